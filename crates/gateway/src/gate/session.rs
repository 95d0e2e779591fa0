//! A caller's standing in one tenant: the way to every read and every write.

use std::sync::Arc;

use tickmark_domain::{Refusal, Time, id::EntityType, log::Action, role::Permission, text};
use tickmark_entity::TenantId;
use tickmark_ledger::body::{AccessType, DataScope};
use tickmark_store::{Allowance, Error, IdempotencyKey, Lease, Result, compiled_once};

use super::{
    actor::{self, Actor, Credential, Origin},
    command::{Command, Intent},
    denial::Denial,
    gateway::Gateway,
    submit::enqueue,
    survey::Surveys,
    throttle::Flood,
    tokens::Standing,
};

#[derive(Clone)]
pub struct Session {
    pub(crate) gateway: Arc<Gateway>,
    pub(crate) tenant: TenantId,
    pub(crate) actor: Arc<Actor>,
    pub(crate) credential: Credential,
    pub(crate) origin: Arc<Origin>,
    /// Whether it outlasts the moment of its call, as a subscription does.
    pub(crate) is_lasting: bool,
    /// Whether a signed link has stood in for the credential.
    pub(crate) is_by_link: bool,
    /// What the caller says that their readings and exports are for.
    pub(crate) purpose: Option<Arc<str>>,
    pub(crate) surveys: Option<Surveys>,
    /// What the records that it reads are counted against.
    pub(crate) reading: Option<Allowance>,
}

impl Gateway {
    /// The session of whoever holds this API token.
    pub async fn authenticate(self: &Arc<Self>, secret: &str, origin: Origin) -> Result<Session> {
        let tenant = actor::tenant_of_secret(secret).ok_or(Error::Unauthenticated(actor::UNKNOWN_TOKEN))?;
        self.session_of_token(tenant, actor::hash_secret(secret), origin).await
    }

    pub(super) async fn session_of_token(
        self: &Arc<Self>,
        tenant: TenantId,
        secret_hash: String,
        origin: Origin,
    ) -> Result<Session> {
        let standing = self.look_up_token(tenant, secret_hash.clone()).await?;
        let session = |actor, credential| self.session(tenant, actor, credential, origin);
        match standing {
            Standing::Good(actor) => Ok(session(actor, Credential::Token { secret_hash })),
            Standing::Unknown => Err(Error::Unauthenticated(actor::UNKNOWN_TOKEN)),
            Standing::Lapsed(actor, why) => {
                let intent =
                    Intent::new(Permission::SeeTenant, Action::Authenticate, EntityType::Token).maybe_on(actor.token);
                session(actor, Credential::Lapsed { secret_hash }).log_denial(intent, why, Flood::LapsedTokens).await;
                Err(Error::Unauthenticated(why))
            }
        }
    }

    /// The session of a job or a local command, which acts as the system.
    pub fn local(self: &Arc<Self>, tenant: TenantId, name: &str) -> Session {
        let origin = Origin {
            request_id: self.new_id(),
            ip: None,
            user_agent: None,
            endpoint: name.to_owned(),
            method: "LOCAL".to_owned(),
            at: self.now(),
        };
        self.session(tenant, Actor::system(), Credential::Internal, origin)
    }

    pub(crate) fn session(
        self: &Arc<Self>,
        tenant: TenantId,
        actor: Actor,
        credential: Credential,
        origin: Origin,
    ) -> Session {
        let (gateway, actor, origin) = (self.clone(), Arc::new(actor), Arc::new(origin));
        let (is_lasting, is_by_link, purpose, surveys, reading) = Default::default();
        Session { gateway, tenant, actor, credential, origin, is_lasting, is_by_link, purpose, surveys, reading }
    }
}

impl Session {
    pub fn actor(&self) -> &Actor {
        &self.actor
    }

    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    pub fn tenant_id(&self) -> TenantId {
        self.tenant
    }

    /// The time at which the call arrived; for a subscription, the present.
    pub fn now(&self) -> Time {
        if self.is_lasting { self.gateway.now() } else { self.origin.at }
    }

    /// Carries out a command, and returns once it is durable. It goes on even if the caller stops waiting.
    pub async fn submit<C: Command>(&self, command: C) -> Result<C::Output> {
        self.submit_once(command, None).await
    }

