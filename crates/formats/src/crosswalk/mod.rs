//! A table that maps the clauses of one standard to those of another.

mod cells;
mod columns;

use std::{collections::HashMap, hash::Hash};

use serde::Serialize;
use tickmark_domain::{codes::Codes, standard::Relationship, text};

use self::{
    cells::{references, relationship},
    columns::{Columns, choose_labels, find_columns},
};
use crate::{
    Problem, Problems,
    controls::{is_code, split},
    sheet::{self, Row, SheetOptions, words},
};

/// One of the two standards.
pub struct Side<'a, T> {
    /// Its code and name, in which a number such as `800-53` may tell which lines of a cell are meant for it.
    pub name: String,
    pub codes: &'a Codes<T>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct CrosswalkOptions {
    pub sheet: SheetOptions,
    pub source_column: Option<String>,
    pub target_column: Option<String>,
    /// Where a cell lists several standards as `Label: code` lines, what the labels of the target's lines hold.
    pub target_label: Option<String>,
}

#[derive(Debug)]
pub struct Crosswalk<T> {
    /// Source, target and the relationship if the table gives one, with repeats.
    pub pairs: Vec<(T, T, Option<Relationship>)>,
    /// How many references the table makes, matched or not.
    pub references: usize,
    pub unmatched: Problems,
    pub warnings: Problems,
    given: HashMap<(T, T), Relationship>,
}

pub fn read<T: Copy + Eq + Hash>(
    bytes: &[u8],
    source: &Side<T>,
    target: &Side<T>,
    options: &CrosswalkOptions,
) -> Result<Crosswalk<T>, Problems> {
    let mut warnings = Problems::default();
    let sheets = sheet::read(bytes, &options.sheet, &mut warnings)?;
    let mut tables: Vec<Columns> =
        sheets.iter().filter_map(|sheet| find_columns(sheet, source, target, options)).collect();
    tables.sort_by_key(|columns| std::cmp::Reverse(columns.score));
    let Some((columns, others)) = tables.split_first() else {
        let named = [&options.source_column, &options.target_column].into_iter().flatten();
        let named: String = named.map(|name| format!(" Check the column {}.", text::quote(name))).collect();
        return Err(Problem::new(format!("No row has a code of the source standard in one column and a code of the target standard in another.{named}")).into());
    };
    for name in others.iter().filter_map(|other| other.sheet.name.as_ref()) {
        warnings.add(
            "",
            format!(
                "The sheet {} also holds mappings, and was not read. Name it as `sheet` to import it.",
                text::quote(name)
            ),
        );
    }
    for column in &columns.unread {
        warnings.add(
            "",
            format!("Column {} also holds codes of the target standard, and was not read.", sheet::letters(*column)),
        );
    }
    let labels = choose_labels(columns, target, options.target_label.as_deref());
    if labels.is_empty() {
        return Err(Problem::new("No line of the target column has the label given.").into());
    }
    if columns
        .sheet
        .rows()
        .iter()
        .filter_map(|row| row.text(columns.target))
        .flat_map(references)
        .any(|(label, _)| !label.is_empty())
    {
        let quoted = labels.iter().take(10).map(|label| text::quote(label)).collect::<Vec<_>>().join(" and ");
        warnings
            .add("", format!("The target column lists several standards. Only the lines labelled {quoted} were read."));
    }
    let mut crosswalk =
        Crosswalk { given: HashMap::new(), pairs: Vec::new(), references: 0, unmatched: Problems::default(), warnings };
    let mut problems = Problems::default();
    let has_code = |row: &Row| {
        let leads_with_code = |cell: &str| {
            source.find("", cell).is_some()
                || (is_code(cell.split([' ', ':']).next().unwrap_or(cell))
                    && cell.contains(|c: char| c.is_ascii_digit()))
        };
        let targets = || row.text(columns.target).into_iter().flat_map(references);
        let sources = || columns.sources.iter().filter_map(|column| row.text(*column));
        let is_known = sources().any(|cell| source.codes.find(cell).is_some())
            || targets().any(|(_, item)| target.codes.find(item).is_some());
        is_known
            || sources().any(leads_with_code)
                && targets().any(|(label, item)| {
                    labels.contains(&label)
                        && (target.find(label, item).is_some() || is_code(item))
                        && !words(item).ends_with(" id")
                })
    };
    let below_header =
        columns.sheet.rows().iter().filter(|row| options.sheet.header_row.is_none_or(|header| row.number > header));
    for row in below_header.skip_while(|row| options.sheet.header_row.is_none() && !has_code(row)) {
        crosswalk.add_row(row, columns, &labels, [source, target], &mut problems);
        if crosswalk.pairs.len() > crate::limits::MAPPINGS {
            return Err(Problem::new(format!(
                "The table holds more than the limit of {} mappings.",
                crate::limits::MAPPINGS
            ))
            .into());
        }
    }
    problems.or(crosswalk)
}

