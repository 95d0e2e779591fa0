//! Removing from the log: sections, whole entries, and the rows of purged records.
//!
//! As with saving, the removal is what makes its entry: nothing can be removed that the entry does not name.

use std::collections::HashSet;

use tickmark_domain::{
    Word,
    id::{AnyId, EntityType},
};
use tickmark_entity::LogEntry;
use tickmark_ledger::{
    body::{Body, DeletionType, Effect, Operation},
    entry::Section,
    removal::{Gap, Ranges, Removal},
};
use uuid::Uuid;

use super::{Change, Conn, Sql, Tx, anchors, any, append, scrub::Leftovers, sql};
use crate::{Error, Result, history, survey::Survey, tracked, verify};

/// What a change removes, beyond what its entry has to say about it.
#[derive(Default)]
pub(super) struct Erasure {
    actors: Vec<i64>,
    bodies: Vec<i64>,
    expired: Vec<i64>,
    terms: Vec<(Uuid, i64)>,
    rows: Vec<AnyId>,
    /// Stored replies that mention one of these ids are blanked.
    mentions: HashSet<AnyId>,
    /// The copies that stand in for what goes.
    pub anchors: Vec<(Uuid, Section)>,
}

/// The most entries that are held in memory while they are removed.
const BATCH: usize = 500;

fn runs(indexes: &[i64]) -> Vec<[u64; 2]> {
    indexes.iter().map(|index| *index as u64).collect::<Ranges>().0
}

impl Conn {
    /// The text that an entry's body digest covers, unless it is erased.
    pub(crate) async fn whole_body(&mut self, entry: &LogEntry) -> Result<Option<String>> {
        if entry.body.is_none() || !entry.overflowed {
            return Ok(entry.body.clone());
        }
        Ok(self
            .values(sql!("SELECT body FROM log_overflow WHERE tenant_id = ? AND idx = ?", entry.tenant_id, entry.idx))
            .await?
            .pop())
    }

    pub(crate) async fn parsed_body(&mut self, entry: &LogEntry) -> Result<Option<Body>> {
        let unreadable = |_| Error::Integrity(format!("the body of entry {} cannot be read", entry.idx));
        self.whole_body(entry).await?.map(|body| serde_json::from_str(&body).map_err(unreadable)).transpose()
    }

    /// The entries that meet a condition on `t`, oldest first.
    pub(crate) async fn entries(&mut self, condition: Sql, most: usize) -> Result<Vec<LogEntry>> {
        let query = sql!("SELECT t.* FROM log_entries t WHERE t.tenant_id = ? AND (", self.tenant()) + condition;
        self.rows(query + sql!(") ORDER BY t.idx LIMIT {most}")).await
    }
}

impl Change {
    pub(super) fn removal(&mut self) -> (&mut Removal, &mut Erasure) {
        (self.body.state.deletion_type, self.body.context.recoverable) = (Some(DeletionType::Hard), Some(false));
        (self.body.context.removed.get_or_insert_default(), self.erasure.get_or_insert_default())
    }

    /// Removes a record's row for good.
    pub fn purge(&mut self, id: AnyId) {
        let (removal, erasure) = self.removal();
        removal.note_gap(id.to_string(), None);
        erasure.rows.push(id);
        erasure.mentions.insert(id);
        if self.entity == (id.kind, Some(id.uuid)) {
            self.body.context.operation = Some(Operation::Purge);
        } else {
            let (entity_type, entity_id) = (id.kind.as_str().to_owned(), id.to_string());
            self.body.context.cascade_effects.push(Effect {
                entity_type,
                entity_id,
                operation: Operation::Purge,
                revision: 0,
                previous: None,
                current: None,
            });
        }
    }

    pub fn forget_replies_about(&mut self, id: AnyId) {
        self.removal().1.mentions.insert(id);
    }

    /// Declares that the entry at this index changes a field, and does not say to what.
    pub fn lose_field(&mut self, record: AnyId, field: &str, at: u64) {
        let fields = Some(field.to_owned()).filter(|_| !tracked::STAMP_FIELDS.contains(&field)).into_iter().collect();
        self.removal().0.note_gap(record.to_string(), Some(Gap { at, fields }));
        self.forget_replies_about(record);
    }

