//! Enforcing a tenant's retention, in small batches that each decide under the log's lock. Several servers may run
//! this at once: whichever comes second finds nothing left to do.

use std::collections::HashSet;

use chrono::TimeDelta;
use serde::Serialize;
use tickmark_domain::{
    Code, Time,
    id::{AnyId, EntityType},
    log::{Action, ChangeSource},
    role::Permission,
    sla::days_after,
};
use tickmark_entity::UserId;
use tickmark_ledger::removal;
use tickmark_store::{Error, Result, any, compiled_once, sql};

use super::purge::{PURGEABLE, RecordPurge, is_due, purge_plan};
use crate::gate::{
    Command, Intent, Session, Tx,
    survey::{Note, Survey},
    tracked,
};

const BATCH: usize = 500;
/// How long a reply is kept for retries.
const REPLY_LIFE: TimeDelta = TimeDelta::hours(24);

/// What a run did, or would do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Retention {
    pub expired_entries: u64,
    pub purged_records: u64,
    /// What is due, and kept for a legal hold.
    pub held_entries: u64,
    pub held_records: u64,
}

fn intent() -> Intent {
    Intent::new(Permission::Administer, Action::Expire, EntityType::Log).by_way_of(ChangeSource::System).automated()
}

/// Whether an entry's time is up. One that declares a removal is needed to verify the log for good, so it loses only
/// who made it; the system's own have nothing to lose.
fn has_run_out(survey: &Survey, note: &Note, now: Time) -> bool {
    survey.settings.log_retention_days.is_some_and(|days| note.time < days_after(now, -days))
        && (!note.is_removal || (note.has_actor && note.actor != UserId::SYSTEM))
}

/// Expires those of these entries that are due and not held, once it has the lock.
#[derive(Serialize)]
struct ExpireBatch(Vec<i64>);

impl Command for ExpireBatch {
    type Output = u64;
    const ALONE: bool = true;
    const SURVEYS: bool = true;

    fn intent(&self) -> Intent {
        intent()
    }

    async fn run(&self, tx: &mut Tx) -> Result<u64> {
        let (survey, now) = (tx.survey().await?, tx.now());
        survey.vouch_for_all()?;
        let notes = self.0.iter().filter_map(|index| survey.note(*index));
        let (mut removals, mut others) = (Vec::new(), Vec::new());
        for note in notes.filter(|note| has_run_out(&survey, note, now) && !survey.is_entry_held(note)) {
            if note.is_removal { &mut removals } else { &mut others }.push(note.index);
        }
        let count = (removals.len() + others.len()) as u64;
        if let Some(days) = survey.settings.log_retention_days.filter(|_| count > 0) {
            let mut change = tx
                .change()
                .label(format!("Expiry of {count} entries"))
                .reason(Some(format!("Entries are kept for {days} days.")));
            change.erase_actors(&removals);
            tx.expire(&mut change, &others).await?;
            tx.note(change.affecting(count));
        }
        Ok(count)
    }
}

#[derive(Serialize)]
struct ForgetOldReplies;

impl Command for ForgetOldReplies {
    type Output = ();

    fn intent(&self) -> Intent {
        intent()
    }

    async fn run(&self, tx: &mut Tx) -> Result<()> {
        tx.forget_replies_before(tx.now() - REPLY_LIFE).await
    }
}

impl Session {
    /// Purges the deleted records and expires the entries whose time is up; or with `dry_run` only counts them. If any
    /// row of the tenant's is not what the log says, it fails and removes nothing.
    #[compiled_once]
    pub async fn enforce_retention(&self, dry_run: bool) -> Result<Retention> {
        self.authorise(intent()).await?;
        let (session, now, mut done) = (self.surveyed().await?, self.gateway.now(), Retention::default());
        let survey = session.survey().await?;
        survey.vouch_for_all()?;
        let records = PURGEABLE.iter().flat_map(|kind| survey.all(*kind));
        let records: Vec<AnyId> = records.filter(|record| is_due(&survey, *record, now)).collect();
        let (held, free): (Vec<&Note>, Vec<&Note>) =
            survey.notes().filter(|note| has_run_out(&survey, note, now)).partition(|note| survey.is_entry_held(note));
        let free: Vec<i64> = free.into_iter().map(|note| note.index).collect();
        done.held_entries = held.len() as u64;
        drop(survey);
        session.purge_due(records, now, dry_run, &mut done).await?;
        if dry_run {
            return Ok(Retention { expired_entries: free.len() as u64, ..done });
        }
        for batch in free.chunks(BATCH) {
            done.expired_entries += session.submit(ExpireBatch(batch.to_vec())).await?;
        }
        self.tidy().await?;
        Ok(done)
    }

    /// The retention as the background job runs it: the log is surveyed only if the rows propose something to remove.
    #[compiled_once]
    pub async fn tend_retention(&self) -> Result<Retention> {
        self.authorise(intent()).await?;
        if self.is_anything_proposed().await? {
            return self.enforce_retention(false).await;
        }
        self.tidy().await.map(|()| Retention::default())
    }

    async fn is_anything_proposed(&self) -> Result<bool> {
        let (settings, now) = (self.settings().await?, self.gateway.now());
        let mut questions = vec![("former_evidence", sql!("TRUE"))];
        if let Some(days) = settings.deleted_retention_days {
            let tables = PURGEABLE.iter().filter_map(|kind| tracked::table_of(*kind));
            questions.extend(tables.map(|table| (table, sql!("deleted_at < ?", days_after(now, -days)))));
        }
        questions.extend(settings.log_retention_days.map(|days| {
            let due = sql!(
                "recorded_at < ? AND NOT (outcome = 'SUCCESS' AND action IN ? AND (actor IS NULL OR actor_id = ?))",
                days_after(now, -days),
                any(removal::ACTIONS.iter().copied()),
                UserId::SYSTEM
            );
            ("log_entries", due)
        }));
        let mut db = self.gateway.readers.of(self.tenant).await?;
        for (table, condition) in questions {
            let query =
                sql!("SELECT 1 FROM {table} WHERE tenant_id = ? AND", self.tenant) + condition + sql!("LIMIT 1");
            if !db.select(query).await?.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Drops the replies that are too old for a retry, and what an erasure has left in the database's files.
    async fn tidy(&self) -> Result<()> {
        let cutoff = self.gateway.now() - REPLY_LIFE;
        let old =
            sql!("SELECT 1 FROM idempotency_keys WHERE tenant_id = ? AND created_at < ? LIMIT 1", self.tenant, cutoff);
        let has_old_replies = !self.gateway.readers.of(self.tenant).await?.select(old).await?.is_empty();
        if has_old_replies {
            self.submit(ForgetOldReplies).await?;
        }
        self.gateway.scrub().await
    }

    async fn purge_due(&self, records: Vec<AnyId>, now: Time, dry_run: bool, done: &mut Retention) -> Result<()> {
        // What goes with another record is not counted by itself.
        let mut gone = HashSet::new();
        for record in records {
            if gone.contains(&record) {
                continue;
            }
            let planned = purge_plan(&*self.survey().await?, record, &gone);
            let outcome = match planned {
                Ok(plan) if !dry_run => self.submit(RecordPurge::due(record, now)).await.map(|_| plan),
                other => other,
            };
            match outcome {
                Ok(plan) => {
                    gone.extend(plan.records);
                    done.purged_records += 1;
                }
                Err(Error::Refused(refusals)) => done.held_records += u64::from(refusals[0].code == Code::LegalHold),
                Err(failure) => return Err(failure),
            }
        }
        Ok(())
    }
}
