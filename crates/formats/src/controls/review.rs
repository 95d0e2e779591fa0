//! A look at what a table has become, for the signs of a column that was taken for the wrong thing.

use std::collections::HashMap;

use tickmark_domain::text;

use super::{ColumnMapping, names::Name, tables::Table, values::is_serial};
use crate::catalog::Catalog;

/// Says what was taken for what, and warns of a result that is unlikely to be meant.
pub fn check(catalog: &mut Catalog, tables: &[Table], mapping: &ColumnMapping) {
    catalog.reading =
        tables.iter().map(|table| table.sheet.reading(&table.header, &table.layout.roles(), &[])).collect();
    let (Table { header, layout, .. }, warnings) = (&tables[0], &mut catalog.warnings);
    let mut warn = |doubt: String, field: &str| {
        warnings.add("", format!("{doubt} If that is wrong, give `--column {field}=COLUMN` (`columns`)."))
    };
    let clauses: Vec<_> = catalog.clauses.iter().filter(|clause| clause.is_auditable).collect();

    if let Some(column) = layout.leaf().lead().filter(|_| mapping.code.is_none()) {
        let is_twin = |(other, name): &(usize, &str)| *other > column && Some(*name) == header.text(column);
        if let Some((twin, _)) = header.filled().find(is_twin) {
            let twin = header.name(twin);
            warn(
                format!(
                    "{twin} may begin a second table beside the first. Its rows are no clauses, and are kept as metadata."
                ),
                "code",
            );
        }
        if clauses.len() > 1 && clauses.iter().all(|clause| is_serial(&clause.code)) {
            warn(format!("The codes, from {}, only count or identify the rows.", header.short_name(column)), "code");
        } else if !Name::of(header.text(column).unwrap_or_default()).is_known() {
            warn(
                format!("No column is named for the codes, and they were taken from {}.", header.short_name(column)),
                "code",
            );
        }
    }
    let mut titles = HashMap::<&str, usize>::new();
    clauses.iter().for_each(|clause| *titles.entry(&clause.title).or_default() += 1);
    let commonest = titles.iter().max_by_key(|(title, count)| (**count, **title));
    if clauses.iter().filter(|clause| clause.title == clause.code).count() * 2 > clauses.len() {
        warn("Most clauses have no title and no text.".to_owned(), "title");
    } else if let Some((title, count)) =
        commonest.filter(|(_, count)| titles.len() * 2 <= clauses.len() || (**count > 1 && **count * 2 > clauses.len()))
    {
        warn(format!("Most titles repeat: {count} clauses are called {}.", text::quote(title)), "title");
    }
    if clauses.is_empty() {
        warn("No clause is auditable.".to_owned(), "auditable");
    }
}
