//! Following a log as it grows. Events are read from the log itself, so every server sees every one, in order.

use std::{collections::VecDeque, time::Duration};

use tickmark_domain::{Code, id::EntityType, log::Action, role::Permission};
use tickmark_entity::{FindingId, LogEntry};
use tickmark_ledger::body::DataScope;
use tickmark_store::{Conn, Error, Result, Sql, sql};
use tokio::sync::watch;

use crate::gate::{Intent, Session};

/// How long to wait for a database that is down.
const PAUSE: Duration = Duration::from_secs(2);
/// The most entries that one follower holds in memory.
const BATCH: usize = 50;
/// The most entries that one statement looks through.
const STRETCH: i64 = 5_000;

/// The next entries from an index that meet a condition, and the index to go on from. `size` must be a size that the
/// log has had: entries commit in the order of their indexes, so nothing before it can still appear.
pub(crate) async fn read_on(db: &mut Conn, condition: Sql, from: i64, size: i64) -> Result<(Vec<LogEntry>, i64)> {
    let end = size.min(from.saturating_add(STRETCH)).max(from);
    let entries = db.entries(sql!("t.idx >= ? AND t.idx < ? AND", from, end) + condition, BATCH).await?;
    let next = entries.get(BATCH - 1).map_or(end, |last| last.idx + 1);
    Ok((entries, next))
}

/// A place in a log, from which entries are taken one by one.
pub struct Tail {
    session: Session,
    permission: Permission,
    condition: Sql,
    size: watch::Receiver<i64>,
    next: i64,
    ready: VecDeque<LogEntry>,
}

impl Tail {
    /// Waits for the next entry. It waits out a database that is down, and fails once the credential has lapsed.
    pub async fn next(&mut self) -> Result<LogEntry> {
        loop {
            if let Some(entry) = self.ready.pop_front() {
                return Ok(entry);
            }
            let next = self.next;
            let size = *self.size.wait_for(|size| *size > next).await.map_err(Error::internal)?;
            match self.fetch(size).await {
                Err(Error::Unavailable(_) | Error::Timeout(_)) => tokio::time::sleep(PAUSE).await,
                other => other?,
            }
        }
    }

    async fn fetch(&mut self, size: i64) -> Result<()> {
        // Checked after the size was read, so nothing from after a revocation is ever handed out.
        self.session.check_unchanged().await?;
        let mut db = self.session.veiled(self.permission).await?;
        let (entries, next) = read_on(&mut db, self.condition.clone(), self.next, size).await?;
        (self.ready, self.next) = (entries.into(), next);
        Ok(())
    }
}

impl Session {
    /// Follows the whole log, from an index or from now.
    pub async fn follow_log(&self, from: Option<i64>) -> Result<Tail> {
        let size = self.gateway.size_of(self.tenant).await?;
        self.log_reading(Intent::new(Permission::ReadLog, Action::View, EntityType::Log), DataScope::Full).await?;
        self.tail(Permission::ReadLog, sql!("TRUE"), from, size)
    }

    /// Follows the changes to findings, or to one of them.
    pub async fn follow_findings(&self, from: Option<i64>, finding: Option<FindingId>) -> Result<Tail> {
        self.authorise_view(Permission::Read, EntityType::Finding).await?;
        let mut changes = sql!(
            "t.entity_type = 'Finding' AND t.entity_id IS NOT NULL AND t.outcome = 'SUCCESS' AND t.action <> 'VIEW'"
        );
        changes.and(finding, |finding| sql!("t.entity_id = ?", finding));
        self.tail(Permission::Read, changes, from, self.gateway.size_of(self.tenant).await?)
    }

    pub(super) fn tail(&self, permission: Permission, condition: Sql, from: Option<i64>, size: i64) -> Result<Tail> {
        let next = from.unwrap_or(size);
        if !(0..=size).contains(&next) {
            return Err(Code::Invalid
                .because(format!("`fromIndex` must be between 0 and the log's size, {size}."))
                .into());
        }
        Ok(Tail {
            session: self.lasting(),
            permission,
            condition,
            size: self.gateway.watch_size(self.tenant),
            next,
            ready: VecDeque::new(),
        })
    }
}
