//! As much of each entry and each record as it takes to decide what may be removed.

use std::{
    any::Any,
    collections::{BTreeMap, BTreeSet, HashMap},
};

use tickmark_domain::{
    Time,
    id::{AnyId, EntityType},
};
use tickmark_entity::{LegalHold, LegalHoldId, LogEntry, Settings, TypedId, UserId};
use tickmark_ledger::{
    body::{Body, Effect, Object},
    removal::{self, Ranges, Removal},
};

use super::people::{Mention, People, mentions};
use crate::gate::{
    history,
    tracked::{self, Tracked},
};

/// An entry.
pub(crate) struct Note {
    pub index: i64,
    pub time: Time,
    pub actor: UserId,
    pub subject: Option<AnyId>,
    pub is_success: bool,
    pub is_purge: bool,
    /// Whether it declares a removal, or did before its body was erased.
    pub is_removal: bool,
    pub has_actor: bool,
    pub has_body: bool,
    /// The records that it changed in passing or concerns.
    others: Box<[AnyId]>,
    /// Those of them whose words it holds.
    pub quoted: Box<[AnyId]>,
    pub(super) mentions: Box<[Mention]>,
}

impl Note {
    /// The records in whose history it belongs.
    pub fn records(&self) -> impl Iterator<Item = AnyId> {
        self.subject.into_iter().chain(self.others.iter().copied())
    }
}

/// A record.
struct Standing {
    deleted_at: Option<Time>,
    wholes: Vec<AnyId>,
}

#[derive(Default)]
pub(crate) struct Facts {
    notes: BTreeMap<i64, Note>,
    /// The indexes of each record's entries, some of which may have expired.
    histories: HashMap<AnyId, Vec<i64>>,
    records: HashMap<AnyId, Standing>,
    parts: HashMap<AnyId, BTreeSet<AnyId>>,
    /// Those in force.
    pub(super) holds: BTreeMap<LegalHoldId, LegalHold>,
    pub settings: Settings,
    pub people: People,
}

fn has_words(effect: &Effect, kind: EntityType) -> bool {
    let mut states = effect.previous.iter().chain(&effect.current);
    states
        .any(|state| tracked::texts_of(kind).iter().any(|field| state.get(*field).is_some_and(|text| !text.is_null())))
}

/// How they are gathered. Only what has been checked is given to these.
impl Facts {
    pub fn take_entry(&mut self, entry: &LogEntry, body: Option<&Body>) {
        let (mut others, mut quoted) = (Vec::<AnyId>::new(), Vec::new());
        if let Some(body) = body {
            for effect in &body.context.cascade_effects {
                let Ok(record) = effect.entity_id.parse::<AnyId>() else { continue };
                others.push(record);
                quoted.extend(has_words(effect, record.kind).then_some(record));
            }
            others.extend(body.context.concerns.iter().filter_map(|record| record.parse::<AnyId>().ok()));
            self.people.take_entry(entry, body);
        }
        let is_success = entry.outcome == "SUCCESS";
        let note = Note {
            index: entry.idx,
            time: entry.recorded_at,
            actor: entry.actor_id,
            subject: history::subject(entry).filter(|subject| subject.kind != EntityType::Event),
            is_success,
            is_purge: entry.action == "PURGE",
            is_removal: is_success && removal::ACTIONS.contains(&entry.action.as_str()),
            has_actor: entry.actor.is_some(),
            has_body: body.is_some(),
            others: others.into(),
            quoted: quoted.into(),
            mentions: body.map(|body| mentions(entry, body)).unwrap_or_default().into(),
        };
        note.records().for_each(|record| self.histories.entry(record).or_default().push(entry.idx));
        self.notes.insert(entry.idx, note);
    }

