//! Audits: their lifecycle, their scope and its tests, and what their approval seals.

mod audit;
mod reads;
mod rescoping;
mod scope;
mod seal;
mod sign_off;
mod tracked;
mod wording;

pub use self::{audit::*, reads::*, scope::*, sign_off::*};
pub(crate) use self::{
    seal::{keep_wording_of_older_approvals, refuse_changing_judged, refuse_purging_judged},
    wording::wording,
};
