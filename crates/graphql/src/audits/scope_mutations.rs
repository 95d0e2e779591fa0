//! An audit's scope, and the tests of its clauses.

use tickmark_domain::audit::{ScopeType, TestResult, TestingStatus};

use super::mutations::AuditPayload;
use crate::prelude::*;

inputs! {
    /// An audit, and what of one standard its scope is to hold.
    AuditScopeSetInput(id, reason: Option<String>) {
        /// The standard.
        standard_id: ID,
        /// Whether all of it is in scope, or the chosen clauses.
        scope_type: Enum<ScopeType>,
        /// For a partial scope, the chosen clauses. Each must be auditable.
        clause_ids: Option<Vec<ID>>,
        /// True lets each of `clauseIds`, a heading too, stand for everything auditable at and below it.
        include_descendants: Option<bool>,
        /// A baseline of the standard, whose clauses are chosen besides any `clauseIds`.
        baseline_id: Option<ID>,
        /// Notes on the choice.
        notes: MaybeUndefined<String>,
    }

    /// An audit, and a standard to take out of its scope.
    AuditScopeRemoveInput(id, reason: Option<String>) {
        /// The standard.
        standard_id: ID,
    }
}

/// The test of one clause in an audit.
#[derive(InputObject)]
struct ClauseTestRecordInput {
    /// The audit.
    audit_id: ID,
    /// The clause.
    clause_id: ID,
    /// How far the test has come.
    status: Enum<TestingStatus>,
    /// What it showed. A `TESTED` clause needs one, and no other has one.
    result: Option<Enum<TestResult>>,
    /// The tester's notes, or why the clause does not apply.
    notes: MaybeUndefined<String>,
    /// Refuse with `STALE_REVISION` unless the scoped clause is at this revision.
    expected_revision: Option<i32>,
}

payload! {
    /// The outcome of recording a test.
    ScopedClausePayload { scoped_clause: ScopedClause }
}

#[fields(scope_mutations)]
impl Mutation {
    /// Puts a standard into a planned audit's scope, or replaces what of it is there. A test and its evidence leave
    /// with their clause, of which `warnings` tells, and come back with it.
    async fn audit_scope_set(&self, ctx: &Context<'_>, input: AuditScopeSetInput) -> Result<AuditPayload> {
        submit_warned(ctx, || {
            Ok(commands::AuditScopeSet {
                target: input.target()?,
                standard: id(&input.standard_id, "standardId")?,
                scope_type: input.scope_type.0,
                clauses: ids(&input.clause_ids.unwrap_or_default(), "clauseIds")?,
                include_descendants: input.include_descendants == Some(true),
                baseline: optional_id(&input.baseline_id, "baselineId")?,
                notes: patch(input.notes),
            })
        })
        .await
    }

    /// Takes a standard out of a planned audit's scope. Its tests come back if it does.
    async fn audit_scope_remove(&self, ctx: &Context<'_>, input: AuditScopeRemoveInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(commands::AuditScopeRemove(input.target()?, id(&input.standard_id, "standardId")?)))
            .await
    }

    /// Records the test of a clause in an audit that is in progress.
    async fn clause_test_record(&self, ctx: &Context<'_>, input: ClauseTestRecordInput) -> Result<ScopedClausePayload> {
        submit(ctx, || {
            Ok(commands::ClauseTest {
                audit: id(&input.audit_id, "auditId")?,
                clause: id(&input.clause_id, "clauseId")?,
                status: input.status.0,
                result: word(input.result),
                notes: patch(input.notes),
                expected_revision: input.expected_revision,
            })
        })
        .await
    }
}
