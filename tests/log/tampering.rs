//! Someone with full access to the database, who drops the triggers and lacks only the key.

use tickmark_ledger::tree::{self, Frontier};

use crate::{log::proofs::checkpoint, support::*};

/// A store with a locked scope and two findings, whose entries are 7 and 8, and no triggers.
fn scene() -> World {
    let mut world = World::new();
    let standard = world.standard();
    world.started_audit(&standard, &["GT-1", "LM-1"]);
    world.finding();
    world.finding();
    world.drop_guards();
    world
}

/// The problems that `tickmark verify` prints, beside the running server.
pub fn problems(world: &World, flags: &[&str]) -> Vec<Value> {
    items(&world.cli(&[&["verify", "--json"], flags].concat()).exits(1).json()["problems"]).to_vec()
}

#[track_caller]
fn assert_found(problems: &[Value], key: &str, value: impl Into<Value>, message: &str) {
    let value = value.into();
    let fits =
        |problem: &Value| text(&problem[key]).starts_with(&text(&value)) && text(&problem["message"]).contains(message);
    assert!(problems.iter().any(fits), "nothing with {key} {value} and {message:?} in {}", json!(problems));
}

/// Adds a copy of some rows, changed.
fn copy(table: &str, rows: &str, changes: &str) -> String {
    format!(
        "CREATE TEMP TABLE copy AS SELECT * FROM {table} WHERE {rows}; UPDATE copy SET {changes}; INSERT INTO {table} SELECT * FROM copy; DROP TABLE copy;"
    )
}

fn bytes(world: &World, bytes: &[u8]) -> String {
    if world.db.is_postgres() { format!("'\\x{}'", hex::encode(bytes)) } else { format!("x'{}'", hex::encode(bytes)) }
}

/// Makes the stored tree and the head agree with the leaves as they now are.
fn recompute_tree(world: &World) {
    let log = world.db.uuid(&world.query("viewer { tenant { id } }")["tenant"]["id"]);
    let (mut frontier, mut script) = (Frontier::default(), String::new());
    for (index, leaf) in
        world.db.sql(&format!("SELECT leaf FROM log_entries WHERE tenant_id = {log} ORDER BY idx")).iter().enumerate()
    {
        let hashes = bytes(world, &tree::pack(&frontier.push(tree::leaf_hash(leaf))));
        script += &format!("UPDATE log_nodes SET hashes = {hashes} WHERE tenant_id = {log} AND idx = {index};");
    }
    let (size, frontier) = (frontier.size(), bytes(world, &frontier.to_bytes()));
    world
        .db
        .sql(&format!("{script} UPDATE log_heads SET size = {size}, frontier = {frontier} WHERE tenant_id = {log}"));
}

#[test]
fn changes_to_the_log_are_caught_and_located() {
    let shift = "UPDATE log_entries SET idx = 9 WHERE idx = 8;";
    let cases = [
        (
            "UPDATE log_entries SET leaf = replace(leaf, 'HUMAN', 'SYSTEM') WHERE idx = 7".to_owned(),
            7,
            "leaf does not match",
        ),
        (
            "UPDATE log_entries SET body = replace(body, 'HIGH', 'LOW') WHERE idx = 7".to_owned(),
            7,
            "body section does not match",
        ),
        ("UPDATE log_entries SET action = 'VIEW' WHERE idx = 7".to_owned(), 7, "column `action`"),
        ("DELETE FROM log_entries WHERE idx = 7".to_owned(), 7, "no erasure or expiry names it"),
        ("DELETE FROM log_entries WHERE idx = 7; DELETE FROM log_nodes WHERE idx = 7".to_owned(), 7, "missing"),
        ("DELETE FROM log_terms WHERE idx = 7".to_owned(), 7, "filters can miss it"),
        (format!("{shift} {}", copy("log_entries", "idx = 7", "idx = 8")), 8, "leaf does not match"),
        (
            format!(
                "{shift} UPDATE log_entries SET idx = 8 WHERE idx = 7; UPDATE log_entries SET idx = 7 WHERE idx = 9"
            ),
            7,
            "belongs at index 8",
        ),
        (copy("log_entries", "idx = 8", "idx = 9"), 9, "no place in the tree"),
        (
            "UPDATE log_entries SET actor = NULL, actor_salt = NULL WHERE idx = 7".to_owned(),
            7,
            "actor section is missing",
        ),
        (
            "UPDATE log_entries SET body = NULL, body_salt = NULL, schema_type = NULL WHERE idx = 7".to_owned(),
            7,
            "body section is missing",
        ),
    ];
    for (script, index, message) in cases {
        let world = scene();
        world.db.sql(&script);
        assert_found(&problems(&world, &[]), "index", index, message);
    }
}

