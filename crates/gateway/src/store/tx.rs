//! The transaction that commands run in, one after another, under the lock of their tenant's log.

use std::sync::Arc;

use chrono::{Datelike, TimeDelta};
use tickmark_domain::{
    Time,
    id::EntityType,
    log::{Action, ActorKind},
    role::Permission,
};
use tickmark_entity::{LogHead, Record, Settings, SettingsId, TenantId, UserId};
use tickmark_ledger::tree::Frontier;
use uuid::Uuid;

use super::{
    Change, Conn, Intent, Lease, Sql,
    append::{self, OpenLog},
    callers::Actors,
    head,
    idempotency::Reply,
    not_found,
    scrub::Leftovers,
    sql,
    writes::Writes,
};
use crate::{Actor, Gateway, Origin, Result, Session, survey::Surveys};

/// Each also opens the gate that the triggers guard.
const BEGIN_ON_POSTGRES: &str = "BEGIN; SET LOCAL tickmark.gate = 'write'";
const BEGIN_ON_SQLITE: &str = "BEGIN IMMEDIATE; INSERT INTO gateway_gate VALUES ('write')";

/// The command that is running.
pub(super) struct Call {
    pub actor: Actor,
    pub origin: Arc<Origin>,
    pub intent: Intent,
    pub now: Time,
    last_finding_number: i32,
    /// What it has saved. Nothing of this is written unless it succeeds.
    pub changes: Vec<Change>,
    /// The writes that go with those changes and have no entry of their own.
    pub unlogged: Vec<Sql>,
    pub warnings: Vec<String>,
    pub surveys: Option<Surveys>,
}

impl Call {
    fn new(session: &Session, actor: Actor, intent: Intent, now: Time, last_finding_number: i32) -> Self {
        let (origin, surveys) = (session.origin.clone(), session.surveys.clone());
        let (changes, unlogged, warnings) = Default::default();
        Self { actor, origin, intent, now, last_finding_number, changes, unlogged, warnings, surveys }
    }
}

pub struct Tx {
    pub(super) db: Lease,
    pub(super) gateway: Arc<Gateway>,
    /// The tenant whose commands these are.
    pub(super) home: TenantId,
    /// The logs that are locked, the home one first.
    pub(super) logs: Vec<OpenLog>,
    pub(super) writes: Writes,
    pub(super) replies: Vec<Reply>,
    pub(super) call: Call,
    pub(super) leftovers: Leftovers,
    actors: Actors,
    new_months: Vec<(i32, u32)>,
    has_new_webhook: bool,
}

/// The life of the transaction, which is the queue's business.
impl Tx {
    /// Begins, with no lock taken.
    pub(super) async fn begin(session: &Session) -> Result<Self> {
        let mut db = session.gateway.pools.writer(session.tenant).await?;
        let script = if db.is_postgres() { BEGIN_ON_POSTGRES } else { BEGIN_ON_SQLITE };
        db.begin(script).await?;
        Ok(Self::on(db, session))
    }

    /// Begins, and locks the log of the session's tenant. On PostgreSQL that is one round trip.
    pub(super) async fn lock(session: &Session) -> Result<Self> {
        let mut db = session.gateway.pools.writer(session.tenant).await?;
        let head = match db.is_postgres() {
            true => head::begin_and_lock(&mut db, BEGIN_ON_POSTGRES).await?,
            false => {
                db.begin(BEGIN_ON_SQLITE).await?;
                head::lock_head(&mut db).await?
            }
        };
        let mut tx = Self { actors: session.gateway.pools.callers.take(&head), ..Self::on(db, session) };
        tx.open(head)?;
        Ok(tx)
    }

    fn open(&mut self, head: LogHead) -> Result<()> {
        let frontier = self.gateway.open_head(&head)?;
        self.logs.push(OpenLog::new(self.gateway.log_id(head.tenant_id), head, frontier));
        Ok(())
    }

    fn on(db: Lease, session: &Session) -> Self {
        let gateway = session.gateway.clone();
        let intent = Intent::new(Permission::Administer, Action::View, EntityType::Log);
        let call = Call::new(session, Actor::default(), intent, gateway.now(), 0);
        let (logs, replies, new_months) = (Vec::new(), Vec::new(), Vec::new());
        Self {
            db,
            gateway,
            home: session.tenant,
            logs,
            writes: Writes::default(),
            replies,
            call,
            leftovers: Leftovers::None,
            actors: Actors::new(),
            new_months,
            has_new_webhook: false,
        }
    }