impl<T: Copy + Eq + Hash> Crosswalk<T> {
    fn add_row(
        &mut self,
        row: Row,
        columns: &Columns,
        labels: &[&str],
        [source, target]: [&Side<T>; 2],
        problems: &mut Problems,
    ) {
        let sheet = columns.sheet;
        let wanted: Vec<_> = row
            .text(columns.target)
            .into_iter()
            .flat_map(references)
            .filter(|(label, _)| labels.contains(label))
            .collect();
        if wanted.is_empty() {
            return;
        }
        let kind = match columns
            .relationship
            .zip(row.text(columns.relationship))
            .map(|(column, cell)| (column, cell, relationship(cell)))
        {
            None => None,
            Some((.., Some(Some(kind)))) => Some(kind),
            Some((.., Some(None))) => {
                return self
                    .warnings
                    .add(&sheet.row_place(row), "The row says that there is no relationship, so it was skipped.");
            }
            Some((column, cell, None)) => {
                return problems.add(
                    &sheet.cell_place(row, column),
                    format!("{} is not equal, subset, superset or intersects.", text::quote(cell)),
                );
            }
        };
        self.references += wanted.len();
        let Some((column, cell)) = columns.sources.iter().rev().find_map(|column| Some((*column, row.text(*column)?)))
        else {
            return self.unmatched.add(&sheet.row_place(row), "The row names no clause of the source standard.");
        };
        for (side, column) in [(source, column), (target, columns.target)] {
            if let Some(doubt) = row.cell(column).and_then(|cell| side.doubt(cell)) {
                problems.add(&sheet.cell_place(row, column), doubt);
            }
        }
        let mut known = |found: Option<T>, column: usize, code: &str, side: &str| {
            if found.is_none() {
                self.unmatched.add(
                    &sheet.cell_place(row, column),
                    format!("{} is no clause of the {side} standard.", text::quote(code)),
                );
            }
            found
        };
        let froms: Vec<T> =
            source.sources(cell).into_iter().filter_map(|(code, found)| known(found, column, code, "source")).collect();
        let tos: Vec<T> = wanted
            .iter()
            .filter_map(|(label, code)| known(target.find(label, code), columns.target, code, "target"))
            .collect();
        let beside_source = source
            .also_named(cell, &froms)
            .filter(|_| !froms.is_empty() && split(cell).statement.is_none())
            .map(|code| (column, code));
        let beside_target = wanted
            .iter()
            .filter(|(_, item)| item.contains(' '))
            .filter_map(|(_, item)| Some((columns.target, target.also_named(item, &tos)?)));
        for (column, code) in beside_source.into_iter().chain(beside_target) {
            self.unmatched.add(
                &sheet.cell_place(row, column),
                format!("{} was not read. List bare codes, with commas between them.", text::quote(code)),
            );
        }
        let first_new = self.pairs.len();
        self.pairs.extend(
            froms
                .iter()
                .flat_map(|from| tos.iter().map(move |to| (*from, *to, kind)))
                .take(crate::limits::MAPPINGS + 1),
        );
        if let Some(kind) = kind
            && self.pairs[first_new..]
                .iter()
                .filter(|(from, to, _)| *self.given.entry((*from, *to)).or_insert(kind) != kind)
                .count()
                > 0
        {
            problems.add(&sheet.row_place(row), "An earlier row gives the same two clauses another relationship.");
        }
    }
}
