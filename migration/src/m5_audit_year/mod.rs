//! Participants, plans, requests, actions, controls, and evidence that serves more than once.

use sea_orm_migration::{
    prelude::*,
    sea_orm::{ConnectionTrait, DbBackend},
};

use crate::ddl;

const TABLES: [&str; 8] = [
    "audit_participants",
    "evidence_requests",
    "audit_comments",
    "finding_actions",
    "controls",
    "control_links",
    "applicabilities",
    "evidence_uses",
];

pub struct Migration;

impl MigrationName for Migration {
    fn name(&self) -> &str {
        "m5_audit_year"
    }
}

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let postgres = manager.get_database_backend() == DbBackend::Postgres;
        let mut sql = ddl::spell(include_str!("tables.sql"), postgres);
        sql.extend(TABLES.map(|table| ddl::guard(table, postgres)));
        manager.get_connection().execute_unprepared(&sql).await.map(drop)
    }
}
