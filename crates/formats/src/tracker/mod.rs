//! A table of findings from an older tracker.

mod dates;

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;
use tickmark_domain::{
    Time, Word,
    finding::{FindingKind, FindingStatus, Severity},
    text, words,
};

pub use self::dates::DateOrder;
use crate::{
    Problem, Problems, SheetOptions, limits,
    sheet::{self, Row, Sheet},
};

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
        /// The email address of the member who is to fix it.
        Assignee = "ASSIGNEE",
        /// The email address of the member who answers for it.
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
    }
}

use TrackerField as Field;

/// The usual names of each column, the likeliest first.
const NAMES: &[(Field, &str)] = &[
    (Field::Title, "title|finding title|summary|subject|finding name|name|finding|issue"),
    (Field::Id, "id|issue key|key|finding id|issue id|external id|legacy id|ticket|reference|ref|number|no|#"),
    (Field::Description, "description|details|detail|finding description|finding"),
    (Field::Status, "status|state|finding status"),
    (Field::Severity, "severity|criticality|risk rating|risk level|rating|priority|risk"),
    (Field::Kind, "kind|finding type"),
    (Field::Assignee, "assignee email|assignee e mail|assignee|assigned to|assigned|responsible|email"),
    (Field::Owner, "owner email|owner e mail|owner|risk owner"),
    (
        Field::Raised,
        "first seen|first seen at|created|created at|created on|created date|date created|raised|raised on|date raised|opened|opened at|opened on|date opened|found|date found|identified|date identified|discovered|reported|date",
    ),
    (Field::Due, "due|due date|due at|due on|due by|deadline|target date"),
    (
        Field::Ended,
        "ended|resolved|resolved at|resolved on|resolved date|date resolved|resolution date|closed|closed at|closed on|closed date|date closed",
    ),
    (Field::Reason, "reason|resolution|resolved reason|closed reason|closure reason|justification"),
    (Field::RootCause, "root cause|cause"),
    (Field::CorrectiveAction, "corrective action|remediation|action plan|mitigation|action"),
];

const STATUSES: &[(FindingStatus, &str)] = &[
    (FindingStatus::New, "open|active|to do|todo|backlog"),
    (FindingStatus::Triaged, "confirmed|verified"),
    (FindingStatus::Acknowledged, "ack|acked"),
    (FindingStatus::InProgress, "inprogress|started|ongoing|in work|in remediation"),
    (FindingStatus::Resolved, "fixed|done|mitigated|remediated|completed"),
    (FindingStatus::Closed, "false positive|duplicate|won t fix|wontfix|rejected|cancelled|canceled"),
    (FindingStatus::RiskAccepted, "accepted|accepted risk"),
    (FindingStatus::Reopened, "re opened"),
];
const SEVERITIES: &[(Severity, &str)] = &[
    (Severity::Critical, "blocker|highest|very high"),
    (Severity::High, "major"),
    (Severity::Medium, "moderate|med|normal"),
    (Severity::Low, "minor|lowest|trivial"),
    (Severity::Info, "informational|information|none"),
];
const KINDS: &[(FindingKind, &str)] = &[
    (FindingKind::Nonconformity, "non conformity|non conformance|nonconformance|nc"),
    (FindingKind::Opportunity, "opportunity for improvement|ofi"),
];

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

/// Each column with its field. A field can have several, as with one date for resolved and one for closed.
type Columns = Vec<(Field, usize)>;

fn columns(header: Row, options: &TrackerOptions) -> Option<Columns> {
    let named = options.columns.iter().map(|(field, name)| Some((*field, sheet::named_column(header, name)?)));
    let mut found: Columns = named.collect::<Option<_>>()?;
    let headings: Vec<(usize, String)> = header.filled().map(|(column, name)| (column, sheet::words(name))).collect();
    for (field, names) in NAMES.iter().filter(|(field, _)| !options.columns.contains_key(field)) {
        for name in names.split('|') {
            let is_wanted =
                matches!(field, Field::Ended | Field::Reason) || found.iter().all(|(other, _)| other != field);
            let free = headings
                .iter()
                .find(|(column, heading)| heading == name && found.iter().all(|(_, used)| used != column));
            found.extend(free.filter(|_| is_wanted).map(|(column, _)| (*field, *column)));
        }
    }
    found.iter().any(|(field, _)| *field == Field::Title).then_some(found)
}

