//! A report as tables: their columns and their rows.

use chrono::NaiveDate;
use tickmark_domain::{audit::TestingStatus, words};

use super::{Action, Report, day, evidence_reference, evidence_references, spoken};

words! {
    /// The tables of a report.
    pub enum Table {
        /// Every auditable clause of the audit's standards, and whether it applies.
        Applicability = "applicability",
        /// The test of each clause in scope.
        Tests = "tests",
        /// The findings.
        Findings = "findings",
        /// The actions on the findings.
        Actions = "actions",
        /// The index of the audit's evidence.
        Evidence = "evidence",
    }
}

pub(super) enum Cell {
    Text(String),
    Date(NaiveDate),
    Count(i32),
}

pub(super) fn text(text: impl Into<String>) -> Cell {
    Cell::Text(text.into())
}

fn maybe(given: &Option<String>) -> Cell {
    text(given.as_deref().unwrap_or_default())
}

fn date(time: Option<tickmark_domain::Time>) -> Cell {
    time.map_or_else(|| text(""), |time| Cell::Date(day(time)))
}

fn count(count: Option<i32>) -> Cell {
    count.map_or_else(|| text(""), Cell::Count)
}

fn lines(lines: impl Iterator<Item = String>) -> Cell {
    text(lines.collect::<Vec<_>>().join("\n"))
}

fn yes_no(is_so: bool) -> Cell {
    text(if is_so { "Yes" } else { "No" })
}

impl Table {
    pub(super) fn title(self) -> &'static str {
        match self {
            Self::Applicability => "Statement of applicability",
            Self::Tests => "Test results",
            Self::Findings => "Findings",
            Self::Actions => "Actions",
            Self::Evidence => "Evidence",
        }
    }

    /// Each column's heading and width.
    #[rustfmt::skip]
    pub(super) fn columns(self) -> &'static [(&'static str, u8)] {
        match self {
            Self::Applicability => &[
                ("Standard", 28), ("Clause", 12), ("Title", 50), ("In scope", 11), ("Applicable", 13), ("Justification", 50),
                ("Result", 18), ("Implemented", 20), ("Controls", 50),
            ],
            Self::Tests => &[
                ("Standard", 28), ("Clause", 12), ("Title", 50), ("Status", 15), ("Result", 18), ("Notes", 50),
                ("Tested by", 20), ("Tested on", 12), ("Findings", 16), ("Method", 12), ("Interviewed", 30),
                ("Sample of", 30), ("Population", 13), ("Sample size", 14), ("Exceptions", 13), ("Evidence", 16),
            ],
            Self::Findings => &[
                ("Reference", 12), ("Title", 50), ("Clauses", 16), ("Kind", 15), ("Severity", 11), ("Status", 15),
                ("Assignee", 20), ("Owner", 20), ("First seen", 12), ("Due", 12), ("Overdue", 11), ("Ended", 12),
                ("Reason", 40), ("Risk expires", 14), ("Description", 60), ("Root cause", 40), ("Corrective action", 40),
                ("Grade", 10), ("Requirement", 60), ("Evidence", 16), ("Repeat of", 12), ("Due date agreed because", 40),
                ("Actions", 60), ("Verification", 15), ("Verified by", 20), ("Verified on", 13), ("Verifier's notes", 40),
            ],
            Self::Actions => &[
                ("Finding", 12), ("Kind", 18), ("Action", 60), ("Owner", 20), ("Due", 12), ("Status", 13), ("Done", 12),
            ],
            Self::Evidence => &[
                ("Reference", 12), ("Name", 36), ("Description", 40), ("Serves", 24), ("Requests", 36), ("Added", 12),
                ("Valid until", 13), ("Link", 40), ("Bytes", 12), ("SHA-256", 68),
            ],
        }
    }

    /// Where a CSV file has the checkpoint. Later columns stand after it, so that every column keeps its place.
    pub(super) fn checkpoint_column(self) -> usize {
        match self {
            Self::Applicability => 7,
            Self::Tests => 9,
            Self::Findings => 17,
            Self::Actions | Self::Evidence => self.columns().len(),
        }
    }

    pub(super) fn rows(self, report: &Report) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        match self {
            Self::Applicability => Box::new(applicability(report)),
            Self::Tests => Box::new(tests(report)),
            Self::Findings => Box::new(findings(report)),
            Self::Actions => Box::new(actions(report)),
            Self::Evidence => Box::new(evidence(report)),
        }
    }
}

