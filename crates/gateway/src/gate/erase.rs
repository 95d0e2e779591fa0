//! Removing from the log: sections, whole entries, and the rows of purged records.
//!
//! As with saving, the removal is what makes its entry: nothing can be removed that the entry does not name.

use tickmark_domain::{
    Word,
    id::{AnyId, EntityType},
};
use tickmark_entity::LogEntry;
use tickmark_ledger::{
    body::{Body, DeletionType, Effect, Operation},
    removal::{Gap, Ranges, Removal},
};
use tickmark_store::{
    Error, Result, any,
    log::{Erasure, all_terms, content_terms},
    sql,
};
use uuid::Uuid;

use super::{change::Change, history, replay, survey::Survey, tracked, tx::Tx};

/// The most entries that are held in memory while they are removed.
const BATCH: usize = 500;

fn runs(indexes: &[i64]) -> Vec<[u64; 2]> {
    indexes.iter().map(|index| *index as u64).collect::<Ranges>().0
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
        erasure.rows.push((tracked::table_of(id.kind).expect("only records are purged"), id));
        erasure.rows.extend((id.kind == EntityType::Webhook).then_some(("webhook_cursors", id)));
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

    /// The seals that no entry will commit to after this one, but for those of the audits that it purges.
    pub fn take_lost_seals(&mut self) -> Vec<(AnyId, String)> {
        let mut lost = std::mem::take(&mut self.lost_seals);
        lost.retain(|(audit, _)| self.removal().0.records.get(&audit.to_string()) != Some(&None));
        lost
    }

    /// Notes what goes with a body: its terms, and what it said of the records that it changed.
    fn lose_body(&mut self, entry: &LogEntry, mut body: Body, terms: Vec<Uuid>) {
        self.lost_seals.extend(history::subject(entry).zip(body.context.seal.take()));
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
        let (log, head) = (self.tenant(), self.store.checkpoint());
        let mut survey = self.call.surveys.get_or_insert_default().of(log == self.gateway.workspace).await;
        survey.catch_up(&self.gateway, log, &head).await?;
        Ok(survey)
    }

    /// The entries with these indexes and their bodies, if the current log holds them exactly as they are shown.
    pub(crate) async fn genuine(&mut self, indexes: &[i64]) -> Result<Vec<(LogEntry, Option<Body>)>> {
        let entries =
            self.store.unflushed().entries(sql!("t.idx IN ?", any(indexes.iter().copied())), indexes.len()).await?;
        if let Some(lost) = indexes.iter().find(|index| entries.binary_search_by_key(*index, |e| e.idx).is_err()) {
            return Err(Error::Integrity(format!("entry {lost} is missing")));
        }
        let log = self.store.checkpoint();
        let bodies = replay::vouch(self.store.unflushed(), &log, &entries).await?;
        Ok(entries.into_iter().zip(bodies).collect())
    }

    /// Removes the bodies of these entries.
    pub(crate) async fn erase_bodies(&mut self, change: &mut Change, indexes: &[i64]) -> Result<()> {
        for indexes in indexes.chunks(BATCH) {
            for (entry, body) in self.genuine(indexes).await? {
                let body =
                    body.ok_or_else(|| Error::Integrity(format!("the body of entry {} is missing", entry.idx)))?;
                let terms = content_terms(&body);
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
                let terms = all_terms(&body);
                change.lose_body(&entry, body, terms);
            }
        }
        let (removal, erasure) = change.removal();
        removal.entries.add(runs(indexes));
        erasure.expired.extend(indexes);
        Ok(())
    }
}
