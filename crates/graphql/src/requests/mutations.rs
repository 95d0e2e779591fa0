//! Asking for evidence, answering, and reviewing the answer.

use tickmark_gateway::Patch;

use crate::prelude::*;

/// What a request may say besides its title.
#[derive(InputObject)]
struct RequestDetails {
    /// More about it.
    description: MaybeUndefined<String>,
    /// The member who is to answer.
    assignee_id: MaybeUndefined<ID>,
    /// All the clauses that it is about. They must belong to standards in the audit's scope.
    clause_ids: MaybeUndefined<Vec<ID>>,
    /// By when.
    due_at: MaybeUndefined<Time>,
}

impl RequestDetails {
    fn with(self, title: Patch<String>) -> Result<commands::EvidenceRequestFields, Refusal> {
        Ok(commands::EvidenceRequestFields {
            title,
            description: patch(self.description),
            assignee: id_patch(self.assignee_id, "assigneeId")?,
            clauses: ids_patch(self.clause_ids, "clauseIds")?,
            due_at: patch(self.due_at),
        })
    }
}

/// A new request for evidence.
#[derive(InputObject)]
struct EvidenceRequestCreateInput {
    /// The audit, which must be neither over nor approved.
    audit_id: ID,
    /// What is asked for.
    title: String,
    #[graphql(flatten)]
    details: RequestDetails,
}

inputs! {
    /// A request and what to change. A field that is omitted stays as it is, and null clears it.
    EvidenceRequestUpdateInput(id, reason: Option<String>) {
        /// What is asked for.
        title: MaybeUndefined<String>,
        #[graphql(flatten)]
        details: RequestDetails,
    }

    /// A request and its answer.
    EvidenceRequestAnswerInput(id, reason: Option<String>) {
        /// The words of the answer. They can be left out if the request has a file or a link.
        answer: MaybeUndefined<String>,
    }

    /// A request whose answer is accepted.
    EvidenceRequestAcceptInput(id, reason: Option<String>) {}

    /// A request whose answer is not enough.
    EvidenceRequestSendBackInput(id, reason: String) {}

    /// A request to delete.
    EvidenceRequestDeleteInput(id, reason: Option<String>) {}

    /// A request to restore.
    EvidenceRequestRestoreInput(id, reason: Option<String>) {}
}

payload! {
    /// The outcome of a change to a request for evidence.
    EvidenceRequestPayload { evidence_request: EvidenceRequest, warnings }
}

#[fields(request_mutations)]
impl Mutation {
    /// Asks for evidence. Needs an auditor.
    async fn evidence_request_create(
        &self,
        ctx: &Context<'_>,
        input: EvidenceRequestCreateInput,
    ) -> Result<EvidenceRequestPayload> {
        submit_warned(ctx, || {
            Ok(commands::EvidenceRequestCreate(
                id(&input.audit_id, "auditId")?,
                input.details.with(Patch::Set(input.title))?,
            ))
        })
        .await
    }

    /// Edits a request that is not yet accepted.
    async fn evidence_request_update(
        &self,
        ctx: &Context<'_>,
        input: EvidenceRequestUpdateInput,
    ) -> Result<EvidenceRequestPayload> {
        submit_warned(ctx, || {
            Ok(commands::EvidenceRequestUpdate(input.target()?, input.details.with(patch(input.title))?))
        })
        .await
    }

    /// Hands a request to the auditors, with the files and links that have been attached to it, and with words.
    async fn evidence_request_answer(
        &self,
        ctx: &Context<'_>,
        input: EvidenceRequestAnswerInput,
    ) -> Result<EvidenceRequestPayload> {
        submit_warned(ctx, || Ok(commands::EvidenceRequestAnswer(input.target()?, patch(input.answer)))).await
    }

    /// Accepts an answer. Its files then also serve the tests of the request's clauses.
    async fn evidence_request_accept(
        &self,
        ctx: &Context<'_>,
        input: EvidenceRequestAcceptInput,
    ) -> Result<EvidenceRequestPayload> {
        submit_warned(ctx, || Ok(commands::EvidenceRequestReview { target: input.target()?, is_accepted: true })).await
    }

    /// Sends an answer back to be mended, even one that was accepted.
    async fn evidence_request_send_back(
        &self,
        ctx: &Context<'_>,
        input: EvidenceRequestSendBackInput,
    ) -> Result<EvidenceRequestPayload> {
        submit_warned(ctx, || Ok(commands::EvidenceRequestReview { target: input.target()?, is_accepted: false })).await
    }

    /// Deletes a request that is not accepted. This can be undone.
    async fn evidence_request_delete(
        &self,
        ctx: &Context<'_>,
        input: EvidenceRequestDeleteInput,
    ) -> Result<EvidenceRequestPayload> {
        submit_warned(ctx, || Ok(commands::EvidenceRequestSetDeleted(input.target()?, true))).await
    }

    /// Restores a deleted request.
    async fn evidence_request_restore(
        &self,
        ctx: &Context<'_>,
        input: EvidenceRequestRestoreInput,
    ) -> Result<EvidenceRequestPayload> {
        submit_warned(ctx, || Ok(commands::EvidenceRequestSetDeleted(input.target()?, false))).await
    }
}
