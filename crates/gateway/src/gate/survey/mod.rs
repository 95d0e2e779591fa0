//! A survey: what a log and its records say, once every digest, seal and row has been checked.
//!
//! The database is not trusted, and what is left out of a query's answer cannot be seen in that answer. So whatever
//! destroys data decides by a survey, which reads the whole log. That is done without the lock; under the lock the
//! survey only catches up with the entries that have come since.

mod facts;
mod holds;
mod people;

use std::{collections::BTreeSet, ops::Deref, sync::Arc};

use tickmark_domain::{Time, id::AnyId};
use tickmark_entity::{TenantId, TypedId};
use tickmark_ledger::{
    body::Body,
    checkpoint::Checkpoint,
    tree::Frontier,
    verify::{Problem, Report},
};
use tickmark_store::{Conn, Error, Result, compiled_once};
use tokio::sync::{Mutex, OwnedMutexGuard};
use uuid::Uuid;

use super::{
    gateway::Gateway,
    history,
    replay::{self, records::Replay, walk::Walk},
    session::Session,
    tracked::{self, Tracked, each_record},
};

pub(crate) use self::{
    facts::{Facts, Note},
    people::{Part, address_digest, addresses_in, named_in},
};

#[derive(Default)]
pub(crate) struct Survey {
    /// The tree of the entries that it has seen.
    frontier: Frontier,
    replay: Replay,
    facts: Facts,
}

impl Deref for Survey {
    type Target = Facts;

    fn deref(&self) -> &Facts {
        &self.facts
    }
}

/// The surveys that one piece of work shares among its commands: of its tenant's log and of the workspace's.
#[derive(Clone, Default)]
pub(crate) struct Surveys([Arc<Mutex<Survey>>; 2]);

impl Surveys {
    pub async fn of(&self, workspace: bool) -> OwnedMutexGuard<Survey> {
        self.0[usize::from(workspace)].clone().lock_owned().await
    }
}

impl Session {
    /// The same session, with a survey of its tenant that its commands will share.
    #[compiled_once]
    pub(crate) async fn surveyed(&self) -> Result<Self> {
        let (surveys, _place) = (Surveys::default(), self.heavy_read_place().await?);
        let mut db = self.gateway.readers.of(self.tenant).await?;
        db.begin_snapshot().await?;
        *surveys.of(self.tenant == self.gateway.workspace).await = Survey::make(&self.gateway, &mut db).await?;
        db.end_snapshot().await?;
        Ok(Self { surveys: Some(surveys), ..self.clone() })
    }

    /// The survey of a session that has one, as of its last command. No command can run while it is held.
    pub(crate) async fn survey(&self) -> Result<OwnedMutexGuard<Survey>> {
        let surveys = self.surveys.as_ref().ok_or_else(|| Error::internal("the session has no survey"))?;
        Ok(surveys.of(self.tenant == self.gateway.workspace).await)
    }
}

fn refusal(problem: &Problem) -> Error {
    Error::Integrity(Problem { log: String::new(), ..problem.clone() }.to_string())
}

impl Survey {
    /// Surveys the snapshot that a connection is in. It fails if the log itself is damaged; a damaged record is noted.
    #[compiled_once]
    pub async fn make(gateway: &Gateway, db: &mut Conn) -> Result<Self> {
        let (mut report, mut facts) = (Report::default(), Facts::default());
        let (mut replay, frontier) = gateway.replay_log(db, None, &mut report, Some(&mut facts)).await?;
        if let Some(problem) = report.problems.first() {
            return Err(refusal(problem));
        }
        replay.compare(db, "", &mut report, Some(&mut facts)).await?;
        Ok(Self { frontier, replay, facts })
    }

    fn is_at(&self, head: &Checkpoint) -> bool {
        self.frontier.size() == head.size && self.frontier.root() == head.root
    }

    /// Brings it up to the head of a log whose lock the caller holds.
    pub async fn catch_up(&mut self, gateway: &Gateway, log: TenantId, head: &Checkpoint) -> Result<()> {
        if self.is_at(head) {
            return Ok(());
        }
        // Taken out, so that no half of it is left after a failure.
        let (mut survey, mut db) = (std::mem::take(self), gateway.readers.of(log).await?);
        db.begin_snapshot().await?;
        if survey.frontier.size() == 0 || !survey.take_new_entries(&mut db, &head.log).await? || !survey.is_at(head) {
            survey = Self::make(gateway, &mut db).await?;
        }
        db.end_snapshot().await?;
        if !survey.is_at(head) {
            return Err(Error::Integrity("its head changed while it was locked".to_owned()));
        }
        *self = survey;
        Ok(())
    }

