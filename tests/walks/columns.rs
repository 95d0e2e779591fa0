//! Forges every column of every table in turn. Verification must name the row, unless the manual says why it need not,
//! and the jobs must remove nothing.

use std::sync::Arc;

use tickmark_gateway::{Gateway, entity::TenantId};

use super::{scene, table_in_manual};
use crate::{support::*, webhooks::open_to_loopback};

/// Each column's name and type.
fn columns(db: &TestDatabase, table: &str) -> Vec<(String, String)> {
    let found = db.sql(&match db.is_postgres() {
        true => format!(
            "SELECT column_name || ' ' || data_type FROM information_schema.columns WHERE table_name = '{table}' AND table_schema = 'public'"
        ),
        false => format!("SELECT name || ' ' || lower(type) FROM pragma_table_info('{table}')"),
    });
    found.iter().map(|column| column.split_once(' ').unwrap()).map(|(name, kind)| (name.into(), kind.into())).collect()
}

/// Another value for a column, and one that makes things due: a time is earlier, and a number of days is 1.
fn forged(db: &TestDatabase, name: &str, kind: &str) -> String {
    let column = format!("\"{name}\"");
    let is_time = ["_at", "_time", "_since", "_before", "_from", "_until"].iter().any(|end| name.ends_with(end));
    match kind {
        "boolean" => format!("NOT {column}"),
        "integer" | "bigint" | "smallint" if name.ends_with("_days") => {
            format!("CASE {column} WHEN 1 THEN 2 ELSE 1 END")
        }
        "integer" | "bigint" | "smallint" => format!("COALESCE({column}, 0) + 1000"),
        "uuid" => format!("'{}'", "ab".repeat(16)),
        "bytea" => format!("substr('\\x{}'::bytea, 1, COALESCE(length({column}), 16))", "ab".repeat(64)),
        "blob" => format!("substr(x'{}', 1, COALESCE(length({column}), 16))", "ab".repeat(64)),
        "timestamp with time zone" => format!("COALESCE({column} - interval '1 microsecond', '2001-01-01')"),
        "json" | "jsonb" => "'{\"forged\": 1}'".to_owned(),
        "date" => "'2001-01-01'".to_owned(),
        _ if !db.is_postgres() && is_time => "'2001-01-01T00:00:00+00:00'".to_owned(),
        _ => format!("CASE WHEN {column} LIKE '{{%' THEN '{{\"forged\":1}}' ELSE COALESCE({column}, '') || 'x' END"),
    }
}

/// The tables and columns that the manual excuses.
fn excused() -> Vec<String> {
    let rows = table_in_manual("verifying.md", "## What `verify` does not compare");
    rows[1..].iter().flat_map(|row| row[0].split(", ")).map(|name| name.trim_matches('`').to_owned()).collect()
}

/// Verifies, and then runs the jobs. Returns the problems.
async fn verify_and_tend(gateway: Arc<Gateway>, tenant: TenantId) -> Value {
    let (report, jobs) = (gateway.verify(&[]).await.unwrap(), gateway.local(tenant, "job"));
    assert_eq!(jobs.reopen_expired_risks().await.unwrap_or(0), 0);
    let _ = jobs.tend_retention().await;
    json!(report.problems)
}

