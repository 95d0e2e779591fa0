//! Raising, editing, assigning, linking and deleting findings.

use tickmark_domain::finding::{FindingGrade, FindingKind, Severity};
use tickmark_gateway::Patch;

use crate::prelude::*;

/// What a finding may say besides its title and severity.
#[derive(InputObject)]
struct FindingDetails {
    /// What was found.
    description: MaybeUndefined<String>,
    /// What sort of finding it is. A new one is a `NONCONFORMITY` by default.
    kind: MaybeUndefined<Enum<FindingKind>>,
    /// The audit that it belongs to, which must be neither closed nor cancelled.
    audit_id: MaybeUndefined<ID>,
    /// Why it happened.
    root_cause: MaybeUndefined<String>,
    /// What is being done about it.
    corrective_action: MaybeUndefined<String>,
    /// Structured evidence, as a JSON object. The log holds only its digest.
    evidence: MaybeUndefined<Json>,
    /// How grave it is for the management system. Only a nonconformity has a grade.
    grade: MaybeUndefined<Enum<FindingGrade>>,
    /// An earlier finding that it repeats.
    repeat_of_id: MaybeUndefined<ID>,
}

impl FindingDetails {
    fn with(self, title: Patch<String>, severity: Patch<Severity>) -> Result<commands::FindingFields, Refusal> {
        Ok(commands::FindingFields {
            title,
            severity,
            description: patch(self.description),
            kind: word_patch(self.kind),
            audit: id_patch(self.audit_id, "auditId")?,
            root_cause: patch(self.root_cause),
            corrective_action: patch(self.corrective_action),
            evidence: patch(self.evidence),
            grade: word_patch(self.grade),
            repeat_of: id_patch(self.repeat_of_id, "repeatOfId")?,
        })
    }
}

/// Who holds a finding.
#[derive(InputObject)]
pub(super) struct AssignmentFields {
    /// The member who is to fix it; null for nobody.
    assignee_id: MaybeUndefined<ID>,
    /// The member who answers for it; null for nobody.
    owner_id: MaybeUndefined<ID>,
    /// The team that holds it; null for none.
    team_id: MaybeUndefined<ID>,
}

impl AssignmentFields {
    pub fn parse(self) -> Result<commands::Assignment, Refusal> {
        Ok(commands::Assignment {
            assignee: id_patch(self.assignee_id, "assigneeId")?,
            owner: id_patch(self.owner_id, "ownerId")?,
            team: id_patch(self.team_id, "teamId")?,
        })
    }
}

/// A new finding.
#[derive(InputObject)]
struct FindingCreateInput {
    /// Its title.
    title: String,
    /// How much it matters.
    severity: Enum<Severity>,
    #[graphql(flatten)]
    details: FindingDetails,
    /// The clauses that it is about. In an audit they must belong to standards in its scope.
    clause_ids: Option<Vec<ID>>,
    #[graphql(flatten)]
    assignment: AssignmentFields,
}

inputs! {
    /// A finding and what to change. A field that is omitted stays as it is, and null clears it.
    FindingUpdateInput(id, reason: Option<String>) {
        /// Its title.
        title: MaybeUndefined<String>,
        /// How much it matters. For an open finding this moves the due date, counted from when it was first seen or
        /// last reopened, unless a date was agreed.
        severity: MaybeUndefined<Enum<Severity>>,
        #[graphql(flatten)]
        details: FindingDetails,
    }

    /// A finding and who is to hold it. A field that is omitted stays as it is.
    FindingAssignInput(id, reason: Option<String>) {
        #[graphql(flatten)]
        assignment: AssignmentFields,
    }

    /// A finding and clauses to link it to.
    FindingLinkClausesInput(id, reason: Option<String>) {
        /// The clauses. In an audit they must belong to standards in its scope.
        clause_ids: Vec<ID>,
        /// How the finding bears on them.
        notes: MaybeUndefined<String>,
    }

    /// A finding and clauses to unlink it from.
    FindingUnlinkClausesInput(id, reason: Option<String>) {
        /// The clauses.
        clause_ids: Vec<ID>,
    }

    /// A finding to delete.
    FindingDeleteInput(id, reason: Option<String>) {}

    /// A finding to restore.
    FindingRestoreInput(id, reason: Option<String>) {}
}

payload! {
    /// The outcome of a change to a finding.
    FindingPayload { finding: Finding, warnings }
}

#[fields(finding_mutations)]
impl Mutation {
    /// Raises a finding. It is `NEW`, and due as the SLA says.
    async fn finding_create(&self, ctx: &Context<'_>, input: FindingCreateInput) -> Result<FindingPayload> {
        submit_warned(ctx, || {
            Ok(commands::FindingCreate {
                fields: input.details.with(Patch::Set(input.title), Patch::Set(input.severity.0))?,
                clauses: ids(&input.clause_ids.unwrap_or_default(), "clauseIds")?,
                assignment: input.assignment.parse()?,
            })
        })
        .await
    }

    /// Edits a finding. Its status changes only through the lifecycle's own mutations. Once its audit is closed or
    /// cancelled, its title, description, severity, grade and kind are fixed; once that is approved, its evidence too.
    /// An auditee gives only `rootCause` and `correctiveAction`.
    async fn finding_update(&self, ctx: &Context<'_>, input: FindingUpdateInput) -> Result<FindingPayload> {
        submit_warned(ctx, || {
            Ok(commands::FindingUpdate(
                input.target()?,
                input.details.with(patch(input.title), word_patch(input.severity))?,
            ))
        })
        .await
    }

    /// Says who holds a finding. That is logged, and is no change of status.
    async fn finding_assign(&self, ctx: &Context<'_>, input: FindingAssignInput) -> Result<FindingPayload> {
        submit_warned(ctx, || Ok(commands::FindingAssign(input.target()?, input.assignment.parse()?))).await
    }

    /// Links a finding that is not closed to more clauses, or changes the notes on links that it has.
    async fn finding_link_clauses(&self, ctx: &Context<'_>, input: FindingLinkClausesInput) -> Result<FindingPayload> {
        submit_warned(ctx, || {
            Ok(commands::FindingLink {
                target: input.target()?,
                clauses: ids(&input.clause_ids, "clauseIds")?,
                notes: patch(input.notes),
            })
        })
        .await
    }

    /// Unlinks a finding that is not closed from clauses.
    async fn finding_unlink_clauses(
        &self,
        ctx: &Context<'_>,
        input: FindingUnlinkClausesInput,
    ) -> Result<FindingPayload> {
        submit_warned(ctx, || Ok(commands::FindingUnlink(input.target()?, ids(&input.clause_ids, "clauseIds")?))).await
    }

    /// Deletes a finding, unless its audit is approved, closed or cancelled. This can be undone.
    async fn finding_delete(&self, ctx: &Context<'_>, input: FindingDeleteInput) -> Result<FindingPayload> {
        submit_warned(ctx, || Ok(commands::FindingDelete(input.target()?))).await
    }

    /// Restores a deleted finding.
    async fn finding_restore(&self, ctx: &Context<'_>, input: FindingRestoreInput) -> Result<FindingPayload> {
        submit_warned(ctx, || Ok(commands::FindingRestore(input.target()?))).await
    }
}