    pub fn take_row<R: Tracked>(&mut self, row: &R, state: &Object) {
        let id = row.id().any();
        self.forget(id);
        let wholes: Vec<AnyId> = id.kind.wholes().filter_map(|part| state[part.field].as_str()?.parse().ok()).collect();
        for whole in &wholes {
            self.parts.entry(*whole).or_default().insert(id);
        }
        self.records.insert(id, Standing { deleted_at: row.stamp().deleted_at, wholes });
        if let Some(settings) = (row as &dyn Any).downcast_ref::<Settings>() {
            self.settings = settings.clone();
        }
        (row as &dyn Any).downcast_ref().into_iter().for_each(|member| self.people.take_row(member));
        match (row as &dyn Any).downcast_ref::<LegalHold>() {
            Some(hold) if hold.lifted_at.is_none() => drop(self.holds.insert(hold.id, hold.clone())),
            Some(hold) => drop(self.holds.remove(&hold.id)),
            None => {}
        }
    }

    pub(super) fn forget(&mut self, record: AnyId) {
        for whole in self.records.remove(&record).into_iter().flat_map(|standing| standing.wholes) {
            self.parts.entry(whole).or_default().remove(&record);
        }
    }

    pub(super) fn take_removal(&mut self, removal: &Removal) {
        let mut each = |ranges: &Ranges, change: fn(&mut Note)| {
            for [first, last] in ranges.0.iter().filter(|[first, last]| first <= last) {
                self.notes.range_mut(*first as i64..=*last as i64).for_each(|(_, note)| change(note));
            }
        };
        each(&removal.actor, |note| note.has_actor = false);
        each(&removal.body, |note| (note.has_body, note.others, note.quoted, note.mentions) = Default::default());
        for index in removal.entries.0.iter().flat_map(|[first, last]| *first..=*last) {
            self.notes.remove(&(index as i64));
        }
    }
}

impl Facts {
    /// The entries that have not expired, oldest first.
    pub fn notes(&self) -> impl Iterator<Item = &Note> {
        self.notes.values()
    }

    pub fn note(&self, index: i64) -> Option<&Note> {
        self.notes.get(&index)
    }

    /// The entries in the history of any of these records, oldest first.
    pub fn history(&self, records: &[AnyId]) -> Vec<&Note> {
        let indexes: BTreeSet<&i64> =
            records.iter().filter_map(|record| self.histories.get(record)).flatten().collect();
        indexes.into_iter().filter_map(|index| self.notes.get(index)).collect()
    }

    /// Whether there is such a record, deleted or not.
    pub fn has(&self, record: AnyId) -> bool {
        self.records.contains_key(&record)
    }

    pub fn all(&self, kind: EntityType) -> BTreeSet<AnyId> {
        self.records.keys().copied().filter(|record| record.kind == kind).collect()
    }

    pub fn deleted_at(&self, record: AnyId) -> Option<Time> {
        self.records.get(&record)?.deleted_at
    }

    /// What a record is directly part of.
    pub fn wholes(&self, record: AnyId) -> &[AnyId] {
        self.records.get(&record).map_or(&[], |standing| &standing.wholes)
    }

    /// What is directly part of a record.
    pub fn parts(&self, record: AnyId) -> impl Iterator<Item = AnyId> {
        self.parts.get(&record).into_iter().flatten().copied()
    }

    /// A record, and all that it is part of.
    pub fn with_wholes(&self, record: AnyId) -> Vec<AnyId> {
        reach(record, |part| self.wholes(part).to_vec())
    }

    /// A record, and all that would be purged with it.
    pub fn with_parts(&self, record: AnyId) -> Vec<AnyId> {
        reach(record, |whole| self.parts(whole).filter(|part| !part.kind.goes_before(whole.kind)).collect())
    }
}

/// All that can be reached from a record, which comes first.
fn reach(start: AnyId, next: impl Fn(AnyId) -> Vec<AnyId>) -> Vec<AnyId> {
    let (mut all, mut seen, mut done) = (vec![start], BTreeSet::from([start]), 0);
    while let Some(record) = all.get(done).copied() {
        all.extend(next(record).into_iter().filter(|found| seen.insert(*found)));
        done += 1;
    }
    all
}
