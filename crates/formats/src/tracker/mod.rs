//! A table of findings from an older tracker.

mod columns;
pub(crate) mod dates;
mod row;
mod standing;
mod vocabulary;

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;
use tickmark_domain::{
    Time,
    finding::{FindingKind, FindingStatus, Severity},
    text, words,
};

pub use self::dates::DateOrder;
use self::{columns::Table, row::Reader};
use crate::{Problem, Problems, SheetOptions, limits, sheet};

words! {
    /// What a column of a tracker's table can hold.
    pub enum TrackerField {
        /// The finding's id in the old tracker.
        Id = "ID",
        /// Its title. This is the one column that must be there.
        Title = "TITLE",
        /// What was found.
        Description = "DESCRIPTION",
        /// Its status.
        Status = "STATUS",
        /// Its severity.
        Severity = "SEVERITY",
        /// Its kind.
        Kind = "KIND",
        /// The email address or the name of the member who is to fix it.
        Assignee = "ASSIGNEE",
        /// The email address or the name of the member who answers for it.
        Owner = "OWNER",
        /// When it was raised.
        Raised = "RAISED",
        /// When it is due.
        Due = "DUE",
        /// When it was resolved or closed, or its risk accepted.
        Ended = "ENDED",
        /// Why it ended.
        Reason = "REASON",
        /// Why it happened.
        RootCause = "ROOT_CAUSE",
        /// What is being done about it.
        CorrectiveAction = "CORRECTIVE_ACTION",
        /// The codes of the clauses that it is about.
        Clauses = "CLAUSES",
    }
}

use TrackerField as Field;

#[derive(Clone, Debug, Default, Serialize)]
pub struct TrackerOptions {
    pub sheet: SheetOptions,
    /// Columns that the user has named, each by its name or its letters.
    pub columns: BTreeMap<Field, String>,
    pub date_order: Option<DateOrder>,
}

/// An email address, and its cell.
#[derive(Clone, Debug, Serialize)]
pub struct Person {
    pub email: String,
    pub place: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct OldFinding {
    /// Its id in the old tracker, or else a digest of its row.
    pub key: String,
    pub place: String,
    pub title: String,
    pub description: Option<String>,
    pub status: FindingStatus,
    pub severity: Severity,
    pub kind: FindingKind,
    pub assignee: Option<Person>,
    pub owner: Option<Person>,
    pub raised_at: Option<Time>,
    pub due_at: Option<Time>,
    pub ended_at: Option<Time>,
    pub reason: Option<String>,
    pub root_cause: Option<String>,
    pub corrective_action: Option<String>,
    /// The columns that are no field here, by their names.
    pub others: BTreeMap<String, String>,
}

/// What a row names besides, and only the tenant can tell whether it has.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Mentions {
    /// Of the assignee and the owner, where the row has no address.
    pub names: [Option<String>; 2],
    pub clauses: Vec<String>,
    /// The name of the clauses' column, which may say of which standard they are.
    pub clause_column: String,
    /// Whether an address may be that of someone who has left, as in a tracker's export, and is then like a name.
    pub allows_strangers: bool,
}

#[derive(Debug, Default)]
pub struct Export {
    pub findings: Vec<(OldFinding, Mentions)>,
    pub warnings: Problems,
    /// Which sheets and columns were taken for what.
    pub reading: Vec<String>,
}

/// The findings, and the warnings.
pub fn read(bytes: &[u8], options: &TrackerOptions) -> Result<(Vec<OldFinding>, Problems), Problems> {
    read_export(bytes, options)
        .map(|export| (export.findings.into_iter().map(|(finding, _)| finding).collect(), export.warnings))
}

pub fn read_export(bytes: &[u8], options: &TrackerOptions) -> Result<Export, Problems> {
    let (mut export, mut problems) = (Export::default(), Problems::default());
    let sheets = sheet::read(bytes, &options.sheet, &mut export.warnings)?;
    let tables = columns::find(&sheets, options)?;
    let rows: usize = tables.iter().map(|table| table.rows.len()).sum();
    if rows == 0 || rows > limits::TRACKER_ROWS {
        return Err(
            Problem::new(format!("The table has {rows} rows; it must have 1 to {}.", limits::TRACKER_ROWS)).into()
        );
    }
    let is_read = |name: &Option<String>| tables.iter().any(|table| table.sheet.name == *name);
    for other in sheets.iter().filter(|other| !is_read(&other.name) && !other.rows().is_empty()) {
        let name = text::quote(other.name.as_deref().unwrap_or_default());
        export
            .warnings
            .add("", format!("The sheet {name} is not read. Name it with `--sheet` (`sheet`) to import it."));
    }
    let mut reader = Reader::new(&tables, options, &mut export.warnings);
    for table in tables.iter().filter(|table| !table.rows.is_empty()) {
        export.reading.push(table.reading());
        reader.read(table, &mut export.findings, &mut problems);
    }
    reader.finish();
    warn_of_other_columns(&tables, &mut export.warnings);
    if export.findings.is_empty() && problems.is_empty() {
        problems.add("", "The table holds no finding, but only a template's hints and examples.");
    }
    give_keys(&mut export.findings, &mut problems);
    problems.or(export)
}

fn warn_of_other_columns(tables: &[Table], warnings: &mut Problems) {
    let mut names: Vec<String> = Vec::new();
    for table in tables {
        let is_kept =
            |column: usize| table.field_of(column).is_none() && table.rows.iter().any(|row| row.text(column).is_some());
        for name in table.header.filled().filter(|(column, _)| is_kept(*column)).map(|(_, name)| text::quote(name)) {
            names.extend((!names.contains(&name)).then_some(name));
        }
    }
    if !names.is_empty() {
        let names = text::shorten(&names.join(", "), 2_000);
        warnings.add("", format!("Columns that are no field are kept in `evidence`: {names}. `--column FIELD=COLUMN` (`columns`) reads one as a field."));
    }
}

/// Gives each finding that has no id a digest of its row, and refuses an id that is used twice.
fn give_keys(findings: &mut [(OldFinding, Mentions)], problems: &mut Problems) {
    let (mut ids, mut twins) = (HashMap::new(), HashMap::<u64, usize>::new());
    for (finding, _) in findings {
        if finding.key.is_empty() {
            let raised = finding.raised_at.map(|time| time.to_rfc3339()).unwrap_or_default();
            let digest =
                crate::scan::digest([&finding.title, finding.description.as_deref().unwrap_or_default(), &raised]);
            finding.key =
                format!("row-{digest:016x}-{}", twins.entry(digest).and_modify(|count| *count += 1).or_insert(1));
        } else if let Some(first) = ids.insert(finding.key.clone(), finding.place.clone()) {
            problems.add(&finding.place, format!("The id {} is already used at {first}.", text::quote(&finding.key)));
        }
    }
}
