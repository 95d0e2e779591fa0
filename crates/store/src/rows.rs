//! Finding records of the tenant that a connection is bound to.

use sea_orm::{EntityTrait, IdenStatic, Iterable, ModelTrait, QueryResult, Value};
use tickmark_domain::{Code, Refusal};
use tickmark_entity::{Fill, Record, TypedId};
use uuid::Uuid;

use crate::{Conn, Result, Sql, any, sql};

pub type Column<M> = <<M as ModelTrait>::Entity as EntityTrait>::Column;

pub fn column_names<M: ModelTrait>() -> Vec<&'static str> {
    Column::<M>::iter().map(|column| column.as_str()).collect()
}

pub(crate) fn column_values<M: ModelTrait>(row: &M) -> Vec<Value> {
    Column::<M>::iter().map(|column| row.get(column)).collect()
}

/// Whether a column is read. The search text is left behind: it is large, and derived again on every write.
fn is_read(column: &str) -> bool {
    column != "search_text"
}

/// The columns of the table `t`, for a row that is read by their names.
pub fn columns<M: ModelTrait>() -> String {
    let mut list = String::with_capacity(512);
    for name in column_names::<M>() {
        list += if list.is_empty() { "" } else { ", " };
        list += if is_read(name) { "t." } else { "'' AS " };
        list += name;
    }
    list
}

/// Some columns of the table `t`, and the way from a row that starts with them to a record. The record's other fields
/// keep their defaults.
pub struct Projection<R> {
    pub columns: String,
    fills: Vec<Fill<R>>,
    blank: fn() -> R,
}

impl<R: Record> Projection<R> {
    /// With no names, all columns.
    pub fn of(names: Option<&[&str]>) -> Self {
        let mut projection = Self { columns: String::with_capacity(512), fills: Vec::new(), blank: R::default };
        for (name, fill) in
            R::FILLS.iter().filter(|(name, _)| names.map_or(is_read(name), |names| names.contains(name)))
        {
            projection.columns += if projection.fills.is_empty() { "t." } else { ", t." };
            projection.columns += name;
            projection.fills.push(*fill);
        }
        projection
    }
}

impl<R: Record> Projection<R> {
    /// For rows of `SELECT *`, whichever release made the table.
    pub fn like(row: &QueryResult) -> Self {
        let skip: Fill<R> = |_, _, _| Ok(());
        let fill = |column: &String| R::FILLS.iter().find(|(name, _)| name == column).map_or(skip, |(_, fill)| *fill);
        Self { columns: "t.*".to_owned(), fills: row.column_names().iter().map(fill).collect(), blank: R::default }
    }
}

impl<R> Projection<R> {
    pub fn read(&self, row: &QueryResult) -> Result<R> {
        let mut record = (self.blank)();
        self.fills.iter().enumerate().try_for_each(|(at, fill)| fill(&mut record, row, at))?;
        Ok(record)
    }
}

/// Another tenant's record answers exactly as a missing one.
pub fn not_found<I: TypedId>(id: I, field: &str) -> Refusal {
    Code::NotFound.at(field, format!("There is no {} {id}.", I::KIND.noun()))
}

impl Conn {
    /// The records, deleted or not, that meet a condition on `t`, oldest first.
    pub async fn find_ever<R: Record>(&mut self, condition: Sql) -> Result<Vec<R>> {
        let projection = Projection::<R>::of(None);
        let (columns, table) = (&projection.columns, R::TABLE);
        let query =
            sql!("SELECT {columns} FROM {table} t WHERE t.tenant_id = ? AND (", self.tenant()) + condition + sql!(")");
        let mut rows: Vec<R> =
            self.select(query).await?.iter().map(|row| projection.read(row)).collect::<Result<_>>()?;
        rows.sort_unstable_by_key(R::id);
        Ok(rows)
    }

    /// The records that are not deleted and meet a condition on `t`, oldest first.
    pub async fn find<R: Record>(&mut self, condition: Sql) -> Result<Vec<R>> {
        self.find_ever(sql!("t.deleted_at IS NULL AND (") + condition + sql!(")")).await
    }

    /// The records that are not deleted and have this value in a column.
    pub async fn by<R: Record>(&mut self, column: Column<R>, value: impl Into<Value>) -> Result<Vec<R>> {
        let column = column.as_str();
        self.find(sql!("t.{column} = ?", value.into())).await
    }

    /// The records, deleted or not, with these ids.
    pub async fn by_ids<R: Record>(&mut self, ids: &[R::Id]) -> Result<Vec<R>> {
        self.find_ever(sql!("t.id IN ?", any(ids.iter().copied()))).await
    }

    /// Whether there is such a table. A store that is checked before it is migrated lacks the newer ones.
    pub async fn has_table(&mut self, table: &str) -> Result<bool> {
        let query = match self.is_postgres() {
            true => sql!("SELECT 1 WHERE to_regclass(?) IS NOT NULL", table),
            false => sql!("SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = ?", table),
        };
        Ok(!self.select(query).await?.is_empty())
    }

    /// The next rows of a table in the order of their ids, after an id that moves on.
    pub async fn next_rows(&mut self, table: &str, after: &mut Option<Uuid>) -> Result<Vec<QueryResult>> {
        let mut query = sql!("SELECT * FROM {table} WHERE tenant_id = ?", self.tenant());
        query.and(*after, |after| sql!("id > ?", after));
        let rows = self.select(query + sql!("ORDER BY id LIMIT 500")).await?;
        if let Some(last) = rows.last() {
            *after = Some(last.try_get("", "id")?);
        }
        Ok(rows)
    }

    /// Whether a table has a row, deleted or not, that meets a condition on `t`.
    pub async fn exists<R: Record>(&mut self, condition: Sql) -> Result<bool> {
        let table = R::TABLE;
        let query =
            sql!("SELECT 1 FROM {table} t WHERE t.tenant_id = ? AND (", self.tenant()) + condition + sql!(") LIMIT 1");
        Ok(!self.select(query).await?.is_empty())
    }
}
