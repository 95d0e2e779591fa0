//! The clauses in an audit's scope, with their tests.

use tickmark_domain::{
    audit::{TestResult, TestingStatus},
    plan::TestMethod,
};
use tickmark_gateway::{Session, entity::ScopedClauseId};

use crate::prelude::*;

#[derive(PartialEq)]
struct PreviousTests;

impl Load for PreviousTests {
    type Key = ScopedClauseId;
    type Value = ScopedClause;

    async fn load(&self, session: &Session, tests: &[ScopedClauseId]) -> Loaded<Self> {
        Ok(session.previous_tests(tests).await?.into_iter().map(|(later, test)| (later, shown(test))).collect())
    }
}

/// The items that a test looked at.
#[derive(SimpleObject)]
struct Sample {
    /// What they were drawn from, in words.
    description: Option<String>,
    /// How many there were to draw from.
    population: Option<i32>,
    /// How many were looked at.
    size: i32,
    /// How many of those failed.
    exceptions: i32,
}

shows!(past ScopedClause in ScopedClauses);

/// A clause in an audit's scope, with its test.
#[object(node, with(evidence_field!, history_field!, standard_fields!))]
impl ScopedClause {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The audit.
    fn audit(&self, ctx: &Context<'_>) -> Later<Audit> {
        whole(ctx, self.0.audit_id, &self.1)
    }
    /// The clause.
    fn clause(&self, ctx: &Context<'_>) -> Later<Clause> {
        ctx.linked(self.0.clause_id)
    }
    /// How far its test has come.
    fn status(&self) -> Enum<TestingStatus> {
        Enum(*self.0.status)
    }
    /// What the test showed.
    fn result(&self) -> Option<Enum<TestResult>> {
        self.0.result.map(|result| Enum(*result))
    }
    /// The tester's notes, or why the clause does not apply.
    fn notes(&self) -> Option<&str> {
        self.0.notes.as_deref()
    }
    /// When it was tested, found not to apply, or deferred.
    fn tested_at(&self) -> Option<Time> {
        self.0.tested_at
    }
    /// Who did that.
    fn tested_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.tested_by)
    }
    /// Whether the clause was reworded after this test was recorded. Recording the test again clears it.
    fn is_clause_reworded(&self) -> bool {
        self.0.is_clause_reworded
    }
    /// The auditor who is to test it.
    fn assignee(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.assignee_id)
    }
    /// How it was tested.
    fn method(&self) -> Option<Enum<TestMethod>> {
        self.0.method.map(|word| Enum(*word))
    }
    /// Who was interviewed.
    fn interviewees(&self) -> Option<&str> {
        self.0.interviewees.as_deref()
    }
    /// The items that the test looked at.
    fn sample(&self) -> Option<Sample> {
        Some(Sample {
            description: self.0.sample_description.clone(),
            population: self.0.sample_population,
            size: self.0.sample_size?,
            exceptions: self.0.sample_exceptions.unwrap_or(0),
        })
    }
    /// The same clause's test in the audit that this one was rolled forward from.
    fn previous(&self, ctx: &Context<'_>) -> Later<Option<ScopedClause>> {
        ctx.load(PreviousTests, self.0.id)
    }
    /// The audit's requests for evidence that name its clause, oldest first.
    fn evidence_requests(&self, ctx: &Context<'_>) -> Later<Vec<EvidenceRequest>> {
        EvidenceRequest::about(ctx, self.0.audit_id, self.0.clause_id, &self.1)
    }
    /// Its comments, newest first.
    fn comments(
        &self,
        ctx: &Context<'_>,
        filter: Option<DeletedFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<TimeOrder>,
    ) -> Later<Connection<AuditComment>> {
        let list =
            reads::AuditComments::of_scoped_clause(!TimeOrder::oldest_first(order_by), DeletedFilter::wanted(filter));
        Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?)
    }
}

/// Which clauses of a scope to list.
#[derive(Default, InputObject)]
pub(crate) struct ScopedClauseFilter {
    /// Those of this standard.
    standard_id: Option<ID>,
    /// Those with one of these statuses.
    statuses: Option<Vec<Enum<TestingStatus>>>,
    /// Those with one of these results.
    results: Option<Vec<Enum<TestResult>>>,
    /// Those that this auditor is to test.
    assignee_id: Option<ID>,
    /// Those that are nonconforming with no finding of the audit linked to their clause, or all others.
    lacks_finding: Option<bool>,
}

impl ScopedClauseFilter {
    pub fn list(self, order_by: Option<Order<reads::ScopedClauseOrderField>>) -> Result<reads::ScopedClauses, Refusal> {
        Ok(reads::ScopedClauses {
            standard: optional_id(&self.standard_id, "standardId")?,
            statuses: words(self.statuses),
            results: words(self.results),
            assignee: optional_id(&self.assignee_id, "assigneeId")?,
            lacks_finding: self.lacks_finding,
            is_testable: false,
            order: order(order_by),
        })
    }
}