struct Reader<'a> {
    sheet: &'a Sheet,
    header: Row<'a>,
    columns: &'a Columns,
    date_order: Option<DateOrder>,
    problems: Problems,
}

impl Reader<'_> {
    /// What `read` makes of a field's cell. A blank cell gives nothing, and so does one with a problem.
    fn cell<T>(
        &mut self,
        row: Row,
        field: Field,
        read: impl FnOnce(sheet::Cell, String) -> Result<T, String>,
    ) -> Option<T> {
        let mut columns = self.columns.iter().filter(|(other, _)| *other == field);
        let (cell, column) = columns.find_map(|(_, column)| Some((row.cell(*column)?, *column)))?;
        let place = || self.sheet.cell_place(row, column);
        read(cell, place()).map_err(|message| self.problems.add(&place(), message)).ok()
    }

    fn text(&mut self, row: Row, field: Field, most: usize) -> Option<String> {
        let name = field.as_str().to_lowercase();
        self.cell(row, field, |cell, _| text::required(&name, cell.text, most).map_err(|refusal| refusal.message))
    }

    fn word<W: Word>(&mut self, row: Row, field: Field, others: &[(W, &str)]) -> Option<W> {
        self.cell(row, field, |cell, _| {
            let given = sheet::words(cell.text);
            let own = W::ALL.iter().copied().find(|word| sheet::words(word.as_str()) == given);
            let other =
                || others.iter().find(|(_, names)| names.split('|').any(|name| name == given)).map(|(word, _)| *word);
            own.or_else(other).ok_or_else(|| {
                let known: Vec<&str> = W::ALL.iter().map(|word| word.as_str()).collect();
                format!(
                    "The {} {} is unknown. Use one of {}.",
                    field.as_str().to_lowercase(),
                    text::quote(cell.text),
                    known.join(", ")
                )
            })
        })
    }

    fn person(&mut self, row: Row, field: Field) -> Option<Person> {
        self.cell(row, field, |cell, place| {
            let address = cell.text.rsplit(['<', ':']).next().unwrap_or_default().trim_end_matches('>');
            let email = text::email("email", address)
                .map_err(|_| format!("{} is not an email address.", text::quote(cell.text)))?;
            Ok(Person { email, place })
        })
    }

    fn finding(&mut self, row: Row) -> OldFinding {
        let (order, place) = (self.date_order, self.sheet.row_place(row));
        let [raised_at, due_at, ended_at] = [Field::Raised, Field::Due, Field::Ended]
            .map(|field| self.cell(row, field, |cell, _| dates::read(cell, order)));
        if raised_at.zip(ended_at).is_some_and(|(raised, ended)| ended.date_naive() < raised.date_naive()) {
            self.problems.add(&place, "The finding ends before it was raised.");
        }
        for (_, column) in
            self.columns.iter().filter(|(field, column)| *field == Field::Title && row.cell(*column).is_none())
        {
            self.problems.add(&self.sheet.cell_place(row, *column), "The title is blank.");
        }
        let unmapped = row.filled().filter(|(column, _)| self.columns.iter().all(|(_, used)| used != column));
        let mut others = BTreeMap::new();
        for (column, value) in unmapped {
            let name = self.header.text(column).filter(|name| !others.contains_key(*name));
            others.insert(
                name.map_or_else(|| format!("Column {}", sheet::letters(column)), str::to_owned),
                value.to_owned(),
            );
        }
        self.problems.check(&place, text::json_object("the other columns", &serde_json::json!(others)));
        OldFinding {
            key: self.text(row, Field::Id, text::NAME).unwrap_or_default(),
            title: self.text(row, Field::Title, text::TITLE).unwrap_or_default(),
            description: self.text(row, Field::Description, text::PROSE),
            status: self.word(row, Field::Status, STATUSES).unwrap_or(FindingStatus::New),
            severity: self.word(row, Field::Severity, SEVERITIES).unwrap_or(Severity::Medium),
            kind: self.word(row, Field::Kind, KINDS).unwrap_or_default(),
            assignee: self.person(row, Field::Assignee),
            owner: self.person(row, Field::Owner),
            reason: self.text(row, Field::Reason, text::NOTE),
            root_cause: self.text(row, Field::RootCause, text::PROSE),
            corrective_action: self.text(row, Field::CorrectiveAction, text::PROSE),
            place,
            raised_at,
            due_at,
            ended_at,
            others,
        }
    }
}

