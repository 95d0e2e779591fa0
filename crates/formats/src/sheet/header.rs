//! The names of a table's columns, from one row or from two.

use tickmark_domain::text;

use super::{Row, Rows, letters, words};

#[derive(Clone, Debug, Default)]
pub(crate) struct Header {
    /// Its last row's number; 0 where there is no header.
    pub number: usize,
    /// The number of the row above that, if it has two.
    upper: Option<usize>,
    /// From left to right.
    names: Vec<(usize, String)>,
    /// The number of its columns, with any at its end that have no name.
    pub width: usize,
}

impl Header {
    pub fn of(row: Row) -> Self {
        let names = row.filled().map(|(column, name)| (column, text::shorten(name, 300))).collect();
        Self { number: row.number, upper: None, names, width: row.width() }
    }

    /// A short name in the upper row is that of a group, as `Control` is above `ID` and `Title`. It spans the columns up
    /// to the next one.
    pub fn of_two(upper: Row, lower: Row) -> Self {
        let (width, mut group) = (upper.width().max(lower.width()), None);
        let names = (0..width).filter_map(|column| {
            group = upper.text(column).or(group.filter(|_| lower.text(column).is_some()));
            let name = match (group, lower.text(column)) {
                (Some(group), Some(own)) if group != own && group.split_whitespace().count() <= 3 => {
                    format!("{group} {own}")
                }
                (_, own) => own.or(upper.text(column))?.to_owned(),
            };
            Some((column, text::shorten(&name, 300)))
        });
        Self { number: lower.number, upper: Some(upper.number), names: names.collect(), width }
    }

    /// Moves a name that stands over an empty column to the nameless one beside it. It was merged across the two.
    pub fn fitted_to(mut self, rows: Rows) -> Self {
        let is_used = |column: usize| rows.iter().take(200).any(|row| row.text(column).is_some());
        for at in 0..self.names.len() {
            let column = self.names[at].0;
            if self.names.get(at + 1).is_some_and(|(next, _)| *next > column + 1)
                && !is_used(column)
                && is_used(column + 1)
            {
                self.names[at].0 += 1;
            }
        }
        self
    }

    pub fn has_two_rows(&self) -> bool {
        self.upper.is_some()
    }

    pub fn text(&self, column: impl Into<Option<usize>>) -> Option<&str> {
        let at = self.names.binary_search_by_key(&column.into()?, |(column, _)| *column).ok()?;
        Some(&self.names[at].1)
    }

    pub fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        self.names.iter().map(|(column, name)| (*column, name.as_str()))
    }

    /// The column that a user means, by its name or its letters.
    pub fn column(&self, name: &str) -> Option<usize> {
        let by_name = self
            .filled()
            .find(|(_, text)| *text == name)
            .or_else(|| self.filled().find(|(_, text)| words(text) == words(name)));
        by_name
            .map(|(column, _)| column)
            .or_else(|| (0..self.width.max(26)).find(|column| letters(*column) == name.trim()))
    }

    /// `B "Title"`
    pub fn short_name(&self, column: usize) -> String {
        let name = self.text(column).map(|name| crate::input::spaced(name.split_whitespace()));
        name.map_or_else(
            || letters(column),
            |name| format!("{} {}", letters(column), text::quote(&text::shorten(&name, 50))),
        )
    }

    /// `Column B "Title"`
    pub fn name(&self, column: usize) -> String {
        format!("Column {}", self.short_name(column))
    }

    pub(super) fn rows(&self) -> String {
        match (self.upper, self.number) {
            (_, 0) => "no header".to_owned(),
            (None, number) => format!("header in row {number}"),
            (Some(upper), number) => format!("header in rows {upper} and {number}"),
        }
    }

    /// Whether another sheet has this header, perhaps with a column more or less.
    pub fn is_like(&self, other: &Self) -> bool {
        let [own, others] =
            [self, other].map(|header| header.filled().map(|(_, name)| words(name)).collect::<Vec<_>>());
        let shared = own.iter().filter(|name| others.contains(name)).count();
        shared > 1 && shared * 4 >= own.len().max(others.len()) * 3
    }

    /// A printed table repeats its header on every page.
    pub fn is_repeated_in(&self, row: Row) -> bool {
        let is_own = |(column, cell): (usize, &str)| {
            self.text(column).is_some_and(|name| name.len() + 8 >= cell.len() && words(name) == words(cell))
        };
        !self.names.is_empty() && row.filled().count() == self.names.len() && row.filled().all(is_own)
    }
}
