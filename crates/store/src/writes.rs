//! The rows that a transaction knows: those that it has loaded, and those that it has yet to write.
//!
//! Holding writes back lets a refused command leave nothing behind, and lets several commands share a statement.

use std::{any::Any, collections::HashMap};

use sea_orm::Value;
use tickmark_domain::id::AnyId;
use tickmark_entity::{Record, TenantId, TypedId};

use crate::{
    Conn, Result,
    rows::{column_names, column_values},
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

#[derive(Default)]
pub(crate) struct Writes {
    rows: HashMap<(TenantId, AnyId), Box<dyn AnyRow>>,
    /// The unwritten rows, each as the database has it, where that is known.
    stored: HashMap<(TenantId, AnyId), Option<Box<dyn AnyRow>>>,
}

impl Writes {
    pub fn get<R: Record>(&self, tenant: TenantId, id: R::Id) -> Option<&R> {
        (&**self.rows.get(&(tenant, id.any()))? as &dyn Any).downcast_ref()
    }

    /// Keeps a row as the database has it, unless a newer one is known.
    pub fn remember<R: Record>(&mut self, row: R) {
        self.rows.entry(row.key()).or_insert_with(|| Box::new(row));
    }

    pub fn put(&mut self, row: Box<dyn AnyRow>) {
        let key = row.key();
        let before = self.rows.insert(key, row);
        self.stored.entry(key).or_insert(before);
    }

    pub fn unwritten(&self) -> usize {
        self.stored.len()
    }

    pub async fn flush(&mut self, db: &mut Conn) -> Result<()> {
        // In the order of their ids, so that a record is written before a newer one that takes over its unique key.
        let stored = std::mem::take(&mut self.stored);
        let mut keys: Vec<_> = stored.keys().copied().collect();
        keys.sort_unstable();
        let home = db.tenant;
        let groups: Vec<_> = keys.chunk_by(|a, b| (a.0, a.1.kind) == (b.0, b.1.kind)).collect();
        for group in groups {
            let (table, columns) = self.rows[&group[0]].table();
            db.tenant = group[0].0;
            for keys in group.chunks(2_000) {
                let rows: Vec<Vec<Value>> = keys.iter().map(|key| self.rows[key].values()).collect();
                // SQLite rewrites each index on a column that is assigned, even its old value. PostgreSQL gains more
                // from having few statements to prepare.
                let mut is_changed = vec![db.is_postgres(); columns.len()];
                for (key, row) in keys.iter().zip(&rows).filter(|_| !db.is_postgres()) {
                    let before = stored[key].as_ref().map(|before| before.values());
                    (0..row.len())
                        .for_each(|at| is_changed[at] |= before.as_ref().is_none_or(|before| before[at] != row[at]));
                }
                let changed = columns
                    .iter()
                    .zip(is_changed)
                    .skip(2)
                    .filter(|(name, is_changed)| *is_changed || **name == "revision");
                let assignments: Vec<String> = changed.map(|(name, _)| format!("{name} = excluded.{name}")).collect();
                let upsert = format!("ON CONFLICT (tenant_id, id) DO UPDATE SET {}", assignments.join(", "));
                db.insert(table, &columns, rows, &upsert).await?;
            }
        }
        db.tenant = home;
        Ok(())
    }
}
