//! Opening the store, and what all sessions share.

use std::{path::PathBuf, sync::Arc};

use chrono::SubsecRound;
use parking_lot::{Mutex, RwLock};
use tickmark_domain::{
    Time,
    id::EntityType,
    log::Action,
    role::{Permission, Role},
};
use tickmark_entity::{Member, Tenant, TenantId};
use tickmark_ledger::{
    body::{AccessType, DataScope},
    key::{KeyRing, Sealed},
};
use uuid::Uuid;

use crate::{
    Database, Error, Intent, Result, actor, commands,
    follow::Sizes,
    keyfile,
    store::{self, Callers, Queues, Readers, Store, Writer, sql},
    throttle::Throttle,
};

pub type Clock = Arc<dyn Fn() -> Time + Send + Sync>;

#[expect(clippy::disallowed_methods, reason = "this is the clock that gets injected")]
pub fn system_clock() -> Clock {
    Arc::new(chrono::Utc::now)
}

#[derive(Clone)]
pub struct Config {
    pub database: Database,
    pub key_file: PathBuf,
    pub clock: Clock,
    /// The private networks that webhooks may be sent into.
    pub webhook_networks: Vec<ipnet::IpNet>,
}

pub struct Gateway {
    pub(crate) readers: Readers,
    pub(crate) writer: Arc<Writer>,
    pub(crate) queues: Arc<Queues>,
    pub(crate) callers: Callers,
    pub(crate) throttle: Throttle,
    /// The workspace's id, which stands where a tenant's would on the workspace's own records and log.
    pub(crate) workspace: TenantId,
    pub(crate) key_file: PathBuf,
    /// Only while a lost key is being replaced: a head that no key at hand has sealed is taken as it stands.
    pub(crate) trusts_unknown_keys: bool,
    pub(crate) heavy_reads: Arc<tokio::sync::Semaphore>,
    pub(crate) sizes: Sizes,
    pub(crate) webhook_networks: Vec<ipnet::IpNet>,
    pub(crate) new_webhook: tokio::sync::Notify,
    keys: RwLock<Arc<KeyRing>>,
    clock: Clock,
    id_counter: Mutex<uuid::ContextV7>,
}

fn missing_key(config: &Config, what: &str) -> Error {
    Error::Setup(format!(
        "This database already has a log, and the signing key file {} {what}. Restore the file from your backup, or \
         name the shared one with --signing-key. If the key is lost for good, `tickmark key adopt` goes on with a new one.",
        config.key_file.display()
    ))
}

impl Gateway {
    /// Opens a store for serving: migrates it and, if it is new, creates the key, the workspace, a tenant and an
    /// admin, whose token it writes to `token_file`. Also says whether the store was new.
    pub async fn start(config: &Config, token_file: &std::path::Path) -> Result<(Arc<Self>, bool)> {
        store::migrate(&config.database).await?;
        let store = Store::open(&config.database).await?;
        if store.readers.workspace_id().await?.is_none() {
            let mut gateway = Self::new(config, store, keyfile::read_or_create(&config.key_file)?, TenantId::default());
            gateway.workspace = gateway.new_id();
            let gateway = Arc::new(gateway);
            let tenant = gateway.new_id();
            let secret = actor::new_secret(tenant);
            let staged = keyfile::stage_secret(token_file, &format!("{secret}\n"))?;
            let first = commands::FirstStart { tenant, secret };
            if store::found_workspace(gateway.local(gateway.workspace, "first start"), first).await? {
                keyfile::commit_secret(staged, token_file)?;
                return Ok((gateway, true));
            }
        }
        let gateway = Self::open(config).await?;
        let head = store::read_head(&mut *gateway.readers.of(gateway.workspace).await?).await?;
        if gateway.check_seal(|keys| store::check_head(keys, &head)) == Sealed::UnknownKey {
            return Err(missing_key(config, "does not hold the key that it was written with"));
        }
        Ok((gateway, false))
    }

    /// Opens a store that a server has set up.
    pub async fn open(config: &Config) -> Result<Arc<Self>> {
        let store = Store::open_existing(&config.database).await?;
        let keys = keyfile::read(&config.key_file)?.ok_or_else(|| missing_key(config, "is missing"))?;
        Self::with_keys(config, store, keys).await
    }

    pub(crate) async fn with_keys(config: &Config, store: Store, keys: KeyRing) -> Result<Arc<Self>> {
        let workspace = store.readers.workspace_id().await?.ok_or_else(store::not_set_up)?;
        Ok(Arc::new(Self::new(config, store, keys, workspace)))
    }

