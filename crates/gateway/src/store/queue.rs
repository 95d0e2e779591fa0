//! One line of waiting commands for each tenant, and the one function that carries them out.
//!
//! A log's lock is held across the commit, so commands that wait for it share the next transaction. Each has its own
//! outcome, and none is answered before that transaction is durable.

use std::{
    collections::{HashMap, VecDeque},
    panic::AssertUnwindSafe,
    sync::Arc,
    time::Duration,
};

use futures_util::{FutureExt, future::BoxFuture};
use parking_lot::Mutex;
use tickmark_domain::id::EntityType;
use tickmark_entity::{Finding, FindingId, TenantId};
use tokio::sync::{Semaphore, oneshot};

use super::{Command, IdempotencyKey, Intent, Tx, idempotency::Recalled, sql};
use crate::{Error, Gateway, Result, Session, commands::Denial, guards, throttle::Flood};

/// The most commands that wait for one tenant.
const LONGEST_LINE: usize = 1_024;
/// The most commands that share a transaction.
const LARGEST_BATCH: usize = 64;

/// How long a transaction waits for one of the turns before it starts anyway.
const PATIENCE: Duration = Duration::from_millis(10);

pub(crate) struct Queues {
    /// A tenant has an entry here exactly while a task works through its line.
    lines: Mutex<HashMap<TenantId, VecDeque<Box<dyn Job>>>>,
    /// More transactions at once than there are cores only take turns on them. Held back for a moment, each carries
    /// more commands, and most of a transaction's cost is the same for one command as for several.
    turns: Semaphore,
}

impl Default for Queues {
    fn default() -> Self {
        let cores = std::thread::available_parallelism().map_or(2, std::num::NonZero::get);
        Self { lines: Mutex::default(), turns: Semaphore::new(cores + 1) }
    }
}

impl Queues {
    pub async fn drained(&self) {
        while !self.lines.lock().is_empty() {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    }

    pub fn waiting(&self) -> usize {
        self.lines.lock().values().map(VecDeque::len).sum()
    }

    /// The session of the first in line. If nobody waits, the line is closed.
    fn first(&self, tenant: TenantId) -> Option<Session> {
        let mut lines = self.lines.lock();
        let first = lines.get(&tenant)?.front().map(|job| job.session().clone());
        if first.is_none() {
            lines.remove(&tenant);
        }
        first
    }

    fn next_batch(&self, tenant: TenantId) -> Vec<Box<dyn Job>> {
        let mut lines = self.lines.lock();
        let line = lines.get_mut(&tenant).expect("only its own task closes a line");
        let light = line.iter().take(LARGEST_BATCH).take_while(|job| !job.is_alone()).count();
        line.drain(..light.max(1)).collect()
    }
}

/// A command of any type, and whoever waits for it.
trait Job: Send + Sync {
    fn session(&self) -> &Session;
    fn intent(&self) -> Intent;
    fn is_alone(&self) -> bool;
    /// Runs the command and keeps its outcome. An error here spoils the whole transaction.
    fn attempt<'a>(&'a mut self, tx: &'a mut Tx) -> BoxFuture<'a, Result<()>>;
    fn answer(self: Box<Self>, committed: Result<()>);
}

struct Waiting<C: Command> {
    session: Session,
    command: C,
    key: Option<IdempotencyKey>,
    outcome: Option<Result<C::Output>>,
    reply: oneshot::Sender<Result<C::Output>>,
}

/// The gateway: authorise, recall, run, guard, and take on what was saved. The log's lock is already held.
async fn carry_out<C: Command>(
    tx: &mut Tx,
    session: &Session,
    command: &C,
    key: Option<&IdempotencyKey>,
) -> Result<C::Output> {
    let intent = command.intent();
    tx.start(session, intent).await?;
    let outcome = run_authorised(tx, command, key).await;
    if let Err(Error::Refused(refusals)) = &outcome
        && let Some(refusal) = refusals.iter().find(|refusal| refusal.code == tickmark_domain::Code::Forbidden)
    {
        tx.discard();
        if let Some(skipped) = session.allowance(Flood::Denials) {
            Denial { intent, why: refusal.message.clone(), skipped }.run(tx).await?;
            tx.accept().await?;
        }
    }
    outcome
}

async fn run_authorised<C: Command>(tx: &mut Tx, command: &C, key: Option<&IdempotencyKey>) -> Result<C::Output> {
    tx.actor().authorise(&command.intent())?;
    let slot = match key {
        None => None,
        Some(key) => match tx.recall(key, command).await? {
            Recalled::Before(output) => return Ok(output),
            Recalled::New(slot) => Some(slot),
        },
    };
    let output = command.run(tx).await?;
    guards::apply(tx).await?;
    if let (true, Some(slot)) = (tx.accept().await?, slot) {
        tx.remember(slot, &output)?;
    }
    Ok(output)
}

impl<C: Command> Job for Waiting<C> {
    fn session(&self) -> &Session {
        &self.session
    }

