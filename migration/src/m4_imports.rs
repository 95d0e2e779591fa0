//! A source's choice to link its findings to the controls that they name.

use sea_orm_migration::{prelude::*, sea_orm::ConnectionTrait};

pub struct Migration;

impl MigrationName for Migration {
    fn name(&self) -> &str {
        "m4_imports"
    }
}

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let sql = "ALTER TABLE scan_sources ADD COLUMN links_controls boolean NOT NULL DEFAULT FALSE";
        manager.get_connection().execute_unprepared(sql).await.map(drop)
    }
}
