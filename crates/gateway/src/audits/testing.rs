//! The tests of the clauses in an audit's scope, and who is to make them.

use std::collections::HashMap;

use serde::Serialize;
use tickmark_domain::{
    Code, Refusal,
    audit::{TestResult, TestingStatus},
    log::Action,
    plan::{Sample, TestMethod},
    role::Permission,
    text,
};
use tickmark_entity::*;
use tickmark_store::{Error, Result, any, compiled_once, sql};

use super::audit::load;
use crate::{
    gate::{Change, Command, Intent, Tx},
    shared::{MOST_IDS, Patch, Target, distinct},
};

/// The most tests that are recorded in one call.
pub const MOST_TESTS: usize = 2_000;

/// Records the test of a clause.
#[derive(Serialize)]
pub struct ClauseTest {
    pub audit: AuditId,
    pub clause: ClauseId,
    pub status: TestingStatus,
    pub result: Option<TestResult>,
    pub notes: Patch<String>,
    pub expected_revision: Option<i32>,
}

/// How a test was made.
#[derive(Default, Serialize)]
pub struct TestDetails {
    #[serde(skip_serializing_if = "Patch::is_kept")]
    pub method: Patch<TestMethod>,
    #[serde(skip_serializing_if = "Patch::is_kept")]
    pub interviewees: Patch<String>,
    #[serde(skip_serializing_if = "Patch::is_kept")]
    pub sample: Patch<Sample>,
}

impl TestDetails {
    fn apply(&self, test: &mut ScopedClause) -> Result<(), Refusal> {
        self.method.apply(&mut test.method, |method| Ok(Text(*method)))?;
        self.interviewees.optional_text("interviewees", &mut test.interviewees, text::NOTE)?;
        let mut sample = test.sample();
        self.sample.apply(&mut sample, |given| {
            let description = text::optional("sample.description", given.description.as_deref(), text::NOTE)?;
            given.check().map(|()| Sample { description, ..*given })
        })?;
        (test.sample_size, test.sample_exceptions) = sample.as_ref().map(|it| (it.size, it.exceptions)).unzip();
        (test.sample_population, test.sample_description) =
            sample.map(|it| (it.population, it.description)).unwrap_or_default();
        Ok(())
    }
}

/// Records the test of a clause, and how it was made.
#[derive(Serialize)]
pub struct DetailedTest {
    // Flat, so that a retry across an upgrade has the same input.
    #[serde(flatten)]
    pub test: ClauseTest,
    #[serde(flatten)]
    pub details: TestDetails,
}

fn intent(audit: AuditId) -> Intent {
    Intent::on(Permission::Examine, Action::Test, audit).within(audit.any(), "auditId")
}

/// The tests of these clauses in an audit, as far as it has them.
async fn tests_of(tx: &mut Tx, audit: AuditId, clauses: &[ClauseId]) -> Result<HashMap<ClauseId, ScopedClause>> {
    tx.preload::<Clause>(clauses).await?;
    let found = sql!("t.audit_id = ? AND t.clause_id IN ?", audit, any(clauses.iter().copied()));
    Ok(tx.db().await?.find::<ScopedClause>(found).await?.into_iter().map(|test| (test.clause_id, test)).collect())
}

fn out_of_scope(clause: &Clause, field: &str) -> Refusal {
    Code::OutOfScope.at(field, format!("Clause {} is not in the audit's scope.", clause.code))
}

impl ClauseTest {
    #[compiled_once]
    async fn save(
        &self,
        tx: &mut Tx,
        change: Change,
        before: Option<ScopedClause>,
        details: &TestDetails,
    ) -> Result<ScopedClause> {
        let clause: Clause = tx.get(self.clause, "clauseId").await?;
        let before = before.ok_or_else(|| out_of_scope(&clause, "clauseId"))?;
        Target { id: before.id, expected_revision: self.expected_revision, reason: None }.check_revision(&before)?;
        self.status.check_result(self.result)?;
        let (status, result) = (Text(self.status), self.result.map(Text));
        let mut after = ScopedClause { status, result, is_clause_reworded: false, ..before.clone() };
        self.notes.optional_text("notes", &mut after.notes, text::NOTE)?;
        details.apply(&mut after)?;
        if (after.status, after.result) != (before.status, before.result) || before.is_clause_reworded {
            (after.tested_at, after.tested_by) = self.status.is_done().then(|| (tx.now(), tx.actor().user)).unzip();
        }
        tx.update(change.label(format!("Test of {}", clause.code)).detail("clauseId", clause.id), &before, after)
    }

