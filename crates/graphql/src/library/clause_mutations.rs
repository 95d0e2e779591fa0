//! Clauses.

use tickmark_gateway::Patch;

use crate::prelude::*;

/// What a clause may say besides its code and title.
#[derive(InputObject)]
struct ClauseDetails {
    /// What it demands.
    description: MaybeUndefined<String>,
    /// Guidance and discussion.
    description_long: MaybeUndefined<String>,
    /// Whether an audit can test it. A new clause can by default.
    is_auditable: MaybeUndefined<bool>,
    /// A JSON object of your own.
    metadata: MaybeUndefined<Json>,
}

impl ClauseDetails {
    fn with(self, code: Patch<String>, title: Patch<String>) -> commands::ClauseFields {
        commands::ClauseFields {
            code,
            title,
            description: patch(self.description),
            description_long: patch(self.description_long),
            is_auditable: patch(self.is_auditable),
            metadata: patch(self.metadata),
        }
    }
}

/// A new clause.
#[derive(InputObject)]
struct ClauseCreateInput {
    /// The standard that it belongs to.
    standard_id: ID,
    /// The clause above it. Without one it stands at the top.
    parent_id: Option<ID>,
    /// Its position among its siblings, from 0. The default is where natural order puts its code.
    position: Option<i32>,
    /// Its code, unique in the standard.
    code: String,
    /// Its title.
    title: String,
    #[graphql(flatten)]
    details: ClauseDetails,
}

inputs! {
    /// A clause and what to change. A field that is omitted stays as it is, and null clears it.
    ClauseUpdateInput(id, reason: Option<String>) {
        /// Its code, unique in the standard.
        code: MaybeUndefined<String>,
        /// Its title.
        title: MaybeUndefined<String>,
        #[graphql(flatten)]
        details: ClauseDetails,
    }

    /// A clause and its new place.
    ClauseMoveInput(id, reason: Option<String>) {
        /// The new parent; null for the top. If it is omitted, the clause is only reordered.
        parent_id: MaybeUndefined<ID>,
        /// Its position among its siblings, from 0. Under a new parent the default is where natural order puts it.
        position: Option<i32>,
    }

    /// A clause to delete.
    ClauseDeleteInput(id, reason: Option<String>) {}

    /// A clause to restore.
    ClauseRestoreInput(id, reason: Option<String>) {}
}

payload! {
    /// The outcome of a change to a clause.
    ClausePayload { clause: Clause, warnings }
}

#[fields(clause_mutations)]
impl Mutation {
    /// Adds a clause. It enters the full scopes of planned audits, and no locked scope.
    async fn clause_create(&self, ctx: &Context<'_>, input: ClauseCreateInput) -> Result<ClausePayload> {
        submit_warned(ctx, || {
            Ok(commands::ClauseCreate {
                standard: id(&input.standard_id, "standardId")?,
                parent: optional_id(&input.parent_id, "parentId")?,
                position: input.position,
                fields: input.details.with(Patch::Set(input.code), Patch::Set(input.title)),
            })
        })
        .await
    }

    /// Edits a clause. Of one in a locked scope, only the metadata can change.
    async fn clause_update(&self, ctx: &Context<'_>, input: ClauseUpdateInput) -> Result<ClausePayload> {
        submit_warned(ctx, || {
            Ok(commands::ClauseUpdate(input.target()?, input.details.with(patch(input.code), patch(input.title))))
        })
        .await
    }

    /// Moves or reorders a clause with all below it, unless a locked scope holds any of them.
    async fn clause_move(&self, ctx: &Context<'_>, input: ClauseMoveInput) -> Result<ClausePayload> {
        submit_warned(ctx, || {
            Ok(commands::ClauseMove {
                target: input.target()?,
                parent: id_patch(input.parent_id, "parentId")?,
                position: input.position,
            })
        })
        .await
    }

    /// Deletes a clause with all below it, unless a locked scope or a finding holds any of them. This can be undone.
    async fn clause_delete(&self, ctx: &Context<'_>, input: ClauseDeleteInput) -> Result<ClausePayload> {
        submit_warned(ctx, || Ok(commands::ClauseDelete(input.target()?))).await
    }

    /// Restores a deleted clause with all that was deleted with it.
    async fn clause_restore(&self, ctx: &Context<'_>, input: ClauseRestoreInput) -> Result<ClausePayload> {
        submit_warned(ctx, || Ok(commands::ClauseRestore(input.target()?))).await
    }
}
