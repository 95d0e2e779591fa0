//! Pools that remember which tenant each connection is bound to.
//!
//! Row-level security needs the tenant set on the connection. A pool that knows nothing of it would have to spend a
//! transaction on every read; this one hands out a connection that is already bound, where it has one.

use std::{
    ops::{Deref, DerefMut},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use parking_lot::Mutex;
use tickmark_entity::TenantId;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::{Conn, Database, callers::Callers, open::Connector, scrub::Leftovers};
use crate::{Error, Result};

const LONGEST_WAIT: Duration = Duration::from_secs(120);

struct Pool {
    connector: Arc<Connector>,
    places: Arc<Semaphore>,
    idle: Mutex<Vec<Conn>>,
}

impl Pool {
    fn new(connector: Connector, size: usize) -> Arc<Self> {
        Arc::new(Self {
            connector: Arc::new(connector),
            places: Arc::new(Semaphore::new(size)),
            idle: Mutex::default(),
        })
    }

    async fn lease(self: &Arc<Self>, tenant: TenantId) -> Result<Lease> {
        let place = tokio::time::timeout(LONGEST_WAIT, self.places.clone().acquire_owned()).await;
        let place =
            place.map_err(|_| Error::Timeout("no connection became free".to_owned()))?.map_err(Error::internal)?;
        let reused = {
            let mut idle = self.idle.lock();
            let bound = idle.iter().rposition(|conn| conn.told.is_none_or(|told| told == tenant));
            (!idle.is_empty()).then(|| idle.remove(bound.unwrap_or(0)))
        };
        let mut conn = match reused {
            Some(conn) => conn,
            None => Box::pin(Conn::open(self.connector.clone())).await?,
        };
        conn.tenant = tenant;
        Ok(Lease { conn: Some(conn), pool: self.clone(), _place: place })
    }
}

/// A connection on loan. One that comes back in the middle of a statement or a transaction is closed, not reused.
pub struct Lease {
    conn: Option<Conn>,
    pool: Arc<Pool>,
    _place: OwnedSemaphorePermit,
}

impl Deref for Lease {
    type Target = Conn;

    fn deref(&self) -> &Conn {
        self.conn.as_ref().expect("only dropping takes the connection")
    }
}

impl DerefMut for Lease {
    fn deref_mut(&mut self) -> &mut Conn {
        self.conn.as_mut().expect("only dropping takes the connection")
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.pool.idle.lock().extend(self.conn.take().filter(Conn::is_reusable));
    }
}

/// For each log, the digest of a policy and the retention that is part of it.
type KeptDays = std::collections::HashMap<TenantId, (Vec<u8>, Option<i32>)>;

/// Readers and writers have a pool each, so that writers who wait for a lock never starve the readers.
pub(crate) struct Pools {
    readers: Arc<Pool>,
    writers: Arc<Pool>,
    statements: Arc<AtomicU64>,
    /// The months for which PostgreSQL's log is known to have a partition.
    pub(super) months: Mutex<std::collections::HashSet<(i32, u32)>>,
    /// What an erasure could not yet scrub from SQLite's files.
    pub(super) leftovers: Mutex<Leftovers>,
    pub(super) callers: Callers,
    pub(super) kept_days: Mutex<KeptDays>,
}

impl Pools {
    pub async fn open(database: &Database) -> Result<Self> {
        let statements = Arc::<AtomicU64>::default();
        let (readers, writers) = if matches!(database, Database::Postgres(_)) { (16, 10) } else { (12, 1) };
        let pools = Self {
            readers: Pool::new(Connector::new(database, false, statements.clone())?, readers),
            writers: Pool::new(Connector::new(database, true, statements.clone())?, writers),
            statements,
            months: Mutex::default(),
            callers: Callers::default(),
            kept_days: Mutex::default(),
            // The last run may have ended before it had scrubbed.
            leftovers: Mutex::new(Leftovers::InJournal),
        };
        pools.reader(TenantId::default()).await?;
        Ok(pools)
    }

    pub async fn reader(&self, tenant: TenantId) -> Result<Lease> {
        self.readers.lease(tenant).await
    }

    pub(super) async fn writer(&self, tenant: TenantId) -> Result<Lease> {
        self.writers.lease(tenant).await
    }

    pub(super) fn note_leftovers(&self, left: Leftovers) {
        let mut known = self.leftovers.lock();
        *known = left.max(*known);
    }

    pub fn statements(&self) -> u64 {
        self.statements.load(Ordering::Relaxed)
    }

    pub async fn close(&self) {
        for pool in [&self.readers, &self.writers] {
            let idle = std::mem::take(&mut *pool.idle.lock());
            for conn in idle {
                conn.close().await;
            }
        }
    }
}
