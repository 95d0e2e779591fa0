//! Finding the lists of controls in a file: each sheet's header, and the sheets that belong together.

use std::{cmp::Reverse, collections::HashSet};

use super::{
    ColumnMapping, is_code,
    layout::{self, Layout, Level},
};
use crate::sheet::{Header, Row, Rows, Sheet, SheetOptions, words};

/// The headers of a sheet, from the likeliest, under which codes are sought.
const TRIED_HEADERS: usize = 4;
/// What a template says of its columns.
const HINTS: &[&str] = &["required", "optional", "mandatory", "text", "string", "number", "integer", "boolean", "date"];
const HINT_STARTS: &[&str] = &["e.g.", "enter ", "insert ", "fill in ", "example:", "unique identifier"];

pub struct Table<'a> {
    pub sheet: &'a Sheet,
    pub header: Header,
    /// The rows below the header that tell how to fill in the table.
    pub hints: Vec<Row<'a>>,
    pub rows: Rows<'a>,
    pub layout: Layout,
}

fn is_hints(row: &Row) -> bool {
    let is_hint = |cell: &str| {
        let is_bracketed = [('<', '>'), ('[', ']'), ('(', ')')]
            .iter()
            .any(|(open, close)| cell.starts_with(*open) && cell.ends_with(*close));
        let is_comment = cell.strip_prefix('#').is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()));
        is_comment
            || (is_bracketed && !is_code(cell))
            || HINT_STARTS
                .iter()
                .any(|start| cell.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start)))
            || HINTS.contains(&words(cell).as_str())
    };
    let (all, hints) = (row.filled().count(), row.filled().filter(|(_, cell)| is_hint(cell)).count());
    all > 1 && hints * 2 >= all && row.filled().all(|(_, cell)| is_hint(cell) || !is_code(cell))
}

/// `AC-2`, and neither `ID` nor `Level 1`.
fn is_bare_code(cell: &str) -> bool {
    is_code(cell) && cell.contains(|c: char| c.is_ascii_digit()) && !cell.contains(' ')
}

/// Whether a row can be the lower one of a header.
fn is_names(row: Row) -> bool {
    row.filled().count() > 1 && row.filled().all(|(_, cell)| !is_bare_code(cell))
}

/// The headers that a sheet may have, from the likeliest. Last come its first row, whatever that says, and none at all.
fn headers<'a>(sheet: &'a Sheet, options: &SheetOptions, mapping: &ColumnMapping) -> Vec<(Header, Rows<'a>)> {
    let (mut all, rows) = (sheet.header_candidates(options), sheet.rows());
    if options.header_row.is_some() {
        return all;
    }
    let pairs = rows.iter().zip(rows.iter().skip(1)).take(30);
    for (upper, lower) in
        pairs.filter(|(upper, lower)| upper.number + 1 == lower.number && is_names(*upper) && is_names(*lower))
    {
        let is_split = layout::score(&Header::of(lower), &ColumnMapping::default()) > Some(1);
        all.extend(
            is_split
                .then(|| (Header::of_two(upper, lower).fitted_to(rows.below(lower.number)), rows.below(lower.number))),
        );
    }
    let rank = |header: &Header| {
        let has_repeats = header.filled().map(|(_, name)| name).collect::<HashSet<_>>().len() < header.filled().count();
        let score = layout::score(header, mapping).unwrap_or(0);
        (score, !has_repeats, !header.has_two_rows(), Reverse(header.number))
    };
    all.sort_by_cached_key(|(header, _)| Reverse(rank(header)));
    all.truncate(TRIED_HEADERS);
    all.retain(|(header, _)| rank(header).0 > 0);
    match rows.iter().find(|row| row.filled().count() > 1) {
        Some(first)
            if first.filled().next().is_some_and(|(_, cell)| is_bare_code(cell))
                && all.iter().all(|(header, _)| header.number != first.number) =>
        {
            let place = all.iter().position(|(header, _)| header.number > first.number && rank(header).0 < 2);
            all.insert(place.unwrap_or(all.len()), (Header::default(), rows.below(first.number - 1)));
        }
        Some(first) if all.is_empty() && is_names(first) => all.push((Header::of(first), rows.below(first.number))),
        _ => {}
    }
    all
}

