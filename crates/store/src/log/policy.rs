//! The retention and the legal holds, as far as the head of a log seals them.

use sha2::{Digest, Sha256};
use tickmark_entity::{LegalHold, LogHead, Settings, TenantId};

use crate::{Conn, Error, Result, Transaction, sql};

/// What decides which entries and records the server may remove, as the tables have it.
struct Policy {
    digest: Vec<u8>,
    has_holds: bool,
}

async fn policy(db: &mut Conn, log: TenantId) -> Result<Policy> {
    let home = std::mem::replace(&mut db.tenant, log);
    let (settings, holds) =
        (db.find::<Settings>(sql!("TRUE")).await?, db.find::<LegalHold>(sql!("t.lifted_at IS NULL")).await?);
    db.tenant = home;
    let days: Vec<_> =
        settings.iter().map(|settings| (settings.log_retention_days, settings.deleted_retention_days)).collect();
    let covers: Vec<_> =
        holds.iter().map(|hold| (hold.id, hold.record, hold.user_id, hold.covers_from, hold.covers_until)).collect();
    let is_empty = days.is_empty() && covers.is_empty();
    let digest = if is_empty { Vec::new() } else { Sha256::digest(serde_json::to_vec(&(days, covers))?).to_vec() };
    Ok(Policy { digest, has_holds: !holds.is_empty() })
}

/// The head seals that policy. Otherwise someone who can only write to the database could shorten the retention or
/// lift a hold, wait for the job, and put the row back.
impl Transaction {
    fn head_of(&mut self, log: TenantId) -> &mut LogHead {
        self.logs.iter_mut().map(|open| &mut open.head).find(|head| head.tenant_id == log).expect("the log is locked")
    }

    pub(crate) async fn check_policy(&mut self, log: TenantId) -> Result<()> {
        self.checked_policy(log).await.map(drop)
    }

    async fn checked_policy(&mut self, log: TenantId) -> Result<Policy> {
        let policy = policy(self.db().await?, log).await?;
        if policy.digest == self.head_of(log).policy {
            return Ok(policy);
        }
        Err(Error::Integrity("its retention settings or legal holds were changed behind the gateway".to_owned()))
    }

    /// The days for which a log keeps its entries. They are read again only when its policy has changed.
    pub(crate) async fn kept_days(&mut self, log: TenantId) -> Result<Option<i32>> {
        let writer = self.writer.clone();
        let policy = &self.head_of(log).policy;
        if let Some((_, days)) = writer.kept_days.lock().get(&log).filter(|(known, _)| known == policy) {
            return Ok(*days);
        }
        let (policy, db) = (policy.clone(), self.db().await?);
        let home = std::mem::replace(&mut db.tenant, log);
        let days = db.values(sql!("SELECT log_retention_days FROM settings WHERE tenant_id = ?", log)).await?;
        db.tenant = home;
        let days = days.first().copied().flatten();
        writer.kept_days.lock().insert(log, (policy, days));
        Ok(days)
    }

    /// Whether any legal hold is in force, by the word of the sealed head.
    pub async fn is_anything_held(&mut self) -> Result<bool> {
        Ok(self.checked_policy(self.tenant()).await?.has_holds)
    }

    pub(crate) async fn seal_policy(&mut self, log: TenantId) -> Result<()> {
        self.head_of(log).policy = policy(self.db().await?, log).await?.digest;
        Ok(())
    }
}
