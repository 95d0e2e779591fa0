//! Findings and their lifecycle.

mod bulk_mutations;
mod finding;
mod lifecycle_mutations;
mod mutations;
mod queries;
mod review_mutations;
mod tracker_mutations;

pub(crate) use self::finding::*;
