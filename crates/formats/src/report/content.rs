//! What a report says, whichever format it is written in.

use std::collections::HashMap;

use chrono::NaiveDate;
use tickmark_domain::{
    Time,
    audit::{AuditStatus, ScopeType, TestResult, TestingStatus},
    control::Implementation,
    finding::{FindingGrade, FindingKind, FindingStatus, Severity},
    participation::AuditRole,
    plan::{AuditType, Sample, TestMethod},
    remedy::{FindingActionKind, FindingActionStatus},
};

use super::{counted, day, spoken};

/// What a report says, as of one checkpoint of the log.
#[derive(Debug, Default)]
pub struct Report {
    pub tenant_id: String,
    pub tenant_name: String,
    pub made_at: Time,
    pub checkpoint: Checkpoint,
    /// Without one, the report has all of the tenant's findings and no scope.
    pub audit: Option<Audit>,
    /// In the order of their first clauses, and then by number.
    pub findings: Vec<Finding>,
    /// The evidence of the audit, in the order in which it came. Tests and findings name it by its place here.
    pub evidence: Vec<Evidence>,
    /// For a statement of applicability by itself, which has no audit and no findings: its standard.
    pub statement: Option<Standard>,
    /// Whether it is the page that an audit is sealed with. That has no checkpoint, and is never a draft.
    pub is_sealed: bool,
}

#[derive(Debug, Default)]
pub struct Checkpoint {
    pub size: u64,
    /// In Base64.
    pub root: String,
    /// The signed note.
    pub note: String,
}

#[derive(Debug, Default)]
pub struct Audit {
    pub id: String,
    pub name: String,
    pub description: Option<String>,
    pub status: AuditStatus,
    pub lead: Option<String>,
    pub created_at: Time,
    pub started_at: Option<Time>,
    pub completed_at: Option<Time>,
    pub approved: Option<Signature>,
    pub approval_notes: Option<String>,
    /// Whether the approver had recorded any of its tests.
    pub approver_tested: bool,
    pub published: Option<Signature>,
    pub standards: Vec<Standard>,
    pub audit_type: Option<AuditType>,
    pub objectives: Option<String>,
    pub criteria: Option<String>,
    pub sites: Vec<String>,
    pub conclusion: Option<String>,
    pub planned_start: Option<NaiveDate>,
    pub planned_end: Option<NaiveDate>,
    pub team: Vec<Participant>,
    /// The name of the audit that it follows.
    pub previous: Option<String>,
}

#[derive(Debug, Default)]
pub struct Participant {
    pub id: String,
    pub name: String,
    pub role: AuditRole,
}

/// A file or a link.
#[derive(Debug, Default)]
pub struct Evidence {
    pub id: String,
    pub name: String,
    pub description: Option<String>,
    pub url: Option<String>,
    pub size: i32,
    /// In hex.
    pub sha256: String,
    pub added_at: Time,
    pub valid_until: Option<NaiveDate>,
    /// The titles of the requests that it answers.
    pub requests: Vec<String>,
}

/// Who did something, and when.
#[derive(Debug)]
pub struct Signature {
    pub by: String,
    pub at: Time,
}

#[derive(Debug, Default)]
pub struct Standard {
    pub name: String,
    pub version: String,
    pub scope_type: ScopeType,
    pub notes: Option<String>,
    pub locked: Option<Signature>,
    /// All of them, in document order.
    pub clauses: Vec<Clause>,
}

#[derive(Debug, Default)]
pub struct Clause {
    pub id: String,
    pub code: String,
    pub title: String,
    /// From 1 at the top.
    pub level: i32,
    pub is_auditable: bool,
    /// Its id in the OSCAL catalog that it came from.
    pub oscal_id: Option<String>,
    /// Nothing for a clause outside the scope.
    pub test: Option<Test>,
    /// What it demands, where the standard's text is at hand.
    pub description: Option<String>,
    /// Whether the tenant says that it applies, and why.
    pub decision: Option<(bool, String)>,
    /// The controls that answer it, by name.
    pub controls: Vec<(String, Implementation)>,
}