    /// As [`Self::submit`]; but a repeat under the same key returns the first result.
    pub async fn submit_once<C: Command>(&self, command: C, key: Option<IdempotencyKey>) -> Result<C::Output> {
        self.authorise(command.intent()).await?;
        let session = if C::SURVEYS && self.surveys.is_none() { self.surveyed().await? } else { self.clone() };
        enqueue(session, command, key).await
    }

    /// The same session, whose readings and exports are logged as being for this purpose.
    pub fn for_purpose(self, purpose: Option<&str>) -> Result<Self, Refusal> {
        let given = text::optional("purpose", purpose, text::NAME)?;
        Ok(Self { purpose: given.map(Arc::from).or(self.purpose), ..self })
    }

    /// The same session, which refuses to read more bytes of records than this allows.
    pub fn within(self, allowance: Allowance) -> Self {
        Self { reading: Some(allowance), ..self }
    }

    /// Whether one more of these is to be logged; if so, how many were skipped since the last.
    pub(crate) fn allowance(&self, flood: Flood) -> Option<u64> {
        self.gateway.throttle.admit(self.tenant, self.actor.user, flood, self.gateway.now())
    }

    /// Checks the role table, and logs a denial. A command is checked once more under the log's lock.
    pub(crate) async fn authorise(&self, intent: Intent) -> Result<(), Refusal> {
        let allowed = self.actor.authorise(&intent);
        if let Err(refusal) = &allowed {
            self.log_denial(intent, &refusal.message, Flood::Denials).await;
        }
        allowed
    }

    #[compiled_once]
    async fn log_denial(&self, intent: Intent, why: &str, flood: Flood) {
        let Some(skipped) = self.allowance(flood) else { return };
        let denial = Denial { intent, why: why.to_owned(), skipped };
        if let Err(error) = enqueue(self.clone(), denial, None).await {
            tracing::error!(cause = error.for_operator(), "a denial could not be logged");
        }
    }

    /// A connection that is bound to the tenant, and hides what this viewer must not see.
    pub(crate) async fn veiled(&self, permission: Permission) -> Result<Lease> {
        let mut db = self.gateway.readers.of(self.tenant).await?;
        db.set_veil(self.actor.veil(self.tenant, permission, self.now()));
        Ok(db)
    }

    /// Such a connection, once the role table allows it.
    pub(crate) async fn reader(&self, permission: Permission, kind: EntityType) -> Result<Lease> {
        self.authorise_view(permission, kind).await?;
        self.veiled(permission).await?.within(self.reading.as_ref())
    }

    pub(crate) async fn authorise_view(&self, permission: Permission, kind: EntityType) -> Result<(), Refusal> {
        self.authorise(Intent::new(permission, Action::View, kind)).await
    }

    /// A connection for reading entries, once that reading is logged.
    pub(crate) async fn log_reader(&self, permission: Permission, scope: DataScope) -> Result<Lease> {
        self.log_reading(Intent::new(permission, Action::View, EntityType::Log), scope).await?;
        self.veiled(permission).await
    }

    /// Logs that a log is being read. A log that takes no more entries can still be read, since that is when it is
    /// needed most.
    pub(crate) async fn log_reading(&self, intent: Intent, scope: DataScope) -> Result<()> {
        self.authorise(intent).await?;
        if let Some(skipped) = self.allowance(Flood::LogReads) {
            let reading = self.access(intent, "Reading of the log", (AccessType::Read, scope, "audit"));
            let reading = reading.detail("skippedSinceLast", skipped);
            if let Err(error) = enqueue(self.clone(), reading, None).await {
                tracing::error!(cause = error.for_operator(), "a reading of the log could not be logged");
            }
        }
        Ok(())
    }

    /// Refuses what would have to be logged once too often.
    pub(crate) fn admit(&self, flood: Flood) -> Result<()> {
        self.allowance(flood).map(drop).ok_or(Error::Busy("There have been too many downloads in a short time."))
    }
}

/// Runs work that would hold up other requests, such as parsing a file, on a thread of its own.
pub(crate) async fn aside<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Error::internal)?
}