    fn new(config: &Config, store: Store, keys: KeyRing, workspace: TenantId) -> Self {
        Self {
            readers: store.readers,
            writer: store.writer,
            queues: Arc::default(),
            callers: Callers::default(),
            throttle: Throttle::default(),
            workspace,
            key_file: config.key_file.clone(),
            trusts_unknown_keys: false,
            heavy_reads: Arc::new(tokio::sync::Semaphore::new(4)),
            sizes: Sizes::default(),
            webhook_networks: config.webhook_networks.clone(),
            new_webhook: tokio::sync::Notify::new(),
            keys: RwLock::new(Arc::new(keys)),
            clock: config.clock.clone(),
            id_counter: Mutex::new(uuid::ContextV7::new()),
        }
    }

    pub fn now(&self) -> Time {
        (self.clock)().trunc_subsecs(6)
    }

    pub fn new_id<I: From<Uuid>>(&self) -> I {
        let now = self.now();
        let seconds = now.timestamp().try_into().unwrap_or_default();
        Uuid::new_v7(uuid::Timestamp::from_unix(&*self.id_counter.lock(), seconds, now.timestamp_subsec_nanos())).into()
    }

    pub(crate) fn keys(&self) -> Arc<KeyRing> {
        self.keys.read().clone()
    }

    /// The public keys, the current one first.
    pub fn verifier_keys(&self) -> Vec<String> {
        self.keys().verifier_keys()
    }

    pub(crate) fn reload_keys(&self) {
        if let Ok(Some(keys)) = keyfile::read(&self.key_file) {
            *self.keys.write() = Arc::new(keys);
        }
    }

    /// Checks a seal. One from an unknown key may mean that the key was rotated, so the file is read again.
    pub(crate) fn check_seal(&self, check: impl Fn(&KeyRing) -> Sealed) -> Sealed {
        let sealed = check(&self.keys());
        if sealed != Sealed::UnknownKey {
            return sealed;
        }
        self.reload_keys();
        check(&self.keys())
    }

    /// Every tenant, oldest first.
    pub async fn tenants(&self) -> Result<Vec<Tenant>> {
        self.readers.of(self.workspace).await?.find(sql!("TRUE")).await
    }

    /// Whether the database answers.
    pub async fn ping(&self) -> Result<()> {
        self.readers.workspace_id().await.map(drop)
    }

    /// How many SQL statements have been sent since the start.
    pub fn statements(&self) -> u64 {
        self.readers.statements()
    }

    /// How many commands wait for their turn, in all tenants.
    pub fn waiting_commands(&self) -> usize {
        self.queues.waiting()
    }

    /// Writes a copy of a SQLite database as of one moment, beside any running server, and logs that it did.
    pub async fn back_up(self: &Arc<Self>, database: &std::path::Path, copy: &std::path::Path) -> Result<()> {
        let intent = Intent::new(Permission::Administer, Action::Export, EntityType::Workspace);
        let session = self.local(self.workspace, "backup");
        let backup = session.access(intent, "Backup of the database", (AccessType::Export, DataScope::Full, "backup"));
        match session.submit(backup.detail("format", "backup")).await {
            // A store that takes no more entries is the one that most needs a copy.
            Ok(()) | Err(Error::Integrity(_) | Error::StorageFull(_)) => store::copy_sqlite(database, copy).await,
            Err(error) => Err(error),
        }
    }

    /// Tries again to scrub what an erasure could not.
    pub(crate) async fn scrub(&self) -> Result<()> {
        self.writer.scrub().await
    }

    /// Waits for the commands that are under way, and closes the connections.
    pub async fn close(&self) {
        self.queues.drained().await;
        self.readers.close().await;
        self.writer.close().await;
    }
}

impl Gateway {
    /// Makes a workspace admin's token for an admin of a tenant: the oldest of each, unless they are named.
    pub async fn new_admin_token(
        self: &Arc<Self>,
        tenant: Option<&str>,
        email: Option<&str>,
    ) -> Result<(Tenant, Member, String)> {
        let mut tenants = self.tenants().await?.into_iter();
        let tenant =
            tenants.find(|found| tenant.is_none_or(|wanted| found.id.to_string() == wanted || found.name == wanted));
        let tenant = tenant.ok_or_else(|| Error::Setup("There is no such tenant.".to_owned()))?;
        let mut members = self.readers.of(tenant.id).await?.find::<Member>(sql!("TRUE")).await?.into_iter();
        let admin = members.find(|member| {
            member.roles.has(Role::Admin) && email.is_none_or(|email| member.email == Some(email.to_lowercase()))
        });
        let admin = admin.ok_or_else(|| Error::Setup("The tenant has no admin with that address.".to_owned()))?;
        let create = commands::TokenCreate {
            name: "Made by the operator".to_owned(),
            user: Some(admin.user_id),
            expires_at: None,
            is_workspace_admin: Some(true),
        };
        let secret = self.local(tenant.id, "admin-token").submit(create).await?.secret.unwrap_or_default();
        Ok((tenant, admin, secret))
    }
}
