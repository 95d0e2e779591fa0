//! A source's choice to link its findings to the controls that they name, and the files' names by which a profile
//! imports a catalog or another profile. And a way for an import to index its findings' text itself.

use sea_orm_migration::{
    prelude::*,
    sea_orm::{ConnectionTrait, DbBackend},
};

use crate::ddl;

const COLUMNS: &str = "
    ALTER TABLE scan_sources ADD COLUMN links_controls boolean NOT NULL DEFAULT FALSE;
    ALTER TABLE standards ADD COLUMN file_stem {text};
    ALTER TABLE baselines ADD COLUMN file_stem {text};";

const INDEXING_ON_POSTGRES: &str = "
    DROP TRIGGER text_comes_or_goes ON findings;
    CREATE TRIGGER text_comes AFTER INSERT ON findings FOR EACH ROW
        WHEN (current_setting('tickmark.indexed', true) IS DISTINCT FROM 'ahead') EXECUTE FUNCTION tickmark_index_text();
    CREATE TRIGGER text_goes AFTER DELETE ON findings FOR EACH ROW EXECUTE FUNCTION tickmark_index_text();";

pub struct Migration;

impl MigrationName for Migration {
    fn name(&self) -> &str {
        "m4_imports"
    }
}

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let is_postgres = manager.get_database_backend() == DbBackend::Postgres;
        let sql = ddl::spell(COLUMNS, is_postgres) + if is_postgres { INDEXING_ON_POSTGRES } else { "" };
        manager.get_connection().execute_unprepared(&sql).await.map(drop)
    }
}
