//! Comments on findings.

use crate::prelude::*;

/// A new comment.
#[derive(InputObject)]
struct CommentCreateInput {
    /// The finding.
    finding_id: ID,
    /// What it says.
    body: String,
}

inputs! {
    /// A comment and its new wording.
    CommentUpdateInput(id, reason: Option<String>) {
        /// What it says.
        body: String,
    }

    /// A comment to delete.
    CommentDeleteInput(id, reason: Option<String>) {}

    /// A comment to restore.
    CommentRestoreInput(id, reason: Option<String>) {}
}

payload! {
    /// The outcome of a change to a comment.
    CommentPayload { comment: Comment }
}

#[fields(comment_mutations)]
impl Mutation {
    /// Comments on a finding.
    async fn comment_create(&self, ctx: &Context<'_>, input: CommentCreateInput) -> Result<CommentPayload> {
        submit(ctx, || Ok(commands::CommentCreate { finding: id(&input.finding_id, "findingId")?, body: input.body }))
            .await
    }

    /// Rewords one's own comment.
    async fn comment_update(&self, ctx: &Context<'_>, input: CommentUpdateInput) -> Result<CommentPayload> {
        submit(ctx, || Ok(commands::CommentUpdate(input.target()?, input.body))).await
    }

    /// Deletes a comment. Deleting someone else's needs an auditor.
    async fn comment_delete(&self, ctx: &Context<'_>, input: CommentDeleteInput) -> Result<CommentPayload> {
        submit(ctx, || Ok(commands::CommentSetDeleted(input.target()?, true))).await
    }

    /// Restores a deleted comment.
    async fn comment_restore(&self, ctx: &Context<'_>, input: CommentRestoreInput) -> Result<CommentPayload> {
        submit(ctx, || Ok(commands::CommentSetDeleted(input.target()?, false))).await
    }
}
