//! The mutations, one file for each noun. Each turns its input into a command and the outcome into a payload.

mod audit;
mod bulk;
mod clause;
mod crosswalk;
mod erasure;
mod event;
mod evidence;
mod finding;
mod finding_flow;
mod member;
mod payload;
mod scan;
mod scope;
mod standard;
mod standard_import;
mod team;
mod tenant;
mod token;
mod tracker;
mod webhook;
mod workflow;

use tickmark_derive::object;

mod prelude {
    pub(super) use tickmark_gateway::commands;

    pub(super) use super::payload::*;
    pub(super) use crate::model::prelude::*;
}

#[derive(Default)]
pub(crate) struct Mutation;

/// Everything that can be changed. A refusal comes back in `userErrors`, and changes nothing.
#[object(with(
    tenant_mutations,
    member_mutations,
    token_mutations,
    team_mutations,
    standard_mutations,
    standard_import_mutations,
    clause_mutations,
    crosswalk_mutations,
    audit_mutations,
    scope_mutations,
    workflow_mutations,
    finding_mutations,
    finding_flow_mutations,
    bulk_mutations,
    evidence_mutations,
    scan_mutations,
    tracker_mutations,
    erasure_mutations,
    event_mutations,
    webhook_mutations
))]
impl Mutation {}
