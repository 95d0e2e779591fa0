//! Audits: their lifecycle, their scope and its tests, who takes part, and what their approval seals.

mod audit;
mod outline;
mod participants;
mod readiness;
mod reads;
mod rescoping;
mod scope;
mod seal;
mod sign_off;
mod statement;
mod testing;
mod tracked;
mod wording;

pub use self::{audit::*, outline::*, participants::*, reads::*, scope::*, sign_off::*, testing::*};
pub(crate) use self::{
    reads::is_audited_by_reader,
    rescoping::auditable,
    seal::{keep_wording_of_older_approvals, refuse_changing_judged, refuse_purging_judged},
    statement::{add_statement, inapplicable},
    wording::{standard_wording, wording},
};
