//! A list of controls in a table, as a standard.

mod cell;
mod layout;
mod marks;
mod names;
mod review;
mod rows;
mod tables;
mod tree;
mod values;

use std::{cmp::Reverse, collections::HashSet};

use serde::Serialize;
use tickmark_domain::text;

pub(crate) use self::cell::{is_code, split};
use self::tables::Table;
use crate::{
    Problem, Problems,
    catalog::Catalog,
    sheet::{Header, Sheet, SheetOptions},
};

const MANY_PROBLEMS: usize = 20;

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
    warnings: Problems,
) -> Result<Catalog, Problems> {
    let mut lists = tables::find(sheets, options, mapping);
    lists.sort_by_cached_key(|list| {
        let layout = &list[0].layout;
        Reverse((layout.is_named, codes(list).len(), layout.leaf().columns().count(), Reverse(rows(list))))
    });
    let first = lists.first().ok_or_else(|| no_table(sheets, mapping))?;
    let (chosen, mut catalog) = match rows::read(first, warnings.clone()) {
        Ok(catalog) => (0, catalog),
        // Another view of the same clauses, such as one by tag, repeats their codes. A list with a few faults is refused.
        Err(problems) => {
            let own = codes(first);
            let is_rival = |list: &[Table]| {
                let shared = codes(list).intersection(&own).count();
                list[0].layout.is_named && (shared * 10 >= own.len() * 9 || own.len() * 3 <= rows(first) * 2)
            };
            let mut rivals = lists.iter().enumerate().skip(1).filter(|(_, list)| is_rival(list));
            rivals
                .find_map(|(at, list)| Some((at, rows::read(list, warnings.clone()).ok()?)))
                .ok_or_else(|| with_reading(problems, &first[0]))?
        }
    };
    for sample in sheets.iter().filter(|sheet| sheet.is_sample() && !lists[chosen][0].sheet.is_sample()) {
        catalog.warnings.add(&sample.own_place(), "By its name the sheet is a template's, and it was not imported.");
    }
    let others = lists.iter().enumerate().filter(|(at, _)| *at != chosen).flat_map(|(_, list)| list);
    for name in others.filter_map(|other| other.sheet.name.as_ref()) {
        let name = text::quote(name);
        catalog.warnings.add("", format!("The sheet {name} also looks like a list of clauses, and was not imported. Name it with `--sheet` (`sheet`) to import it."));
    }
    review::check(&mut catalog, &lists[chosen], mapping);
    Ok(catalog)
}

fn codes<'a>(list: &[Table<'a>]) -> HashSet<&'a str> {
    let cells = list.iter().flat_map(|table| table.rows.iter().filter_map(|row| row.text(table.layout.leaf().lead())));
    cells.filter_map(|cell| split(cell).code.or(Some(cell).filter(|cell| !cell.contains(' ')))).collect()
}

/// Many faults are more likely the reading's than the file's.
fn with_reading(mut problems: Problems, Table { sheet, header, layout, .. }: &Table) -> Problems {
    if problems.count() >= MANY_PROBLEMS {
        let reading = sheet.reading(header, &layout.roles(), &[]);
        problems.lead_with(format!(
            "{reading} If that is wrong, give `--sheet`, `--header-row` or `--column FIELD=COLUMN`."
        ));
    }
    problems
}

fn rows(list: &[Table]) -> usize {
    list.iter().map(|table| table.rows.len()).sum()
}

fn no_table(sheets: &[Sheet], mapping: &ColumnMapping) -> Problem {
    let widest =
        sheets.iter().flat_map(|sheet| sheet.rows().iter().take(30)).rev().max_by_key(|row| row.filled().count());
    let Some(widest) = widest else { return Problem::new("The file holds no clauses: it has no text.") };
    let found =
        widest.filled().take(12).map(|(_, name)| text::quote(&text::shorten(name, 40))).collect::<Vec<_>>().join(", ");
    let is_bare_header = sheets.iter().all(|sheet| sheet.rows().below(widest.number).is_empty())
        && layout::score(&Header::of(widest), mapping) > Some(1);
    let cause = match layout::unknown_name(&Header::of(widest), mapping) {
        Some(name) => format!("No column is called {}.", text::quote(name)),
        None if is_bare_header => return Problem::new("The file holds no clauses: it has a header and no row below it."),
        None => "This is no OSCAL document, no library, and no table with a column of codes, such as \"Code\", \"ID\" or \"Control ID\".".to_owned(),
    };
    Problem::new(format!(
        "{cause} Row {} has {found}. Say which column is which with a column mapping: `--column code=COLUMN` (`columns`).",
        widest.number
    ))
}
