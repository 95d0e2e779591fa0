//! The steps of a finding's lifecycle.

use tickmark_domain::finding::FindingStatus;
use tickmark_gateway::{commands::Target, entity::FindingId};

use super::mutations::FindingPayload;
use crate::prelude::*;

inputs! {
    /// A finding to triage.
    FindingTriageInput(id, reason: Option<String>) {}

    /// A finding to start work on.
    FindingStartInput(id, reason: Option<String>) {}

    /// A finding that is fixed.
    FindingResolveInput(id, reason: String) {}

    /// A finding to close.
    FindingCloseInput(id, reason: String) {}

    /// A finding whose risk is accepted.
    FindingAcceptRiskInput(id, reason: String) {
        /// When the acceptance runs out. The default is never, unless `longestRiskAcceptanceDays` forbids that.
        expires_at: Option<Time>,
    }

    /// An accepted risk, and until when it is accepted now.
    FindingRenewRiskInput(id, reason: String) {
        /// When the acceptance runs out. The default is never, unless `longestRiskAcceptanceDays` forbids that.
        expires_at: Option<Time>,
    }

    /// A finding to reopen.
    FindingReopenInput(id, reason: Option<String>) {}
}

async fn step(
    ctx: &Context<'_>,
    target: Result<Target<FindingId>, Refusal>,
    to: FindingStatus,
    expires_at: Option<Time>,
) -> Result<FindingPayload> {
    submit_warned(ctx, || Ok(commands::FindingTransition { target: target?, to, expires_at })).await
}

#[fields(finding_flow_mutations)]
impl Mutation {
    /// Moves a `NEW`, `REOPENED` or `ACKNOWLEDGED` finding to `TRIAGED`.
    async fn finding_triage(&self, ctx: &Context<'_>, input: FindingTriageInput) -> Result<FindingPayload> {
        step(ctx, input.target(), FindingStatus::Triaged, None).await
    }

    /// Moves a `TRIAGED` or `ACKNOWLEDGED` finding to `IN_PROGRESS`.
    async fn finding_start(&self, ctx: &Context<'_>, input: FindingStartInput) -> Result<FindingPayload> {
        step(ctx, input.target(), FindingStatus::InProgress, None).await
    }

    /// Moves an open finding to `RESOLVED`.
    async fn finding_resolve(&self, ctx: &Context<'_>, input: FindingResolveInput) -> Result<FindingPayload> {
        step(ctx, input.target(), FindingStatus::Resolved, None).await
    }

    /// Moves an open finding to `CLOSED`. Needs the role `AUDITOR` or `ADMIN`.
    async fn finding_close(&self, ctx: &Context<'_>, input: FindingCloseInput) -> Result<FindingPayload> {
        step(ctx, input.target(), FindingStatus::Closed, None).await
    }

    /// Moves an open finding to `RISK_ACCEPTED`. Needs the role `AUDITOR` or `ADMIN`.
    async fn finding_accept_risk(&self, ctx: &Context<'_>, input: FindingAcceptRiskInput) -> Result<FindingPayload> {
        step(ctx, input.target(), FindingStatus::RiskAccepted, input.expires_at).await
    }

    /// Gives an accepted risk another expiry. Needs the role `AUDITOR` or `ADMIN`.
    async fn finding_renew_risk(&self, ctx: &Context<'_>, input: FindingRenewRiskInput) -> Result<FindingPayload> {
        submit_warned(ctx, || Ok(commands::RiskRenew { target: input.target()?, expires_at: input.expires_at })).await
    }

    /// Moves an ended finding to `REOPENED`, with a new due date. Needs the role `AUDITOR` or `ADMIN`.
    async fn finding_reopen(&self, ctx: &Context<'_>, input: FindingReopenInput) -> Result<FindingPayload> {
        step(ctx, input.target(), FindingStatus::Reopened, None).await
    }
}
