//! What a column's values show that it holds.

use std::collections::{HashMap, HashSet};

use super::{is_code, split};
use crate::sheet::{CellKind, Row, Rows, words};

/// The rows that are counted, and the values that are looked at closely.
const COUNTED: usize = 5_000;
const EXAMINED: usize = 200;

/// Nothing else tells `Ann Baker` from `Access Control`.
const GIVEN_NAMES: &str = "adam ahmed alex ali alice amy ana andrea andrew ann anna anne ben bob brian carl carlos carol charles \
    charlie chris claire dan daniel dave david diana emily emma eric erin eva eve fatima frank george grace hans helen ian jack \
    james jan jane jason jean jennifer jessica jim joe john jose joseph juan julia karen kate kevin kim laura lee li linda lisa \
    luis marco maria marie martin mary matt michael mike mohamed mohammed nancy nina olivia omar paul peter pierre priya \
    rachel raj richard robert sam sara sarah sophie stefan steve susan thomas tim tom wei william";
const RATINGS: &[&str] = &["low", "moderate", "medium", "high", "critical", "yes", "no", "mandatory", "optional"];

#[derive(Clone, Debug, Default)]
pub struct Values {
    /// Cells that repeat a merged one do not count.
    pub filled: usize,
    pub distinct: usize,
    /// How many different codes it holds, alone or before a text.
    pub codes: usize,
    pub are_codes: bool,
    pub have_codes: bool,
    /// Whether they are whole numbers or long random texts: rows' numbers, or a database's ids.
    pub are_serial: bool,
    pub have_letters: bool,
    pub are_dates: bool,
    /// Short, and no sentences.
    pub are_titles: bool,
    pub are_phrases: bool,
    pub are_people: bool,
    are_ratings: bool,
    pub mean_length: usize,
}

pub fn of_column(rows: Rows<'_>, column: usize) -> impl Iterator<Item = &str> {
    rows.iter().filter_map(move |row| row.text(column))
}

pub fn is_serial(value: &str) -> bool {
    let has = |kind: fn(&u8) -> bool| value.as_bytes().iter().any(kind);
    let is_mixed = || has(u8::is_ascii_digit) && has(u8::is_ascii_lowercase) && has(u8::is_ascii_uppercase);
    value.bytes().all(|byte| byte.is_ascii_digit())
        || (value.len() >= 15 && value.bytes().all(|byte| byte.is_ascii_alphanumeric()) && is_mixed())
        || (value.len() >= 20 && value.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'-'))
}

fn is_person(value: &str) -> bool {
    let parts: Vec<&str> = value.split([' ', ',']).filter(|part| !part.is_empty()).take(5).collect();
    let is_given = |part: &&str| GIVEN_NAMES.split(' ').any(|name| name.eq_ignore_ascii_case(part));
    let is_initial = |part: &&str| part.len() == 2 && part.ends_with('.');
    match parts[..] {
        [address] if address.contains('@') => address.contains('.'),
        _ => {
            parts.len() <= 3
                && parts.iter().all(|part| part.starts_with(char::is_uppercase))
                && (parts.iter().any(is_given) || (parts.len() == 2 && is_initial(&parts[0])))
        }
    }
}

impl Values {
    pub fn of(rows: Rows, column: usize) -> Self {
        let cells = rows.iter().take(COUNTED).filter_map(|row| row.cell(column)).filter(|cell| !cell.is_merged);
        let cells: Vec<_> = cells.collect();
        let examined = || cells.iter().step_by(cells.len().div_ceil(EXAMINED).max(1));
        let mostly = |fits: &dyn Fn(&str) -> bool| {
            !cells.is_empty() && examined().filter(|cell| fits(cell.text)).count() * 3 >= examined().count() * 2
        };
        let (are_codes, distinct) = (mostly(&is_code), cells.iter().map(|cell| cell.text).collect::<HashSet<_>>());
        let have_codes = are_codes || mostly(&|value| split(&value[..value.floor_char_boundary(200)]).code.is_some());
        let is_date = |value: &str| {
            value.len() >= 8
                && value.split(['-', '/', ' ', 'T']).take(3).filter(|part| !part.is_empty() && is_serial(part)).count()
                    == 3
        };
        Self {
            filled: cells.len(),
            distinct: distinct.len(),
            codes: match (are_codes, have_codes) {
                (true, _) => distinct.len(),
                (_, true) => distinct
                    .iter()
                    .filter_map(|value| split(&value[..value.floor_char_boundary(200)]).code)
                    .collect::<HashSet<_>>()
                    .len(),
                _ => 0,
            },
            are_codes,
            have_codes,
            are_serial: mostly(&is_serial) && examined().all(|cell| is_serial(cell.text) || !is_code(cell.text)),
            have_letters: mostly(&|value| value.contains(char::is_alphabetic)),
            are_dates: mostly(&is_date) || cells.first().is_some_and(|cell| cell.kind == CellKind::Date),
            are_titles: mostly(&|value| value.len() <= 100 && !value.ends_with('.')),
            are_phrases: !are_codes
                && mostly(&|value| (value.contains(' ') || !value.is_ascii()) && !value.starts_with("http")),
            are_people: mostly(&is_person),
            are_ratings: mostly(&|value| RATINGS.iter().any(|rating| rating.eq_ignore_ascii_case(value))),
            mean_length: examined().map(|cell| cell.text.len()).sum::<usize>() / examined().count().max(1),
        }
    }

