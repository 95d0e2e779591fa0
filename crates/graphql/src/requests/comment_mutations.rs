//! Comments on requests and on tests.

use crate::prelude::*;

/// A new comment, and the one thing that it is on.
#[derive(InputObject)]
struct AuditCommentCreateInput {
    /// A request for evidence.
    evidence_request_id: Option<ID>,
    /// A clause in an audit's scope.
    scoped_clause_id: Option<ID>,
    /// What it says.
    body: String,
}

inputs! {
    /// A comment and its new wording.
    AuditCommentUpdateInput(id, reason: Option<String>) {
        /// What it says.
        body: String,
    }

    /// A comment to delete.
    AuditCommentDeleteInput(id, reason: Option<String>) {}

    /// A comment to restore.
    AuditCommentRestoreInput(id, reason: Option<String>) {}
}

payload! {
    /// The outcome of a change to a comment on a request or a test.
    AuditCommentPayload { audit_comment: AuditComment }
}

#[fields(audit_comment_mutations)]
impl Mutation {
    /// Comments on a request for evidence or on a test.
    async fn audit_comment_create(
        &self,
        ctx: &Context<'_>,
        input: AuditCommentCreateInput,
    ) -> Result<AuditCommentPayload> {
        submit(ctx, || {
            Ok(commands::AuditCommentCreate {
                request: optional_id(&input.evidence_request_id, "evidenceRequestId")?,
                scoped_clause: optional_id(&input.scoped_clause_id, "scopedClauseId")?,
                body: input.body,
            })
        })
        .await
    }

    /// Rewords one's own comment on a request or a test.
    async fn audit_comment_update(
        &self,
        ctx: &Context<'_>,
        input: AuditCommentUpdateInput,
    ) -> Result<AuditCommentPayload> {
        submit(ctx, || Ok(commands::AuditCommentUpdate(input.target()?, input.body))).await
    }

    /// Deletes a comment on a request or a test. Deleting someone else's needs an auditor.
    async fn audit_comment_delete(
        &self,
        ctx: &Context<'_>,
        input: AuditCommentDeleteInput,
    ) -> Result<AuditCommentPayload> {
        submit(ctx, || Ok(commands::AuditCommentSetDeleted(input.target()?, true))).await
    }

    /// Restores a deleted comment on a request or a test.
    async fn audit_comment_restore(
        &self,
        ctx: &Context<'_>,
        input: AuditCommentRestoreInput,
    ) -> Result<AuditCommentPayload> {
        submit(ctx, || Ok(commands::AuditCommentSetDeleted(input.target()?, false))).await
    }
}
