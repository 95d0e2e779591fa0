//! The clauses in an audit's scope, with their tests.

use tickmark_domain::{
    Word,
    audit::{TestResult, TestingStatus},
    plan::TestMethod,
};
use tickmark_gateway::{
    Session,
    entity::{AuditId, ScopedClauseId},
};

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

/// A page of an audit's clauses at a past time, and how many there were.
struct PastClauses(Arc<reads::Past>, reads::ScopedClauses, Window);

impl PastClauses {
    fn read(self, ctx: &Context<'_>) -> Later<<Self as Load>::Value> {
        Ok(ctx.load(self, ())?.expect("there is always a page"))
    }
}

impl PartialEq for PastClauses {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) && (&self.1, &self.2) == (&other.1, &other.2)
    }
}

impl Load for PastClauses {
    type Key = ();
    type Value = (Arc<reads::Page<ScopedClause>>, i64);

    async fn load(&self, session: &Session, _: &[()]) -> Loaded<Self> {
        let (page, total) = self.0.scoped_clauses(session, &self.1, &self.2).await?;
        Ok([((), (Arc::new(page.map(|row| ScopedClause(Arc::new(row), Some(self.0.clone())))), total))].into())
    }
}

impl ScopedClause {
    /// A page of an audit's clauses.
    pub fn page(
        ctx: &Context<'_>,
        audit: AuditId,
        past: &Option<Arc<reads::Past>>,
        list: reads::ScopedClauses,
        window: Window,
    ) -> Later<Connection<Self>> {
        let Some(past) = past else { return Connection::load(ctx, list, Some(audit.0), window) };
        let (page, total) = PastClauses(past.clone(), list, window).read(ctx)?;
        Connection::of(ctx, page, Total::Known(total))
    }

    /// The first of a list that is not done. After the list's end it goes on from the start of the scope.
    pub fn next_untested(
        ctx: &Context<'_>,
        audit: AuditId,
        past: &Option<Arc<reads::Past>>,
        mut list: reads::ScopedClauses,
    ) -> Later<Option<Self>> {
        list.statuses.get_or_insert_with(|| TestingStatus::ALL.to_vec()).retain(|status| !status.is_done());
        let first = |list| -> Later<Option<Self>> {
            let window = Window::new(Some(1), None, None, None)?;
            let page = match past {
                Some(past) => PastClauses(past.clone(), list, window).read(ctx)?.0,
                None => page_of(ctx, list, Some(audit.0), window)?,
            };
            Ok(page.items.first().map(|(test, _)| test.clone()))
        };
        first(list.clone())?.map_or_else(|| first(reads::ScopedClauses { after: None, ..list }), |test| Ok(Some(test)))
    }
}

/// A clause in an audit's scope, with its test.
#[object(node, with(viewer_fields!, evidence_field!, history_field!, standard_fields!))]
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
    /// Those that one of these auditors is to test.
    assignee_ids: Option<Vec<ID>>,
    /// Those that the viewer is to test, or all others.
    is_mine: Option<bool>,
    /// Those of this clause and of all below it.
    subtree_of: Option<ID>,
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
            assignees: optional_ids(&self.assignee_ids, "assigneeIds")?,
            is_mine: self.is_mine,
            subtree_of: optional_id(&self.subtree_of, "subtreeOf")?,
            after: None,
            order: order(order_by),
        })
    }
}