    async fn record(&self, tx: &mut Tx, details: &TestDetails) -> Result<ScopedClause> {
        tx.editable_audit(self.audit, "auditId").await?.status.allow_testing()?;
        let before = tests_of(tx, self.audit, &[self.clause]).await?.remove(&self.clause);
        self.save(tx, tx.change(), before, details).await
    }
}

impl Command for ClauseTest {
    type Output = ScopedClause;

    fn intent(&self) -> Intent {
        intent(self.audit)
    }

    async fn run(&self, tx: &mut Tx) -> Result<ScopedClause> {
        self.record(tx, &TestDetails::default()).await
    }
}

impl Command for DetailedTest {
    type Output = ScopedClause;

    fn intent(&self) -> Intent {
        intent(self.test.audit)
    }

    async fn run(&self, tx: &mut Tx) -> Result<ScopedClause> {
        self.test.record(tx, &self.details).await
    }
}

/// Records many tests of one audit, all or none. Each has its own entry, and one that is already as asked has none.
#[derive(Serialize)]
pub struct ClauseTestBatch {
    pub audit: AuditId,
    pub tests: Vec<DetailedTest>,
}

impl Command for ClauseTestBatch {
    type Output = Vec<ScopedClause>;

    fn intent(&self) -> Intent {
        intent(self.audit)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Vec<ScopedClause>> {
        tx.editable_audit(self.audit, "auditId").await?.status.allow_testing()?;
        if !(1..=MOST_TESTS).contains(&self.tests.len()) {
            let message = format!("`tests` holds {} tests; it must hold 1 to {MOST_TESTS}.", self.tests.len());
            return Err(Code::Invalid.at("tests", message).into());
        }
        let clauses: Vec<ClauseId> = self.tests.iter().map(|given| given.test.clause).collect();
        let (present, batch) = (tests_of(tx, self.audit, &clauses).await?, tx.new_id());
        let (mut saved, mut refusals, mut places) = (Vec::new(), Vec::new(), HashMap::new());
        for (at, DetailedTest { test, details }) in self.tests.iter().enumerate() {
            let before = present.get(&test.clause).cloned();
            let outcome = match places.insert(test.clause, at) {
                Some(first) => Err(Code::Invalid.at("clauseId", format!("Test {first} is of the same clause.")).into()),
                None if test.audit != self.audit => Err(Code::Invalid.because("The test is of another audit.").into()),
                None => test.save(tx, tx.change().in_batch(batch), before.clone(), details).await,
            };
            match outcome {
                Ok(test) => saved.push(test),
                Err(Error::Refused(own)) if own[0].code == Code::NoChange => saved.extend(before),
                Err(Error::Refused(own)) => refusals.extend(own.into_iter().map(|refusal| Refusal {
                    field: ["tests".to_owned(), at.to_string()].into_iter().chain(refusal.field).collect(),
                    ..refusal
                })),
                Err(failure) => return Err(failure),
            }
        }
        if refusals.is_empty() { Ok(saved) } else { Err(Error::Refused(refusals)) }
    }
}

/// Gives clauses in an audit's scope to an auditor, or to nobody.
#[derive(Serialize)]
pub struct AuditAssignClauses {
    pub target: Target<AuditId>,
    pub clauses: Vec<ClauseId>,
    pub assignee: Option<UserId>,
}

impl Command for AuditAssignClauses {
    type Output = Audit;

    fn intent(&self) -> Intent {
        self.target.intent(Permission::Examine, Action::Assign)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        let audit = load(tx, &self.target).await?;
        audit.status.allow_editing()?;
        if let Some(user) = self.assignee {
            tx.require_member(user, "assigneeId").await?;
            if !tx.standing_in(&audit, user).await?.may(Permission::Examine) {
                let message = format!("{user} cannot record tests in this audit. Give them the part of AUDITOR first.");
                return Err(Code::Invalid.at("assigneeId", message).into());
            }
        }
        let clauses = distinct("clauseIds", &self.clauses, MOST_IDS)?;
        let (tests, mut change) = (tests_of(tx, audit.id, &clauses).await?, self.target.change(tx)?);
        for id in clauses {
            let clause: Clause = tx.get(id, "clauseIds").await?;
            let test = tests.get(&id).ok_or_else(|| out_of_scope(&clause, "clauseIds"))?;
            change.also_update(test, ScopedClause { assignee_id: self.assignee, ..test.clone() });
        }
        tx.update(change.detail("assigneeId", self.assignee), &audit, audit.clone())
    }
}
