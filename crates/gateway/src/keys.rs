//! Changing the signing key.

use std::sync::Arc;

use tickmark_domain::{id::EntityType, log::Action, role::Permission};
use tickmark_ledger::{key::KeyRing, verify::Report};
use tickmark_store::{Error, Result, Store};

use crate::gate::{Access, Config, Gateway, Intent, keyfile};

impl Gateway {
    /// Adds a new key, which seals and signs from now on. The old ones go on signing beside it unless they are retired.
    pub async fn rotate_key(self: &Arc<Self>, retire_old: bool) -> Result<String> {
        let mut ring = KeyRing::clone(&self.keys());
        ring.rotate(&mut rand::rngs::OsRng);
        self.write_keys(&ring)?;
        self.reseal("key rotate", "The signing key was rotated").await?;
        if retire_old {
            ring.retire_old();
            self.write_keys(&ring)?;
        }
        Ok(ring.verifier_key().to_owned())
    }

    /// Goes on with a new key after the old one was lost. Without it nothing proves who wrote the logs, so they are
    /// taken as they stand, if all else checks out, and each says so in an entry. Fails with the report otherwise.
    pub async fn adopt_key(config: &Config) -> Result<Result<String, Report>> {
        let store = Store::open_existing(&config.database).await?;
        let ring = keyfile::read(&config.key_file)?.unwrap_or_else(|| KeyRing::generate(&mut rand::rngs::OsRng));
        let mut gateway = Self::with_keys(config, store, ring.clone()).await?;
        let mut has_all_keys = true;
        for log in gateway.logs().await? {
            has_all_keys &= gateway.current_checkpoint(&mut *gateway.readers.of(log).await?).await.is_ok();
        }
        if has_all_keys {
            return Err(Error::Setup(
                "The signing key is not lost. To change it, use `tickmark key rotate`.".to_owned(),
            ));
        }
        Arc::get_mut(&mut gateway).ok_or_else(|| Error::internal("the gateway is shared"))?.trusts_unknown_keys = true;
        let report = gateway.verify(&[]).await?;
        if !report.is_ok() {
            return Ok(Err(report));
        }
        gateway.write_keys(&ring)?;
        gateway.reseal("key adopt", "The signing key was lost, and a new one took over the log as it stood").await?;
        gateway.close().await;
        Ok(Ok(ring.verifier_key().to_owned()))
    }

    fn write_keys(&self, ring: &KeyRing) -> Result<()> {
        keyfile::commit_secret(keyfile::stage_secret(&self.key_file, &ring.to_text())?, &self.key_file)?;
        self.reload_keys();
        Ok(())
    }

    /// Writes an entry to every log, which seals its head with the newest key.
    async fn reseal(self: &Arc<Self>, command: &str, label: &str) -> Result<()> {
        let intent = Intent::new(Permission::Administer, Action::ChangeKey, EntityType::Log);
        for log in self.logs().await? {
            let entry = Access::new(intent, label).detail("verifierKey", self.keys().verifier_key());
            self.local(log, command).submit(entry).await?;
        }
        Ok(())
    }
}
