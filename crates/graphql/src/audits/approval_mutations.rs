//! Approving, sealing, sending back, publishing and archiving audits.

use crate::prelude::*;

inputs! {
    /// An audit to approve.
    AuditApproveInput(id, reason: Option<String>) {
        /// The approver's notes.
        notes: Option<String>,
    }

    /// An audit to seal.
    AuditSealInput(id, reason: Option<String>) {}

    /// An audit to send back.
    AuditSendBackInput(id, reason: String) {}

    /// An audit whose report is to be published.
    AuditPublishInput(id, reason: Option<String>) {}

    /// An audit whose report is to be withdrawn.
    AuditUnpublishInput(id, reason: String) {}

    /// An audit to archive.
    AuditArchiveInput(id, reason: Option<String>) {}

    /// An audit to take out of the archive.
    AuditUnarchiveInput(id, reason: Option<String>) {}
}

#[fields(approval_mutations)]
impl Mutation {
    /// Approves a completed audit, which fixes what it says. Nobody who has led it in progress can do this, nor its
    /// present lead.
    async fn audit_approve(&self, ctx: &Context<'_>, input: AuditApproveInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(commands::AuditApprove { target: input.target()?, notes: input.notes })).await
    }

    /// Seals an audit that the first release approved, as it stands now, so that it can be handed over as a package.
    async fn audit_seal(&self, ctx: &Context<'_>, input: AuditSealInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(commands::AuditSealLater(input.target()?))).await
    }

    /// Returns a completed audit that is not yet approved to `IN_PROGRESS`. Its scope stays locked.
    async fn audit_send_back(&self, ctx: &Context<'_>, input: AuditSendBackInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(commands::AuditSendBack(input.target()?))).await
    }

    /// Publishes an approved audit's report. Until then its exports are marked as drafts.
    async fn audit_publish(&self, ctx: &Context<'_>, input: AuditPublishInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(commands::AuditPublish { target: input.target()?, is_published: true })).await
    }

    /// Withdraws a published report.
    async fn audit_unpublish(&self, ctx: &Context<'_>, input: AuditUnpublishInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(commands::AuditPublish { target: input.target()?, is_published: false })).await
    }

    /// Makes a completed, closed or cancelled audit read-only. The work on its findings goes on.
    async fn audit_archive(&self, ctx: &Context<'_>, input: AuditArchiveInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(commands::Archive::<entity::AuditId> { target: input.target()?, is_archived: true }))
            .await
    }

    /// Takes an audit out of the archive.
    async fn audit_unarchive(&self, ctx: &Context<'_>, input: AuditUnarchiveInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(commands::Archive::<entity::AuditId> { target: input.target()?, is_archived: false }))
            .await
    }
}