/// Walks every other table, since that takes a while.
fn walk(half: usize) {
    let mut world = open_to_loopback();
    scene::fill(&world);
    let tenant = world.query("viewer { tenant { id } }")["tenant"]["id"].take();
    eventually(|| world.db.count("webhook_cursors") > 0);
    world.pass_days(400);
    world.with_header("Idempotency-Key", "k").finding();
    world.server = None;
    world.drop_guards();
    let (db, excused) = (&world.db, excused());
    let unchecked = match db.is_postgres() {
        true => "SET session_replication_role = replica;",
        false => "PRAGMA foreign_keys = OFF; PRAGMA ignore_check_constraints = ON; PRAGMA synchronous = OFF;",
    };
    if db.is_postgres() {
        let checks = "SELECT format('ALTER TABLE %s DROP CONSTRAINT %I;', conrelid::regclass, conname) FROM pg_constraint \
                      WHERE contype = 'c' AND conislocal AND connamespace = 'public'::regnamespace";
        db.sql(&db.sql(checks).concat());
    }
    let runtime = tokio::runtime::Builder::new_multi_thread().thread_stack_size(16 << 20).enable_all().build().unwrap();
    let gateway = runtime.block_on(Gateway::open(&world.config.store)).unwrap();
    let id: TenantId = serde_json::from_value(tenant.clone()).unwrap();
    let check = || runtime.block_on(runtime.spawn(verify_and_tend(gateway.clone(), id))).unwrap();
    // A reply is dropped after a day, on the word of its own row.
    let tables = db.tables();
    let counted = tables.iter().filter(|table| *table != "idempotency_keys");
    let counts: String = counted.map(|table| format!("SELECT '{table} ' || COUNT(*) FROM {table};")).collect();
    let (before, mut missed) = (db.sql(&counts), Vec::new());
    assert_eq!(check(), json!([]));

    for table in tables.iter().skip(half).step_by(2) {
        let columns = columns(db, table);
        let has = |name: &&str| columns.iter().any(|(column, _)| column == name);
        let keys: Vec<&str> = ["tenant_id", "id", "idx", "term", "key_digest"].into_iter().filter(has).collect();
        let own = if has(&"tenant_id") && table != "tenants" {
            format!("tenant_id = {}", db.uuid(&tenant))
        } else {
            "TRUE".into()
        };
        let (live, keys) = (if has(&"deleted_at") { "AND deleted_at IS NULL" } else { "" }, keys.join(", "));
        let victim = format!("FROM saved WHERE {own} {live} ORDER BY {keys} LIMIT 1");
        let row = if keys.is_empty() { "TRUE".to_owned() } else { format!("({keys}) IN (SELECT {keys} {victim})") };
        db.sql(&format!("DROP TABLE IF EXISTS saved; CREATE TABLE saved AS SELECT * FROM {table}"));
        assert!(
            excused.contains(table) || db.count(&format!("{table} WHERE {row}")) == 1,
            "scene.rs leaves {table} empty"
        );
        let id = if db.is_postgres() { "replace(id::text, '-', '')" } else { "lower(hex(id))" };
        let (key, name) = match (has(&"tenant_id") && has(&"id"), has(&"idx")) {
            (true, _) => ("record", db.sql(&format!("SELECT {id} {victim}")).concat()),
            (_, true) => ("index", db.sql(&format!("SELECT CAST(idx AS TEXT) {victim}")).concat()),
            _ => ("message", String::new()),
        };
        for (column, kind) in &columns {
            let place = format!("{table}.{column}");
            db.sql(&format!("{unchecked} UPDATE {table} SET \"{column}\" = {} WHERE {row}", forged(db, column, kind)));
            let problems = check();
            let is_named = items(&problems).iter().any(|problem| text(&problem[key]).ends_with(&name))
                || (!has(&"tenant_id") && world.cli(&["verify"]).code != 0);
            if !is_named && !excused.contains(table) && !excused.contains(&place) {
                missed.push(format!("{place}: {problems}"));
            }
            let restore = format!("DELETE FROM {table}; INSERT INTO {table} SELECT * FROM saved");
            assert_eq!(
                db.sql(&format!("{unchecked} {counts} {restore}")),
                before,
                "the jobs acted on a forged {place}"
            );
        }
    }
    assert!(missed.is_empty(), "verification does not name the row:\n{}", missed.join("\n"));
    assert_eq!(check(), json!([]));
    runtime.block_on(gateway.close());
}

#[test]
fn a_forged_column_is_named_and_destroys_nothing_in_half_the_tables() {
    walk(0);
}

#[test]
fn a_forged_column_is_named_and_destroys_nothing_in_the_other_half() {
    walk(1);
}
