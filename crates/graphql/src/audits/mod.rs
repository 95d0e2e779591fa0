//! Audits, their scope and their tests.

mod approval_mutations;
mod audit;
mod mutations;
mod queries;
mod scope;
mod scope_mutations;
mod wording;

pub(crate) use self::{audit::*, scope::*, wording::*};
