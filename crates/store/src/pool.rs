//! Pools that remember which tenant each connection is bound to.
//!
//! Row-level security needs the tenant set on the connection. A pool that knows nothing of it would have to spend a
//! transaction on every read; this one hands out a connection that is already bound, where it has one.

use std::{
    collections::{HashMap, HashSet},
    ops::{Deref, DerefMut},
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use parking_lot::Mutex;
use tickmark_entity::TenantId;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::{Allowance, Conn, Error, Result, open::Connector, scrub::Leftovers};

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
            None => Conn::open(self.connector.clone()).await?,
        };
        (conn.tenant, conn.allowance, conn.veil) = (tenant, None, None);
        Ok(Lease { conn: Some(conn), pool: self.clone(), _place: place })
    }

    async fn close(&self) {
        let idle = std::mem::take(&mut *self.idle.lock());
        for conn in idle {
            conn.close().await;
        }
    }
}

/// A connection on loan. One that comes back in the middle of a statement or a transaction is closed, not reused.
pub struct Lease {
    conn: Option<Conn>,
    pool: Arc<Pool>,
    _place: OwnedSemaphorePermit,
}

impl Lease {
    /// Counts all that it reads against an allowance. It fails if that is used up already.
    pub fn within(mut self, allowance: Option<&Allowance>) -> Result<Self> {
        allowance.map_or(Ok(()), |allowance| allowance.spend(0))?;
        self.allowance = allowance.cloned();
        Ok(self)
    }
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
type KeptDays = HashMap<TenantId, (Vec<u8>, Option<i32>)>;

/// The connections that read.
pub struct Readers(Arc<Pool>);

impl Readers {
    pub(crate) fn new(connector: Connector, size: usize) -> Self {
        Self(Pool::new(connector, size))
    }

    /// A connection that is bound to this tenant.
    pub async fn of(&self, tenant: TenantId) -> Result<Lease> {
        self.0.lease(tenant).await
    }

    /// How many statements have been sent, the writer's included.
    pub fn statements(&self) -> u64 {
        self.0.connector.statements.load(Ordering::Relaxed)
    }

    pub async fn close(&self) {
        self.0.close().await;
    }
}

/// The connections that write, and what one transaction leaves for the next.
pub struct Writer {
    pool: Arc<Pool>,
    /// The months for which PostgreSQL's log is known to have a partition.
    pub(crate) months: Mutex<HashSet<(i32, u32)>>,
    /// What an erasure could not yet scrub from SQLite's files.
    pub(crate) leftovers: Mutex<Leftovers>,
    pub(crate) kept_days: Mutex<KeptDays>,
}

impl Writer {
    pub(crate) fn new(connector: Connector, size: usize) -> Self {
        Self {
            pool: Pool::new(connector, size),
            months: Mutex::default(),
            // The last run may have ended before it had scrubbed.
            leftovers: Mutex::new(Leftovers::InJournal),
            kept_days: Mutex::default(),
        }
    }

    pub(crate) fn is_postgres(&self) -> bool {
        self.pool.connector.is_postgres()
    }

    pub(crate) async fn lease(&self, tenant: TenantId) -> Result<Lease> {
        self.pool.lease(tenant).await
    }

    pub(crate) fn note_leftovers(&self, left: Leftovers) {
        let mut known = self.leftovers.lock();
        *known = left.max(*known);
    }

    pub async fn close(&self) {
        self.pool.close().await;
    }
}
