//! Standards, their clauses and baselines, and the mappings between them.

mod clause;
mod clause_mutations;
mod crosswalk;
mod crosswalk_mutations;
mod editions;
mod import_mutations;
mod queries;
mod review_mutations;
mod standard;
mod standard_mutations;

pub(crate) use self::{clause::*, crosswalk::*, editions::*, standard::*};
