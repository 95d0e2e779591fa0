//! Files of evidence and links.

use tickmark_gateway::WithWarnings;

use crate::prelude::*;

/// What a file is evidence for. Exactly one is given.
#[derive(InputObject)]
struct HolderFields {
    /// A finding.
    finding_id: Option<ID>,
    /// A clause in an audit's scope.
    scoped_clause_id: Option<ID>,
    /// A request for evidence that is not yet accepted.
    evidence_request_id: Option<ID>,
    /// A control.
    control_id: Option<ID>,
}

impl HolderFields {
    fn parse(&self) -> Result<commands::Holder, Refusal> {
        Ok(commands::Holder {
            finding: optional_id(&self.finding_id, "findingId")?,
            scoped_clause: optional_id(&self.scoped_clause_id, "scopedClauseId")?,
            request: optional_id(&self.evidence_request_id, "evidenceRequestId")?,
            control: optional_id(&self.control_id, "controlId")?,
        })
    }
}

/// A file, and the one thing that it is evidence for.
#[derive(InputObject)]
struct EvidenceFileAttachInput {
    /// The file.
    file: Upload,
    #[graphql(flatten)]
    holder: HolderFields,
    /// What the file shows.
    description: Option<String>,
    /// The last day on which it counts.
    valid_until: Option<Date>,
}

/// A link, and the one thing that it is evidence for.
#[derive(InputObject)]
struct EvidenceUrlAttachInput {
    /// An `https` or `http` address. Tickmark never fetches it.
    url: String,
    /// What to call it.
    name: String,
    #[graphql(flatten)]
    holder: HolderFields,
    /// What it shows.
    description: Option<String>,
    /// The last day on which it counts.
    valid_until: Option<Date>,
}

inputs! {
    /// A file and what to change. A field that is omitted stays as it is, and null clears it.
    EvidenceFileUpdateInput(id, reason: Option<String>) {
        /// What the file shows.
        description: MaybeUndefined<String>,
        /// The last day on which it counts.
        valid_until: MaybeUndefined<Date>,
    }

    /// A file, and one more thing that it is to serve.
    EvidenceFileLinkInput(id, reason: Option<String>) {
        #[graphql(flatten)]
        holder: HolderFields,
    }

    /// A file, and one thing that it is no longer to serve.
    EvidenceFileUnlinkInput(id, reason: Option<String>) {
        #[graphql(flatten)]
        holder: HolderFields,
    }

    /// A file to delete.
    EvidenceFileDeleteInput(id, reason: Option<String>) {}

    /// A file to restore.
    EvidenceFileRestoreInput(id, reason: Option<String>) {}
}

payload! {
    /// The outcome of a change to a file of evidence.
    EvidenceFilePayload { evidence_file: EvidenceFile, warnings }
}

#[fields(evidence_mutations)]
impl Mutation {
    /// Attaches a file to a finding or a control, or to a test or a request of an audit that is neither over nor approved.
    async fn evidence_file_attach(
        &self,
        ctx: &Context<'_>,
        input: EvidenceFileAttachInput,
    ) -> Result<EvidenceFilePayload> {
        let command = async {
            let (holder, file) = (input.holder.parse()?, ctx.file(input.file.index())?);
            let read = ctx.session().read_evidence_for(file, holder, input.description).await?;
            Ok(WithWarnings(read.valid_until(input.valid_until.map(|day| day.0))?))
        };
        submit_prepared(ctx, command).await
    }

    /// Attaches a link in place of a file.
    async fn evidence_url_attach(
        &self,
        ctx: &Context<'_>,
        input: EvidenceUrlAttachInput,
    ) -> Result<EvidenceFilePayload> {
        submit_warned(ctx, || {
            let link = commands::EvidenceAttach::link(
                &input.url,
                &input.name,
                input.holder.parse()?,
                input.description.as_deref(),
            )?;
            link.valid_until(input.valid_until.map(|day| day.0))
        })
        .await
    }

    /// Changes what is said of a file. Its content never changes. Editing someone else's needs an auditor.
    async fn evidence_file_update(
        &self,
        ctx: &Context<'_>,
        input: EvidenceFileUpdateInput,
    ) -> Result<EvidenceFilePayload> {
        submit_warned(ctx, || {
            Ok(commands::EvidenceUpdate {
                target: input.target()?,
                description: patch(input.description),
                valid_until: date_patch(input.valid_until),
            })
        })
        .await
    }

    /// Lets a file serve one more finding, test, request or control, in any audit. It is stored once, and whoever sees
    /// that thing then sees the file.
    async fn evidence_file_link(&self, ctx: &Context<'_>, input: EvidenceFileLinkInput) -> Result<EvidenceFilePayload> {
        submit_warned(ctx, || {
            Ok(commands::EvidenceSetLinked { target: input.target()?, holder: input.holder.parse()?, is_linked: true })
        })
        .await
    }

    /// Undoes `evidenceFileLink`. Undoing someone else's needs an auditor.
    async fn evidence_file_unlink(
        &self,
        ctx: &Context<'_>,
        input: EvidenceFileUnlinkInput,
    ) -> Result<EvidenceFilePayload> {
        submit_warned(ctx, || {
            Ok(commands::EvidenceSetLinked { target: input.target()?, holder: input.holder.parse()?, is_linked: false })
        })
        .await
    }

    /// Deletes a file that serves nothing else; its content stays until it is purged. Deleting someone else's needs an
    /// auditor.
    async fn evidence_file_delete(
        &self,
        ctx: &Context<'_>,
        input: EvidenceFileDeleteInput,
    ) -> Result<EvidenceFilePayload> {
        submit_warned(ctx, || Ok(commands::EvidenceSetDeleted(input.target()?, true))).await
    }

    /// Restores a deleted file.
    async fn evidence_file_restore(
        &self,
        ctx: &Context<'_>,
        input: EvidenceFileRestoreInput,
    ) -> Result<EvidenceFilePayload> {
        submit_warned(ctx, || Ok(commands::EvidenceSetDeleted(input.target()?, false))).await
    }
}
