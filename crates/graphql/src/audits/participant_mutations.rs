//! Who takes part in an audit.

use tickmark_domain::participation::AuditRole;

use crate::prelude::*;

inputs! {
    /// An audit, a member, and their part in it.
    AuditSetParticipantInput(id, reason: Option<String>) {
        /// The member's user.
        user_id: ID,
        /// Their part.
        role: Enum<AuditRole>,
        /// When the part stops giving them access; null for never. If it is omitted, it stays as it is.
        ends_at: MaybeUndefined<Time>,
    }

    /// An audit, and a member who is to take no more part in it.
    AuditRemoveParticipantInput(id, reason: Option<String>) {
        /// The member's user.
        user_id: ID,
    }
}

#[fields(participant_mutations)]
impl Mutation {
    /// Gives a member a part in an audit of any status, or changes the one that they have. An approved audit takes no
    /// new auditor.
    async fn audit_set_participant(&self, ctx: &Context<'_>, input: AuditSetParticipantInput) -> Result<AuditPayload> {
        submit_warned(ctx, || {
            Ok(commands::AuditSetParticipant {
                target: input.target()?,
                user: id(&input.user_id, "userId")?,
                role: input.role.0,
                ends_at: patch(input.ends_at),
            })
        })
        .await
    }

    /// Ends a member's part in an audit at once. What they have recorded stays.
    async fn audit_remove_participant(
        &self,
        ctx: &Context<'_>,
        input: AuditRemoveParticipantInput,
    ) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(commands::AuditRemoveParticipant(input.target()?, id(&input.user_id, "userId")?)))
            .await
    }
}