    /// Takes on the entries that have come since. Says no to anything out of the ordinary, which takes a new survey.
    #[compiled_once]
    async fn take_new_entries(&mut self, db: &mut Conn, log: &str) -> Result<bool> {
        let (mut walk, mut changed) = (Walk::from(self.frontier.size() as i64), BTreeSet::new());
        while let Some(batch) = walk.next(db).await? {
            for stored in batch {
                let body = stored.body().and_then(|body| serde_json::from_str::<Body>(body).ok());
                let (Some(found), Some(entry), Some(body)) = (stored.found(), &stored.entry, body) else {
                    return Ok(false);
                };
                let is_genuine =
                    found.examine(log).is_sound() && replay::misfiled(&stored, entry, Some(&body)).is_none();
                if !is_genuine
                    || found.index != self.frontier.size()
                    || (entry.action == "ERASE" && entry.outcome == "SUCCESS")
                {
                    return Ok(false);
                }
                self.frontier.push(found.hash);
                self.facts.take_entry(entry, Some(&body));
                if let Some(removal) = &body.context.removed {
                    self.facts.take_removal(removal);
                    let purged = removal.records.iter().filter(|(_, gap)| gap.is_none());
                    for record in purged.filter_map(|(record, _)| record.parse().ok()) {
                        self.replay.purge(record);
                        self.facts.forget(record);
                        changed.remove(&record);
                    }
                    for (record, anchor) in &removal.anchors {
                        self.replay.note_anchor(record.parse()?, anchor.at);
                    }
                }
                for step in history::steps(entry, body) {
                    changed.insert(step.record);
                    self.replay.apply(found.index, step);
                }
            }
        }
        each_record!(R => self.reread::<R>(db, &mut changed).await?);
        Ok(changed.is_empty() && !self.replay.has_breaks())
    }

    /// Reads the changed records of one type again, and strikes those that fit their history from the set.
    async fn reread<R: Tracked>(&mut self, db: &mut Conn, changed: &mut BTreeSet<AnyId>) -> Result<()> {
        let ids: Vec<R::Id> = changed.iter().filter(|id| id.kind == R::Id::KIND).map(|id| id.uuid.into()).collect();
        for ids in ids.chunks(2_000) {
            for row in db.by_ids::<R>(ids).await? {
                let (id, state) = (row.id().any(), tracked::whole_state(&row));
                if self.replay.changed_fields(id, &state).is_empty() {
                    self.facts.take_row(&row, &state);
                    changed.remove(&id);
                }
            }
        }
        Ok(())
    }

    /// Refuses if any record is damaged.
    pub fn vouch_for_all(&self) -> Result<()> {
        self.replay.damaged.values().next().map_or(Ok(()), |damage| Err(refusal(&damage.problem)))
    }

    /// Refuses if one of these records is damaged, or one that they are part of; or if any damage leaves in doubt what
    /// is part of what, or what is to be kept.
    pub fn vouch_for(&self, records: impl IntoIterator<Item = AnyId>) -> Result<()> {
        let damaged = &self.replay.damaged;
        if damaged.is_empty() {
            return Ok(());
        }
        let mut involved = records.into_iter().flat_map(|record| self.with_wholes(record));
        let own = involved.find_map(|record| damaged.get(&record));
        own.or(damaged.values().find(|damage| damage.is_structural))
            .map_or(Ok(()), |damage| Err(refusal(&damage.problem)))
    }

    /// Refuses a row, read just now, that is not what its history says.
    pub fn vouch_for_row<R: Tracked>(&self, row: &R) -> Result<()> {
        let id = row.id().any();
        if let Some(damage) = self.replay.damaged.get(&id) {
            return Err(refusal(&damage.problem));
        }
        if !self.has(id) || !self.replay.changed_fields(id, &tracked::whole_state(row)).is_empty() {
            return Err(Error::Integrity(format!("{id} was changed behind the gateway")));
        }
        Ok(())
    }

    /// The index of the entry that made a record's anchor.
    pub fn anchored_at(&self, record: AnyId) -> Option<u64> {
        self.replay.anchored_at(record)
    }

    /// When a member took each of their addresses, and its digest.
    pub fn addresses_of(&self, member: AnyId) -> Vec<(Time, Uuid)> {
        self.people.addresses_of(member)
    }
}
