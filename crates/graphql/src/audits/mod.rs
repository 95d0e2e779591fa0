//! Audits, their scope and their tests.

mod approval_mutations;
mod audit;
mod mutations;
mod participant;
mod participant_mutations;
mod progress;
mod queries;
mod scope;
mod scope_mutations;
mod seal;
mod test;
mod test_mutations;
mod wording;

pub(crate) use self::{audit::*, mutations::AuditPayload, participant::*, progress::*, scope::*, test::*, wording::*};
