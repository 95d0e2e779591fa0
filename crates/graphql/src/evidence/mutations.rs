//! Comments and files of evidence.

use crate::prelude::*;

/// A new comment.
#[derive(InputObject)]
struct CommentCreateInput {
    /// The finding.
    finding_id: ID,
    /// What it says.
    body: String,
}

/// A file, and the one thing that it is evidence for.
#[derive(InputObject)]
struct EvidenceFileAttachInput {
    /// The file.
    file: Upload,
    /// A finding.
    finding_id: Option<ID>,
    /// A clause in an audit's scope.
    scoped_clause_id: Option<ID>,
    /// What the file shows.
    description: Option<String>,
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

    /// A file to delete.
    EvidenceFileDeleteInput(id, reason: Option<String>) {}

    /// A file to restore.
    EvidenceFileRestoreInput(id, reason: Option<String>) {}
}

payload! {
    /// The outcome of a change to a comment.
    CommentPayload { comment: Comment }
}

payload! {
    /// The outcome of a change to a file of evidence.
    EvidenceFilePayload { evidence_file: EvidenceFile }
}

#[fields(evidence_mutations)]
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

    /// Deletes a comment. Deleting someone else's needs the role `AUDITOR` or `ADMIN`.
    async fn comment_delete(&self, ctx: &Context<'_>, input: CommentDeleteInput) -> Result<CommentPayload> {
        submit(ctx, || Ok(commands::CommentSetDeleted(input.target()?, true))).await
    }

    /// Restores a deleted comment.
    async fn comment_restore(&self, ctx: &Context<'_>, input: CommentRestoreInput) -> Result<CommentPayload> {
        submit(ctx, || Ok(commands::CommentSetDeleted(input.target()?, false))).await
    }

    /// Attaches a file to a finding, or to a clause in the scope of an audit that is neither over nor approved.
    async fn evidence_file_attach(
        &self,
        ctx: &Context<'_>,
        input: EvidenceFileAttachInput,
    ) -> Result<EvidenceFilePayload> {
        let command = async {
            let (finding, scoped) =
                (optional_id(&input.finding_id, "findingId")?, optional_id(&input.scoped_clause_id, "scopedClauseId")?);
            ctx.session().read_evidence(ctx.file(input.file.index())?, finding, scoped, input.description).await
        };
        submit_prepared(ctx, command).await
    }

    /// Deletes a file; its content stays until it is purged. Deleting someone else's needs the role `AUDITOR` or `ADMIN`.
    async fn evidence_file_delete(
        &self,
        ctx: &Context<'_>,
        input: EvidenceFileDeleteInput,
    ) -> Result<EvidenceFilePayload> {
        submit(ctx, || Ok(commands::EvidenceSetDeleted(input.target()?, true))).await
    }

    /// Restores a deleted file.
    async fn evidence_file_restore(
        &self,
        ctx: &Context<'_>,
        input: EvidenceFileRestoreInput,
    ) -> Result<EvidenceFilePayload> {
        submit(ctx, || Ok(commands::EvidenceSetDeleted(input.target()?, false))).await
    }
}