    /// Whether it has a handful of values for all its rows, as a label does and a title does not.
    pub fn is_label(&self) -> bool {
        self.are_ratings
            || (self.distinct <= 5 && self.distinct * 3 <= self.filled * 2)
            || self.distinct * 5 <= self.filled
    }

    pub fn is_nearly_unique(&self) -> bool {
        self.distinct * 10 >= self.filled * 8
    }
}

/// Whether the rows with one value stand together, as those under one heading do.
pub fn is_grouped(rows: Rows, column: usize) -> bool {
    let (mut last, mut seen) = (None, HashSet::new());
    let mut runs = of_column(rows, column).filter(|value| last.replace(*value) != Some(value));
    runs.all(|value| seen.insert(value)) && !seen.is_empty()
}

fn code(row: Row<'_>, column: usize) -> Option<&str> {
    row.text(column).and_then(|value| split(&value[..value.floor_char_boundary(200)]).code)
}

/// Whether the codes of one column go on from those of another, as `AIS-01.2` does from `AIS-01`.
pub fn extends(rows: Rows, lower: usize, upper: usize) -> bool {
    let both = rows.iter().filter_map(|row| code(row, lower).zip(code(row, upper))).take(EXAMINED);
    let goes_on = |lower: &str, upper: &str| {
        lower.strip_prefix(upper).is_some_and(|rest| rest.starts_with(|c: char| !c.is_ascii_digit()))
    };
    let (all, extending) =
        both.fold((0, 0), |(all, extending), (lower, upper)| (all + 1, extending + usize::from(goes_on(lower, upper))));
    all > 0 && extending * 10 >= all * 9
}

/// Whether a column speaks of the headings: it says the same for all the clauses under one, or only beside the first.
pub fn follows(rows: Rows, column: usize, (heading, own): (usize, usize)) -> bool {
    let (mut current, mut said, mut headings, mut values) = (None, None, 0, 0);
    let (mut place, mut later_rows, mut is_first_only) = (0, 0, true);
    for row in rows.iter().take(COUNTED) {
        if row.text(heading).is_some_and(|name| current.replace(name) != Some(name)) {
            (said, place) = (None, 0);
        }
        let is_clause = row.cell(own).is_some_and(|cell| !cell.is_merged);
        match (row.text(column).filter(|_| is_clause), said) {
            (Some(value), Some(first)) if value != first => return false,
            (Some(value), _) => {
                is_first_only &= place == 0;
                (headings, values, said) = (headings + usize::from(said.is_none()), values + 1, Some(value))
            }
            (None, _) if is_clause => (later_rows, is_first_only) = (later_rows + 1, is_first_only && place > 0),
            (None, _) => {}
        }
        place += usize::from(is_clause);
    }
    let is_written_once = is_first_only && later_rows > 0 && (column < own || (headings > 1 && later_rows >= headings));
    values > 0 && (values * 4 >= headings * 5 || is_written_once)
}

/// Whether a column gives the depth of rows that have no code, each of which stands above a deeper one.
pub fn are_depths(rows: Rows, column: usize, own: usize) -> bool {
    let depth = |row: Row| row.text(column).and_then(|depth| depth.parse::<u8>().ok());
    let mut headings = rows.iter().zip(rows.iter().skip(1)).filter(|(row, _)| row.text(own).is_none()).peekable();
    headings.peek().is_some() && headings.all(|(row, next)| depth(row).is_some() && depth(row) < depth(next))
}

/// The letters that begin several names in a column, as in `IT: Access` and `IT: Backup`. They are the code of none.
pub fn shared_prefixes(rows: Rows<'_>, column: usize) -> HashSet<&str> {
    let (mut names, mut shared) = (HashMap::new(), HashSet::new());
    for value in of_column(rows, column).filter(|value| value.len() <= 100) {
        let is_prefix = |code: &&str| {
            code.chars().all(char::is_alphabetic)
                && value.strip_prefix(code).is_some_and(|rest| rest.starts_with([':', ' ']))
        };
        let code = split(value).code.filter(is_prefix);
        shared.extend(code.filter(|code| *names.entry(*code).or_insert_with(|| words(value)) != words(value)));
    }
    shared
}