    fn intent(&self) -> Intent {
        self.command.intent()
    }

    fn is_alone(&self) -> bool {
        C::ALONE
    }

    fn attempt<'a>(&'a mut self, tx: &'a mut Tx) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            match carry_out(tx, &self.session, &self.command, self.key.as_ref()).await {
                Err(failure) if failure.cause().is_some() => return Err(failure),
                outcome => self.outcome = Some(outcome),
            }
            Ok(())
        })
    }

    fn answer(self: Box<Self>, committed: Result<()>) {
        let Self { outcome, reply, .. } = *self;
        let outcome = committed.and_then(|()| outcome.unwrap_or_else(|| Err(Error::internal("the command never ran"))));
        // A client that has hung up gets no answer, and its change stands.
        let _ = reply.send(outcome);
    }
}

pub(crate) async fn enqueue<C: Command>(
    session: Session,
    command: C,
    key: Option<IdempotencyKey>,
) -> Result<C::Output> {
    let (gateway, tenant) = (session.gateway.clone(), session.tenant);
    let (reply, answer) = oneshot::channel();
    {
        let mut lines = gateway.queues.lines.lock();
        let line = lines.entry(tenant).or_insert_with(|| {
            tokio::spawn(work(gateway.clone(), tenant));
            VecDeque::new()
        });
        if line.len() >= LONGEST_LINE {
            return Err(Error::Busy("Too many changes are waiting for this tenant."));
        }
        line.push_back(Box::new(Waiting { session, command, key, outcome: None, reply }));
    }
    answer.await.map_err(Error::internal)?
}

async fn work(gateway: Arc<Gateway>, tenant: TenantId) {
    while let Some(first) = gateway.queues.first(tenant) {
        let turn = tokio::time::timeout(PATIENCE, gateway.queues.turns.acquire()).await.ok();
        // The batch is taken once the lock is held, so that it has all who arrived meanwhile.
        let locked = lock(&first).await;
        let batch = gateway.queues.next_batch(tenant);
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

/// Carries out a batch, and answers each of its commands.
async fn settle(locked: Result<Tx>, mut batch: Vec<Box<dyn Job>>) {
    match transact(locked, &mut batch).await {
        // The database refused something and rolled back. Alone, only the command at fault fails.
        Err(Error::Internal(_) | Error::Duplicate(_) | Error::Integrity(_)) if batch.len() > 1 => {
            for mut job in batch {
                let committed = transact(lock(job.session()).await, std::slice::from_mut(&mut job)).await;
                job.answer(committed);
            }
        }
        committed => batch.into_iter().for_each(|job| job.answer(committed.clone())),
    }
}

/// A transaction that fails is rolled back by dropping its connection.
async fn guarded<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    AssertUnwindSafe(work).catch_unwind().await.unwrap_or_else(|_| Err(Error::internal("a transaction panicked")))
}

async fn lock(session: &Session) -> Result<Tx> {
    guarded(Tx::lock(session)).await
}

async fn transact(locked: Result<Tx>, batch: &mut [Box<dyn Job>]) -> Result<()> {
    let intents = batch.iter().map(|job| job.intent()).filter(|intent| intent.kind == EntityType::Finding);
    let (findings, mut tx): (Vec<FindingId>, _) =
        (intents.filter_map(|intent| intent.id.map(FindingId)).collect(), locked?);
    guarded(async {
        tx.preload::<Finding>(&findings).await?;
        for job in batch {
            job.attempt(&mut tx).await?;
        }
        tx.commit().await
    })
    .await
}

/// Creates the workspace and runs its first command. Returns false if another server has just done so.
pub(crate) async fn found_workspace<C: Command>(session: Session, first: C) -> Result<bool> {
    let mut tx = Tx::begin(&session).await?;
    let claim = sql!(
        "INSERT INTO workspaces (id, created_at) VALUES (?, ?) ON CONFLICT DO NOTHING RETURNING id",
        tx.home,
        tx.now()
    );
    if tx.db.execute(claim).await?.is_empty() {
        return Ok(false);
    }
    tx.enter_new(tx.home);
    carry_out(&mut tx, &session, &first, None).await?;
    tx.commit().await?;
    Ok(true)
}
