//! The types from which operations start. Their fields are declared in the subjects, and stand here in the schema's order.

use tickmark_derive::object;

use crate::execution::{Roots, introspection_fields};

#[derive(Default)]
pub(crate) struct Query;

/// Everything that can be read.
#[rustfmt::skip]
#[object(with(
    node_queries, people_queries, webhook_queries, workspace_queries, standard_queries, audit_queries, finding_queries,
    report_queries, team_queries, scan_queries, log_queries, hold_queries, event_queries, subject_access_queries,
    proof_queries, control_queries, request_queries, programme_queries, waiting_queries, search_queries, report_link_queries,
    introspection_fields!
))]
impl Query {}

#[derive(Default)]
pub(crate) struct Mutation;

/// Everything that can be changed. A refusal comes back in `userErrors`, and changes nothing.
#[rustfmt::skip]
#[object(with(
    tenant_mutations, member_mutations, token_mutations, team_mutations,
    standard_mutations, standard_import_mutations, clause_mutations, crosswalk_mutations,
    audit_mutations, scope_mutations, approval_mutations, standard_review_mutations, finding_review_mutations,
    finding_mutations, finding_flow_mutations, bulk_mutations, comment_mutations, evidence_mutations,
    scan_mutations, tracker_mutations,
    erasure_mutations, event_mutations, webhook_mutations,
    participant_mutations, test_mutations, request_mutations, request_import_mutations, audit_comment_mutations,
    remedy_mutations, control_mutations, programme_mutations
))]
impl Mutation {}

pub(crate) struct Product;

impl Roots for Product {
    type Query = Query;
    type Mutation = Mutation;
    type Subscription = crate::log::Subscription;

    fn check_scalar(name: &str, value: &async_graphql::Value) -> Result<(), &'static str> {
        crate::common::check_scalar(name, value)
    }
}
