//! Approval, publication, periodic review and archival.

use super::{audit::AuditPayload, finding::FindingPayload, prelude::*, standard::StandardPayload};

inputs! {
    /// An audit to approve.
    AuditApproveInput(id, reason: Option<String>) {
        /// The approver's notes.
        notes: Option<String>,
    }

    /// An audit whose report is to be published.
    AuditPublishInput(id, reason: Option<String>) {}

    /// An audit whose report is to be withdrawn.
    AuditUnpublishInput(id, reason: String) {}

    /// An audit to archive.
    AuditArchiveInput(id, reason: Option<String>) {}

    /// An audit to take out of the archive.
    AuditUnarchiveInput(id, reason: Option<String>) {}

    /// A standard to archive.
    StandardArchiveInput(id, reason: Option<String>) {}

    /// A standard to take out of the archive.
    StandardUnarchiveInput(id, reason: Option<String>) {}

    /// A standard, and when to review it. A field that is omitted stays as it is.
    StandardScheduleReviewInput(id, reason: Option<String>) {
        /// The days from one review to the next; null for no regular review.
        frequency_days: MaybeUndefined<i32>,
        /// When the next review is due. Without it, a new frequency counts from today.
        next_date: MaybeUndefined<Date>,
    }

    /// A standard that has been reviewed.
    StandardReviewInput(id, reason: Option<String>) {
        /// What the review found. It goes into the log.
        notes: Option<String>,
    }

    /// An accepted risk, and when to review it. A field that is omitted stays as it is.
    FindingScheduleReviewInput(id, reason: Option<String>) {
        /// The days from one review to the next; null for no regular review.
        frequency_days: MaybeUndefined<i32>,
        /// When the next review is due. Without it, a new frequency counts from today.
        next_date: MaybeUndefined<Date>,
    }

    /// An accepted risk that has been reviewed.
    FindingReviewInput(id, reason: Option<String>) {
        /// What the review found. It goes into the log.
        notes: Option<String>,
    }
}

#[fields(workflow_mutations)]
impl Mutation {
    /// Approves a completed audit, which fixes what it says. Nobody who has led it in progress can do this, nor its
    /// present lead.
    async fn audit_approve(&self, ctx: &Context<'_>, input: AuditApproveInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(commands::AuditApprove { target: input.target()?, notes: input.notes })).await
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

    /// Makes a standard read-only, and keeps it out of new scopes.
    async fn standard_archive(&self, ctx: &Context<'_>, input: StandardArchiveInput) -> Result<StandardPayload> {
        submit(ctx, || Ok(commands::Archive::<entity::StandardId> { target: input.target()?, is_archived: true })).await
    }

    /// Takes a standard out of the archive.
    async fn standard_unarchive(&self, ctx: &Context<'_>, input: StandardUnarchiveInput) -> Result<StandardPayload> {
        submit(ctx, || Ok(commands::Archive::<entity::StandardId> { target: input.target()?, is_archived: false }))
            .await
    }

    /// Sets when a standard is reviewed.
    async fn standard_schedule_review(
        &self,
        ctx: &Context<'_>,
        input: StandardScheduleReviewInput,
    ) -> Result<StandardPayload> {
        submit(ctx, || {
            Ok(commands::ReviewSchedule::<entity::Standard> {
                target: input.target()?,
                frequency_days: patch(input.frequency_days),
                next_date: date_patch(input.next_date),
            })
        })
        .await
    }

    /// Records a standard's review, and sets the next one by its frequency.
    async fn standard_review(&self, ctx: &Context<'_>, input: StandardReviewInput) -> Result<StandardPayload> {
        submit(ctx, || Ok(commands::ReviewRecord::<entity::Standard> { target: input.target()?, notes: input.notes }))
            .await
    }

    /// Sets when an accepted risk is reviewed.
    async fn finding_schedule_review(
        &self,
        ctx: &Context<'_>,
        input: FindingScheduleReviewInput,
    ) -> Result<FindingPayload> {
        submit_warned(ctx, || {
            Ok(commands::ReviewSchedule::<entity::Finding> {
                target: input.target()?,
                frequency_days: patch(input.frequency_days),
                next_date: date_patch(input.next_date),
            })
        })
        .await
    }

    /// Records an accepted risk's review, and sets the next one by its frequency.
    async fn finding_review(&self, ctx: &Context<'_>, input: FindingReviewInput) -> Result<FindingPayload> {
        submit_warned(ctx, || {
            Ok(commands::ReviewRecord::<entity::Finding> { target: input.target()?, notes: input.notes })
        })
        .await
    }
}
