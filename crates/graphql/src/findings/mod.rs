//! Findings and their lifecycle.

mod action;
mod bulk_mutations;
mod comment;
mod comment_mutations;
mod filter;
mod finding;
mod lifecycle_mutations;
mod mutations;
mod queries;
mod remedy_mutations;
mod review_mutations;
mod tracker_mutations;

pub(crate) use self::{action::*, comment::*, filter::*, finding::*};
