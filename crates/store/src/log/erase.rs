//! Removing sections, whole entries, and the rows of purged records.

use std::collections::HashSet;

use tickmark_domain::id::AnyId;
use tickmark_entity::TenantId;
use tickmark_ledger::entry::Section;
use uuid::Uuid;

use super::anchors;
use crate::{Result, Transaction, any, scrub::Leftovers, sql};

/// What an entry removes, beyond what it has to say about it.
#[derive(Default)]
pub struct Erasure {
    pub actors: Vec<i64>,
    pub bodies: Vec<i64>,
    pub expired: Vec<i64>,
    pub terms: Vec<(Uuid, i64)>,
    /// The purged records, each with a table that has a row of it.
    pub rows: Vec<(&'static str, AnyId)>,
    /// Stored replies that mention one of these ids are blanked.
    pub mentions: HashSet<AnyId>,
    /// The copies that stand in for what goes.
    pub anchors: Vec<(Uuid, Section)>,
}

impl Transaction {
    /// Carries out the removals of an entry that has been accepted.
    pub(crate) async fn remove(&mut self, log: TenantId, erasure: Erasure) -> Result<()> {
        let Erasure { actors, bodies, expired, terms, mut rows, mentions, anchors } = erasure;
        self.flush().await?;
        self.check_policy(log).await?;
        let db = &mut *self.db;
        let home = std::mem::replace(&mut db.tenant, log);
        db.script(if db.is_postgres() {
            "SET LOCAL tickmark.gate = 'erase'"
        } else {
            "UPDATE gateway_gate SET mode = 'erase'"
        })
        .await?;
        let blank_actor =
            "UPDATE log_entries SET actor = NULL, actor_salt = NULL, request = NULL, request_salt = NULL, ip = NULL";
        let blank_body = "UPDATE log_entries SET body = NULL, body_salt = NULL, schema_type = NULL";
        for (statement, indexes) in [
            (blank_actor, &actors),
            (blank_body, &bodies),
            ("DELETE FROM log_overflow", &bodies),
            ("DELETE FROM log_overflow", &expired),
            ("DELETE FROM log_entries", &expired),
        ] {
            for indexes in indexes.chunks(10_000) {
                db.execute(sql!("{statement} WHERE tenant_id = ? AND idx IN ?", log, any(indexes.iter().copied())))
                    .await?;
            }
        }
        for terms in terms.chunks(200) {
            let (keys, indexes) = (any(terms.iter().map(|term| term.0)), any(terms.iter().map(|term| term.1)));
            let mut pairs = sql!("FALSE");
            terms.iter().for_each(|(term, index)| pairs += sql!("OR (term = ? AND idx = ?)", *term, *index));
            db.execute(
                sql!("DELETE FROM log_terms WHERE tenant_id = ? AND term IN ? AND idx IN ? AND (", log, keys, indexes)
                    + pairs
                    + sql!(")"),
            )
            .await?;
        }
        rows.sort_unstable_by_key(|(table, id)| (id.kind, *table));
        let groups: Vec<_> = rows.chunk_by(|a, b| a.0 == b.0).collect();
        for group in groups {
            for table in [group[0].0, anchors::TABLE] {
                let ids = any(group.iter().map(|(_, id)| id.uuid));
                db.execute(sql!("DELETE FROM {table} WHERE tenant_id = ? AND id IN ?", log, ids)).await?;
            }
        }
        db.write_anchors(anchors).await?;
        db.blank_replies(&mentions).await?;
        db.tenant = home;
        if !rows.is_empty() {
            self.writes = Default::default();
        }
        self.leftovers = self.leftovers.max(Leftovers::InJournal);
        Ok(())
    }
}
