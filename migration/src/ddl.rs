//! The SQL that the migrations after the first share. Released ones run it, so it is added to and never changed.

/// Each placeholder, in PostgreSQL's spelling and in SQLite's.
const DIALECTS: &[(&str, &str, &str)] = &[
    ("{uuid}", "uuid", "BLOB"),
    ("{text}", "text COLLATE \"C\"", "TEXT"),
    ("{time}", "timestamptz", "TEXT"),
    ("{json}", "jsonb", "TEXT"),
    ("{bytes}", "bytea", "BLOB"),
    ("{date}", "date", "TEXT"),
    ("{deferred}", "DEFERRABLE INITIALLY DEFERRED", "DEFERRABLE INITIALLY DEFERRED"),
];

/// What every business table has, in the place of `{record}` after its own columns.
const RECORD: &str = "
    tenant_id {uuid} NOT NULL, id {uuid} NOT NULL,
    created_at {time} NOT NULL, created_by {uuid} NOT NULL,
    updated_at {time} NOT NULL, updated_by {uuid},
    deleted_at {time}, deleted_by {uuid},
    revision integer NOT NULL CHECK (revision > 0),
    change_reason {text},
    change_source {text} NOT NULL CHECK (change_source IN ('API', 'IMPORT', 'SYSTEM', 'MIGRATION')),
    PRIMARY KEY (tenant_id, id)";

pub fn spell(sql: &str, postgres: bool) -> String {
    DIALECTS.iter().fold(sql.replace("{record}", RECORD), |sql, (placeholder, on_postgres, on_sqlite)| {
        sql.replace(placeholder, if postgres { on_postgres } else { on_sqlite })
    })
}

/// Gives a new table of a tenant's the backstop that the others have.
pub fn guard(table: &str, postgres: bool) -> String {
    if !postgres {
        let trigger = |event: &str| {
            format!(
                "CREATE TRIGGER {table}_guard_{event} BEFORE {event} ON {table} WHEN NOT EXISTS (SELECT 1 FROM gateway_gate) \
                 BEGIN SELECT RAISE(ABORT, 'Tickmark: this table changes only through the gateway'); END;\n"
            )
        };
        return ["insert", "update", "delete"].map(trigger).concat();
    }
    // A superuser may be migrating a store that a plain account owns, and the gateway then acts as that account.
    format!(
        "CREATE TRIGGER gateway_only BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE ON {table}
             FOR EACH STATEMENT EXECUTE FUNCTION tickmark_require_gateway();
         ALTER TABLE {table} ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
         CREATE POLICY own_rows ON {table}
             USING (tenant_id = (SELECT NULLIF(current_setting('tickmark.tenant', true), '')::uuid));
         DO $$ BEGIN
             EXECUTE format('ALTER TABLE {table} OWNER TO %I',
                 (SELECT pg_get_userbyid(relowner) FROM pg_class WHERE oid = 'workspaces'::regclass));
         END $$;\n"
    )
}
