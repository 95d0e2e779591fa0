//! The seals of approved audits, and witnesses' cosignatures.

use sea_orm_migration::{
    prelude::*,
    sea_orm::{ConnectionTrait, DbBackend},
};

use crate::ddl;

pub struct Migration;

impl MigrationName for Migration {
    fn name(&self) -> &str {
        "m7_proofs"
    }
}

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let postgres = manager.get_database_backend() == DbBackend::Postgres;
        let mut sql = ddl::spell(include_str!("tables.sql"), postgres);
        sql.extend(["audit_seals", "cosignatures"].map(|table| ddl::guard(table, postgres)));
        manager.get_connection().execute_unprepared(&sql).await.map(drop)
    }
}
