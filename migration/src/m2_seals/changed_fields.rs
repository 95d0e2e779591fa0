//! Files the entries that are there already under the fields that they changed.

use std::collections::BTreeSet;

use sea_orm::{ConnectionTrait, DbBackend, DbErr, QueryResult, Statement, Value};
use sha2::{Digest, Sha256};
use uuid::Uuid;

/// The most fields of one entry that are indexed.
const MOST_FIELDS: usize = 1_000;

async fn query(db: &impl ConnectionTrait, sql: &str, values: Vec<Value>) -> Result<Vec<QueryResult>, DbErr> {
    db.query_all_raw(Statement::from_sql_and_values(db.get_database_backend(), sql, values)).await
}

/// Row-level security binds the tables' owner too.
async fn enter(db: &impl ConnectionTrait, log: Uuid) -> Result<(), DbErr> {
    if db.get_database_backend() == DbBackend::Postgres {
        db.execute_unprepared(&format!("SET LOCAL tickmark.tenant = '{log}'; SET LOCAL tickmark.gate = 'write'"))
            .await?;
    }
    Ok(())
}

/// A body that cannot be read has none: naming it is the verifier's job.
fn terms(body: &str) -> BTreeSet<Uuid> {
    let body: serde_json::Value = serde_json::from_str(body).unwrap_or_default();
    let changes = body["state"]["changes"].as_array().into_iter().flatten().take(MOST_FIELDS);
    let digests = changes
        .filter_map(|change| change["field"].as_str())
        .map(|field| Sha256::new().chain_update("state.changes.field\0").chain_update(field).finalize());
    digests.filter_map(|digest| Uuid::from_slice(&digest[..16]).ok()).collect()
}

async fn index_log(db: &impl ConnectionTrait, log: Uuid) -> Result<(), DbErr> {
    enter(db, log).await?;
    let mut after = -1i64;
    loop {
        let entries = "SELECT idx, overflowed, body FROM log_entries WHERE tenant_id = $1 AND idx > $2 \
                       AND (overflowed OR body LIKE '%\"changes\":[{%') AND body IS NOT NULL ORDER BY idx LIMIT 500";
        let entries = query(db, entries, vec![log.into(), after.into()]).await?;
        if entries.is_empty() {
            return Ok(());
        }
        let mut rows = Vec::new();
        for entry in entries {
            let (index, overflowed, mut body): (i64, bool, String) = entry.try_get_many_by_index()?;
            if overflowed {
                let whole = "SELECT body FROM log_overflow WHERE tenant_id = $1 AND idx = $2";
                let whole = query(db, whole, vec![log.into(), index.into()]).await?;
                body = whole.first().map_or(Ok(String::new()), |row| row.try_get_by_index(0))?;
            }
            rows.extend(terms(&body).into_iter().map(|term| (term, index)));
            after = index;
        }
        for rows in rows.chunks(500) {
            let tuples: Vec<String> = (1..=rows.len()).map(|n| format!("($1, ${}, ${})", 2 * n, 2 * n + 1)).collect();
            let values = rows.iter().flat_map(|(term, index)| [Value::from(*term), Value::from(*index)]);
            let insert = format!(
                "INSERT INTO log_terms (tenant_id, term, idx) VALUES {} ON CONFLICT DO NOTHING",
                tuples.join(", ")
            );
            query(db, &insert, std::iter::once(log.into()).chain(values).collect()).await?;
        }
    }
}

pub async fn index(db: &impl ConnectionTrait) -> Result<(), DbErr> {
    let Some(workspace) = query(db, "SELECT id FROM workspaces", Vec::new()).await?.pop() else { return Ok(()) };
    let (workspace, is_sqlite) = (workspace.try_get_by_index(0)?, db.get_database_backend() == DbBackend::Sqlite);
    if is_sqlite {
        db.execute_unprepared("INSERT INTO gateway_gate VALUES ('write')").await?;
    }
    index_log(db, workspace).await?;
    for tenant in query(db, "SELECT id FROM tenants", Vec::new()).await? {
        index_log(db, tenant.try_get_by_index(0)?).await?;
    }
    if is_sqlite {
        db.execute_unprepared("DELETE FROM gateway_gate").await?;
    }
    Ok(())
}
