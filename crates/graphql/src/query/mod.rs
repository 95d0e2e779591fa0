//! The queries, one file for each group of nouns.

mod access;
mod audits;
mod findings;
mod log;
mod node;
mod proofs;
mod standards;
mod work;

use crate::{execution::introspection_fields, model::prelude::*};

#[derive(Default)]
pub(crate) struct Query;

/// Everything that can be read.
#[object(with(
    node_queries, access_queries, standard_queries, audit_queries, finding_queries, work_queries, log_queries,
    proof_queries, introspection_fields!
))]
impl Query {}