#[test]
fn changes_to_records_are_caught_and_named() {
    let new_id = json!(format!("Any_{}", "7".repeat(32)));
    let cases = [
        ("UPDATE findings SET status = 'CLOSED' WHERE number = 1".to_owned(), "Finding_", "`status`"),
        ("UPDATE findings SET status = 'gone' WHERE number = 1".to_owned(), "Finding_", "cannot be read"),
        ("UPDATE findings SET deleted_at = updated_at WHERE number = 1".to_owned(), "Finding_", "`deletedAt`"),
        ("UPDATE findings SET severity_rank = 0".to_owned(), "Finding_", "searching or sorting"),
        ("DELETE FROM findings WHERE number = 1".to_owned(), "Finding_", "removed behind the gateway"),
        (copy("findings", "number = 1", "id = #, number = 3"), "Finding_7777", "added behind the gateway"),
        ("UPDATE scoped_standards SET is_locked = FALSE".to_owned(), "ScopedStandard_", "`isLocked`"),
        ("UPDATE scoped_clauses SET status = 'DEFERRED'".to_owned(), "ScopedClause_", "`status`"),
        ("DELETE FROM scoped_clauses".to_owned(), "ScopedClause_", "removed behind the gateway"),
        (
            copy("scoped_clauses", "TRUE LIMIT 1", "id = #, clause_id = (SELECT id FROM clauses WHERE code = 'GT-2')"),
            "ScopedClause_7777",
            "added behind the gateway",
        ),
        ("UPDATE tokens SET secret_hash = 'mine'".to_owned(), "Token_", "`secretHash`"),
    ];
    for (script, record, message) in cases {
        let world = scene();
        world.db.sql(&script.replace('#', &world.db.uuid(&new_id)));
        assert_found(&problems(&world, &[]), "record", record, message);
    }
}

#[test]
fn a_tree_that_is_recomputed_to_match_is_located_and_never_signed_or_extended() {
    let appended = copy("log_entries", "idx = 8", "idx = 9, leaf = replace(leaf, '\"index\":8', '\"index\":9')")
        + &copy("log_nodes", "idx = 8", "idx = 9");
    for (script, index) in [
        ("UPDATE log_entries SET leaf = replace(leaf, 'HUMAN', 'SYSTEM'), actor_kind = 'SYSTEM' WHERE idx = 7", 7),
        (&appended, 9),
    ] {
        let world = scene();
        world.db.sql(script);
        recompute_tree(&world);
        let found = problems(&world, &[]);
        assert_found(&found, "index", index, "without the signing key");
        assert_found(&found, "index", Value::Null, "head was changed");
        assert_eq!(world.error("{ checkpoint { note } }"), "LOG_INTEGRITY");
        assert_eq!(
            world.attempt("auditCreate", json!({"name": "A"}), "")["errors"][0]["extensions"]["code"],
            "LOG_INTEGRITY"
        );
        assert_eq!(world.get("/exports/log").status(), 500);
        assert_eq!(world.query("findings { totalCount }")["totalCount"], 2);
    }
}

#[test]
fn a_row_beyond_the_head_stays_outside_every_checkpoint() {
    let world = scene();
    let before = checkpoint(&world);
    world.db.sql(&(copy("log_entries", "idx = 8", "idx = 9") + &copy("log_nodes", "idx = 8", "idx = 9")));
    assert_eq!(checkpoint(&world), before);
    assert_eq!(
        world.attempt("auditCreate", json!({"name": "A"}), "")["errors"][0]["extensions"]["code"],
        "LOG_INTEGRITY"
    );
}