#[derive(Debug, Default)]
pub struct Test {
    pub status: TestingStatus,
    pub result: Option<TestResult>,
    pub notes: Option<String>,
    pub tested: Option<Signature>,
    /// Whether the clause's words have changed since.
    pub is_clause_reworded: bool,
    pub method: Option<TestMethod>,
    pub interviewees: Option<String>,
    pub sample: Option<Sample>,
    /// Places in [`Report::evidence`].
    pub evidence: Vec<usize>,
}

#[derive(Debug, Default)]
pub struct Finding {
    pub id: String,
    pub number: i32,
    pub title: String,
    pub description: Option<String>,
    pub kind: FindingKind,
    pub status: FindingStatus,
    pub severity: Severity,
    /// The id and the code of each.
    pub clauses: Vec<(String, String)>,
    pub assignee: Option<String>,
    pub owner: Option<String>,
    pub root_cause: Option<String>,
    pub corrective_action: Option<String>,
    pub first_seen_at: Time,
    pub due_at: Option<Time>,
    pub ended_at: Option<Time>,
    pub ending_reason: Option<String>,
    pub risk_expires_at: Option<Time>,
    pub grade: Option<FindingGrade>,
    /// The number of the finding that it repeats.
    pub repeat_of: Option<i32>,
    /// Why its due date was agreed.
    pub due_date_reason: Option<String>,
    pub actions: Vec<Action>,
    pub verification: Option<Verification>,
    /// Places in [`Report::evidence`].
    pub evidence: Vec<usize>,
}

#[derive(Debug, Default)]
pub struct Action {
    pub id: String,
    pub kind: FindingActionKind,
    pub description: String,
    pub owner: Option<String>,
    pub due_at: Option<Time>,
    pub status: FindingActionStatus,
    pub done_at: Option<Time>,
}

/// The last check of a finding's fix.
#[derive(Debug)]
pub struct Verification {
    pub signed: Signature,
    pub is_effective: bool,
    pub notes: String,
}

/// What a report calls the evidence at a place.
pub fn evidence_reference(place: usize) -> String {
    format!("E-{}", place + 1)
}

pub(super) fn evidence_references(places: &[usize]) -> String {
    places.iter().map(|place| evidence_reference(*place)).collect::<Vec<_>>().join(", ")
}

impl Verification {
    pub(super) fn verdict(&self) -> &'static str {
        if self.is_effective { "Effective" } else { "Not effective" }
    }
}

impl Action {
    /// All of it in one line.
    pub(super) fn line(&self) -> String {
        let facts = [
            self.owner.clone(),
            self.due_at.map(|due| format!("due {}", day(due))),
            Some(spoken(self.status).to_lowercase()),
        ];
        format!(
            "{}: {} ({})",
            spoken(self.kind),
            self.description,
            facts.into_iter().flatten().collect::<Vec<_>>().join(", ")
        )
    }
}

impl Clause {
    pub(super) fn implementation(&self) -> Option<Implementation> {
        Implementation::of_all(self.controls.iter().map(|(_, state)| *state))
    }
}

impl Finding {
    /// Its kind, with its grade.
    pub(super) fn class(&self) -> String {
        self.grade.map_or_else(|| spoken(self.kind), |grade| format!("{} nonconformity", spoken(grade)))
    }

    pub(super) fn reference(&self) -> String {
        format!("F-{}", self.number)
    }

    pub(super) fn clause_codes(&self) -> String {
        self.clauses.iter().map(|(_, code)| code.as_str()).collect::<Vec<_>>().join(", ")
    }
}

impl Audit {
    /// The names of those who have a part, with commas between them.
    pub(super) fn named(&self, role: AuditRole) -> Option<String> {
        let names: Vec<&str> = self.team.iter().filter(|one| one.role == role).map(|one| &*one.name).collect();
        (!names.is_empty()).then(|| names.join(", "))
    }

