//! A transaction: the logs that it has locked, and the rows and entries that it has yet to write.

use std::sync::Arc;

use chrono::Datelike;
use sea_orm::QueryResult;
use tickmark_domain::{
    Time,
    id::{AnyId, EntityType},
};
use tickmark_entity::{LogHead, Record, TenantId};
use tickmark_ledger::{checkpoint::Checkpoint, key::KeyRing, tree::Frontier};

use crate::{
    AnyRow, Conn, Lease, Result, Sql, Writer, compiled_once,
    log::{self, Entry, OpenLog},
    replies::Reply,
    scrub::Leftovers,
    search::MANY_ROWS,
    sql,
    writes::Writes,
};

/// Each also opens the gate that the triggers guard.
const BEGIN_ON_POSTGRES: &str = "BEGIN; SET LOCAL tickmark.gate = 'write'";
const BEGIN_ON_SQLITE: &str = "BEGIN IMMEDIATE; INSERT INTO gateway_gate VALUES ('write')";

/// It is rolled back by being dropped.
pub struct Transaction {
    pub(crate) db: Lease,
    pub(crate) writer: Arc<Writer>,
    /// The tenant whose commands these are.
    pub(crate) home: TenantId,
    /// The logs that are locked, the home one first.
    pub(crate) logs: Vec<OpenLog>,
    pub(crate) writes: Writes,
    pub(crate) replies: Vec<Reply>,
    pub(crate) leftovers: Leftovers,
    new_months: Vec<(i32, u32)>,
}

/// Its life.
impl Transaction {
    /// Begins, with no lock taken.
    pub async fn begin(writer: &Arc<Writer>, home: TenantId) -> Result<Self> {
        let mut db = writer.lease(home).await?;
        let script = if db.is_postgres() { BEGIN_ON_POSTGRES } else { BEGIN_ON_SQLITE };
        db.begin(script).await?;
        Ok(Self::on(db, writer))
    }

    /// Begins, and locks the head of the home log, for [`Self::open`]. On PostgreSQL that is one round trip.
    pub async fn lock(writer: &Arc<Writer>, home: TenantId) -> Result<(Self, LogHead)> {
        if !writer.is_postgres() {
            let mut tx = Self::begin(writer, home).await?;
            return tx.lock_head().await.map(|head| (tx, head));
        }
        let mut db = writer.lease(home).await?;
        let head = log::begin_and_lock(&mut db, BEGIN_ON_POSTGRES).await?;
        Ok((Self::on(db, writer), head))
    }

    fn on(db: Lease, writer: &Arc<Writer>) -> Self {
        let (logs, writes, replies, leftovers, new_months) = Default::default();
        Self { home: db.tenant, db, writer: writer.clone(), logs, writes, replies, leftovers, new_months }
    }

    /// Locks the head of the current log, for [`Self::open`].
    pub async fn lock_head(&mut self) -> Result<LogHead> {
        log::lock_head(&mut self.db).await
    }

    /// Makes a log ready for entries. The caller has checked the seal of its head.
    pub fn open(&mut self, id: AnyId, head: LogHead, frontier: Frontier) {
        self.logs.push(OpenLog::new(id, head, frontier));
    }

    /// Takes on an entry, with the rows that it saves and what it removes.
    pub async fn accept(&mut self, mut entry: Entry<'_>, keys: &KeyRing) -> Result<()> {
        self.add_month(entry.now).await?;
        if let Some(erasure) = entry.erasure.take() {
            self.remove(entry.log, erasure).await?;
        }
        let sets_policy =
            matches!(entry.entity.0, EntityType::Settings | EntityType::LegalHold) && !entry.rows.is_empty();
        if sets_policy {
            self.check_policy(entry.log).await?;
        }
        std::mem::take(&mut entry.rows).into_iter().for_each(|row| self.writes.put(row, &self.db));
        if sets_policy {
            self.seal_policy(entry.log).await?;
        }
        let kept_days = self.kept_days(entry.log).await?;
        let log = self.logs.iter_mut().find(|log| log.head.tenant_id == entry.log).expect("its log is locked");
        log.append(entry, keys, kept_days);
        if log.unwritten() >= 1_000 {
            log.write_entries(&mut self.db).await?;
        }
        Ok(())
    }

