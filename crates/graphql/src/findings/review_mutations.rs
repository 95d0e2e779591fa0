//! Reviewing accepted risks.

use super::mutations::FindingPayload;
use crate::prelude::*;

inputs! {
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

#[fields(finding_review_mutations)]
impl Mutation {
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