    /// Its own criteria, or else its standards.
    pub(super) fn stated_criteria(&self) -> String {
        self.criteria
            .clone()
            .unwrap_or_else(|| self.standards.iter().map(Standard::label).collect::<Vec<_>>().join(", "))
    }

    /// What a reader must know of who approved it.
    pub(super) fn caveat(&self) -> Option<&'static str> {
        self.approver_tested.then_some("The approver also recorded tests of this audit.")
    }
}

impl Test {
    /// Such as `20 of 45 (leavers), 3 exceptions`.
    pub(super) fn sampled(&self) -> Option<String> {
        let Sample { description, population, size, exceptions } = self.sample.as_ref()?;
        let whole = population.map(|population| format!(" of {population}")).unwrap_or_default();
        let what = description.as_ref().map(|what| format!(" ({what})")).unwrap_or_default();
        Some(format!("{size}{whole}{what}, {}", counted(*exceptions as usize, "exception", "exceptions")))
    }

    /// What a reader must know of its result.
    pub(super) fn caveat(&self) -> Option<&'static str> {
        self.is_clause_reworded.then_some("The clause was reworded after this test.")
    }

    /// Its notes, with that in front.
    pub(super) fn remarks(&self) -> Option<String> {
        let parts: Vec<&str> = self.caveat().into_iter().chain(self.notes.as_deref()).collect();
        (!parts.is_empty()).then(|| parts.join(" "))
    }
}

impl Standard {
    pub(super) fn label(&self) -> String {
        if self.name.contains(&self.version) { self.name.clone() } else { format!("{} ({})", self.name, self.version) }
    }

    pub(super) fn in_scope(&self) -> impl Iterator<Item = (&Clause, &Test)> {
        self.clauses.iter().filter_map(|clause| Some((clause, clause.test.as_ref()?)))
    }
}

impl Report {
    /// For a reader who may know how far each clause is implemented, and not by what.
    pub fn leave_out_names_of_controls(&mut self) {
        let standards = self.audit.iter_mut().flat_map(|audit| &mut audit.standards).chain(&mut self.statement);
        let controls = standards.flat_map(|standard| &mut standard.clauses).flat_map(|clause| &mut clause.controls);
        controls.for_each(|(name, _)| name.clear());
    }

    pub(super) fn title(&self) -> String {
        match (&self.audit, &self.statement) {
            (Some(audit), _) => audit.name.clone(),
            (_, Some(standard)) => format!("Statement of applicability for {}", standard.label()),
            _ => format!("Findings of {}", self.tenant_name),
        }
    }

    pub(super) fn standards(&self) -> &[Standard] {
        self.audit.as_ref().map_or(self.statement.as_slice(), |audit| &audit.standards)
    }

    /// An audit's report is a draft until it is published.
    pub(super) fn is_draft(&self) -> bool {
        !self.is_sealed && self.audit.as_ref().is_some_and(|audit| audit.published.is_none())
    }

    pub(super) fn clauses_by_id(&self) -> HashMap<&str, &Clause> {
        self.standards().iter().flat_map(|standard| &standard.clauses).map(|clause| (&*clause.id, clause)).collect()
    }

    /// For each piece of evidence, the codes of the clauses and the references of the findings that it serves.
    pub(super) fn evidence_uses(&self) -> Vec<Vec<String>> {
        let mut uses = vec![Vec::new(); self.evidence.len()];
        for (clause, test) in self.standards().iter().flat_map(Standard::in_scope) {
            test.evidence.iter().for_each(|place| uses[*place].push(clause.code.clone()));
        }
        for finding in &self.findings {
            finding.evidence.iter().for_each(|place| uses[*place].push(finding.reference()));
        }
        uses
    }

    /// The findings of each clause, by the clause's id.
    pub(super) fn findings_by_clause(&self) -> HashMap<&str, Vec<&Finding>> {
        let mut found = HashMap::<_, Vec<_>>::new();
        for finding in &self.findings {
            finding.clauses.iter().for_each(|(id, _)| found.entry(id.as_str()).or_default().push(finding));
        }
        found
    }
}
