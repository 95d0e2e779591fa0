//! Controls, and decisions on what applies.

use tickmark_domain::control::Implementation;
use tickmark_gateway::Patch;

use crate::prelude::*;

/// What a control may say besides its name.
#[derive(InputObject)]
struct ControlDetails {
    /// What is done.
    description: MaybeUndefined<String>,
    /// The member who answers for it.
    owner_id: MaybeUndefined<ID>,
    /// How far it is in place. A new one is `NOT_IMPLEMENTED` by default.
    implementation: MaybeUndefined<Enum<Implementation>>,
    /// All the clauses that it answers, of any standards.
    clause_ids: MaybeUndefined<Vec<ID>>,
    /// When its next review is due.
    next_review_date: MaybeUndefined<Date>,
}

impl ControlDetails {
    fn with(self, name: Patch<String>) -> Result<commands::ControlFields, Refusal> {
        Ok(commands::ControlFields {
            name,
            description: patch(self.description),
            owner: id_patch(self.owner_id, "ownerId")?,
            implementation: word_patch(self.implementation),
            clauses: ids_patch(self.clause_ids, "clauseIds")?,
            next_review_date: date_patch(self.next_review_date),
        })
    }
}

/// A new control.
#[derive(InputObject)]
struct ControlCreateInput {
    /// Its name.
    name: String,
    #[graphql(flatten)]
    details: ControlDetails,
}

inputs! {
    /// A control and what to change. A field that is omitted stays as it is, and null clears it.
    ControlUpdateInput(id, reason: Option<String>) {
        /// Its name.
        name: MaybeUndefined<String>,
        #[graphql(flatten)]
        details: ControlDetails,
    }

    /// A control, and when to review it. A field that is omitted stays as it is.
    ControlScheduleReviewInput(id, reason: Option<String>) {
        /// The days from one review to the next; null for no regular review.
        frequency_days: MaybeUndefined<i32>,
        /// When the next review is due. Without it, a new frequency counts from today.
        next_date: MaybeUndefined<Date>,
    }

    /// A control that has been reviewed.
    ControlReviewInput(id, reason: Option<String>) {
        /// What the review found. It goes into the log.
        notes: Option<String>,
    }

    /// A control to delete.
    ControlDeleteInput(id, reason: Option<String>) {}

    /// A control to restore.
    ControlRestoreInput(id, reason: Option<String>) {}

    /// An auditable clause, and whether it applies. The revision is the decision's, and 0 while there is none.
    ApplicabilitySetInput(clause_id, reason: Option<String>) {
        /// Whether it applies.
        is_applicable: bool,
        /// Why it is included or left out.
        justification: String,
    }
}

payload! {
    /// The outcome of a change to a control.
    ControlPayload { control: Control }
}

payload! {
    /// The outcome of a decision on whether a clause applies.
    ApplicabilityPayload { applicability: Applicability }
}

#[fields(control_mutations)]
impl Mutation {
    /// Creates a control. Needs the role `AUDITOR` or `ADMIN`.
    async fn control_create(&self, ctx: &Context<'_>, input: ControlCreateInput) -> Result<ControlPayload> {
        submit(ctx, || Ok(commands::ControlCreate(input.details.with(Patch::Set(input.name))?))).await
    }

    /// Edits a control. Its owner needs only the role `CONTRIBUTOR` for this, and for its reviews.
    async fn control_update(&self, ctx: &Context<'_>, input: ControlUpdateInput) -> Result<ControlPayload> {
        submit(ctx, || Ok(commands::ControlUpdate(input.target()?, input.details.with(patch(input.name))?))).await
    }

    /// Sets when a control is reviewed.
    async fn control_schedule_review(
        &self,
        ctx: &Context<'_>,
        input: ControlScheduleReviewInput,
    ) -> Result<ControlPayload> {
        submit(ctx, || {
            Ok(commands::ReviewSchedule::<entity::Control> {
                target: input.target()?,
                frequency_days: patch(input.frequency_days),
                next_date: date_patch(input.next_date),
            })
        })
        .await
    }

    /// Records a control's review, and sets the next one by its frequency.
    async fn control_review(&self, ctx: &Context<'_>, input: ControlReviewInput) -> Result<ControlPayload> {
        submit(ctx, || Ok(commands::ReviewRecord::<entity::Control> { target: input.target()?, notes: input.notes }))
            .await
    }

    /// Deletes a control. This can be undone.
    async fn control_delete(&self, ctx: &Context<'_>, input: ControlDeleteInput) -> Result<ControlPayload> {
        submit(ctx, || Ok(commands::ControlSetDeleted(input.target()?, true))).await
    }

    /// Restores a deleted control, with its clauses and its evidence.
    async fn control_restore(&self, ctx: &Context<'_>, input: ControlRestoreInput) -> Result<ControlPayload> {
        submit(ctx, || Ok(commands::ControlSetDeleted(input.target()?, false))).await
    }

    /// Says whether a clause applies to the organisation, and why. An approved audit keeps what was said at its approval.
    async fn applicability_set(&self, ctx: &Context<'_>, input: ApplicabilitySetInput) -> Result<ApplicabilityPayload> {
        submit(ctx, || {
            Ok(commands::ApplicabilitySet {
                target: input.target()?,
                is_applicable: input.is_applicable,
                justification: input.justification,
            })
        })
        .await
    }
}
