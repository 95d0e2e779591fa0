//! Records as they stood at a past time, rebuilt from the log.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use tickmark_domain::{
    Code, Time,
    id::{AnyId, EntityType},
    role::Permission,
    text,
};
use tickmark_entity::*;
use tickmark_ledger::body::{DataScope, Object, Operation};
use tickmark_store::{Conn, Page, Result, Window, compiled_once, sql};

use super::reads::touching;
use crate::{
    audits::{ScopedClauseOrderField, ScopedClauses, Tally},
    gate::{Session, Step, Tracked, each_record, history},
    scans::SeenCounts,
    shared::is_assigned,
};

type Rows = BTreeMap<AnyId, Object>;

/// A record with its parts, at one moment.
pub struct Past {
    pub at: Time,
    rows: Rows,
}

/// An entry of the history: its time, and its steps unless its body is erased.
type Moment = (Time, Option<Vec<Step>>);

/// The types that make up a record's past besides its own, and their column and field that name it.
fn parts(kind: EntityType) -> (&'static [EntityType], &'static str, &'static str) {
    use EntityType::*;
    match kind {
        Audit => (&[ScopedStandard, ScopedClause, AuditParticipant, EvidenceRequest], "audit_id", "auditId"),
        Finding => (&[ClauseLink, FindingAction], "finding_id", "findingId"),
        Control => (&[ControlLink], "control_id", "controlId"),
        _ => (&[], "id", "id"),
    }
}

/// Replays the history from the creation on. Gives nothing if a piece of it is gone.
fn forward(root: AnyId, history: &[Moment]) -> Option<Rows> {
    let mut rows = Rows::new();
    for (_, steps) in history {
        for step in steps.as_ref()? {
            match rows.get_mut(&step.record) {
                Some(row) if row["revision"] == step.revision - 1 => row.extend(step.current.clone()),
                None if step.operation == Operation::Create => drop(rows.insert(step.record, step.current.clone())),
                // A change to a standard can touch the scopes of other audits in the same entry.
                None if step.record != root => {}
                _ => return None,
            }
        }
    }
    rows.contains_key(&root).then_some(rows)
}

/// Undoes the later history on the rows as they are now. Gives nothing if a piece of that is gone.
fn backward(mut rows: Rows, earlier: &[Moment], later: &[Moment]) -> Option<Rows> {
    for (time, steps) in later.iter().rev() {
        for step in steps.as_ref()?.iter().rev() {
            let Some(row) = rows.get_mut(&step.record) else { continue };
            if row["revision"] != step.revision {
                return None;
            }
            let deleted = (step.operation == Operation::Restore).then_some(time);
            let unknown = [
                ("updatedAt", row["createdAt"].clone()),
                ("updatedBy", Value::Null),
                ("changeReason", Value::Null),
                ("deletedBy", Value::Null),
            ];
            let undone = [("revision", json!(step.revision - 1)), ("deletedAt", json!(deleted))];
            row.extend(undone.into_iter().chain(unknown).map(|(field, value)| (field.to_owned(), value)));
            row.extend(step.previous.clone());
            if step.operation == Operation::Create {
                rows.remove(&step.record);
            }
        }
    }
    for step in earlier.iter().flat_map(|(_, steps)| steps.iter().flatten()) {
        rows.get_mut(&step.record)
            .filter(|row| row["revision"] == step.revision)
            .into_iter()
            .for_each(|row| row.extend(step.current.clone()));
    }
    Some(rows)
}

/// Whether rebuilt rows fit the history on both sides of their moment. An entry that has expired leaves no trace
/// but a jump in the revisions, and a purged part none but its creation.
fn fits(rows: &Rows, now: &Rows, earlier: &[Moment], later: &[Moment], is_own: impl Fn(&Object) -> bool) -> bool {
    let is_whole = |history: &[Moment]| history.iter().all(|(_, steps)| steps.is_some());
    let (mut before, mut after) = (BTreeMap::new(), BTreeMap::new());
    for step in earlier.iter().flat_map(|(_, steps)| steps.iter().flatten()) {
        if step.operation == Operation::Create && is_own(&step.current) && !rows.contains_key(&step.record) {
            return false;
        }
        before.insert(step.record, json!(step.revision));
    }
    after.extend(now.iter().map(|(id, row)| (*id, row["revision"].clone())));
    after.extend(
        later
            .iter()
            .flat_map(|(_, steps)| steps.iter().flatten())
            .rev()
            .map(|step| (step.record, json!(step.revision - 1))),
    );
    let agrees = |known: &BTreeMap<AnyId, Value>| {
        rows.iter().all(|(id, row)| known.get(id).is_none_or(|revision| *revision == row["revision"]))
    };
    (!is_whole(earlier) || later.is_empty() || agrees(&before)) && (!is_whole(later) || agrees(&after))
}

