//! What the organisation does to meet its standards, and which of their clauses apply. Both outlive an audit.

mod applicability;
mod control;
mod reads;
mod tracked;

pub use self::{applicability::*, control::*, reads::*};
