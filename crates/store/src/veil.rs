//! Hiding rows from a reader, whatever their query is.
//!
//! Each table that a query names is shadowed by a common table expression of the same name, which has only the rows
//! that the reader may see. So a join, a count or a subquery cannot go round it, and the database plans it like any
//! other condition.

use std::{collections::BTreeSet, sync::Arc};

use crate::{Sql, sql};

/// For the name of a table, the condition that its row `v` may be seen. Nothing if all may be, or if it is no table.
pub type Veil = Arc<dyn Fn(&str) -> Option<Sql> + Send + Sync>;

/// What a condition puts before a table's name to look at all its rows.
pub const WHOLE: &str = "whole_";

fn names(text: &str) -> BTreeSet<&str> {
    text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').collect()
}

pub(crate) fn cover(veil: &Veil, query: Sql, postgres: bool) -> Sql {
    let veiled: Vec<(&str, Sql)> =
        names(&query.text).into_iter().filter_map(|name| Some((name, veil(name)?))).collect();
    if veiled.is_empty() {
        return query;
    }
    // On PostgreSQL a name means the table until it is defined. SQLite has to be told.
    let schema = if postgres { "" } else { "main." };
    let looked_at = veiled.iter().flat_map(|(_, condition)| names(&condition.text));
    let mut with = sql!("WITH");
    for table in looked_at.filter_map(|name| name.strip_prefix(WHOLE)).collect::<BTreeSet<_>>() {
        with += sql!("{WHOLE}{table} AS NOT MATERIALIZED (SELECT * FROM {schema}{table}),");
    }
    for (at, (table, condition)) in veiled.into_iter().enumerate() {
        let comma = if at == 0 { "" } else { "," };
        with +=
            sql!("{comma} {table} AS NOT MATERIALIZED (SELECT * FROM {schema}{table} v WHERE") + condition + sql!(")");
    }
    with + query
}
