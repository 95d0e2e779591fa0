//! What other records put in the way of a command, whatever its input. The command asks about its one record, and
//! `abilities` about a page of them.

use std::collections::HashMap;

use tickmark_domain::Refusal;
use tickmark_entity::Record;
use tickmark_store::{Conn, Result, Sql, any, compiled_once, sql};
use uuid::Uuid;

use crate::gate::Tx;

pub(crate) struct Obstacle {
    table: &'static str,
    /// An expression on the row `t`: some words for what is in its way, or null.
    witness: Sql,
    refusal: Box<dyn Fn(&str) -> Refusal + Send + Sync>,
}

/// The records that an obstacle stops, each with its refusal.
#[derive(Default)]
pub(crate) struct Stopped(HashMap<Uuid, Refusal>);

impl Stopped {
    pub fn allow(&self, record: impl Into<Uuid>) -> Result<(), Refusal> {
        self.0.get(&record.into()).cloned().map_or(Ok(()), Err)
    }
}

impl Obstacle {
    /// It stops the records `t` that meet a condition.
    pub fn when<R: Record>(condition: Sql, refusal: Refusal) -> Self {
        Self::naming::<R>(sql!("SELECT 'it' WHERE") + condition, move |_| refusal.clone())
    }

    /// It stops the records `t` for which a query finds a text. The refusal can name that.
    pub fn naming<R: Record>(query: Sql, refusal: impl Fn(&str) -> Refusal + Send + Sync + 'static) -> Self {
        Self { table: R::TABLE, witness: sql!("(") + query + sql!("LIMIT 1)"), refusal: Box::new(refusal) }
    }

    #[compiled_once]
    pub async fn among(self, db: &mut Conn, records: Vec<Uuid>) -> Result<Stopped> {
        let Self { table, witness, refusal } = self;
        let rows = sql!("FROM {table} t WHERE t.tenant_id = ? AND t.id IN ?", db.tenant(), any(records));
        let mut stopped = HashMap::new();
        for row in db.select(sql!("SELECT t.id,") + witness + rows).await? {
            let (id, words): (Uuid, Option<String>) = row.try_get_many_by_index()?;
            stopped.extend(words.map(|words| (id, refusal(&words))));
        }
        Ok(Stopped(stopped))
    }
}

impl Tx {
    pub(crate) async fn refuse_if(&mut self, obstacle: Obstacle, record: impl Into<Uuid>) -> Result<()> {
        let id = record.into();
        Ok(obstacle.among(self.db().await?, vec![id]).await?.allow(id)?)
    }
}
