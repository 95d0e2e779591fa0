//! What a row says to a query without saying it to the gateway. SQLite compares times as text, so a time that reads
//! as the right one can still sort as another.

use chrono::SecondsFormat;
use sea_orm::{IdenStatic, Iterable, QueryResult, Value};
use tickmark_domain::Time;
use tickmark_store::{Column, Conn};

use crate::gate::tracked::Tracked;

/// A time as the gateway writes it to SQLite.
pub(super) fn of_time(time: Time) -> String {
    time.to_rfc3339_opts(SecondsFormat::AutoSi, false)
}

/// The columns of a table, each with its position in the rows of one query.
pub(super) struct Columns<R: Tracked>(Vec<(usize, Column<R>)>);

impl<R: Tracked> Columns<R> {
    pub fn of(row: &QueryResult) -> Self {
        let names = row.column_names();
        let placed = |column: Column<R>| Some((names.iter().position(|name| name == column.as_str())?, column));
        Self(Column::<R>::iter().filter_map(placed).collect())
    }

    /// What is wrong with a row whose fields are right.
    pub fn fault(&self, db: &Conn, stored: &QueryResult, row: &R) -> Option<String> {
        let mut derived = row.clone();
        derived.derive();
        // A store that is checked before it is migrated lacks this column in some tables.
        if derived != *row && self.0.iter().any(|(_, column)| column.as_str() == "search_text") {
            return Some("a column for searching or sorting it was changed behind the gateway".to_owned());
        }
        let is_respelled = |(at, column): &&(usize, Column<R>)| {
            let differs = |text: String| stored.try_get_by_index(*at).ok() != Some(text);
            match row.get(*column) {
                Value::String(Some(text)) => differs(text),
                _ if db.is_postgres() => false,
                Value::ChronoDateTimeUtc(Some(time)) => differs(of_time(time)),
                Value::ChronoDate(Some(date)) => differs(date.to_string()),
                Value::Bool(Some(flag)) => stored.try_get_by_index(*at).ok() != Some(i64::from(flag)),
                _ => false,
            }
        };
        let (_, column) = self.0.iter().find(is_respelled)?;
        Some(format!("its column `{}` was respelled behind the gateway, so queries misread it", column.as_str()))
    }
}
