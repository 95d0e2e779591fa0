//! The progress of an audit's tests.

use std::collections::HashMap;

use tickmark_domain::audit::{TestResult, TestingStatus};
use tickmark_gateway::{
    Session,
    entity::{AuditId, StandardId},
    reads::{Tally, TestOutline},
};

use crate::prelude::*;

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

#[derive(PartialEq)]
pub(crate) struct TestOutlines;

impl Load for TestOutlines {
    type Key = AuditId;
    type Value = Arc<TestOutline>;

    /// It has a row for each clause in the scope.
    const COST: usize = 1_000;

    async fn load(&self, session: &Session, audits: &[AuditId]) -> Loaded<Self> {
        Ok(session.test_outlines(audits).await?.into_iter().map(|(audit, tests)| (audit, Arc::new(tests))).collect())
    }
}

pub(crate) struct Progress(pub Vec<Tally>);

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
