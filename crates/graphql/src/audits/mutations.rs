//! Audits and their lifecycle.

use tickmark_domain::{audit::AuditStatus, plan::AuditType};
use tickmark_gateway::{Patch, commands::AuditTransition};

use crate::prelude::*;

/// What an audit may say besides its name.
#[derive(InputObject)]
struct AuditDetails {
    /// What it is for.
    description: MaybeUndefined<String>,
    /// The member who leads it. For a new audit the default is the viewer.
    lead_id: MaybeUndefined<ID>,
    /// The day on which it is meant to start.
    planned_start: MaybeUndefined<Date>,
    /// The day on which it is meant to end.
    planned_end: MaybeUndefined<Date>,
    /// What sort of audit it is.
    #[graphql(name = "type")]
    audit_type: MaybeUndefined<Enum<AuditType>>,
    /// What it is to achieve.
    objectives: MaybeUndefined<String>,
    /// What it judges by, besides the standards in its scope.
    criteria: MaybeUndefined<String>,
    /// The sites or units in its scope.
    sites: MaybeUndefined<Vec<String>>,
    /// What the auditors conclude.
    conclusion: MaybeUndefined<String>,
    /// True hides it from all but its lead, its participants and the admins. This alone can change once it is over.
    is_restricted: MaybeUndefined<bool>,
}

impl AuditDetails {
    fn with(self, name: Patch<String>) -> Result<commands::AuditFields, Refusal> {
        Ok(commands::AuditFields {
            name,
            description: patch(self.description),
            lead: id_patch(self.lead_id, "leadId")?,
            planned_start: date_patch(self.planned_start),
            planned_end: date_patch(self.planned_end),
            audit_type: word_patch(self.audit_type),
            objectives: patch(self.objectives),
            criteria: patch(self.criteria),
            sites: patch(self.sites),
            conclusion: patch(self.conclusion),
            is_restricted: patch(self.is_restricted),
        })
    }
}

/// A new audit.
#[derive(InputObject)]
struct AuditCreateInput {
    /// Its name.
    name: String,
    #[graphql(flatten)]
    details: AuditDetails,
}

inputs! {
    /// An audit and what to change. A field that is omitted stays as it is, and null clears it.
    AuditUpdateInput(id, reason: Option<String>) {
        /// Its name.
        name: MaybeUndefined<String>,
        #[graphql(flatten)]
        details: AuditDetails,
    }

    /// An audit to start.
    AuditStartInput(id, reason: Option<String>) {}

    /// An audit to take back to planning.
    AuditRevertInput(id, reason: String) {}

    /// An audit to complete.
    AuditCompleteInput(id, reason: Option<String>) {}

    /// An audit to close.
    AuditCloseInput(id, reason: Option<String>) {}

    /// An audit to cancel.
    AuditCancelInput(id, reason: String) {}

    /// An audit to delete.
    AuditDeleteInput(id, reason: Option<String>) {}

    /// An audit to restore.
    AuditRestoreInput(id, reason: Option<String>) {}
}

payload! {
    /// The outcome of a change to an audit.
    AuditPayload { audit: Audit, warnings }
}

#[fields(audit_mutations)]
impl Mutation {
    /// Creates a planned audit with an empty scope.
    async fn audit_create(&self, ctx: &Context<'_>, input: AuditCreateInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(commands::AuditCreate(input.details.with(Patch::Set(input.name))?))).await
    }

    /// Edits an audit that is neither closed nor cancelled.
    async fn audit_update(&self, ctx: &Context<'_>, input: AuditUpdateInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(commands::AuditUpdate(input.target()?, input.details.with(patch(input.name))?))).await
    }

    /// Starts a planned audit and locks its scope, which must not be empty.
    async fn audit_start(&self, ctx: &Context<'_>, input: AuditStartInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(AuditTransition(input.target()?, AuditStatus::InProgress))).await
    }

    /// Takes an audit in progress back to planning. That unlocks its scope and keeps its test results.
    async fn audit_revert(&self, ctx: &Context<'_>, input: AuditRevertInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(AuditTransition(input.target()?, AuditStatus::Planned))).await
    }

    /// Completes an audit in which every clause is tested, not applicable or deferred. `warnings` names the
    /// nonconforming tests that have no finding.
    async fn audit_complete(&self, ctx: &Context<'_>, input: AuditCompleteInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(AuditTransition(input.target()?, AuditStatus::Completed))).await
    }

    /// Closes a completed audit for good. Its findings go on through their own lifecycle, unless
    /// `requireVerificationToClose` has it wait for them.
    async fn audit_close(&self, ctx: &Context<'_>, input: AuditCloseInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(AuditTransition(input.target()?, AuditStatus::Closed))).await
    }

    /// Gives up an audit that is not yet completed.
    async fn audit_cancel(&self, ctx: &Context<'_>, input: AuditCancelInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(AuditTransition(input.target()?, AuditStatus::Cancelled))).await
    }

    /// Deletes an audit that is not in progress and has no findings. This can be undone. An approved one needs the
    /// role `ADMIN`.
    async fn audit_delete(&self, ctx: &Context<'_>, input: AuditDeleteInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(commands::AuditDelete(input.target()?))).await
    }

    /// Restores a deleted audit.
    async fn audit_restore(&self, ctx: &Context<'_>, input: AuditRestoreInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(commands::AuditRestore(input.target()?))).await
    }
}
