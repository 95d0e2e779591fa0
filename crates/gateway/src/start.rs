//! Opening a store, and setting up a new one.

use std::sync::Arc;

use tickmark_entity::TenantId;
use tickmark_ledger::key::{KeyRing, Sealed};
use tickmark_store::{
    Error, Result, Store, compiled_once,
    log::{check_head, read_head},
    migrate, not_set_up,
};

use crate::{
    gate::{Config, Gateway, actor, found_workspace, keyfile},
    guards::GUARDS,
    tenants::FirstStart,
};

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
    #[compiled_once]
    pub async fn start(config: &Config, token_file: &std::path::Path) -> Result<(Arc<Self>, bool)> {
        migrate(&config.database).await?;
        let store = Store::open(&config.database).await?;
        if store.readers.workspace_id().await?.is_none() {
            let mut gateway =
                Self::new(config, store, keyfile::read_or_create(&config.key_file)?, TenantId::default(), GUARDS);
            gateway.workspace = gateway.new_id();
            let gateway = Arc::new(gateway);
            let tenant = gateway.new_id();
            let secret = actor::new_secret(tenant);
            let staged = keyfile::stage_secret(token_file, &format!("{secret}\n"))?;
            let first = FirstStart { tenant, secret };
            if found_workspace(gateway.local(gateway.workspace, "first start"), first).await? {
                keyfile::commit_secret(staged, token_file)?;
                return Ok((gateway, true));
            }
        }
        let gateway = Self::open(config).await?;
        let head = read_head(&mut *gateway.readers.of(gateway.workspace).await?).await?;
        if gateway.check_seal(|keys| check_head(keys, &head)) == Sealed::UnknownKey {
            return Err(missing_key(config, "does not hold the key that it was written with"));
        }
        Ok((gateway, false))
    }

    /// Opens a store that a server has set up.
    #[compiled_once]
    pub async fn open(config: &Config) -> Result<Arc<Self>> {
        let store = Store::open_existing(&config.database).await?;
        let keys = keyfile::read(&config.key_file)?.ok_or_else(|| missing_key(config, "is missing"))?;
        Self::with_keys(config, store, keys).await
    }

    pub(crate) async fn with_keys(config: &Config, store: Store, keys: KeyRing) -> Result<Arc<Self>> {
        let workspace = store.readers.workspace_id().await?.ok_or_else(not_set_up)?;
        Ok(Arc::new(Self::new(config, store, keys, workspace, GUARDS)))
    }
}