#[test]
fn a_cut_tail_and_an_old_backup_are_caught_by_an_earlier_checkpoint() {
    let world = scene();
    world.db.sql("CREATE TABLE backup AS SELECT * FROM log_heads");
    world.finding();
    let note = text(&checkpoint(&world)["note"]);
    world.db.sql("DELETE FROM findings WHERE number = 3; DELETE FROM log_entries WHERE idx > 8; DELETE FROM log_nodes WHERE idx > 8; DELETE FROM log_terms WHERE idx > 8");
    assert_found(&problems(&world, &[]), "index", 9, "missing");

    world.db.sql("DELETE FROM log_heads; INSERT INTO log_heads SELECT * FROM backup");
    world.cli(&["verify"]).exits(0);
    assert_found(&problems(&world, &["--since", &note]), "index", 9, "earlier checkpoint signs 10");
    world.finding();
    world.finding();
    assert_found(
        &problems(&world, &["--since", &note]),
        "index",
        Value::Null,
        "not those that the earlier checkpoint signs",
    );
}

#[test]
fn a_gap_in_a_records_history_hides_no_later_forgery() {
    let world = scene();
    let id = world.finding();
    world.step("findingClose", &id);
    world.run("logEntryErase", json!({"index": 9, "reason": "A name"}));
    assert_eq!(world.cli(&["verify", "--json"]).exits(0).json()["recordsWithPartialHistory"], 1);
    world.db.sql("UPDATE findings SET status = 'NEW'");
    assert_found(&problems(&world, &[]), "record", id, "`status`");
}

#[test]
fn the_server_signs_no_removal_that_forged_rows_ask_for() {
    for (script, days) in [
        ("UPDATE log_entries SET recorded_at = (SELECT MIN(recorded_at) FROM log_entries) WHERE idx = 8", 2_558),
        (
            r#"UPDATE log_entries SET body = replace(body, '"context":{', '"context":{"removed":{"entries":[[7,7]]},') WHERE idx = 0"#,
            2_558,
        ),
        ("UPDATE settings SET log_retention_days = 1", 2),
        ("UPDATE findings SET deleted_at = updated_at WHERE number = 1", 91),
        ("DELETE FROM legal_holds", 2_558),
    ] {
        let world = scene();
        world.run("legalHoldPlace", json!({"from": world.in_days(9_000), "reason": "A lawsuit"}));
        world.db.sql(script);
        world.pass_days(days);
        assert_eq!(
            world.attempt("retentionRun", json!({}), "")["errors"][0]["extensions"]["code"],
            "LOG_INTEGRITY",
            "{script}"
        );
        assert_eq!(
            (world.db.count("findings"), world.db.count("log_entries WHERE action IN ('EXPIRE', 'PURGE')")),
            (2, 0)
        );
    }
}

#[test]
fn an_edit_stays_visible_after_lawful_changes_and_unrelated_erasures() {
    let world = scene();
    let (first, second) = (world.finding(), world.finding());
    world.run("findingUpdate", json!({"id": second, "description": "A name"}));
    world.run("logEntryErase", json!({"index": 11, "reason": "A name"}));
    world.db.sql("UPDATE findings SET due_at = NULL WHERE number > 2");
    world.step("findingDelete", &first);
    world.step("findingRestore", &first);
    let found = problems(&world, &[]);
    assert_found(&found, "record", first, "`dueAt` had been changed");
    assert_found(&found, "record", second, "`dueAt` was changed");
}

#[test]
fn sightings_and_evidence_are_held_against_their_records() {
    let world = scene();
    crate::scans::reconciliation::scan_with(
        &world,
        json!({"file": crate::scans::reconciliation::report(&[crate::scans::reconciliation::hit("a.py", 1)])}),
    );
    let evidence = world.evidence(json!({"findingId": world.finding_ids()[0]}));
    world.db.sql(&format!(
        "UPDATE findings SET times_seen = 9 WHERE number = 3; UPDATE evidence_contents SET content = {}",
        bytes(&world, b"forged")
    ));
    let found = problems(&world, &[]);
    assert_found(&found, "field", "timesSeen", "its scans");
    assert_found(&found, "record", evidence.clone(), "its content");
    assert_eq!(world.get(&format!("/evidence/{}", text(&evidence))).status(), 500);
}