    /// Starts a command: finds out who is calling as of now, and gives the command its moment.
    pub(super) async fn start(&mut self, session: &Session, intent: Intent) -> Result<()> {
        self.db.tenant = self.home;
        let head = &self.logs[0].head;
        // Time in a log never stands still or runs backwards, whatever the servers' clocks do.
        let (now, last_finding_number) =
            (self.gateway.now().max(head.last_time + TimeDelta::microseconds(1)), head.last_finding_number);
        let mut actor =
            match self.actors.get(&session.credential).filter(|known| known.expires_at.is_none_or(|end| now < end)) {
                Some(known) => known.clone(),
                None => match session.credential.look_up(self.db().await?, now).await? {
                    Some(actor) => self.actors.entry(session.credential.clone()).insert_entry(actor).get().clone(),
                    None => Actor::clone(&session.actor),
                },
            };
        if intent.automated {
            actor.kind = ActorKind::System;
        }
        self.call = Call::new(session, actor, intent, now, last_finding_number);
        Ok(())
    }

    /// Takes on what the running command has saved. Says whether there was anything.
    pub(super) async fn accept(&mut self) -> Result<bool> {
        self.db.tenant = self.home;
        let changes = std::mem::take(&mut self.call.changes);
        if changes.is_empty() {
            return Ok(false);
        }
        self.logs[0].head.last_finding_number = self.call.last_finding_number;
        for statement in std::mem::take(&mut self.call.unlogged) {
            self.db.execute(statement).await?;
        }
        let keys = self.gateway.keys();
        for mut change in changes {
            self.add_month(change.now).await?;
            if matches!(change.entity.0, EntityType::Member | EntityType::Token | EntityType::User) {
                self.actors.clear();
            }
            self.has_new_webhook |= (change.entity.0, change.action) == (EntityType::Webhook, Action::Create);
            if let Some(erasure) = change.erasure.take() {
                self.remove(change.log, erasure).await?;
            }
            let sets_policy =
                matches!(change.entity.0, EntityType::Settings | EntityType::LegalHold) && !change.rows.is_empty();
            if sets_policy {
                self.check_policy(change.log).await?;
            }
            std::mem::take(&mut change.rows).into_iter().for_each(|row| self.writes.put(row));
            if sets_policy {
                self.seal_policy(change.log).await?;
            }
            let kept_days = self.kept_days(change.log).await?;
            let log = self
                .logs
                .iter_mut()
                .find(|log| log.head.tenant_id == change.log)
                .expect("a change is made in a locked log");
            log.append(change, &self.call, &keys, kept_days);
            if log.unwritten() >= 1_000 {
                log.write_entries(&mut self.db).await?;
            }
        }
        Ok(true)
    }

    async fn add_month(&mut self, time: Time) -> Result<()> {
        let month = (time.year(), time.month());
        if self.db.is_postgres()
            && !self.new_months.contains(&month)
            && !self.gateway.pools.months.lock().contains(&month)
        {
            self.db.execute(sql!("SELECT tickmark_add_month(?)::text", time)).await?;
            self.new_months.push(month);
        }
        Ok(())
    }

    /// Writes what the accepted commands have saved.
    pub(super) async fn flush(&mut self) -> Result<()> {
        self.writes.flush(&mut self.db).await?;
        for log in &mut self.logs {
            log.write_entries(&mut self.db).await?;
        }
        let current = std::mem::replace(&mut self.db.tenant, self.home);
        self.write_replies().await?;
        self.db.tenant = current;
        Ok(())
    }

    pub(super) async fn commit(mut self) -> Result<()> {
        if self.logs.len() == 1 && self.writes.unwritten() < 1_000 {
            self.db.gather();
        }
        self.flush().await?;
        let keys = self.gateway.keys();
        for log in &mut self.logs {
            log.write_head(&mut self.db, &keys).await?;
        }
        self.db.send_gathered().await.map_err(append::explain)?;
        let script = if self.db.is_postgres() { "COMMIT" } else { "DELETE FROM gateway_gate; COMMIT" };
        self.db.end(script).await?;
        self.gateway.pools.months.lock().extend(self.new_months);
        if let Some(home) = self.logs.first() {
            self.gateway.pools.callers.keep(&home.head, self.actors);
        }
        if self.has_new_webhook {
            self.gateway.new_webhook.notify_one();
        }
        self.gateway.pools.note_leftovers(self.db.scrub(self.leftovers).await);
        Ok(())
    }
}

