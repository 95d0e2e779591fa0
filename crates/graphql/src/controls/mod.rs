//! What the organisation does to meet its standards, and which of their clauses apply.

mod applicability;
mod control;
mod mutations;
mod queries;

pub(crate) use self::{applicability::*, control::*};
