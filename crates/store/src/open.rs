//! Finding, migrating and connecting to the database.

use std::{
    path::PathBuf,
    sync::{Arc, atomic::AtomicU64},
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use sea_orm::{SqlxPostgresConnector, SqlxSqliteConnector};
use sqlx::{
    AssertSqlSafe, ConnectOptions, Connection,
    pool::PoolOptions,
    postgres::PgConnectOptions,
    sqlite::{SqliteConnectOptions, SqliteSynchronous},
};
use tickmark_entity::TenantId;

use crate::{Error, Readers, Result, Writer, compiled_once, conn::Raw, log::prepare_lock, sql};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub enum Database {
    Sqlite(PathBuf),
    Postgres(String),
}

impl Database {
    pub fn from_url(url: &str) -> Result<Self> {
        if url.starts_with("postgres://") || url.starts_with("postgresql://") {
            return postgres_options(url).map(|_| Self::Postgres(url.to_owned()));
        }
        let options = url.starts_with("sqlite:").then(|| url.parse::<SqliteConnectOptions>().ok()).flatten();
        match options.filter(|_| !url.contains(":memory:") && !url.contains("mode=memory")) {
            Some(options) => Ok(Self::Sqlite(options.get_filename().to_owned())),
            None => {
                Err(Error::Setup("The database URL must be postgres://USER@HOST/NAME or sqlite://FILE.".to_owned()))
            }
        }
    }
}

fn postgres_options(url: &str) -> Result<PgConnectOptions> {
    let options: PgConnectOptions =
        url.parse().map_err(|error| Error::Setup(format!("The database URL is malformed: {error}.")))?;
    Ok(options.application_name("tickmark").statement_cache_capacity(256).disable_statement_logging())
}

fn sqlite_options(path: &std::path::Path) -> SqliteConnectOptions {
    SqliteConnectOptions::new()
        .filename(path)
        .synchronous(SqliteSynchronous::Full)
        .pragma("secure_delete", "ON")
        .pragma("journal_size_limit", "67108864")
        .busy_timeout(Duration::from_secs(30))
        .row_buffer_size(2_048)
        .statement_cache_capacity(256)
        .disable_statement_logging()
}

pub(crate) struct Connector {
    options: Options,
    writes: bool,
    pub statements: Arc<AtomicU64>,
}

enum Options {
    Sqlite(SqliteConnectOptions),
    Postgres(PgConnectOptions),
}

impl Connector {
    pub fn new(database: &Database, writes: bool, statements: Arc<AtomicU64>) -> Result<Self> {
        let options = match database {
            Database::Sqlite(path) if writes => Options::Sqlite(sqlite_options(path).pragma("cache_size", "-16000")),
            Database::Sqlite(path) => Options::Sqlite(sqlite_options(path).pragma("query_only", "ON")),
            Database::Postgres(url) => Options::Postgres(postgres_options(url)?),
        };
        Ok(Self { options, writes, statements })
    }

    pub fn is_postgres(&self) -> bool {
        matches!(self.options, Options::Postgres(_))
    }

    pub fn statement_limit(&self) -> Duration {
        Duration::from_secs(if self.writes { 120 } else { 30 })
    }

    pub async fn connect(&self) -> Result<Raw> {
        let options = match &self.options {
            Options::Sqlite(options) => return connect_sqlite(options).await,
            Options::Postgres(options) => options,
        };
        let mut conn = connect_postgres(options).await?;
        let role = tickmark_migration::PLAIN_ROLE;
        // Where a plain account owns the tables, a superuser takes on that account: the policies bind it as well.
        let plain_owner = "SELECT o.rolname FROM pg_class JOIN pg_roles o ON o.oid = relowner \
                           WHERE pg_class.oid = to_regclass('workspaces') AND NOT (o.rolsuper OR o.rolbypassrls)";
        let limits = if self.writes {
            // A server that hangs while it holds a log's lock must not hold up the other servers for good.
            // Commands find their rows by key, and to plan such a statement costs more than to run it.
            // Most entries are long enough to be compressed, and the default method is slow.
            "SET plan_cache_mode = force_generic_plan; SET idle_in_transaction_session_timeout = '120s'; \
             SET default_transaction_isolation = 'read committed'; \
             SELECT set_config(name, 'lz4', false) FROM pg_settings \
             WHERE name = 'default_toast_compression' AND source = 'default' AND 'lz4' = ANY (enumvals)"
        } else {
            "SET default_transaction_read_only = on"
        };
        let timeout = self.statement_limit().as_millis();
        // With the default cost of a page, which is a spinning disk's, a batch of keys is held against a whole table.
        let setup = format!(
            "SELECT set_config('role', COALESCE(({plain_owner}), '{role}'), false) \
             FROM pg_roles WHERE rolname = current_user AND (rolsuper OR rolbypassrls); \
             SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'; \
             SELECT set_config(name, '1.1', false) FROM pg_settings WHERE name = 'random_page_cost' AND source = 'default'; \
             SET jit = off; SET statement_timeout = {timeout}; {limits}"
        );
        sqlx::raw_sql(AssertSqlSafe(setup)).execute(&mut conn).await?;
        if self.writes {
            sqlx::raw_sql(AssertSqlSafe(prepare_lock())).execute(&mut conn).await?;
        }
        Ok(Raw::Postgres(conn))
    }
}

async fn connect_sqlite(options: &SqliteConnectOptions) -> Result<Raw> {
    let (mut conn, deadline) = (options.connect().await?, Arc::new(Mutex::new(None)));
    let watched = deadline.clone();
    let may_go_on = move || watched.lock().is_none_or(|deadline| Instant::now() < deadline);
    conn.lock_handle().await?.set_progress_handler(100_000, may_go_on);
    Ok(Raw::Sqlite(conn, deadline))
}

async fn connect_postgres(options: &PgConnectOptions) -> Result<sqlx::PgConnection> {
    let connected = tokio::time::timeout(CONNECT_TIMEOUT, options.connect()).await;
    let connected = connected.map_err(|_| Error::Unavailable("connecting timed out".to_owned()))?;
    connected.map_err(|error| Error::Unavailable(error.to_string()))
}

#[compiled_once]
pub async fn migrate(database: &Database) -> Result<()> {
    let db = match database {
        Database::Sqlite(path) => {
            // Made here so that only its owner can read it. SQLite gives its side files the same mode.
            let mut file = std::fs::OpenOptions::new();
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut file, 0o600);
            if !path.exists() {
                file.create(true)
                    .append(true)
                    .open(path)
                    .map_err(|error| Error::Setup(format!("Cannot create {}: {error}.", path.display())))?;
            }
            let options = sqlite_options(path).journal_mode(sqlx::sqlite::SqliteJournalMode::Wal);
            SqlxSqliteConnector::from_sqlx_sqlite_pool(
                PoolOptions::new().max_connections(1).connect_with(options).await?,
            )
        }
        Database::Postgres(url) => {
            // A pool would go on retrying for half a minute before it said what is wrong.
            let options = postgres_options(url)?;
            let mut probe = connect_postgres(&options).await?;
            let fit = "SELECT current_setting('server_version_num')::int >= 150000 AND current_setting('server_encoding') = 'UTF8'";
            if !sqlx::query_scalar::<_, bool>(fit).fetch_one(&mut probe).await? {
                return Err(Error::Setup(
                    "Tickmark needs PostgreSQL 15 or later, and a database whose encoding is UTF8.".to_owned(),
                ));
            }
            probe.close().await?;
            SqlxPostgresConnector::from_sqlx_postgres_pool(
                PoolOptions::new().max_connections(1).connect_with(options).await?,
            )
        }
    };
    let migrated = tickmark_migration::migrate(&db).await;
    db.close().await?;
    migrated.map_err(|error| Error::Setup(format!("Cannot migrate the database: {error}")))
}

