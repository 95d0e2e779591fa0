//! Comparing each record with what its history adds up to.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    hash::{BuildHasher, RandomState},
};

use serde_json::{Value, json};
use tickmark_domain::id::{AnyId, EntityType};
use tickmark_entity::*;
use tickmark_ledger::{
    body::{Object, Operation},
    removal::{Gap, Removal},
    verify::{Problem, Report},
};
use tickmark_store::{Conn, Projection, Result};

use super::spelling;
use crate::gate::{
    history::{self, Step},
    survey::Facts,
    tracked::{self, STAMP_FIELDS, Tracked, each_record},
};

/// What the history says of a record: a hash of each field's value, by the field's number. A million fit in memory.
#[derive(Default)]
struct Expected {
    fields: Vec<u64>,
    has_creation: bool,
    has_row: bool,
    /// The index up to which an anchor stands in for its history.
    anchored_at: Option<u64>,
}

/// A field that the history does not give.
const UNKNOWN: u64 = 0;

/// How a record differs from its history.
pub(crate) struct Damage {
    pub problem: Problem,
    /// Whether it is no longer known what the record is part of, or what the tenant keeps.
    pub is_structural: bool,
}

#[derive(Default)]
pub(crate) struct Replay {
    hasher: RandomState,
    numbers: HashMap<EntityType, HashMap<String, usize>>,
    /// Each type's fields as a migration leaves them.
    defaults: HashMap<EntityType, Object>,
    records: HashMap<AnyId, Expected>,
    gaps: HashMap<AnyId, Gap>,
    purged: HashSet<AnyId>,
    /// Where an entry starts from another value than the history had left: the index, the record and the field.
    breaks: Vec<(u64, AnyId, String)>,
    pub damaged: BTreeMap<AnyId, Damage>,
}

impl Replay {
    pub fn new(removed: &Removal) -> Self {
        let (mut replay, mut added) = (Self::default(), HashMap::new());
        each_record!(R => {
            replay.defaults.insert(<R as Record>::Id::KIND, tracked::state(&R::default()));
            added.insert(<R as Record>::Id::KIND, R::ADDED);
        });
        for (record, gap) in &removed.records {
            let Ok(record) = record.parse::<AnyId>() else { continue };
            let Some(gap) = gap else {
                replay.purged.insert(record);
                continue;
            };
            replay.gaps.insert(record, gap.clone());
            let fields = added.get(&record.kind).copied().unwrap_or_default().iter();
            let known = fields.map(|field| ((*field).to_owned(), replay.defaults[&record.kind][*field].clone()));
            replay.set(record, known.collect(), |_| false);
        }
        replay
    }

    fn set(&mut self, record: AnyId, fields: Object, is_lost: impl Fn(&str) -> bool) {
        let (numbers, expected) =
            (self.numbers.entry(record.kind).or_default(), self.records.entry(record).or_default());
        for (field, value) in fields {
            let (hash, next) =
                (if is_lost(&field) { UNKNOWN } else { self.hasher.hash_one(&value).max(1) }, numbers.len());
            let number = *numbers.entry(field).or_insert(next);
            expected.fields.resize(expected.fields.len().max(numbers.len()), UNKNOWN);
            expected.fields[number] = hash;
        }
    }

    /// Takes on what was set at an index. A whole state that lacks a field is older than the field.
    fn set_at(&mut self, index: u64, record: AnyId, mut fields: Object, is_whole: bool) {
        for (field, default) in self.defaults.get(&record.kind).filter(|_| is_whole).into_iter().flatten() {
            if !fields.contains_key(field) {
                fields.insert(field.clone(), default.clone());
            }
        }
        let gap = self.gaps.get(&record).filter(|gap| index <= gap.at).cloned();
        self.set(record, fields, |field| {
            gap.as_ref().is_some_and(|gap| {
                gap.fields.contains(field) || (STAMP_FIELDS.contains(&field) && !field.starts_with("created"))
            })
        });
    }

    fn differs(&self, record: AnyId, field: &str, value: &Value) -> bool {
        let number = self.numbers.get(&record.kind).and_then(|numbers| numbers.get(field));
        let known = number.and_then(|number| self.records.get(&record)?.fields.get(*number));
        known.is_some_and(|known| *known != UNKNOWN && *known != self.hasher.hash_one(value).max(1))
    }

    /// Starts a record's history from its anchor.
    pub fn start_from(&mut self, record: AnyId, at: u64, fields: Object) {
        self.set_at(at + 1, record, fields, true);
        self.note_anchor(record, at);
    }

    pub fn note_anchor(&mut self, record: AnyId, at: u64) {
        if let Some(expected) = self.records.get_mut(&record) {
            expected.anchored_at = expected.anchored_at.max(Some(at));
        }
    }

    pub fn anchored_at(&self, record: AnyId) -> Option<u64> {
        self.records.get(&record)?.anchored_at
    }

    pub fn is_purged(&self, record: AnyId) -> bool {
        self.purged.contains(&record)
    }

    pub fn purge(&mut self, record: AnyId) {
        self.records.remove(&record);
        self.purged.insert(record);
    }

