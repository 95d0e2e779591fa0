//! One line of waiting commands for each tenant.
//!
//! A log's lock is held across the commit, so commands that wait for it share the next transaction. Each has its own
//! outcome, and none is answered before that transaction is durable.

use std::{
    collections::{HashMap, VecDeque},
    panic::AssertUnwindSafe,
    sync::Arc,
    time::Duration,
};

use futures_util::FutureExt;
use parking_lot::Mutex;
use tickmark_entity::TenantId;
use tokio::sync::Semaphore;

use crate::{Error, Result};

/// The most commands that wait for one tenant.
const LONGEST_LINE: usize = 1_024;
/// The most commands that share a transaction.
const LARGEST_BATCH: usize = 64;

/// How long a transaction waits for one of the turns before it starts anyway.
const PATIENCE: Duration = Duration::from_millis(10);

/// A command, and whoever waits for it.
pub trait Job: Sized + Send + 'static {
    /// Who sent it.
    type Caller: Send + Sync;
    /// A transaction that holds the lock of the tenant's log.
    type Locked: Send;

    fn caller(&self) -> Self::Caller;
    /// Whether it is heavy enough to get a transaction of its own.
    fn is_alone(&self) -> bool;
    fn lock(caller: &Self::Caller) -> impl Future<Output = Result<Self::Locked>> + Send;
    /// Runs each command, lets it keep its outcome, and commits.
    fn transact(locked: Self::Locked, batch: &mut [Self]) -> impl Future<Output = Result<()>> + Send;
    fn answer(self, committed: Result<()>);
}

pub struct Queues<J> {
    /// A tenant has an entry here exactly while a task works through its line.
    lines: Mutex<HashMap<TenantId, VecDeque<J>>>,
    /// More transactions at once than there are cores only take turns on them. Held back for a moment, each carries
    /// more commands, and most of a transaction's cost is the same for one command as for several.
    turns: Semaphore,
}

impl<J> Default for Queues<J> {
    fn default() -> Self {
        let cores = std::thread::available_parallelism().map_or(2, std::num::NonZero::get);
        Self { lines: Mutex::default(), turns: Semaphore::new(cores + 1) }
    }
}

impl<J: Job> Queues<J> {
    /// Puts a command at the end of its tenant's line, unless that is too long.
    pub fn push(self: &Arc<Self>, tenant: TenantId, job: J) -> Result<()> {
        let mut lines = self.lines.lock();
        let line = lines.entry(tenant).or_insert_with(|| {
            tokio::spawn(self.clone().serve_line(tenant));
            VecDeque::new()
        });
        if line.len() >= LONGEST_LINE {
            return Err(Error::Busy("Too many changes are waiting for this tenant."));
        }
        line.push_back(job);
        Ok(())
    }

    pub async fn drained(&self) {
        while !self.lines.lock().is_empty() {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }

    pub fn waiting(&self) -> usize {
        self.lines.lock().values().map(VecDeque::len).sum()
    }

    /// The caller of the first in line. If nobody waits, the line is closed.
    fn first(&self, tenant: TenantId) -> Option<J::Caller> {
        let mut lines = self.lines.lock();
        let first = lines.get(&tenant)?.front().map(J::caller);
        if first.is_none() {
            lines.remove(&tenant);
        }
        first
    }

    fn next_batch(&self, tenant: TenantId) -> Vec<J> {
        let mut lines = self.lines.lock();
        let line = lines.get_mut(&tenant).expect("only its own task closes a line");
        let light = line.iter().take(LARGEST_BATCH).take_while(|job| !job.is_alone()).count();
        line.drain(..light.max(1)).collect()
    }

    async fn serve_line(self: Arc<Self>, tenant: TenantId) {
        while let Some(first) = self.first(tenant) {
            let turn = tokio::time::timeout(PATIENCE, self.turns.acquire()).await.ok();
            // The batch is taken once the lock is held, so that it has all who arrived meanwhile.
            let locked = guarded(J::lock(&first)).await;
            let batch = self.next_batch(tenant);
            if batch[0].is_alone() {
                drop(turn);
                // It may compute for seconds on end, which must not hold up a thread that serves requests.
                let runtime = tokio::runtime::Handle::current();
                let _ = tokio::task::spawn_blocking(move || runtime.block_on(settle(locked, batch))).await;
            } else {
                settle(locked, batch).await;
            }
        }
    }
}

/// Carries out a batch, and answers each of its commands.
async fn settle<J: Job>(locked: Result<J::Locked>, mut batch: Vec<J>) {
    match transact(locked, &mut batch).await {
        // The database refused something and rolled back. Alone, only the command at fault fails.
        Err(Error::Internal(_) | Error::Duplicate(_) | Error::Integrity(_)) if batch.len() > 1 => {
            for mut job in batch {
                let caller = job.caller();
                let committed = transact(guarded(J::lock(&caller)).await, std::slice::from_mut(&mut job)).await;
                job.answer(committed);
            }
        }
        committed => batch.into_iter().for_each(|job| job.answer(committed.clone())),
    }
}

/// Turns a panic into an error, for a task that others wait for. A transaction is rolled back by dropping its connection.
pub async fn guarded<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    AssertUnwindSafe(work).catch_unwind().await.unwrap_or_else(|_| Err(Error::internal("a task panicked")))
}

async fn transact<J: Job>(locked: Result<J::Locked>, batch: &mut [J]) -> Result<()> {
    guarded(J::transact(locked?, batch)).await
}
