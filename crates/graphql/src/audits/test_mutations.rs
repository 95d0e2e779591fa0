//! The tests of the clauses in an audit's scope, and who is to make them.

use tickmark_domain::{
    audit::{TestResult, TestingStatus},
    plan::{self, TestMethod},
};

use crate::prelude::*;

/// The items that a test looked at.
#[derive(InputObject)]
struct SampleInput {
    /// What they were drawn from, in words.
    description: Option<String>,
    /// How many there were to draw from.
    population: Option<i32>,
    /// How many were looked at.
    size: i32,
    /// How many of those failed. The default is none.
    exceptions: Option<i32>,
}

/// The test of one clause. Of its optional fields but `result`, one that is omitted stays as it is.
#[derive(InputObject)]
struct ClauseTestInput {
    /// The clause.
    clause_id: ID,
    /// How far the test has come.
    status: Enum<TestingStatus>,
    /// What it showed. A `TESTED` clause needs one, and no other has one.
    result: Option<Enum<TestResult>>,
    /// The tester's notes, or why the clause does not apply.
    notes: MaybeUndefined<String>,
    /// How it was tested.
    method: MaybeUndefined<Enum<TestMethod>>,
    /// Who was interviewed.
    interviewees: MaybeUndefined<String>,
    /// The items that were looked at.
    sample: MaybeUndefined<SampleInput>,
    /// Refuse with `STALE_REVISION` unless the scoped clause is at this revision.
    expected_revision: Option<i32>,
}

impl ClauseTestInput {
    fn within(self, audit: entity::AuditId) -> Result<commands::DetailedTest, Refusal> {
        let sample = self.sample.map_value(|SampleInput { description, population, size, exceptions }| plan::Sample {
            description,
            population,
            size,
            exceptions: exceptions.unwrap_or(0),
        });
        let test = commands::ClauseTest {
            audit,
            clause: id(&self.clause_id, "clauseId")?,
            status: self.status.0,
            result: word(self.result),
            notes: patch(self.notes),
            expected_revision: self.expected_revision,
        };
        let (method, interviewees) = (word_patch(self.method), patch(self.interviewees));
        Ok(commands::DetailedTest {
            test,
            details: commands::TestDetails { method, interviewees, sample: patch(sample) },
        })
    }
}

/// The test of one clause in an audit.
#[derive(InputObject)]
struct ClauseTestRecordInput {
    /// The audit.
    audit_id: ID,
    #[graphql(flatten)]
    test: ClauseTestInput,
}

/// Many tests in one audit.
#[derive(InputObject)]
struct ClauseTestRecordBatchInput {
    /// The audit.
    audit_id: ID,
    /// At most 2,000 tests, each of another clause.
    tests: Vec<ClauseTestInput>,
}

inputs! {
    /// An audit, clauses in its scope, and who is to test them.
    AuditAssignClausesInput(id, reason: Option<String>) {
        /// The clauses.
        clause_ids: Vec<ID>,
        /// A member who may record tests in the audit. Without one they are given to nobody.
        assignee_id: Option<ID>,
    }
}

payload! {
    /// The outcome of recording a test.
    ScopedClausePayload { scoped_clause: ScopedClause }
}

payload! {
    /// The outcome of recording many tests.
    ClauseTestRecordBatchPayload(rows: Vec<entity::ScopedClause>) {
        /// The tests as they are now, in the order given; null after a refusal.
        scoped_clauses: Option<Vec<ScopedClause>> = Some(rows.into_iter().map(shown).collect()),
    }
}

#[fields(test_mutations)]
impl Mutation {
    /// Records the test of a clause in an audit that is in progress.
    async fn clause_test_record(&self, ctx: &Context<'_>, input: ClauseTestRecordInput) -> Result<ScopedClausePayload> {
        submit(ctx, || input.test.within(id(&input.audit_id, "auditId")?)).await
    }

    /// Records many tests, all or none. Each has its own entry in the log, and one that is already as given is left alone.
    async fn clause_test_record_batch(
        &self,
        ctx: &Context<'_>,
        input: ClauseTestRecordBatchInput,
    ) -> Result<ClauseTestRecordBatchPayload> {
        submit(ctx, || {
            let audit = id(&input.audit_id, "auditId")?;
            let placed = |(at, test): (usize, ClauseTestInput)| {
                test.within(audit).map_err(|refusal| refusal.at(&format!("tests.{at}.clauseId")))
            };
            Ok(commands::ClauseTestBatch {
                audit,
                tests: input.tests.into_iter().enumerate().map(placed).collect::<Result<_, _>>()?,
            })
        })
        .await
    }

    /// Gives clauses in an audit's scope to an auditor. That says who is meant to test them, and bars nobody.
    async fn audit_assign_clauses(&self, ctx: &Context<'_>, input: AuditAssignClausesInput) -> Result<AuditPayload> {
        submit_warned(ctx, || {
            Ok(commands::AuditAssignClauses {
                target: input.target()?,
                clauses: ids(&input.clause_ids, "clauseIds")?,
                assignee: optional_id(&input.assignee_id, "assigneeId")?,
            })
        })
        .await
    }
}