/// The findings, and the warnings.
pub fn read(bytes: &[u8], options: &TrackerOptions) -> Result<(Vec<OldFinding>, Problems), Problems> {
    let mut warnings = Problems::default();
    let sheets = sheet::read(bytes, &options.sheet, &mut warnings)?;
    let tables = sheets.iter().flat_map(|sheet| {
        let candidates = sheet.header_candidates(&options.sheet).into_iter();
        candidates.filter_map(move |(header, rows)| Some((sheet, columns(header, options)?, header, rows)))
    });
    let Some((sheet, columns, header, rows)) = tables.rev().max_by_key(|(_, columns, ..)| columns.len()) else {
        let named =
            options.columns.values().map(|name| format!(" and a column {}", text::quote(name))).collect::<String>();
        return Err(Problem::new(format!(
            "No header row has a column for the title, such as \"Title\" or \"Summary\"{named}. Name the columns."
        ))
        .into());
    };
    if rows.is_empty() || rows.len() > limits::TRACKER_ROWS {
        return Err(Problem::new(format!(
            "The table has {} rows; it must have 1 to {}.",
            rows.len(),
            limits::TRACKER_ROWS
        ))
        .into());
    }
    for other in sheets.iter().filter(|other| other.name != sheet.name && !other.rows().is_empty()) {
        warnings.add("", format!("The sheet {} is not read.", text::quote(other.name.as_deref().unwrap_or_default())));
    }
    for (column, name) in header.filled().filter(|(column, _)| columns.iter().all(|(_, used)| used != column)) {
        warnings.add(
            &sheet.cell_place(header, column),
            format!("The column {} is no field, and is kept in `evidence`.", text::quote(name)),
        );
    }
    for (field, default) in [(Field::Status, "NEW"), (Field::Severity, "MEDIUM")] {
        let column = columns.iter().find(|(other, _)| *other == field).map(|(_, column)| *column);
        let blank = rows.iter().filter(|row| row.cell(column).is_none()).count();
        if blank > 0 {
            warnings.add("", format!("Rows with no {} are {default}: {blank}.", field.as_str().to_lowercase()));
        }
    }
    let mut reader =
        Reader { sheet, header, columns: &columns, date_order: options.date_order, problems: Problems::default() };
    let mut findings: Vec<OldFinding> = rows.iter().map(|row| reader.finding(row)).collect();
    let (mut ids, mut twins) = (HashMap::new(), HashMap::<u64, usize>::new());
    for (finding, row) in findings.iter_mut().zip(rows.iter()) {
        if finding.key.is_empty() {
            let raised = finding.raised_at.map(|time| time.to_rfc3339()).unwrap_or_default();
            let digest =
                crate::sarif::digest([&finding.title, finding.description.as_deref().unwrap_or_default(), &raised]);
            finding.key =
                format!("row-{digest:016x}-{}", twins.entry(digest).and_modify(|count| *count += 1).or_insert(1));
        } else if let Some(first) = ids.insert(finding.key.clone(), row.number) {
            reader
                .problems
                .add(&finding.place, format!("The id {} is already used at row {first}.", text::quote(&finding.key)));
        }
    }
    reader.problems.or((findings, warnings))
}
