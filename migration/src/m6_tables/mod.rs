//! What a frontend needs: indexes for filters and orders, a file's media type, and text search in five more tables.
//!
//! That search has an index like the findings', which triggers keep in step. Its rows go by id and not by number.

use sea_orm::{ConnectionTrait, DbBackend, Statement, Value};
use sea_orm_migration::prelude::{DbErr, MigrationName, MigrationTrait, SchemaManager};
use tickmark_domain::text;
use uuid::Uuid;

use crate::ddl;

/// Each table, and the columns that its search looks through.
const SEARCHED: [(&str, &[&str]); 5] = [
    ("audits", &["name", "description"]),
    ("standards", &["code", "name", "short_name", "version", "publisher"]),
    ("members", &["name", "email"]),
    ("controls", &["name", "description"]),
    ("evidence_requests", &["title", "description"]),
];

pub struct Migration;

impl MigrationName for Migration {
    fn name(&self) -> &str {
        "m6_tables"
    }
}

/// Gives one tenant's rows of a table their search text.
async fn fill(db: &impl ConnectionTrait, tenant: Uuid, table: &str, columns: &[&str]) -> Result<(), DbErr> {
    let statement =
        |sql: &str, values: Vec<Value>| Statement::from_sql_and_values(db.get_database_backend(), sql, values);
    let read = format!("SELECT id, {} FROM {table} WHERE tenant_id = $1", columns.join(", "));
    let write = format!("UPDATE {table} SET search_text = $1 WHERE tenant_id = $2 AND id = $3");
    for row in db.query_all_raw(statement(&read, vec![tenant.into()])).await? {
        let parts = (1..=columns.len()).map(|at| row.try_get_by_index::<Option<String>>(at));
        let folded: Vec<String> =
            parts.collect::<Result<Vec<_>, _>>()?.iter().flatten().map(|it| text::fold(it)).collect();
        let id: Uuid = row.try_get_by_index(0)?;
        db.execute_raw(statement(&write, vec![folded.join("\n").into(), tenant.into(), id.into()])).await?;
    }
    Ok(())
}

/// The ids in a table, as far as row-level security shows them.
async fn ids(db: &impl ConnectionTrait, table: &str) -> Result<Vec<Uuid>, DbErr> {
    let rows = db.query_all_raw(Statement::from_string(db.get_database_backend(), format!("SELECT id FROM {table}")));
    rows.await?.iter().map(|row| row.try_get_by_index(0)).collect()
}

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let (db, postgres) = (manager.get_connection(), manager.get_database_backend() == DbBackend::Postgres);
        let (search, guarded) = match postgres {
            true => (include_str!("postgres.sql"), "search_records"),
            false => (include_str!("sqlite.sql"), "search_keys"),
        };
        let (once, for_each) = search.split_once("-- For each table:").expect("the file has both parts");
        let mut sql = include_str!("tables.sql").to_owned() + &once.replace("{guard}", &ddl::guard(guarded, postgres));
        sql.extend(SEARCHED.map(|(table, _)| for_each.replace("{table}", table)));
        db.execute_unprepared(&ddl::spell(&sql, postgres)).await?;

        let Some(workspace) = ids(db, "workspaces").await?.pop() else { return Ok(()) };
        // Row-level security binds the tables' owner too.
        let enter = |log: Uuid| match postgres {
            true => format!("SET LOCAL tickmark.tenant = '{log}'; SET LOCAL tickmark.gate = 'write'"),
            false => "DELETE FROM gateway_gate; INSERT INTO gateway_gate VALUES ('write')".to_owned(),
        };
        db.execute_unprepared(&enter(workspace)).await?;
        for tenant in ids(db, "tenants").await? {
            db.execute_unprepared(&enter(tenant)).await?;
            for (table, columns) in SEARCHED {
                fill(db, tenant, table, columns).await?;
            }
        }
        if !postgres {
            db.execute_unprepared("DELETE FROM gateway_gate").await?;
        }
        Ok(())
    }
}