    pub fn apply(&mut self, index: u64, step: Step) {
        let (record, is_creation) = (step.record, step.operation == Operation::Create);
        if self.is_purged(record) || self.anchored_at(record).is_some_and(|at| index <= at) {
            return;
        }
        for (field, value) in step.previous {
            if self.differs(record, &field, &value) {
                self.breaks.push((index, record, field));
            }
        }
        self.set_at(index, record, step.current, is_creation);
        self.records.entry(record).or_default().has_creation |= is_creation;
    }

    /// An entry that has lost its body, and has no anchor after it, still says whether it deleted its record.
    pub fn apply_leaf(&mut self, entry: &LogEntry) {
        let is_last_lost = |record: &AnyId| self.gaps.get(record).is_some_and(|gap| gap.at == entry.idx as u64);
        if let Some(record) = history::subject(entry).filter(is_last_lost)
            && self.anchored_at(record).is_none()
        {
            let deleted_at = json!((entry.action == "DELETE").then_some(entry.recorded_at));
            self.set(record, Object::from_iter([("deletedAt".to_owned(), deleted_at)]), |_| false);
        }
    }

    pub fn has_breaks(&self) -> bool {
        !self.breaks.is_empty()
    }

    pub fn tenants(&self) -> impl Iterator<Item = TenantId> {
        self.records.keys().filter(|id| id.kind == EntityType::Tenant).map(|id| TenantId(id.uuid))
    }

    pub fn report(&mut self, report: &mut Report, id: AnyId, problem: Problem, is_structural: bool) {
        let is_structural = is_structural || matches!(id.kind, EntityType::Settings | EntityType::LegalHold);
        let damage = self.damaged.entry(id).or_insert_with(|| Damage { problem: problem.clone(), is_structural });
        damage.is_structural |= is_structural;
        report.add(problem);
    }

    /// Compares every table, and tells `facts` of each row.
    pub async fn compare(
        &mut self,
        db: &mut Conn,
        log: &str,
        report: &mut Report,
        mut facts: Option<&mut Facts>,
    ) -> Result<()> {
        for (index, id, field) in std::mem::take(&mut self.breaks) {
            let message = format!("its field `{field}` had been changed behind the gateway before this entry");
            self.report(report, id, Problem { index: Some(index), ..problem(log, id, Some(&field), message) }, false);
        }
        each_record!(R => self.compare_table::<R>(db, log, report, &mut facts).await?);
        let mut missing: Vec<AnyId> = self.records.iter().filter(|(_, one)| !one.has_row).map(|(id, _)| *id).collect();
        missing.sort_unstable();
        for id in missing {
            let message = "it has a history and no row: it was removed behind the gateway";
            self.report(report, id, problem(log, id, None, message), true);
        }
        Ok(())
    }

    async fn compare_table<R: Tracked>(
        &mut self,
        db: &mut Conn,
        log: &str,
        report: &mut Report,
        facts: &mut Option<&mut Facts>,
    ) -> Result<()> {
        let (mut after, has_table) = (None, db.has_table(R::TABLE).await?);
        while has_table && let rows @ [first, ..] = &db.next_rows(R::TABLE, &mut after).await?[..] {
            let (projection, columns) = (Projection::<R>::like(first), spelling::Columns::<R>::of(first));
            for stored in rows {
                let id = AnyId { kind: R::Id::KIND, uuid: stored.try_get("", "id")? };
                let (row, whole) = (projection.read(stored), |message: String| problem(log, id, None, message));
                let row = match (self.count(id, report), row) {
                    (Ok(()), Ok(row)) => row,
                    (Err(message), _) => {
                        self.report(report, id, whole(message.to_owned()), true);
                        continue;
                    }
                    (_, Err(error)) => {
                        self.report(
                            report,
                            id,
                            whole(format!("its row cannot be read: {}", error.for_operator())),
                            true,
                        );
                        continue;
                    }
                };
                let state = tracked::whole_state(&row);
                let changed = self.changed_fields(id, &state);
                for field in &changed {
                    let message = format!("its field `{field}` was changed behind the gateway");
                    let names_whole = id.kind.wholes().any(|part| part.field == *field);
                    self.report(report, id, problem(log, id, Some(field), message), names_whole);
                }
                if let Some(message) = columns.fault(db, stored, &row).filter(|_| changed.is_empty()) {
                    self.report(report, id, whole(message), false);
                }
                facts.iter_mut().for_each(|facts| facts.take_row(&row, &state));
            }
        }
        Ok(())
    }

    /// Counts a row, unless there should be none.
    fn count(&mut self, id: AnyId, report: &mut Report) -> Result<(), &'static str> {
        let expected = self.records.get_mut(&id).ok_or("it has no history: it was added behind the gateway")?;
        expected.has_row = true;
        match (self.gaps.contains_key(&id), expected.has_creation) {
            (true, _) => report.records_with_partial_history += 1,
            (false, true) => report.records += 1,
            (false, false) => return Err("its history lacks its creation"),
        }
        Ok(())
    }

    /// The fields in which a record's state is not what its history says.
    pub fn changed_fields<'a>(&self, id: AnyId, state: &'a Object) -> Vec<&'a str> {
        state.iter().filter(|(field, value)| self.differs(id, field, value)).map(|(field, _)| field.as_str()).collect()
    }
}

pub(crate) fn problem(log: &str, record: AnyId, field: Option<&str>, message: impl Into<String>) -> Problem {
    Problem {
        log: log.to_owned(),
        index: None,
        record: Some(record.to_string()),
        field: field.map(str::to_owned),
        message: message.into(),
    }
}
