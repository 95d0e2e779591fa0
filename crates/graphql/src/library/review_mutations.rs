//! Archiving and reviewing standards.

use super::standard_mutations::StandardPayload;
use crate::prelude::*;

inputs! {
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
}

#[fields(standard_review_mutations)]
impl Mutation {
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
}
