//! A report as tables: a workbook of three, or one as CSV. Users' text is never written as a formula or a number.

use chrono::{Datelike, NaiveDate};
use rust_xlsxwriter::{ExcelDateTime, Format, FormatAlign, Workbook, Worksheet, XlsxError};
use tickmark_domain::{Word, audit::TestingStatus, words};

use super::{Audit, Report, Signature, day, spoken};

words! {
    /// The tables of a report.
    pub enum Table {
        /// Every auditable clause of the audit's standards, and whether it applies.
        Applicability = "applicability",
        /// The test of each clause in scope.
        Tests = "tests",
        /// The findings.
        Findings = "findings",
    }
}

/// The most UTF-16 units in a cell of a workbook, less room for a notice.
const LONGEST_CELL: usize = 32_700;

enum Cell {
    Text(String),
    Date(NaiveDate),
}

fn text(text: impl Into<String>) -> Cell {
    Cell::Text(text.into())
}

fn maybe(given: &Option<String>) -> Cell {
    text(given.as_deref().unwrap_or_default())
}

fn date(time: Option<tickmark_domain::Time>) -> Cell {
    time.map_or_else(|| text(""), |time| Cell::Date(day(time)))
}

fn yes_no(is_so: bool) -> Cell {
    text(if is_so { "Yes" } else { "No" })
}

impl Table {
    fn title(self) -> &'static str {
        match self {
            Self::Applicability => "Statement of applicability",
            Self::Tests => "Test results",
            Self::Findings => "Findings",
        }
    }

    /// Each column's heading and width.
    #[rustfmt::skip]
    fn columns(self) -> &'static [(&'static str, u8)] {
        match self {
            Self::Applicability => &[
                ("Standard", 28), ("Clause", 12), ("Title", 50), ("In scope", 11), ("Applicable", 13), ("Justification", 50),
                ("Result", 18),
            ],
            Self::Tests => &[
                ("Standard", 28), ("Clause", 12), ("Title", 50), ("Status", 15), ("Result", 18), ("Notes", 50),
                ("Tested by", 20), ("Tested on", 12), ("Findings", 16),
            ],
            Self::Findings => &[
                ("Reference", 12), ("Title", 50), ("Clauses", 16), ("Kind", 15), ("Severity", 11), ("Status", 15),
                ("Assignee", 20), ("Owner", 20), ("First seen", 12), ("Due", 12), ("Overdue", 11), ("Ended", 12),
                ("Reason", 40), ("Risk expires", 14), ("Description", 60), ("Root cause", 40), ("Corrective action", 40),
            ],
        }
    }

    fn rows(self, report: &Report) -> Box<dyn Iterator<Item = Vec<Cell>> + '_> {
        match self {
            Self::Applicability => Box::new(applicability(report)),
            Self::Tests => Box::new(tests(report)),
            Self::Findings => Box::new(findings(report)),
        }
    }
}

fn applicability(report: &Report) -> impl Iterator<Item = Vec<Cell>> {
    let clauses =
        report.standards().iter().flat_map(|standard| standard.clauses.iter().map(move |clause| (standard, clause)));
    clauses.filter(|(_, clause)| clause.is_auditable || clause.test.is_some()).map(|(standard, clause)| {
        let test = clause.test.as_ref();
        vec![
            text(standard.label()),
            text(&clause.code),
            text(&clause.title),
            yes_no(test.is_some()),
            test.map_or_else(|| text(""), |test| yes_no(test.status != TestingStatus::NotApplicable)),
            maybe(test.map_or(&None, |test| &test.notes)),
            maybe(&test.and_then(|test| test.result).map(spoken)),
        ]
    })
}

fn tests(report: &Report) -> impl Iterator<Item = Vec<Cell>> {
    let findings = report.findings_by_clause();
    let tests =
        report.standards().iter().flat_map(|standard| standard.in_scope().map(move |tested| (standard, tested)));
    tests.map(move |(standard, (clause, test))| {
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
        ]
    })
}

fn findings(report: &Report) -> impl Iterator<Item = Vec<Cell>> {
    report.findings.iter().map(|finding| {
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
        ]
    })
}

/// CSV has no types, so text that a spreadsheet would run gets an apostrophe in front. A spreadsheet that splits on
/// semicolons or tabs takes our quotes for text, so for it a cell also begins after each of those and each line break.
fn defused(text: String) -> String {
    const BREAKS: [char; 4] = [';', '\t', '\r', '\n'];
    let mut safe = String::from(if text.starts_with(['\t', '\r', '\n']) { "'" } else { "" });
    for cell in text.split_inclusive(BREAKS) {
        let start = cell.trim_start_matches(|letter: char| letter.is_whitespace() || letter == '"');
        safe.extend(start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']).then_some('\''));
        safe += cell;
    }
    safe
}

