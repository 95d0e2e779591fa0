//! Finding the sheet of a list of requests, its header, and which column holds what.

use std::{cmp::Reverse, collections::BTreeMap};

use tickmark_domain::{Word, text};

use super::{RequestField as Field, RequestListOptions};
use crate::{
    Problem, Problems,
    crosswalk::{BareCodes, annex},
    sheet::{Header, Rows, Sheet, words},
};

/// The usual names of each column, the likeliest first.
const NAMES: &[(Field, &str)] = &[
    (
        Field::Title,
        "title|request title|request name|request|evidence requested|requested evidence|evidence request|evidence required|\
        required evidence|evidence needed|item requested|requested item|document requested|requested document|document request|documents required|\
        information requested|evidence name|document name|evidence|document|artifact|artefact|deliverable|summary|subject|item",
    ),
    (
        Field::Description,
        "description|request description|description of request|evidence description|item description|request details|details|\
        instructions|guidance|notes",
    ),
    (
        Field::Clauses,
        "clauses|clause|iso clause|clause ref|clause reference|clause no|clause control|control id|control ids|control ref|\
        control reference|control number|control #|controls|control|related controls|annex a control|annex a controls|annex a ref|annex a|criteria|requirement",
    ),
    (
        Field::Assignee,
        "assignee email|owner email|assignee|assigned to|requested from|evidence owner|control owner|owner|responsible|\
        responsible party|responsible person|point of contact|client contact|contact|poc|auditee",
    ),
    (Field::Due, "due|due date|date due|due at|due by|due on|deadline|needed by|required by|target date|date required"),
];

pub(super) struct Table<'a> {
    pub sheet: &'a Sheet,
    pub header: Header,
    pub rows: Rows<'a>,
    columns: BTreeMap<Field, usize>,
}

impl Table<'_> {
    pub fn column(&self, field: Field) -> Option<usize> {
        self.columns.get(&field).copied()
    }

    /// What the heading of the clauses says of a code such as `8.2`.
    pub fn bare_codes(&self) -> Option<BareCodes> {
        let (_, name) = self.header.filled().find(|(column, _)| Some(*column) == self.column(Field::Clauses))?;
        annex::hinted(name)
    }

    pub fn reading(&self) -> String {
        let roles: Vec<_> =
            self.columns.iter().map(|(field, column)| (field.as_str().to_lowercase(), vec![*column])).collect();
        self.sheet.reading(&self.header, &roles, &[])
    }
}

/// A column such as `Item` or `Request` often only numbers the rows.
fn only_numbers(rows: Rows, column: usize) -> bool {
    let mut cells = rows.iter().filter_map(|row| row.text(column)).take(50);
    cells.all(|cell| !cell.contains(' ') && cell.ends_with(|c: char| c.is_ascii_digit() || c == '.'))
}

/// The columns under one header; nothing if one that the user has named is not there.
fn columns(header: &Header, rows: Rows, options: &RequestListOptions) -> Option<BTreeMap<Field, usize>> {
    let named = options.columns.iter().map(|(field, name)| Some((*field, header.column(name)?)));
    let mut columns: BTreeMap<Field, usize> = named.collect::<Option<_>>()?;
    // A heading such as `Document / Evidence requested` has two names.
    let parts = header.filled().flat_map(|(column, name)| name.split('/').map(move |part| (column, part)));
    let present: Vec<(usize, String)> =
        header.filled().chain(parts).map(|(column, name)| (column, words(name))).collect();
    for (field, names) in NAMES.iter().filter(|(field, _)| !options.columns.contains_key(field)) {
        let mut called = names.split('|').flat_map(|name| present.iter().filter(move |(_, own)| own == name));
        let is_free = |column: usize| {
            columns.values().all(|taken| *taken != column) && !(*field == Field::Title && only_numbers(rows, column))
        };
        if let Some((column, _)) = called.find(|(column, _)| is_free(*column)) {
            columns.insert(*field, *column);
        }
    }
    (columns.contains_key(&Field::Title) || columns.contains_key(&Field::Description)).then_some(columns)
}

/// The table with the most columns that are known, and of those the first.
pub(super) fn find<'a>(
    sheets: &'a [Sheet],
    options: &RequestListOptions,
    warnings: &mut Problems,
) -> Result<Table<'a>, Problem> {
    let candidates = sheets.iter().flat_map(|sheet| {
        let headers = sheet.header_candidates(&options.sheet).into_iter();
        headers.filter_map(move |(header, rows)| {
            Some(Table { columns: columns(&header, rows, options)?, sheet, header, rows })
        })
    });
    let best = candidates
        .min_by_key(|table| (table.sheet.name.is_some() && table.sheet.is_sample(), Reverse(table.columns.len())));
    let table = best.ok_or_else(|| match options.columns.is_empty() {
        true => Problem::new("No column says what is requested. Call one \"Request\", or name it with `--column title=COLUMN` (`columns`)."),
        false => {
            let names: Vec<String> = options.columns.values().map(|name| text::quote(name)).collect();
            Problem::new(format!("No header has the columns {} and one that says what is requested.", names.join(", ")))
        }
    })?;
    for other in sheets.iter().filter(|other| other.name != table.sheet.name && !other.rows().is_empty()) {
        warnings.add(&other.own_place(), "It is not read. Name it with `--sheet` (`sheet`) to import it.");
    }
    let unread = table.header.filled().filter(|(column, _)| table.columns.values().all(|read| read != column));
    let unread: Vec<String> = unread.map(|(column, _)| table.header.short_name(column)).collect();
    if !unread.is_empty() {
        let names = text::shorten(&unread.join(", "), 2_000);
        warnings.add(
            "",
            format!("These columns are not read: {names}. `--column FIELD=COLUMN` (`columns`) reads one as a field."),
        );
    }
    Ok(table)
}