async fn present<R: Tracked>(db: &mut Conn, column: &str, id: AnyId, rows: &mut Rows) -> Result<()> {
    for row in db.find_ever::<R>(sql!("t.{column} = ?", id.uuid)).await? {
        rows.insert(row.id().any(), serde_json::from_value(json!(row))?);
    }
    Ok(())
}

impl Session {
    /// A record as it stood; nothing if it did not exist then.
    #[compiled_once]
    pub async fn past(&self, id: AnyId, at: Time) -> Result<Option<Past>> {
        let at = text::time("asOf", at)?;
        self.authorise_view(Permission::Read, id.kind).await?;
        let mut db = self.log_reader(Permission::ReadHistory, DataScope::Partial).await?;
        db.begin_snapshot().await?;
        let mut now = Rows::new();
        let (kinds, column, field) = parts(id.kind);
        each_record!(R => match <R as Record>::Id::KIND {
            kind if kind == id.kind => present::<R>(&mut db, "id", id, &mut now).await?,
            kind if kinds.contains(&kind) => present::<R>(&mut db, column, id, &mut now).await?,
            _ => {}
        }; Audit, ScopedStandard, ScopedClause, AuditParticipant, EvidenceRequest, Finding, ClauseLink, FindingAction, Control,
            ControlLink, Applicability);
        if !now.contains_key(&id) {
            return db.end_snapshot().await.map(|()| None);
        }
        // The reader sees the record. An entry that also changed a hidden audit is needed, and gives only this one's rows.
        db.set_veil(None);
        let changes = sql!("t.outcome = 'SUCCESS' AND t.action <> 'VIEW' AND t.idx IN (SELECT idx FROM")
            + touching(self.tenant, &[id.uuid])
            + sql!("h)");
        let mut history: Vec<Moment> = Vec::new();
        for entry in db.entries(changes, i32::MAX as usize).await? {
            let matters = |record: AnyId| record == id || kinds.contains(&record.kind);
            let steps = db
                .parsed_body(&entry)
                .await?
                .map(|body| history::steps(&entry, body).into_iter().filter(|step| matters(step.record)).collect());
            // An erased comment or erasure says nothing about the record; an erased edit of a clause may have.
            let is_removal = tickmark_ledger::removal::ACTIONS.contains(&entry.action.as_str());
            let harmless = is_removal
                || history::subject(&entry).is_some_and(|about| !matters(about) && about.kind != EntityType::Clause);
            history.push((entry.recorded_at, steps.or(harmless.then(Vec::new))));
        }
        let scans: Vec<Scan> = db
            .find(sql!("t.created_at <= ? AND t.source_id = (SELECT scan_source_id FROM findings WHERE tenant_id = ? AND id = ?)", at, self.tenant, id.uuid))
            .await?;
        db.end_snapshot().await?;

        let created = now.get(&id).and_then(|row| serde_json::from_value::<Time>(row["createdAt"].clone()).ok());
        if created.is_none_or(|created| created > at) {
            return Ok(None);
        }
        let (earlier, later) = history.split_at(history.partition_point(|(time, _)| *time <= at));
        let is_current = now
            .values()
            .all(|row| serde_json::from_value::<Time>(row["updatedAt"].clone()).is_ok_and(|time| time <= at));
        let owner = json!(id);
        let is_own = |row: &Object| row.get("id") == Some(&owner) || row.get(field) == Some(&owner);
        let fitting = |rows: &Rows| fits(rows, &now, earlier, later, is_own);
        // Rows that have not changed since need no history. Otherwise it must reach back past the moment.
        let is_anchored = |rows: &Rows| fitting(rows) && (is_current || (!earlier.is_empty() && !later.is_empty()));
        let rows =
            forward(id, earlier).filter(fitting).or_else(|| backward(now.clone(), earlier, later).filter(is_anchored));
        let mut rows =
            rows.ok_or_else(|| Code::Conflict.because("The history for that time has been erased or has expired."))?;
        rows.retain(|_, row| row["deletedAt"].is_null() && is_own(row));
        if let Some(row) = rows.get_mut(&id).filter(|_| id.kind == EntityType::Finding) {
            let (finding, mut seen): (Finding, _) =
                (serde_json::from_value(row.clone().into())?, SeenCounts::default());
            scans.iter().for_each(|scan| seen.add_one(scan, finding.number));
            let (times, last) = seen.of(&finding);
            row.extend([("timesSeen".to_owned(), json!(times)), ("lastSeenAt".to_owned(), json!(last))]);
        }
        Ok(rows.contains_key(&id).then_some(Past { at, rows }))
    }
}

