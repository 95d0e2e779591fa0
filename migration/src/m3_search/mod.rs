//! Two indexes: the findings' text by its runs of three characters, and the log by action.
//!
//! Triggers keep the first in step with `findings.search_text`. The two databases share nothing of it but the idea.

use sea_orm_migration::{
    prelude::*,
    sea_orm::{ConnectionTrait, DbBackend},
};

use crate::ddl;

/// SQLite has no statistics here, and would take this index in the place of a narrower one. The condition, which every
/// entry meets, keeps it to the queries that repeat it.
const LOG_BY_ACTION: &str =
    "CREATE INDEX log_entries_by_action_alone ON log_entries (tenant_id, action, idx) WHERE action <> '';";

pub struct Migration;

impl MigrationName for Migration {
    fn name(&self) -> &str {
        "m3_search"
    }
}

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let search = match manager.get_database_backend() {
            DbBackend::Postgres => include_str!("postgres.sql").replace("{guard}", &ddl::guard("search_index", true)),
            _ => include_str!("sqlite.sql").replace("{guard}", &ddl::guard("search_ranges", false)),
        };
        manager.get_connection().execute_unprepared(&(search + LOG_BY_ACTION)).await?;
        Ok(())
    }
}
