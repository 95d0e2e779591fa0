//! A source's choice to link its findings to the controls that they name, and the files' names by which a profile
//! imports a catalog or another profile.

use sea_orm_migration::{
    prelude::*,
    sea_orm::{ConnectionTrait, DbBackend},
};

use crate::ddl;

const COLUMNS: &str = "
    ALTER TABLE scan_sources ADD COLUMN links_controls boolean NOT NULL DEFAULT FALSE;
    ALTER TABLE standards ADD COLUMN file_stem {text};
    ALTER TABLE baselines ADD COLUMN file_stem {text};";

pub struct Migration;

impl MigrationName for Migration {
    fn name(&self) -> &str {
        "m4_imports"
    }
}

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let sql = ddl::spell(COLUMNS, manager.get_database_backend() == DbBackend::Postgres);
        manager.get_connection().execute_unprepared(&sql).await.map(drop)
    }
}
