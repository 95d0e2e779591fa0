//! The head of a log: its lock, and the seal that keeps anyone without the key from extending it.

use sea_orm::FromQueryResult;
use sha2::{Digest, Sha256};
use tickmark_domain::id::{AnyId, EntityType};
use tickmark_entity::{LegalHold, LogHead, Settings, TenantId};
use tickmark_ledger::{
    Hash,
    key::{KeyRing, Sealed},
    tree::Frontier,
};

use super::{Conn, Tx, sql};
use crate::{Error, Gateway, Result};

fn with_head_parts<T>(head: &LogHead, then: impl FnOnce(&[&[u8]]) -> T) -> T {
    let (size, number) = (head.size.to_be_bytes(), head.last_finding_number.to_be_bytes());
    let time = head.last_time.timestamp_micros().to_be_bytes();
    then(&[b"head", head.tenant_id.0.as_bytes(), &size, &head.frontier, &time, &number, &head.policy])
}

pub(super) fn seal_head(keys: &KeyRing, head: &LogHead) -> Vec<u8> {
    with_head_parts(head, |parts| keys.seal(parts))
}

pub(crate) fn check_head(keys: &KeyRing, head: &LogHead) -> Sealed {
    with_head_parts(head, |parts| keys.check_seal(parts, &head.seal))
}

pub(crate) fn with_leaf_parts<T>(log: TenantId, index: i64, hash: Hash, then: impl FnOnce(&[&[u8]]) -> T) -> T {
    then(&[b"leaf", log.0.as_bytes(), &index.to_be_bytes(), &hash.0])
}

async fn select_head(db: &mut Conn, lock: &str) -> Result<LogHead> {
    let head = db.rows(sql!("SELECT * FROM log_heads WHERE tenant_id = ? {lock}", db.tenant())).await?.pop();
    head.ok_or_else(missing)
}

fn missing() -> Error {
    Error::Integrity("its head is missing".to_owned())
}

/// What each of PostgreSQL's connections for writing runs first, for [`begin_and_lock`].
pub(super) const PREPARE_LOCK: &str = "SET bytea_output = hex; PREPARE lock_head (uuid) AS \
    SELECT tenant_id, size, frontier, last_time, last_finding_number, policy, seal FROM log_heads WHERE tenant_id = $1 FOR UPDATE";

pub(super) async fn begin_and_lock(db: &mut Conn, begin: &str) -> Result<LogHead> {
    let rows = db.begin(&format!("{begin}; EXECUTE lock_head('{}')", db.tenant().0)).await?;
    Ok(LogHead::from_query_result(rows.first().ok_or_else(missing)?, "")?)
}

pub(crate) async fn read_head(db: &mut Conn) -> Result<LogHead> {
    select_head(db, "").await
}

/// On SQLite the transaction already holds the only write lock.
pub(super) async fn lock_head(db: &mut Conn) -> Result<LogHead> {
    select_head(db, if db.is_postgres() { "FOR UPDATE" } else { "" }).await
}

impl Gateway {
    /// The tree that a head stands for, if a holder of the key wrote that head.
    pub(crate) fn open_head(&self, head: &LogHead) -> Result<Frontier> {
        match self.check_seal(|keys| check_head(keys, head)) {
            Sealed::Genuine => Ok(Frontier::from_bytes(head.size as u64, &head.frontier)?),
            Sealed::UnknownKey if self.trusts_unknown_keys => {
                Ok(Frontier::from_bytes(head.size as u64, &head.frontier)?)
            }
            Sealed::Forged => {
                Err(Error::Integrity("its head was changed by someone without the signing key".to_owned()))
            }
            Sealed::UnknownKey => {
                Err(Error::Integrity("its head was written with a key that this server lacks".to_owned()))
            }
        }
    }

    /// The id by which leaves and checkpoints name a log.
    pub(crate) fn log_id(&self, log: TenantId) -> AnyId {
        AnyId { kind: if log == self.workspace { EntityType::Workspace } else { EntityType::Tenant }, uuid: log.0 }
    }
}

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
impl Tx {
    fn head_of(&mut self, log: TenantId) -> &mut LogHead {
        self.logs.iter_mut().map(|open| &mut open.head).find(|head| head.tenant_id == log).expect("the log is locked")
    }

    pub(super) async fn check_policy(&mut self, log: TenantId) -> Result<()> {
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
    pub(super) async fn kept_days(&mut self, log: TenantId) -> Result<Option<i32>> {
        let gateway = self.gateway.clone();
        let policy = &self.head_of(log).policy;
        if let Some((_, days)) = gateway.pools.kept_days.lock().get(&log).filter(|(known, _)| known == policy) {
            return Ok(*days);
        }
        let (policy, db) = (policy.clone(), self.db().await?);
        let home = std::mem::replace(&mut db.tenant, log);
        let days = db.values(sql!("SELECT log_retention_days FROM settings WHERE tenant_id = ?", log)).await?;
        db.tenant = home;
        let days = days.first().copied().flatten();
        gateway.pools.kept_days.lock().insert(log, (policy, days));
        Ok(days)
    }

    /// Whether any legal hold is in force, by the word of the sealed head.
    pub(crate) async fn is_anything_held(&mut self) -> Result<bool> {
        Ok(self.checked_policy(self.tenant()).await?.has_holds)
    }

    pub(super) async fn seal_policy(&mut self, log: TenantId) -> Result<()> {
        self.head_of(log).policy = policy(self.db().await?, log).await?.digest;
        Ok(())
    }
}
