//! Standards, their clauses, and the mappings between them.

mod clauses;
mod crosswalks;
pub mod editions;
pub mod oscal;
mod tables;