    /// Removes the actor and request sections of these entries.
    pub fn erase_actors(&mut self, indexes: &[i64]) {
        let (removal, erasure) = self.removal();
        removal.actor.add(runs(indexes));
        removal.request.add(runs(indexes));
        erasure.actors.extend(indexes);
    }

    /// Notes what goes with a body: its terms, and what it said of the records that it changed.
    fn lose_body(&mut self, entry: &LogEntry, mut body: Body, terms: Vec<Uuid>) {
        let (removal, erasure) = self.removal();
        erasure.terms.extend(terms.into_iter().map(|term| (term, entry.idx)));
        // An erasure's own body can be erased, since the new entry declares again all that the old one did.
        body.context.removed.take().into_iter().for_each(|earlier| removal.absorb(earlier));
        for step in history::steps(entry, body) {
            let sets_fields = matches!(step.operation, Operation::Update | Operation::Restore);
            let fields = step
                .current
                .into_iter()
                .map(|(field, _)| field)
                .filter(|field| sets_fields && !tracked::STAMP_FIELDS.contains(&field.as_str()));
            removal.note_gap(step.record.to_string(), Some(Gap { at: entry.idx as u64, fields: fields.collect() }));
        }
    }
}

impl Tx {
    /// The survey of the current log, as of its locked head. Every removal is decided by it, and never by a query.
    pub(crate) async fn survey(&mut self) -> Result<tokio::sync::OwnedMutexGuard<Survey>> {
        let (log, head) = (self.db.tenant, self.current_log().checkpoint());
        let mut survey = self.call.surveys.get_or_insert_default().of(log == self.gateway.workspace).await;
        survey.catch_up(&self.gateway, log, &head).await?;
        Ok(survey)
    }

    /// The entries with these indexes and their bodies, if the current log holds them exactly as they are shown.
    pub(crate) async fn genuine(&mut self, indexes: &[i64]) -> Result<Vec<(LogEntry, Option<Body>)>> {
        let entries = self.db.entries(sql!("t.idx IN ?", any(indexes.iter().copied())), indexes.len()).await?;
        if let Some(lost) = indexes.iter().find(|index| entries.binary_search_by_key(*index, |e| e.idx).is_err()) {
            return Err(Error::Integrity(format!("entry {lost} is missing")));
        }
        let log = self.current_log().checkpoint();
        let bodies = verify::vouch(&mut self.db, &log, &entries).await?;
        Ok(entries.into_iter().zip(bodies).collect())
    }

    /// Removes the bodies of these entries.
    pub(crate) async fn erase_bodies(&mut self, change: &mut Change, indexes: &[i64]) -> Result<()> {
        for indexes in indexes.chunks(BATCH) {
            for (entry, body) in self.genuine(indexes).await? {
                let body =
                    body.ok_or_else(|| Error::Integrity(format!("the body of entry {} is missing", entry.idx)))?;
                let terms = append::content_terms(&body);
                change.lose_body(&entry, body, terms);
            }
        }
        let (removal, erasure) = change.removal();
        removal.body.add(runs(indexes));
        erasure.bodies.extend(indexes);
        Ok(())
    }

    /// Removes entries, all but their hashes.
    pub(crate) async fn expire(&mut self, change: &mut Change, indexes: &[i64]) -> Result<()> {
        for (entry, body) in self.genuine(indexes).await? {
            if let Some(body) = body {
                let terms = append::all_terms(&body);
                change.lose_body(&entry, body, terms);
            }
        }
        let (removal, erasure) = change.removal();
        removal.entries.add(runs(indexes));
        erasure.expired.extend(indexes);
        Ok(())
    }

    /// Carries out the removals of a change that has been accepted.
    pub(super) async fn remove(&mut self, log: tickmark_entity::TenantId, erasure: Erasure) -> Result<()> {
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
        rows.sort_unstable();
        let groups: Vec<_> = rows.chunk_by(|a, b| a.kind == b.kind).collect();
        for group in groups {
            let table = tracked::table_of(group[0].kind).ok_or_else(|| Error::internal("only records are purged"))?;
            let cursors = (group[0].kind == EntityType::Webhook).then_some("webhook_cursors");
            for table in [table, anchors::TABLE].into_iter().chain(cursors) {
                let ids = any(group.iter().map(|id| id.uuid));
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
