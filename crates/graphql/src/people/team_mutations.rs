//! Teams.

use tickmark_domain::role::TeamRole;
use tickmark_gateway::Patch;

use crate::prelude::*;

/// A new team.
#[derive(InputObject)]
struct TeamCreateInput {
    /// Its name.
    name: String,
    /// What it does.
    description: MaybeUndefined<String>,
}

inputs! {
    /// A team and what to change. A field that is omitted stays as it is.
    TeamUpdateInput(id, reason: Option<String>) {
        /// Its name.
        name: MaybeUndefined<String>,
        /// What it does.
        description: MaybeUndefined<String>,
    }

    /// A team to delete.
    TeamDeleteInput(id, reason: Option<String>) {}

    /// A team to restore.
    TeamRestoreInput(id, reason: Option<String>) {}

    /// A team, a member of the tenant, and their part in the team.
    TeamSetMemberInput(id, reason: Option<String>) {
        /// The user.
        user_id: ID,
        /// Their part.
        role: Enum<TeamRole>,
    }

    /// A team, and who is to leave it.
    TeamRemoveMemberInput(id, reason: Option<String>) {
        /// The user.
        user_id: ID,
    }
}

payload! {
    /// The outcome of a change to a team.
    TeamPayload { team: Team }
}

#[fields(team_mutations)]
impl Mutation {
    /// Creates a team.
    async fn team_create(&self, ctx: &Context<'_>, input: TeamCreateInput) -> Result<TeamPayload> {
        submit(ctx, || {
            Ok(commands::TeamSave { target: None, name: Patch::Set(input.name), description: patch(input.description) })
        })
        .await
    }

    /// Edits a team.
    async fn team_update(&self, ctx: &Context<'_>, input: TeamUpdateInput) -> Result<TeamPayload> {
        submit(ctx, || {
            Ok(commands::TeamSave {
                target: Some(input.target()?),
                name: patch(input.name),
                description: patch(input.description),
            })
        })
        .await
    }

    /// Deletes a team that holds no open finding. This can be undone.
    async fn team_delete(&self, ctx: &Context<'_>, input: TeamDeleteInput) -> Result<TeamPayload> {
        submit(ctx, || Ok(commands::TeamSetDeleted(input.target()?, true))).await
    }

    /// Restores a deleted team.
    async fn team_restore(&self, ctx: &Context<'_>, input: TeamRestoreInput) -> Result<TeamPayload> {
        submit(ctx, || Ok(commands::TeamSetDeleted(input.target()?, false))).await
    }

    /// Puts a member into a team, or changes their part in it.
    async fn team_set_member(&self, ctx: &Context<'_>, input: TeamSetMemberInput) -> Result<TeamPayload> {
        submit(ctx, || {
            Ok(commands::TeamSetMember {
                target: input.target()?,
                user: id(&input.user_id, "userId")?,
                role: Some(input.role.0),
            })
        })
        .await
    }

    /// Takes a member out of a team.
    async fn team_remove_member(&self, ctx: &Context<'_>, input: TeamRemoveMemberInput) -> Result<TeamPayload> {
        submit(ctx, || {
            Ok(commands::TeamSetMember { target: input.target()?, user: id(&input.user_id, "userId")?, role: None })
        })
        .await
    }
}
