//! The seal that an audit gets at its approval, and the package in which a stranger can verify it.

mod entries;
mod export;
mod judged;
mod marks;
mod parts;
mod sealing;
mod tracked;
mod upkeep;
mod withholding;

pub use self::sealing::AuditSealLater;
pub(crate) use self::{
    sealing::{allow_sealing, seal_on_approval},
    upkeep::{forget_erased_texts, renew_seals},
};