/// What a command can ask.
impl Tx {
    pub(crate) fn now(&self) -> Time {
        self.call.now
    }

    pub(crate) fn actor(&self) -> &Actor {
        &self.call.actor
    }

    pub(crate) fn tenant(&self) -> TenantId {
        self.db.tenant
    }

    pub(crate) fn workspace(&self) -> TenantId {
        self.gateway.workspace
    }

    /// The networks, besides the public ones, that webhooks may point into.
    pub(crate) fn webhook_networks(&self) -> &[ipnet::IpNet] {
        &self.gateway.webhook_networks
    }

    pub(crate) fn new_id<I: From<Uuid>>(&self) -> I {
        self.gateway.new_id()
    }

    /// The index that the command's next entry in the current log will get.
    pub(crate) fn next_index(&self) -> i64 {
        let earlier = self.call.changes.iter().filter(|change| change.log == self.db.tenant).count();
        self.current_log().size() as i64 + earlier as i64
    }

    pub(super) fn current_log(&self) -> &OpenLog {
        self.logs.iter().find(|log| log.head.tenant_id == self.db.tenant).expect("the current log is locked")
    }

    /// Tells the caller of something that they may not have meant. It reaches them if the command succeeds.
    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        self.call.warnings.push(warning.into());
    }

    pub(crate) fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.call.warnings)
    }

    pub(crate) fn next_finding_number(&mut self) -> i32 {
        self.call.last_finding_number += 1;
        self.call.last_finding_number
    }

    /// The connection, for reading. It shows what earlier commands saved, and not what this one has.
    pub(crate) async fn db(&mut self) -> Result<&mut Conn> {
        self.writes.flush(&mut self.db).await?;
        Ok(&mut self.db)
    }

    /// Loads records in one statement, so that getting them one by one costs nothing.
    pub(crate) async fn preload<R: Record>(&mut self, ids: &[R::Id]) -> Result<()> {
        let missing: Vec<R::Id> =
            ids.iter().copied().filter(|id| self.writes.get::<R>(self.db.tenant, *id).is_none()).collect();
        if !missing.is_empty() {
            self.db.by_ids::<R>(&missing).await?.into_iter().for_each(|row| self.writes.remember(row));
        }
        Ok(())
    }

    /// A record, deleted or not. `field` is the input that named it.
    pub(crate) async fn get_ever<R: Record>(&mut self, id: R::Id, field: &str) -> Result<R> {
        self.preload::<R>(&[id]).await?;
        Ok(self.writes.get::<R>(self.db.tenant, id).cloned().ok_or_else(|| not_found(id, field))?)
    }

    /// A record that is not deleted.
    pub(crate) async fn get<R: Record>(&mut self, id: R::Id, field: &str) -> Result<R> {
        let row: R = self.get_ever(id, field).await?;
        if row.stamp().deleted_at.is_some() { Err(not_found(id, field).into()) } else { Ok(row) }
    }

    pub(crate) async fn settings(&mut self) -> Result<Settings> {
        self.get(SettingsId(self.tenant().0), "id").await
    }

    /// The user who has this address in any tenant. This read crosses tenants, and so it yields only an id.
    pub(crate) async fn user_with_email(&mut self, email: &str) -> Result<Option<UserId>> {
        let db = self.db().await?;
        if db.is_postgres() {
            db.execute(sql!(
                "SELECT set_config('tickmark.email', ?, true), pg_advisory_xact_lock(hashtext(?))::text",
                email,
                email
            ))
            .await?;
        }
        let user =
            db.values(sql!("SELECT user_id FROM members WHERE email = ? ORDER BY id LIMIT 1", email)).await?.pop();
        if db.is_postgres() {
            db.script("SET LOCAL tickmark.email = ''").await?;
        }
        Ok(user)
    }

    /// Goes on in another log, taking its lock. A tenant's lock is always taken before the workspace's.
    pub(crate) async fn enter(&mut self, log: TenantId) -> Result<()> {
        self.db.tenant = log;
        if !self.logs.iter().any(|open| open.head.tenant_id == log) {
            let head = head::lock_head(&mut self.db).await?;
            self.open(head)?;
        }
        Ok(())
    }

    /// Goes on in a log that does not exist yet.
    pub(crate) fn enter_new(&mut self, log: TenantId) {
        self.db.tenant = log;
        let head = LogHead { tenant_id: log, ..LogHead::default() };
        self.logs.push(OpenLog::new(self.gateway.log_id(log), head, Frontier::default()));
    }
}
