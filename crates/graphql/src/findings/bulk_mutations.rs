//! Changes to many findings at once.

use tickmark_domain::finding::FindingStatus;
use tickmark_gateway::commands::BulkChange;

use super::mutations::AssignmentFields;
use crate::prelude::*;

/// Findings, and the status to move them to.
#[derive(InputObject)]
struct FindingBulkTransitionInput {
    /// The findings; 1,000 at most.
    ids: Vec<ID>,
    /// The status.
    to: Enum<FindingStatus>,
    /// For `RISK_ACCEPTED`: when the acceptance runs out.
    expires_at: Option<Time>,
    /// Why. It goes into the log, and an ending needs it.
    reason: Option<String>,
}

/// Findings, and who is to hold them. A field that is omitted stays as it is.
#[derive(InputObject)]
struct FindingBulkAssignInput {
    /// The findings; 1,000 at most.
    ids: Vec<ID>,
    #[graphql(flatten)]
    assignment: AssignmentFields,
    /// Why. It goes into the log.
    reason: Option<String>,
}

/// Why the legacy status is being replaced.
#[derive(InputObject)]
struct FindingNormaliseInput {
    /// Why. It goes into the log.
    reason: Option<String>,
}

/// The outcome of a bulk change for one finding.
#[derive(Clone, SimpleObject)]
struct FindingBulkResult {
    /// The id that was given.
    finding_id: AnyId,
    /// The finding as it is now; null if its change was refused.
    finding: Option<Finding>,
    /// Why its change was refused; empty if it was carried out.
    user_errors: Vec<UserError>,
}

impl From<(entity::FindingId, Result<entity::Finding, Vec<Refusal>>)> for FindingBulkResult {
    fn from((id, result): (entity::FindingId, Result<entity::Finding, Vec<Refusal>>)) -> Self {
        let (finding, refusals) =
            result.map_or_else(|refusals| (None, refusals), |finding| (Some(shown(finding)), Vec::new()));
        Self { finding_id: id.any(), finding, user_errors: refusals.into_iter().map(Into::into).collect() }
    }
}

payload! {
    /// The outcome of a bulk change. One finding's refusal does not stop the others.
    FindingBulkPayload(done: commands::BulkOutcome) {
        /// What each of its entries carries as `context.batchId`.
        batch_id: Option<String> = Some(done.batch.to_string()),
        /// The outcome for each finding, in the order given.
        results: Vec<FindingBulkResult> = done.results.into_iter().map(Into::into).collect(),
    }
}

payload! {
    /// The outcome of replacing the legacy status.
    FindingNormalisePayload(count: usize) {
        /// How many findings were moved.
        count: Option<usize> = Some(count),
    }
}

#[fields(bulk_mutations)]
impl Mutation {
    /// Moves many findings to a status, each as if by its own mutation.
    async fn finding_bulk_transition(
        &self,
        ctx: &Context<'_>,
        input: FindingBulkTransitionInput,
    ) -> Result<FindingBulkPayload> {
        submit(ctx, || {
            Ok(commands::FindingBulk {
                ids: ids(&input.ids, "ids")?,
                change: BulkChange::Transition { to: input.to.0, expires_at: input.expires_at },
                reason: input.reason,
            })
        })
        .await
    }

    /// Says who holds many findings.
    async fn finding_bulk_assign(
        &self,
        ctx: &Context<'_>,
        input: FindingBulkAssignInput,
    ) -> Result<FindingBulkPayload> {
        submit(ctx, || {
            Ok(commands::FindingBulk {
                ids: ids(&input.ids, "ids")?,
                change: BulkChange::Assign(input.assignment.parse()?),
                reason: input.reason,
            })
        })
        .await
    }

    /// Moves every `ACKNOWLEDGED` finding to `TRIAGED`.
    async fn finding_normalise(
        &self,
        ctx: &Context<'_>,
        input: FindingNormaliseInput,
    ) -> Result<FindingNormalisePayload> {
        submit(ctx, || Ok(commands::FindingNormalise { reason: input.reason })).await
    }
}
