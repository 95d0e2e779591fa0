//! Standards, their clauses, and the mappings between them.

mod clauses;
mod crosswalk_files;
mod crosswalks;
pub mod editions;
mod libraries;
pub mod oscal;
mod profiles;
mod table_shapes;
mod tables;