fn applicability(report: &Report) -> impl Iterator<Item = Vec<Cell>> {
    let clauses =
        report.standards().iter().flat_map(|standard| standard.clauses.iter().map(move |clause| (standard, clause)));
    clauses.filter(|(_, clause)| clause.is_auditable || clause.test.is_some()).map(|(standard, clause)| {
        let test = clause.test.as_ref();
        // The tenant's own decision, or else what the test says.
        let (applies, why) = match &clause.decision {
            Some((applies, why)) => (Some(*applies), Some(why.clone())),
            None => {
                (test.map(|test| test.status != TestingStatus::NotApplicable), test.and_then(|test| test.notes.clone()))
            }
        };
        vec![
            text(standard.label()),
            text(&clause.code),
            text(&clause.title),
            if report.audit.is_some() { yes_no(test.is_some()) } else { text("") },
            applies.map_or_else(|| text(""), yes_no),
            maybe(&why),
            maybe(&test.and_then(|test| test.result).map(spoken)),
            maybe(&clause.implementation().map(spoken)),
            lines(
                clause
                    .controls
                    .iter()
                    .filter(|(name, _)| !name.is_empty())
                    .map(|(name, state)| format!("{name} ({})", spoken(*state).to_lowercase())),
            ),
        ]
    })
}

fn tests(report: &Report) -> impl Iterator<Item = Vec<Cell>> {
    let findings = report.findings_by_clause();
    let tests =
        report.standards().iter().flat_map(|standard| standard.in_scope().map(move |tested| (standard, tested)));
    tests.map(move |(standard, (clause, test))| {
        let sample = test.sample.as_ref();
        let references: Vec<String> =
            findings.get(&*clause.id).into_iter().flatten().map(|finding| finding.reference()).collect();
        vec![
            text(standard.label()),
            text(&clause.code),
            text(&clause.title),
            text(spoken(test.status)),
            maybe(&test.result.map(spoken)),
            maybe(&test.remarks()),
            text(test.tested.as_ref().map_or("", |tested| &tested.by)),
            date(test.tested.as_ref().map(|tested| tested.at)),
            text(references.join(", ")),
            maybe(&test.method.map(spoken)),
            maybe(&test.interviewees),
            maybe(sample.map_or(&None, |sample| &sample.description)),
            count(sample.and_then(|sample| sample.population)),
            count(sample.map(|sample| sample.size)),
            count(sample.map(|sample| sample.exceptions)),
            text(evidence_references(&test.evidence)),
        ]
    })
}

fn findings(report: &Report) -> impl Iterator<Item = Vec<Cell>> {
    let clauses = report.clauses_by_id();
    report.findings.iter().map(move |finding| {
        let required = finding.clauses.iter().filter_map(|(id, _)| clauses.get(&**id));
        let verified = finding.verification.as_ref();
        vec![
            text(finding.reference()),
            text(&finding.title),
            text(finding.clause_codes()),
            text(spoken(finding.kind)),
            text(spoken(finding.severity)),
            text(spoken(finding.status)),
            maybe(&finding.assignee),
            maybe(&finding.owner),
            date(Some(finding.first_seen_at)),
            date(finding.due_at),
            yes_no(finding.status.is_overdue(finding.due_at, report.made_at)),
            date(finding.ended_at),
            maybe(&finding.ending_reason),
            date(finding.risk_expires_at),
            maybe(&finding.description),
            maybe(&finding.root_cause),
            maybe(&finding.corrective_action),
            maybe(&finding.grade.map(spoken)),
            lines(
                required
                    .flat_map(|clause| [Some(format!("{} {}", clause.code, clause.title)), clause.description.clone()])
                    .flatten(),
            ),
            text(evidence_references(&finding.evidence)),
            maybe(&finding.repeat_of.map(|number| format!("F-{number}"))),
            maybe(&finding.due_date_reason),
            lines(finding.actions.iter().map(Action::line)),
            text(verified.map_or("", |verified| verified.verdict())),
            text(verified.map_or("", |verified| &verified.signed.by)),
            date(verified.map(|verified| verified.signed.at)),
            text(verified.map_or("", |verified| &verified.notes)),
        ]
    })
}

fn actions(report: &Report) -> impl Iterator<Item = Vec<Cell>> {
    let actions =
        report.findings.iter().flat_map(|finding| finding.actions.iter().map(move |action| (finding, action)));
    actions.map(|(finding, action)| {
        vec![
            text(finding.reference()),
            text(spoken(action.kind)),
            text(&action.description),
            maybe(&action.owner),
            date(action.due_at),
            text(spoken(action.status)),
            date(action.done_at),
        ]
    })
}

fn evidence(report: &Report) -> impl Iterator<Item = Vec<Cell>> {
    report.evidence.iter().zip(report.evidence_uses()).enumerate().map(|(place, (evidence, uses))| {
        vec![
            text(evidence_reference(place)),
            text(&evidence.name),
            maybe(&evidence.description),
            text(uses.join(", ")),
            lines(evidence.requests.iter().cloned()),
            date(Some(evidence.added_at)),
            evidence.valid_until.map_or_else(|| text(""), Cell::Date),
            maybe(&evidence.url),
            count(evidence.url.is_none().then_some(evidence.size)),
            text(&evidence.sha256),
        ]
    })
}