/// `VACUUM INTO` reads one snapshot, blocks no writer, and copies no free page.
pub async fn copy_sqlite(database: &std::path::Path, copy: &std::path::Path) -> Result<()> {
    let name = copy.to_str().ok_or_else(|| Error::Setup(format!("The path {} is not UTF-8.", copy.display())))?;
    let mut source = sqlite_options(database).connect().await?;
    sqlx::query("VACUUM INTO ?").bind(name).execute(&mut source).await?;
    Ok(source.close().await?)
}

pub fn not_set_up() -> Error {
    Error::Setup(
        "This is no Tickmark database, or no server has started on it yet. Check --data-dir or --database-url."
            .to_owned(),
    )
}

/// An open database: the right to read it, and the right to write it.
pub struct Store {
    pub readers: Readers,
    pub writer: Arc<Writer>,
}

impl Store {
    /// Readers and writers have a pool each, so that writers who wait for a lock never starve the readers.
    pub async fn open(database: &Database) -> Result<Self> {
        let statements = Arc::<AtomicU64>::default();
        let (readers, writers) = if matches!(database, Database::Postgres(_)) { (16, 10) } else { (12, 1) };
        let readers = Readers::new(Connector::new(database, false, statements.clone())?, readers);
        let writer = Arc::new(Writer::new(Connector::new(database, true, statements)?, writers));
        readers.of(TenantId::default()).await?;
        Ok(Self { readers, writer })
    }

    /// Opens a store that a server has set up, without changing it.
    #[compiled_once]
    pub async fn open_existing(database: &Database) -> Result<Self> {
        if let Database::Sqlite(path) = database
            && !path.exists()
        {
            return Err(Error::Setup(format!("There is no database at {}. Check --data-dir.", path.display())));
        }
        let store = Self::open(database).await?;
        match store.readers.workspace_id().await {
            Err(Error::Internal(_)) | Ok(None) => Err(not_set_up()),
            other => other.map(|_| store),
        }
    }
}

impl Readers {
    pub async fn workspace_id(&self) -> Result<Option<TenantId>> {
        Ok(self.of(TenantId::default()).await?.values(sql!("SELECT id FROM workspaces")).await?.pop())
    }
}
