//! A report's tables as a workbook, or one of them as CSV. Users' text is never written as a formula.

use chrono::Datelike;
use rust_xlsxwriter::{ExcelDateTime, Format, FormatAlign, Workbook, Worksheet, XlsxError};
use tickmark_domain::participation::AuditRole;

use super::{
    Audit, Report, Signature, Table, day, spoken,
    tables::{Cell, text},
};

/// The most UTF-16 units in a cell of a workbook, less room for a notice.
const LONGEST_CELL: usize = 32_700;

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
    let (mut headings, place): (Vec<&str>, _) =
        (table.columns().iter().map(|column| column.0).collect(), table.checkpoint_column());
    headings.insert(place, "Log checkpoint");
    writer.write_record(headings)?;
    let stamp = format!("{} {}", report.checkpoint.size, report.checkpoint.root);
    for row in table.rows(report) {
        let written = |cell| match cell {
            Cell::Text(text) => defused(text),
            Cell::Date(date) => date.to_string(),
            Cell::Count(count) => count.to_string(),
        };
        let mut cells: Vec<String> = row.into_iter().map(written).collect();
        cells.insert(place, stamp.clone());
        writer.write_record(cells)?;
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
    count: Format,
}

impl Styles {
    fn write(&self, sheet: &mut Worksheet, row: u32, column: u16, cell: Cell) -> Result<(), XlsxError> {
        match cell {
            Cell::Text(text) if text.is_empty() => return Ok(()),
            Cell::Text(text) => sheet.write_string_with_format(row, column, fitted(text), &self.text)?,
            Cell::Count(count) => sheet.write_number_with_format(row, column, count, &self.count)?,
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

fn add_table(book: &mut Workbook, styles: &Styles, table: Table, report: &Report) -> Result<(), XlsxError> {
    let sheet = book.add_worksheet().set_name(table.title())?;
    for (column, (heading, width)) in (0..).zip(table.columns()) {
        sheet.write_string_with_format(0, column, *heading, &styles.heading)?.set_column_width(column, *width)?;
    }
    let mut last = 0;
    for cells in table.rows(report) {
        last += 1;
        (0..).zip(cells).try_for_each(|(column, cell)| styles.write(sheet, last, column, cell))?;
    }
    sheet.autofilter(0, 0, last, table.columns().len() as u16 - 1)?.set_freeze_panes(1, 0)?.set_repeat_rows(0, 0)?;
    sheet.set_landscape().set_print_fit_to_pages(1, 0);
    Ok(())
}

pub(super) fn workbook(report: &Report) -> Result<Vec<u8>, XlsxError> {
    let top = Format::new().set_align(FormatAlign::Top);
    let styles = Styles {
        heading: top.clone().set_bold().set_font_color(0xff_ff_ff).set_background_color(0x1f_3a_5f),
        text: top.clone().set_text_wrap().set_quote_prefix(),
        count: top.clone(),
        date: top.set_num_format("yyyy-mm-dd").set_align(FormatAlign::Left),
    };
    let mut book = Workbook::new();
    // The tables that came later stand after "About", so that every sheet keeps its place.
    let (first, later): (&[Table], &[Table]) = match (&report.audit, &report.statement) {
        (Some(_), _) => (&[Table::Applicability, Table::Tests, Table::Findings], &[Table::Actions, Table::Evidence]),
        (_, Some(_)) => (&[Table::Applicability], &[]),
        _ => (&[Table::Findings], &[Table::Actions]),
    };
    first.iter().try_for_each(|table| add_table(&mut book, &styles, *table, report))?;
    let sheet = book.add_worksheet().set_name("About")?.set_column_width(0, 20)?.set_column_width(1, 110)?;
    for (row, (heading, value)) in (0..).zip(about(report)) {
        styles.write(sheet.write_string_with_format(row, 0, heading, &styles.heading)?, row, 1, text(value))?;
    }
    later.iter().try_for_each(|table| add_table(&mut book, &styles, *table, report))?;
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
    let planned = report.audit.iter().flat_map(plan);
    rows.extend(planned.filter_map(|(heading, value)| Some((heading, value.filter(|value| !value.is_empty())?))));
    rows
}

fn plan(audit: &Audit) -> [(&'static str, Option<String>); 14] {
    [
        ("Type", audit.audit_type.map(spoken)),
        ("Objectives", audit.objectives.clone()),
        ("Criteria", Some(audit.stated_criteria())),
        ("Sites", Some(audit.sites.join("\n"))),
        ("Auditors", audit.named(AuditRole::Auditor)),
        ("Auditees", audit.named(AuditRole::Auditee)),
        ("Observers", audit.named(AuditRole::Observer)),
        ("Planned start", audit.planned_start.map(|day| day.to_string())),
        ("Planned end", audit.planned_end.map(|day| day.to_string())),
        ("Started", audit.started_at.map(|time| day(time).to_string())),
        ("Completed", audit.completed_at.map(|time| day(time).to_string())),
        ("Follows", audit.previous.clone()),
        ("Conclusion", audit.conclusion.clone()),
        ("Approver's notes", audit.approval_notes.clone()),
    ]
}