pub(super) fn csv(report: &Report, table: Table) -> csv::Result<Vec<u8>> {
    // The byte order mark tells Excel that it is UTF-8.
    let mut out = "\u{feff}".as_bytes().to_vec();
    let mut writer = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(&mut out);
    writer.write_record(table.columns().iter().map(|column| column.0).chain(["Log checkpoint"]))?;
    let stamp = format!("{} {}", report.checkpoint.size, report.checkpoint.root);
    for row in table.rows(report) {
        let cells = row.into_iter().map(|cell| match cell {
            Cell::Text(text) => defused(text),
            Cell::Date(date) => date.to_string(),
        });
        writer.write_record(cells.chain([stamp.clone()]))?;
    }
    writer.flush()?;
    drop(writer);
    Ok(out)
}

/// What fits in a cell, with a notice if that is not all.
fn fitted(mut text: String) -> String {
    let mut units = 0;
    if let Some((end, _)) = text.char_indices().find(|(_, letter)| {
        units += letter.len_utf16();
        units > LONGEST_CELL
    }) {
        text.truncate(end);
        text += " [cut short: a cell holds no more]";
    }
    text
}

struct Styles {
    heading: Format,
    text: Format,
    date: Format,
}

impl Styles {
    fn write(&self, sheet: &mut Worksheet, row: u32, column: u16, cell: Cell) -> Result<(), XlsxError> {
        match cell {
            Cell::Text(text) if text.is_empty() => return Ok(()),
            Cell::Text(text) => sheet.write_string_with_format(row, column, fitted(text), &self.text)?,
            Cell::Date(date) => match ExcelDateTime::from_ymd(date.year() as u16, date.month() as u8, date.day() as u8)
            {
                Ok(date) => sheet.write_datetime_with_format(row, column, date, &self.date)?,
                // A workbook's calendar starts in 1900.
                Err(_) => sheet.write_string_with_format(row, column, date.to_string(), &self.text)?,
            },
        };
        Ok(())
    }
}

pub(super) fn workbook(report: &Report) -> Result<Vec<u8>, XlsxError> {
    let top = Format::new().set_align(FormatAlign::Top);
    let styles = Styles {
        heading: top.clone().set_bold().set_font_color(0xff_ff_ff).set_background_color(0x1f_3a_5f),
        text: top.clone().set_text_wrap().set_quote_prefix(),
        date: top.set_num_format("yyyy-mm-dd").set_align(FormatAlign::Left),
    };
    let mut book = Workbook::new();
    for table in Table::ALL.iter().filter(|table| report.audit.is_some() || **table == Table::Findings) {
        let sheet = book.add_worksheet().set_name(table.title())?;
        for (column, (heading, width)) in (0..).zip(table.columns()) {
            sheet.write_string_with_format(0, column, *heading, &styles.heading)?.set_column_width(column, *width)?;
        }
        let mut last = 0;
        for cells in table.rows(report) {
            last += 1;
            (0..).zip(cells).try_for_each(|(column, cell)| styles.write(sheet, last, column, cell))?;
        }
        sheet
            .autofilter(0, 0, last, table.columns().len() as u16 - 1)?
            .set_freeze_panes(1, 0)?
            .set_repeat_rows(0, 0)?;
        sheet.set_landscape().set_print_fit_to_pages(1, 0);
    }
    let sheet = book.add_worksheet().set_name("About")?.set_column_width(0, 20)?.set_column_width(1, 110)?;
    for (row, (heading, value)) in (0..).zip(about(report)) {
        styles.write(sheet.write_string_with_format(row, 0, heading, &styles.heading)?, row, 1, text(value))?;
    }
    book.save_to_buffer()
}

fn about(report: &Report) -> Vec<(&'static str, String)> {
    let signed = |signature: &Option<Signature>, otherwise: &str| {
        signature.as_ref().map_or(otherwise.to_owned(), |signature| format!("{}, {}", signature.by, day(signature.at)))
    };
    let mut rows = vec![("Report", report.title()), ("Organisation", report.tenant_name.clone())];
    if let Some(audit) = &report.audit {
        rows.extend([
            ("Status", spoken(audit.status)),
            ("Lead auditor", audit.lead.clone().unwrap_or_default()),
            ("Approved", signed(&audit.approved, "No")),
            ("Published", signed(&audit.published, "No: this is a draft")),
        ]);
    }
    rows.extend([
        ("Made at", report.made_at.format("%Y-%m-%d %H:%M:%S UTC").to_string()),
        ("Log size", report.checkpoint.size.to_string()),
        ("Log root hash", report.checkpoint.root.clone()),
        ("Signed checkpoint", report.checkpoint.note.clone()),
    ]);
    rows.extend(report.audit.as_ref().and_then(Audit::caveat).map(|caveat| ("Independence", caveat.to_owned())));
    rows
}
