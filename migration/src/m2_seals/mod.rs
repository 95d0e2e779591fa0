//! What keeps an approved audit as it was, and a record provable once its history is gone.

mod changed_fields;

use sea_orm_migration::{
    prelude::*,
    sea_orm::{ConnectionTrait, DbBackend},
};

use crate::ddl;

pub struct Migration;

impl MigrationName for Migration {
    fn name(&self) -> &str {
        "m2_seals"
    }
}

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let postgres = manager.get_database_backend() == DbBackend::Postgres;
        let mut sql = ddl::spell(include_str!("tables.sql"), postgres);
        sql.extend(["approved_wordings", "former_evidence", "record_anchors"].map(|table| ddl::guard(table, postgres)));
        manager.get_connection().execute_unprepared(&sql).await?;
        changed_fields::index(manager.get_connection()).await
    }
}