fn table<'a>(sheet: &'a Sheet, options: &SheetOptions, mapping: &ColumnMapping) -> Option<Table<'a>> {
    headers(sheet, options, mapping).into_iter().find_map(|(header, rows)| {
        let hints: Vec<Row> = rows.iter().take(3).take_while(is_hints).collect();
        let rows = hints.last().map_or(rows, |last| rows.below(last.number));
        let layout = Layout::find(&header, rows, mapping).filter(|_| !rows.is_empty())?;
        // A row of data can have a known word in it too.
        let is_weak =
            || layout::score(&header, mapping) < Some(2) && header.filled().any(|(_, name)| is_bare_code(name));
        let is_data =
            options.header_row.is_none() && (header.text(layout.leaf().lead()).is_some_and(is_bare_code) || is_weak());
        (!is_data).then_some(Table { sheet, header, hints, rows, layout })
    })
}

/// Takes out the sheets that only show the clauses of the others again, some of them several times.
fn take_views<'a>(list: &mut Vec<Table<'a>>) -> Vec<Table<'a>> {
    if list.len() < 2 {
        return Vec::new();
    }
    let codes = |table: &Table<'a>| {
        let cells = table.rows.iter().filter_map(|row| row.cell(table.layout.leaf().lead()));
        cells.filter(|cell| !cell.is_merged).map(|cell| cell.text).collect::<Vec<&'a str>>()
    };
    let is_clean = |codes: &Vec<&str>| codes.iter().collect::<HashSet<_>>().len() == codes.len();
    let listed: HashSet<&str> = list.iter().map(codes).filter(is_clean).flatten().collect();
    let is_view = |own: Vec<&str>| !is_clean(&own) && own.iter().all(|code| listed.contains(code));
    list.extract_if(.., |table| is_view(codes(table))).collect()
}

/// The lists, each of the sheets that have one header, in their order.
pub fn find<'a>(sheets: &'a [Sheet], options: &SheetOptions, mapping: &ColumnMapping) -> Vec<Vec<Table<'a>>> {
    let mut lists: Vec<Vec<Table>> = Vec::new();
    let tables = sheets.iter().filter_map(|sheet| table(sheet, options, mapping));
    let (samples, tables): (Vec<_>, Vec<_>) = tables.partition(|table| table.sheet.is_sample());
    for table in tables {
        match lists.iter_mut().find(|list| list[0].header.is_like(&table.header)) {
            Some(list) => list.push(table),
            None => lists.push(vec![table]),
        }
    }
    let views: Vec<Table> = lists.iter_mut().flat_map(take_views).collect();
    let samples = if lists.is_empty() { samples } else { Vec::new() };
    lists.extend(views.into_iter().chain(samples).map(|table| vec![table]));
    // A sheet with few rows tells little of its columns, so the longest speaks for those that have the same.
    for list in &mut lists {
        let Some(longest) = list.iter().rev().max_by_key(|table| table.rows.len()) else { continue };
        let (header, layout) = (longest.header.clone(), longest.layout.clone());
        let all: Vec<usize> = layout.roles().into_iter().flat_map(|(_, columns)| columns).collect();
        let of_levels: Vec<usize> = layout.above().iter().flat_map(Level::columns).collect();
        for table in list {
            let has = |columns: &[usize]| {
                columns.iter().all(|at| table.header.text(*at).map(words) == header.text(*at).map(words))
            };
            if has(&all) {
                table.layout = layout.clone();
            } else if has(&of_levels) {
                table.layout.levels = [layout.above(), &[*table.layout.leaf()]].concat();
            }
        }
    }
    lists
}
