//! An audit's scope, and the progress of its tests.

use std::collections::HashMap;

use tickmark_domain::audit::{ScopeType, TestResult, TestingStatus};
use tickmark_gateway::{
    Session,
    entity::{AuditId, StandardId},
    reads::Tally,
};
use uuid::Uuid;

use crate::prelude::*;

shows!(past ScopedStandard);

#[derive(PartialEq)]
struct Scopes;

impl Load for Scopes {
    type Key = Uuid;
    type Value = Vec<ScopedStandard>;

    async fn load(&self, session: &Session, audits: &[Uuid]) -> Loaded<Self> {
        session.scopes(audits).await.map(shown_under)
    }
}

impl ScopedStandard {
    pub fn of(ctx: &Context<'_>, audit: AuditId) -> Later<Vec<Self>> {
        Ok(ctx.load(Scopes, audit.0)?.unwrap_or_default())
    }
}

/// A standard in an audit's scope.
#[object(node, with(history_field!, standard_fields!))]
impl ScopedStandard {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The standard, as the library has it now.
    fn standard(&self, ctx: &Context<'_>) -> Later<Standard> {
        ctx.linked(self.0.standard_id)
    }
    /// The standard as the audit was approved with it, and as its report shows it; null until the approval.
    fn approved_wording(&self, ctx: &Context<'_>) -> Later<Option<ApprovedWording>> {
        let past_audit = self.1.as_ref().map(Audit::all_in).transpose()?.and_then(|mut audits| audits.pop());
        if past_audit.is_some_and(|audit| audit.0.approved_at.is_none()) {
            return Ok(None);
        }
        ApprovedWording::of(ctx, self.0.id)
    }
    /// Whether all of it is in scope, or chosen clauses.
    fn scope_type(&self) -> Enum<ScopeType> {
        Enum(*self.0.scope_type)
    }
    /// Whether the start of the audit has fixed its set of clauses.
    fn is_locked(&self) -> bool {
        self.0.is_locked
    }
    /// When it was locked.
    fn locked_at(&self) -> Option<Time> {
        self.0.locked_at
    }
    /// Who locked it.
    fn locked_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.locked_by)
    }
    /// Notes on the choice of scope.
    fn notes(&self) -> Option<&str> {
        self.0.notes.as_deref()
    }
    /// How far the tests of this standard have come.
    fn progress(&self, ctx: &Context<'_>) -> Later<Progress> {
        Progress::load(ctx, self.0.audit_id, Some(self.0.standard_id), self.1.as_deref())
    }
}

shows!(past ScopedClause in ScopedClauses);

/// A clause in an audit's scope, with its test.
#[object(node, with(history_field!, standard_fields!))]
impl ScopedClause {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The audit.
    fn audit(&self, ctx: &Context<'_>) -> Later<Audit> {
        match self.1.as_ref().map(Audit::all_in).transpose()?.and_then(|mut audits| audits.pop()) {
            Some(audit) => Ok(audit),
            None => ctx.linked(self.0.audit_id),
        }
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
    /// Its files of evidence, newest first.
    fn evidence_files(
        &self,
        ctx: &Context<'_>,
        filter: Option<DeletedFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<TimeOrder>,
    ) -> Later<Connection<EvidenceFile>> {
        let list =
            reads::EvidenceFiles::of_scoped_clause(!TimeOrder::oldest_first(order_by), DeletedFilter::wanted(filter));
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
}

impl ScopedClauseFilter {
    pub fn list(self, order_by: Option<Order<reads::ScopedClauseOrderField>>) -> Result<reads::ScopedClauses, Refusal> {
        Ok(reads::ScopedClauses {
            standard: optional_id(&self.standard_id, "standardId")?,
            statuses: words(self.statuses),
            results: words(self.results),
            order: order(order_by),
        })
    }
}

#[derive(PartialEq)]
struct Tallies;

impl Load for Tallies {
    type Key = AuditId;
    type Value = Vec<Tally>;

    async fn load(&self, session: &Session, audits: &[AuditId]) -> Loaded<Self> {
        let mut by_audit = HashMap::<_, Vec<_>>::new();
        session
            .tallies(audits)
            .await?
            .into_iter()
            .for_each(|tally| by_audit.entry(tally.audit_id).or_default().push(tally));
        Ok(by_audit)
    }
}

pub(crate) struct Progress(Vec<Tally>);

impl Progress {
    pub fn load(
        ctx: &Context<'_>,
        audit: AuditId,
        standard: Option<StandardId>,
        past: Option<&reads::Past>,
    ) -> Later<Self> {
        let tallies = match past {
            Some(past) => past.tallies()?,
            None => ctx.load(Tallies, audit)?.unwrap_or_default(),
        };
        Ok(Self(
            tallies.into_iter().filter(|tally| standard.is_none_or(|standard| tally.standard_id == standard)).collect(),
        ))
    }

    fn count(&self, counts: impl Fn(&Tally) -> bool) -> i64 {
        self.0.iter().filter(|tally| counts(tally)).map(|tally| tally.count).sum()
    }

    fn with_status(&self, status: TestingStatus) -> i64 {
        self.count(|tally| *tally.status == status)
    }

    fn with_result(&self, result: TestResult) -> i64 {
        self.count(|tally| tally.result.as_deref() == Some(&result))
    }
}

/// How many clauses in a scope stand where.
#[object]
impl Progress {
    /// All clauses in scope.
    fn total(&self) -> i64 {
        self.count(|_| true)
    }
    /// Those that are tested, not applicable or deferred.
    fn done(&self) -> i64 {
        self.count(|tally| tally.status.is_done())
    }
    /// `done` as a share of `total`, from 0 to 100.
    fn percent_done(&self) -> f64 {
        100.0 * self.count(|tally| tally.status.is_done()) as f64 / self.count(|_| true).max(1) as f64
    }
    /// Those not yet begun.
    fn planned(&self) -> i64 {
        self.with_status(TestingStatus::Planned)
    }
    /// Those being tested.
    fn in_progress(&self) -> i64 {
        self.with_status(TestingStatus::InProgress)
    }
    /// Those tested.
    fn tested(&self) -> i64 {
        self.with_status(TestingStatus::Tested)
    }
    /// Those that do not apply.
    fn not_applicable(&self) -> i64 {
        self.with_status(TestingStatus::NotApplicable)
    }
    /// Those left to a later audit.
    fn deferred(&self) -> i64 {
        self.with_status(TestingStatus::Deferred)
    }
    /// Those found to be met.
    fn conforming(&self) -> i64 {
        self.with_result(TestResult::Conforming)
    }
    /// Those found to be met in part.
    fn partly_conforming(&self) -> i64 {
        self.with_result(TestResult::PartlyConforming)
    }
    /// Those found not to be met.
    fn nonconforming(&self) -> i64 {
        self.with_result(TestResult::Nonconforming)
    }
}
