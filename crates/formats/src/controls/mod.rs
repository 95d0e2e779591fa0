//! A list of controls in a table, as a standard.

mod cell;
mod columns;
mod rows;

use serde::Serialize;
use tickmark_domain::text;

pub(crate) use self::cell::{is_code, split};
use self::columns::Layout;
use crate::{
    Problem, Problems,
    catalog::Catalog,
    sheet::{Rows, Sheet, SheetOptions},
};

/// Which column holds what, each by its name or its letters. What is not given is found by the usual names.
#[derive(Clone, Debug, Default, Serialize)]
pub struct ColumnMapping {
    pub code: Option<String>,
    pub title: Option<String>,
    pub description: Option<String>,
    pub guidance: Option<String>,
    pub parent: Option<String>,
    pub auditable: Option<String>,
    /// The levels above the clauses, from the top down: the column of each one's code, of its title, or both.
    pub levels: Option<Vec<(Option<String>, Option<String>)>>,
}

pub(crate) fn read(
    sheets: &[Sheet],
    options: &SheetOptions,
    mapping: &ColumnMapping,
    mut warnings: Problems,
) -> Result<Catalog, Problems> {
    let mut tables: Vec<(&Sheet, Layout, Rows)> = Vec::new();
    for sheet in sheets {
        let candidates = sheet.header_candidates(options).into_iter();
        let layouts = candidates.filter_map(|(header, below)| Some((Layout::find(header, below, mapping)?, below)));
        // Of equally good rows the first is the header.
        tables
            .extend(layouts.rev().max_by_key(|(layout, _)| layout.score).map(|(layout, below)| (sheet, layout, below)));
    }
    let best = tables
        .iter()
        .enumerate()
        .rev()
        .max_by_key(|(_, (_, layout, rows))| (layout.score > 1, rows.len()))
        .map(|(at, _)| at);
    let Some((sheet, layout, rows)) = best.map(|at| tables.remove(at)) else {
        return Err(no_table(sheets, mapping).into());
    };
    for name in tables.iter().filter(|(_, _, rows)| !rows.is_empty()).filter_map(|(other, ..)| other.name.as_ref()) {
        warnings.add("", format!("The sheet {} also looks like a list of clauses, and was not imported. Name it as `sheet` to import it.", text::quote(name)));
    }
    rows::read(sheet, &layout, rows, warnings)
}

fn no_table(sheets: &[Sheet], mapping: &ColumnMapping) -> Problem {
    let widest =
        sheets.iter().flat_map(|sheet| sheet.rows().iter().take(30)).rev().max_by_key(|row| row.filled().count());
    let Some(widest) = widest else { return Problem::new("The file holds no clauses: it has no text.") };
    let found =
        widest.filled().take(12).map(|(_, name)| text::quote(&text::shorten(name, 40))).collect::<Vec<_>>().join(", ");
    let cause = match columns::unknown_name(widest, mapping) {
        Some(name) => format!("No column is called {}.", text::quote(name)),
        None => "This is no OSCAL document, and no table with a column of codes, such as \"Code\", \"ID\" or \"Control ID\".".to_owned(),
    };
    Problem::new(format!("{cause} Row {} has {found}. Say which column is which with a column mapping.", widest.number))
}