    /// Takes on many entries of one moment in the home log, which remove nothing and set no policy. The database writes
    /// their `rows` while they are hashed.
    pub async fn accept_many<'a>(
        &mut self,
        now: Time,
        rows: Vec<Box<dyn AnyRow>>,
        entries: impl Iterator<Item = Entry<'a>>,
        keys: &KeyRing,
    ) -> Result<()> {
        self.add_month(now).await?;
        let kept_days = self.kept_days(self.home).await?;
        rows.into_iter().for_each(|row| self.writes.put(row, &self.db));
        let appending = async {
            for (number, entry) in entries.enumerate() {
                self.logs[0].append(entry, keys, kept_days);
                if number % 8 == 0 {
                    tokio::task::yield_now().await;
                }
            }
        };
        futures_util::future::join(self.writes.flush(&mut self.db), appending).await.0?;
        self.logs[0].write_entries(&mut self.db).await
    }

    /// Sends a statement that writes and has no entry.
    pub async fn execute(&mut self, statement: Sql) -> Result<Vec<QueryResult>> {
        self.db.execute(statement).await
    }

    async fn add_month(&mut self, time: Time) -> Result<()> {
        let month = (time.year(), time.month());
        if self.db.is_postgres() && !self.new_months.contains(&month) && !self.writer.months.lock().contains(&month) {
            self.db.execute(sql!("SELECT tickmark_add_month(?)::text", time)).await?;
            self.new_months.push(month);
        }
        Ok(())
    }

    /// Writes what the accepted commands have saved.
    pub(crate) async fn flush(&mut self) -> Result<()> {
        self.writes.flush(&mut self.db).await?;
        for log in &mut self.logs {
            log.write_entries(&mut self.db).await?;
        }
        let current = std::mem::replace(&mut self.db.tenant, self.home);
        self.write_replies().await?;
        self.db.tenant = current;
        Ok(())
    }

    /// Returns the head of the home log, if that was locked.
    #[compiled_once]
    pub async fn commit(mut self, keys: &KeyRing) -> Result<Option<LogHead>> {
        if self.logs.len() == 1 && self.writes.unwritten() < MANY_ROWS {
            self.db.gather();
        }
        self.flush().await?;
        if self.leftovers != Leftovers::None {
            self.db.drop_former_text().await?;
        }
        for log in &mut self.logs {
            log.write_head(&mut self.db, keys).await?;
        }
        self.db.send_gathered().await.map_err(log::explain)?;
        let script = if self.db.is_postgres() { "COMMIT" } else { "DELETE FROM gateway_gate; COMMIT" };
        self.db.end(script).await?;
        self.writer.months.lock().extend(self.new_months);
        self.writer.note_leftovers(self.db.scrub(self.leftovers).await);
        Ok(self.logs.into_iter().next().map(|home| home.head))
    }
}

/// What it knows.
impl Transaction {
    pub fn home(&self) -> TenantId {
        self.home
    }

    /// The tenant whose rows and log are the current ones.
    pub fn tenant(&self) -> TenantId {
        self.db.tenant
    }

    pub fn bind(&mut self, tenant: TenantId) {
        self.db.tenant = tenant;
    }

    /// The head of the current log, if that is open.
    pub fn head(&self) -> Option<&LogHead> {
        self.current_log().map(|log| &log.head)
    }

    /// The head of the home log, whose counter is the caller's to move.
    pub fn home_head(&mut self) -> &mut LogHead {
        &mut self.logs[0].head
    }

    fn current_log(&self) -> Option<&OpenLog> {
        self.logs.iter().find(|log| log.head.tenant_id == self.db.tenant)
    }

    /// The number of entries in the current log, the unwritten ones included.
    pub fn size(&self) -> u64 {
        self.current_log().expect("the current log is locked").size()
    }

    /// The current log as it stands in this transaction. Nobody signs this.
    pub fn checkpoint(&self) -> Checkpoint {
        self.current_log().expect("the current log is locked").checkpoint()
    }

    /// The connection, for reading. It shows the rows of all accepted entries.
    pub async fn db(&mut self) -> Result<&mut Conn> {
        self.writes.flush(&mut self.db).await?;
        Ok(&mut self.db)
    }

    /// The connection, for reading what has been written so far.
    pub fn unflushed(&mut self) -> &mut Conn {
        &mut self.db
    }

    /// Loads records in one statement, so that getting them one by one costs nothing.
    pub async fn preload<R: Record>(&mut self, ids: &[R::Id]) -> Result<()> {
        let missing: Vec<R::Id> =
            ids.iter().copied().filter(|id| self.writes.get::<R>(self.db.tenant, *id).is_none()).collect();
        if !missing.is_empty() {
            self.db.by_ids::<R>(&missing).await?.into_iter().for_each(|row| self.writes.remember(row));
        }
        Ok(())
    }

    /// A record of the current tenant that has been loaded or saved.
    pub fn loaded<R: Record>(&self, id: R::Id) -> Option<&R> {
        self.writes.get(self.db.tenant, id)
    }
}
