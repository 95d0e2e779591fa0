//! The head of a log: its lock, and the seal that keeps anyone without the key from extending it.

use sea_orm::FromQueryResult;
use tickmark_entity::{LogHead, TenantId};
use tickmark_ledger::{
    Hash,
    key::{KeyRing, Sealed},
};

use crate::{Conn, Error, Result, column_names, sql};

fn with_head_parts<T>(head: &LogHead, then: impl FnOnce(&[&[u8]]) -> T) -> T {
    let (size, number) = (head.size.to_be_bytes(), head.last_finding_number.to_be_bytes());
    let time = head.last_time.timestamp_micros().to_be_bytes();
    then(&[b"head", head.tenant_id.0.as_bytes(), &size, &head.frontier, &time, &number, &head.policy])
}

pub(crate) fn seal_head(keys: &KeyRing, head: &LogHead) -> Vec<u8> {
    with_head_parts(head, |parts| keys.seal(parts))
}

pub fn check_head(keys: &KeyRing, head: &LogHead) -> Sealed {
    with_head_parts(head, |parts| keys.check_seal(parts, &head.seal))
}

pub fn with_leaf_parts<T>(log: TenantId, index: i64, hash: Hash, then: impl FnOnce(&[&[u8]]) -> T) -> T {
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
/// It names the columns, because a prepared `*` fails once a migration adds one.
pub(crate) fn prepare_lock() -> String {
    let columns = column_names::<LogHead>().join(", ");
    format!(
        "SET bytea_output = hex; \
         PREPARE lock_head (uuid) AS SELECT {columns} FROM log_heads WHERE tenant_id = $1 FOR UPDATE"
    )
}

pub(crate) async fn begin_and_lock(db: &mut Conn, begin: &str) -> Result<LogHead> {
    let rows = db.begin(&format!("{begin}; EXECUTE lock_head('{}')", db.tenant().0)).await?;
    Ok(LogHead::from_query_result(rows.first().ok_or_else(missing)?, "")?)
}

pub async fn read_head(db: &mut Conn) -> Result<LogHead> {
    select_head(db, "").await
}

/// On SQLite the transaction already holds the only write lock.
pub(crate) async fn lock_head(db: &mut Conn) -> Result<LogHead> {
    select_head(db, if db.is_postgres() { "FOR UPDATE" } else { "" }).await
}
