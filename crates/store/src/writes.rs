//! The rows that a transaction knows: those that it has loaded, and those that it has yet to write.
//!
//! Holding writes back lets a refused command leave nothing behind, and lets several commands share a statement.

use std::{
    any::Any,
    collections::{BTreeSet, HashMap},
};

use sea_orm::Value;
use tickmark_domain::id::AnyId;
use tickmark_entity::{Record, TenantId, TypedId};

use crate::{
    Conn, Result,
    rows::{column_names, column_values},
    statement::overwrite,
};

/// A record of any type.
pub trait AnyRow: Any + Send + Sync {
    fn key(&self) -> (TenantId, AnyId);
    fn table(&self) -> (&'static str, Vec<&'static str>);
    fn values(&self) -> Vec<Value>;
}

impl<R: Record> AnyRow for R {
    fn key(&self) -> (TenantId, AnyId) {
        (self.stamp().tenant_id, self.id().any())
    }

    fn table(&self) -> (&'static str, Vec<&'static str>) {
        (R::TABLE, column_names::<R>())
    }

    fn values(&self) -> Vec<Value> {
        column_values(self)
    }
}

type Key = (TenantId, AnyId);

#[derive(Default)]
pub(crate) struct Writes {
    rows: HashMap<Key, Box<dyn AnyRow>>,
    /// In the order of their ids, so that a record is written before a newer one that takes over its unique key.
    unwritten: BTreeSet<Key>,
    /// On SQLite, the unwritten rows as the database has them, where that is known.
    stored: HashMap<Key, Box<dyn AnyRow>>,
}

impl Writes {
    pub fn get<R: Record>(&self, tenant: TenantId, id: R::Id) -> Option<&R> {
        (&**self.rows.get(&(tenant, id.any()))? as &dyn Any).downcast_ref()
    }

    /// Keeps a row as the database has it, unless a newer one is known.
    pub fn remember<R: Record>(&mut self, row: R) {
        self.rows.entry(row.key()).or_insert_with(|| Box::new(row));
    }

    pub fn put(&mut self, row: Box<dyn AnyRow>, db: &Conn) {
        let key = row.key();
        let before = self.rows.insert(key, row);
        if self.unwritten.insert(key) && !db.is_postgres() {
            self.stored.extend(before.map(|before| (key, before)));
        }
    }

    pub fn unwritten(&self) -> usize {
        self.unwritten.len()
    }

    /// The columns that an update of these rows assigns: all but the key, unless they are known to stay as they are.
    ///
    /// SQLite rewrites each index on a column that is assigned, even its old value. PostgreSQL gains more from having
    /// few statements to prepare.
    fn assigned<'a>(&self, columns: &[&'a str], keys: &[Key], rows: &[Vec<Value>]) -> Vec<&'a str> {
        let stored: Option<Vec<_>> = keys.iter().map(|key| Some(self.stored.get(key)?.values())).collect();
        let stays = |at: usize| {
            stored.as_ref().is_some_and(|stored| stored.iter().zip(rows).all(|(old, new)| old[at] == new[at]))
        };
        (2..columns.len()).filter(|at| columns[*at] == "revision" || !stays(*at)).map(|at| columns[at]).collect()
    }

    pub async fn flush(&mut self, db: &mut Conn) -> Result<()> {
        let (keys, home) = (Vec::from_iter(std::mem::take(&mut self.unwritten)), db.tenant);
        let groups: Vec<_> = keys.chunk_by(|a, b| (a.0, a.1.kind) == (b.0, b.1.kind)).collect();
        for group in groups {
            let (table, columns) = self.rows[&group[0]].table();
            db.tenant = group[0].0;
            for keys in group.chunks(2_000) {
                let rows: Vec<Vec<Value>> = keys.iter().map(|key| self.rows[key].values()).collect();
                let upsert = overwrite("tenant_id, id", &self.assigned(&columns, keys, &rows));
                let is_indexed = db.index_ahead(table, &columns, &rows).await?;
                db.insert(table, &columns, &mut rows.into_iter(), &upsert).await?;
                if is_indexed {
                    db.resume_indexing().await?;
                }
            }
        }
        self.stored.clear();
        db.tenant = home;
        Ok(())
    }
}
