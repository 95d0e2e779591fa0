//! Closing the loop on a finding: its agreed date, its actions, and the check of its fix.

use tickmark_domain::remedy::{FindingActionKind, FindingActionStatus};
use tickmark_gateway::Patch;

use super::mutations::FindingPayload;
use crate::prelude::*;

/// What an action may say besides its kind and description.
#[derive(InputObject)]
struct ActionDetails {
    /// The member who is to do it.
    owner_id: MaybeUndefined<ID>,
    /// By when.
    due_at: MaybeUndefined<Time>,
    /// How far it has come. A new one is `OPEN` by default.
    status: MaybeUndefined<Enum<FindingActionStatus>>,
}

impl ActionDetails {
    fn with(
        self,
        kind: Patch<FindingActionKind>,
        description: Patch<String>,
    ) -> Result<commands::FindingActionFields, Refusal> {
        let (owner, due_at) = (id_patch(self.owner_id, "ownerId")?, patch(self.due_at));
        Ok(commands::FindingActionFields { kind, description, owner, due_at, status: word_patch(self.status) })
    }
}

/// A new action.
#[derive(InputObject)]
struct FindingActionCreateInput {
    /// The finding.
    finding_id: ID,
    /// What it does about the finding.
    kind: Enum<FindingActionKind>,
    /// What is to be done.
    description: String,
    #[graphql(flatten)]
    details: ActionDetails,
}

inputs! {
    /// A finding, and the date that was agreed for its fix.
    FindingSetDueDateInput(id, reason: String) {
        /// When it must have ended.
        due_at: Time,
    }

    /// A resolved finding, and what the check of its fix showed.
    FindingVerifyInput(id, reason: Option<String>) {
        /// Whether the fix was effective.
        is_effective: bool,
        /// What was checked, and what that showed.
        notes: String,
    }

    /// An action and what to change. A field that is omitted stays as it is, and null clears it.
    FindingActionUpdateInput(id, reason: Option<String>) {
        /// What it does about the finding.
        kind: MaybeUndefined<Enum<FindingActionKind>>,
        /// What is to be done.
        description: MaybeUndefined<String>,
        #[graphql(flatten)]
        details: ActionDetails,
    }

    /// An action to delete.
    FindingActionDeleteInput(id, reason: Option<String>) {}

    /// An action to restore.
    FindingActionRestoreInput(id, reason: Option<String>) {}
}

payload! {
    /// The outcome of a change to an action.
    FindingActionPayload { finding_action: FindingAction, warnings }
}

#[fields(remedy_mutations)]
impl Mutation {
    /// Gives an open finding an agreed due date. Regrading and a new SLA leave that alone.
    async fn finding_set_due_date(&self, ctx: &Context<'_>, input: FindingSetDueDateInput) -> Result<FindingPayload> {
        submit_warned(ctx, || Ok(commands::FindingSetDueDate(input.target()?, input.due_at))).await
    }

    /// Says whether the fix of a `RESOLVED` finding was effective. If not, the finding is reopened. Whoever resolved it
    /// cannot do this.
    async fn finding_verify(&self, ctx: &Context<'_>, input: FindingVerifyInput) -> Result<FindingPayload> {
        submit_warned(ctx, || {
            Ok(commands::FindingVerify {
                target: input.target()?,
                is_effective: input.is_effective,
                notes: input.notes,
            })
        })
        .await
    }

    /// Adds a correction or a corrective action to a finding whose fix is not yet verified.
    async fn finding_action_create(
        &self,
        ctx: &Context<'_>,
        input: FindingActionCreateInput,
    ) -> Result<FindingActionPayload> {
        submit_warned(ctx, || {
            let fields = input.details.with(Patch::Set(input.kind.0), Patch::Set(input.description))?;
            Ok(commands::FindingActionCreate(id(&input.finding_id, "findingId")?, fields))
        })
        .await
    }

    /// Edits an action. Once the fix is verified, only the status of one that is still to be done can change.
    async fn finding_action_update(
        &self,
        ctx: &Context<'_>,
        input: FindingActionUpdateInput,
    ) -> Result<FindingActionPayload> {
        submit_warned(ctx, || {
            Ok(commands::FindingActionUpdate(
                input.target()?,
                input.details.with(word_patch(input.kind), patch(input.description))?,
            ))
        })
        .await
    }

    /// Deletes an action. Deleting someone else's needs an auditor.
    async fn finding_action_delete(
        &self,
        ctx: &Context<'_>,
        input: FindingActionDeleteInput,
    ) -> Result<FindingActionPayload> {
        submit_warned(ctx, || Ok(commands::FindingActionSetDeleted(input.target()?, true))).await
    }

    /// Restores a deleted action.
    async fn finding_action_restore(
        &self,
        ctx: &Context<'_>,
        input: FindingActionRestoreInput,
    ) -> Result<FindingActionPayload> {
        submit_warned(ctx, || Ok(commands::FindingActionSetDeleted(input.target()?, false))).await
    }
}
