//! The one function that carries out commands, and the way to it through the tenant's line.

use futures_util::future::BoxFuture;
use tickmark_domain::id::EntityType;
use tickmark_entity::{Finding, FindingId};
use tickmark_store::{Error, IdempotencyKey, Job, Recalled, Result, sql};
use tokio::sync::oneshot;

use super::{
    command::{Command, Intent},
    denial::Denial,
    session::Session,
    throttle::Flood,
    tx::Tx,
};

/// The rules that hold for every command. The subjects bring them, and they see all that a command has saved.
pub(crate) type Guards = for<'a> fn(&'a mut Tx) -> BoxFuture<'a, Result<()>>;

pub(super) type Queues = tickmark_store::Queues<Box<dyn AnyCommand>>;

/// A command of any type, and whoever waits for it.
pub(super) trait AnyCommand: Send + Sync {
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
    let intent = command.intent();
    tx.actor().authorise(&intent)?;
    tx.authorise_in_place().await?;
    let slot = match key {
        None => None,
        Some(key) => {
            let input = serde_json::to_vec(&(intent.kind, intent.action, command))?;
            match tx.store.recall(tx.actor().user, key, &input, tx.now()).await? {
                Recalled::Before(output) => return Ok(output),
                Recalled::New(slot) => Some(slot),
            }
        }
    };
    let output = command.run(tx).await?;
    // The guards look at all that there is.
    tx.call.clearance.veil = None;
    (tx.gateway.guards)(tx).await?;
    if let (true, Some(slot)) = (tx.accept().await?, slot) {
        tx.store.remember(slot, &output)?;
    }
    Ok(output)
}

impl<C: Command> AnyCommand for Waiting<C> {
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

impl Job for Box<dyn AnyCommand> {
    type Caller = Session;
    type Locked = Tx;

    fn caller(&self) -> Session {
        self.session().clone()
    }

    fn is_alone(&self) -> bool {
        AnyCommand::is_alone(&**self)
    }

    async fn lock(session: &Session) -> Result<Tx> {
        Tx::lock(session).await
    }

    async fn transact(mut tx: Tx, batch: &mut [Self]) -> Result<()> {
        let intents = batch.iter().map(|job| job.intent()).filter(|intent| intent.kind == EntityType::Finding);
        let findings: Vec<FindingId> = intents.filter_map(|intent| intent.id.map(FindingId)).collect();
        tx.store.preload::<Finding>(&findings).await?;
        for job in batch {
            job.attempt(&mut tx).await?;
        }
        tx.commit().await
    }

    fn answer(self, committed: Result<()>) {
        AnyCommand::answer(self, committed);
    }
}

/// It is not generic, so that the queue and the transaction are compiled here alone.
fn push(job: Box<dyn AnyCommand>) -> Result<()> {
    let (queues, tenant) = (job.session().gateway.queues.clone(), job.session().tenant);
    queues.push(tenant, job)
}

pub(super) async fn enqueue<C: Command>(
    session: Session,
    command: C,
    key: Option<IdempotencyKey>,
) -> Result<C::Output> {
    let (reply, answer) = oneshot::channel();
    push(Box::new(Waiting { session, command, key, outcome: None, reply }))?;
    answer.await.map_err(Error::internal)?
}

/// Creates the workspace and runs its first command. Returns false if another server has just done so.
pub(crate) async fn found_workspace<C: Command>(session: Session, first: C) -> Result<bool> {
    let mut tx = Tx::begin(&session).await?;
    let claim = sql!(
        "INSERT INTO workspaces (id, created_at) VALUES (?, ?) ON CONFLICT DO NOTHING RETURNING id",
        session.tenant,
        tx.now()
    );
    if tx.store.execute(claim).await?.is_empty() {
        return Ok(false);
    }
    tx.enter_new(session.tenant);
    carry_out(&mut tx, &session, &first, None).await?;
    tx.commit().await?;
    Ok(true)
}
