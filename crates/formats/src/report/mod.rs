//! Reports: one plain description of an audit, and a writer for each format.

mod charts;
mod html;
mod oscal;
mod tables;

use chrono::NaiveDate;
use tickmark_domain::{
    Time, Word,
    audit::{AuditStatus, ScopeType, TestResult, TestingStatus},
    finding::{FindingKind, FindingStatus, Severity},
};

pub use self::tables::Table;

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
}

#[derive(Debug, Default)]
pub struct Test {
    pub status: TestingStatus,
    pub result: Option<TestResult>,
    pub notes: Option<String>,
    pub tested: Option<Signature>,
    /// Whether the clause's words have changed since.
    pub is_clause_reworded: bool,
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
}

impl Finding {
    fn reference(&self) -> String {
        format!("F-{}", self.number)
    }

    fn clause_codes(&self) -> String {
        self.clauses.iter().map(|(_, code)| code.as_str()).collect::<Vec<_>>().join(", ")
    }
}

impl Audit {
    /// What a reader must know of who approved it.
    fn caveat(&self) -> Option<&'static str> {
        self.approver_tested.then_some("The approver also recorded tests of this audit.")
    }
}

impl Test {
    /// What a reader must know of its result.
    fn caveat(&self) -> Option<&'static str> {
        self.is_clause_reworded.then_some("The clause was reworded after this test.")
    }

    /// Its notes, with that in front.
    fn remarks(&self) -> Option<String> {
        let parts: Vec<&str> = self.caveat().into_iter().chain(self.notes.as_deref()).collect();
        (!parts.is_empty()).then(|| parts.join(" "))
    }
}

impl Standard {
    fn label(&self) -> String {
        if self.name.contains(&self.version) { self.name.clone() } else { format!("{} ({})", self.name, self.version) }
    }

    fn in_scope(&self) -> impl Iterator<Item = (&Clause, &Test)> {
        self.clauses.iter().filter_map(|clause| Some((clause, clause.test.as_ref()?)))
    }
}

impl Report {
    fn title(&self) -> String {
        self.audit.as_ref().map_or_else(|| format!("Findings of {}", self.tenant_name), |audit| audit.name.clone())
    }

    fn standards(&self) -> &[Standard] {
        self.audit.as_ref().map_or(&[], |audit| &audit.standards)
    }

    /// An audit's report is a draft until it is published.
    fn is_draft(&self) -> bool {
        self.audit.as_ref().is_some_and(|audit| audit.published.is_none())
    }

    /// The findings of each clause, by the clause's id.
    fn findings_by_clause(&self) -> std::collections::HashMap<&str, Vec<&Finding>> {
        let mut found = std::collections::HashMap::<_, Vec<_>>::new();
        for finding in &self.findings {
            finding.clauses.iter().for_each(|(id, _)| found.entry(id.as_str()).or_default().push(finding));
        }
        found
    }
}

/// A word as people write it: `RISK_ACCEPTED` is "Risk accepted".
fn spoken(word: impl Word) -> String {
    let (first, rest) = word.as_str().split_at(1);
    first.to_owned() + &rest.to_lowercase().replace('_', " ")
}

fn day(time: Time) -> NaiveDate {
    time.date_naive()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    OscalResults,
    Poam,
    Xlsx,
    Csv(Table),
    Html,
}

/// A writer's library has failed. No report's content causes that.
#[derive(Debug, thiserror::Error)]
#[error("a report could not be written: {0}")]
pub struct WriteError(String);

impl Format {
    /// Its name in the API, its file's name and its media type.
    pub fn names(self) -> (&'static str, String, &'static str) {
        match self {
            Self::OscalResults => ("oscal-results", "assessment-results.json".to_owned(), "application/json"),
            Self::Poam => ("poam", "poam.json".to_owned(), "application/json"),
            Self::Xlsx => {
                ("xlsx", "audit.xlsx".to_owned(), "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet")
            }
            Self::Csv(table) => ("csv", format!("{table}.csv"), "text/csv; charset=utf-8"),
            Self::Html => ("html", "report.html".to_owned(), "text/html; charset=utf-8"),
        }
    }

    pub fn needs_audit(self) -> bool {
        matches!(self, Self::OscalResults | Self::Csv(Table::Applicability | Table::Tests))
    }

    pub fn write(self, report: &Report) -> Result<Vec<u8>, WriteError> {
        fn failed(cause: impl ToString) -> WriteError {
            WriteError(cause.to_string())
        }
        match self {
            Self::OscalResults => serde_json::to_vec_pretty(&oscal::results(report)).map_err(failed),
            Self::Poam => serde_json::to_vec_pretty(&oscal::poam(report)).map_err(failed),
            Self::Xlsx => tables::workbook(report).map_err(failed),
            Self::Csv(table) => tables::csv(report, table).map_err(failed),
            Self::Html => html::page(report).map(String::into_bytes).map_err(failed),
        }
    }
}