impl Past {
    /// The records of one type, oldest first.
    pub fn all<R: Tracked>(&self) -> Result<Vec<R>> {
        let rows = self.rows.iter().filter(|(id, _)| id.kind == R::Id::KIND).map(|(_, row)| {
            let mut row = row.clone();
            row.retain(|field, _| !R::DIGESTED.contains(&field.as_str()));
            Ok(serde_json::from_value(row.into())?)
        });
        rows.collect()
    }

    pub fn tallies(&self) -> Result<Vec<Tally>> {
        let tally = |row: ScopedClause| Tally {
            audit_id: row.audit_id,
            standard_id: row.standard_id,
            status: row.status,
            result: row.result,
            count: 1,
        };
        Ok(self.all()?.into_iter().map(tally).collect())
    }

    /// A page of the clauses that were in scope, and how many there were.
    pub async fn scoped_clauses(
        &self,
        session: &Session,
        list: &ScopedClauses,
        window: &Window,
    ) -> Result<(Page<ScopedClause>, i64)> {
        let mut rows: Vec<ScopedClause> = self.all()?;
        if list.lacks_finding.is_some() {
            return Err(Code::Invalid.at("lacksFinding", "`lacksFinding` cannot be asked of a past time.").into());
        }
        rows.retain(|row| {
            list.assignee.is_none_or(|user| row.assignee_id == Some(user))
                && is_assigned(row.assignee_id, list.assignees.as_ref(), list.is_mine, session.actor.user)
                && list.standard.is_none_or(|standard| standard == row.standard_id)
                && list.statuses.as_ref().is_none_or(|statuses| statuses.contains(&row.status))
                && list
                    .results
                    .as_ref()
                    .is_none_or(|results| row.result.is_some_and(|result| results.contains(&result)))
        });
        let ids: Vec<ClauseId> =
            rows.iter().map(|row| row.clause_id).chain(list.subtree_of).chain(list.after).collect();
        let clauses = session.records_with::<Clause>(&ids, Some(&["standard_id", "sort_key"])).await?;
        let places = BTreeMap::from_iter(clauses.into_iter().map(|it| (it.id, (it.standard_id, it.sort_key))));
        rows.retain(|row| {
            let beside = |other: ClauseId| places.get(&row.clause_id).zip(places.get(&other));
            let is_below = |top| beside(top).is_some_and(|(own, top)| own.0 == top.0 && own.1.starts_with(&top.1));
            list.subtree_of.is_none_or(is_below)
                && list.after.is_none_or(|other| beside(other).is_some_and(|(own, other)| own > other))
        });
        let (field, descending) = list.order;
        rows.sort_by_key(|row| {
            (
                (field == ScopedClauseOrderField::UpdatedAt).then_some(row.updated_at),
                row.standard_id,
                places.get(&row.clause_id),
            )
        });
        if descending {
            rows.reverse();
        }
        // The past does not change, so a position serves as the cursor.
        let (signature, total) =
            (self.at.timestamp_micros() as u32 ^ (field as u32) << 1 ^ u32::from(descending), rows.len() as i64);
        Ok((window.slice(rows, signature)?, total))
    }
}
