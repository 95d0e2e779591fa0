//! Someone who can write to the database and lacks the key tries to have the server destroy something.

use crate::{log::tampering::problems, support::*};

/// Each of a test's evidence, a comment, a link, a test and a clause lives beside a whole that is due to be purged.
struct Scene {
    world: World,
    standard: Standard,
    live: Value,
    due: Value,
    comment: Value,
    sample: Value,
    audit: Value,
    due_audit: Value,
    due_standard: Value,
    held: Value,
}

/// With `expired`, the entries that made it are gone before the forger comes.
fn scene(expired: bool) -> Scene {
    let mut world = World::new();
    let (standard, due_standard) =
        (world.standard(), world.make("standardCreate", json!({"code": "o", "name": "O", "version": "1"})));
    let (audit, held_audit) = (world.started_audit(&standard, &["GT-1"]), world.planned_audit(&standard, &["GT-1"]));
    let live = world.finding_with(json!({"clauseIds": [standard["GT-1"]]}));
    let (comment, sample) =
        (world.comment(&live), world.evidence(json!({"scopedClauseId": world.scoped_clause(&audit)})));
    let (due, held) = (world.finding(), world.finding_with(json!({"auditId": held_audit})));
    let due_audit = world.make("auditCreate", json!({"name": "Dropped"}));
    for (mutation, id) in [
        ("findingDelete", &due),
        ("findingDelete", &held),
        ("auditDelete", &due_audit),
        ("standardDelete", &due_standard),
    ] {
        world.step(mutation, id);
    }
    if expired {
        world.run("settingsUpdate", json!({"logRetentionDays": 30}));
        world.pass_days(31);
        assert!(world.ok("retentionRun", json!({}), "expiredEntries")["expiredEntries"].as_u64() > Some(15));
    }
    world.hold(&held_audit);
    world.pass_days(91);
    world.drop_guards();
    Scene { world, standard, live, due, comment, sample, audit, due_audit, due_standard, held }
}

fn rows(world: &World) -> Vec<String> {
    let tables = world.db.tables().into_iter().filter(|table| !table.starts_with("log_"));
    let counts: String = tables.map(|table| format!("SELECT '{table} ' || COUNT(*) FROM {table};")).collect();
    world.db.sql(&format!("{counts} SELECT CAST(COUNT(body) AS TEXT) FROM log_entries WHERE action <> 'VIEW'"))
}

#[track_caller]
fn assert_refused(world: &World, mutation: &str, input: Value) {
    let before = rows(world);
    assert_eq!(world.attempt(mutation, input, "")["errors"][0]["extensions"]["code"], "LOG_INTEGRITY", "{mutation}");
    assert_eq!(rows(world), before);
}

#[track_caller]
fn assert_named(world: &World, key: &str, value: &Value) {
    let problems = problems(world, &[]);
    assert!(problems.iter().any(|problem| problem[key] == *value), "{value} is not in {problems:?}");
}

#[test]
fn a_record_that_is_made_to_look_deleted_or_part_of_a_deleted_one_stays() {
    for expired in [false, true] {
        let s = scene(expired);
        let (world, uuid) = (&s.world, |id: &Value| s.world.db.uuid(id));
        let deleted = |table: &str| {
            format!("deleted_at = (SELECT MAX(deleted_at) FROM findings), deleted_by = {table}.created_by")
        };
        let link = if world.db.is_postgres() { "replace(id::text, '-', '')" } else { "lower(hex(id))" };
        let link = json!(world.db.sql(&format!("SELECT 'ClauseLink_' || {link} FROM clause_links"))[0]);
        for (table, victim, forgery, target) in [
            ("findings", &s.live, deleted("findings"), &s.live),
            ("comments", &s.comment, deleted("comments"), &s.comment),
            ("evidence_files", &s.sample, deleted("evidence_files"), &s.sample),
            ("audits", &s.audit, deleted("audits"), &s.audit),
            ("evidence_files", &s.sample, format!("scoped_clause_id = NULL, finding_id = {}", uuid(&s.due)), &s.due),
            ("comments", &s.comment, format!("finding_id = {}", uuid(&s.due)), &s.due),
            ("clause_links", &link, format!("finding_id = {}", uuid(&s.due)), &s.due),
            (
                "scoped_clauses",
                &world.scoped_clause(&s.audit),
                format!("audit_id = {}", uuid(&s.due_audit)),
                &s.due_audit,
            ),
            ("clauses", &s.standard["GT-2"], format!("standard_id = {}", uuid(&s.due_standard)), &s.due_standard),
            ("findings", &s.held, "audit_id = NULL".to_owned(), &s.held),
        ] {
            let unchecked = if world.db.is_postgres() {
                "SET session_replication_role = replica;"
            } else {
                "PRAGMA foreign_keys = OFF;"
            };
            let row = format!("WHERE id = {}", uuid(victim));
            world.db.sql(&format!(
                "{unchecked} CREATE TABLE saved AS SELECT * FROM {table} {row}; UPDATE {table} SET {forgery} {row}"
            ));
            assert_refused(world, "retentionRun", json!({}));
            assert_refused(world, "recordPurge", json!({"id": target, "reason": "Due"}));
            assert_named(world, "record", victim);
            world.db.sql(&format!(
                "{unchecked} DELETE FROM {table} {row}; INSERT INTO {table} SELECT * FROM saved; DROP TABLE saved"
            ));
        }
        let honest = world.ok("retentionRun", json!({}), "purgedRecords heldRecords");
        assert_eq!((&honest["purgedRecords"], &honest["heldRecords"]), (&json!(3), &json!(1)));
        world.cli(&["verify"]).exits(0);
    }
}

#[test]
fn an_entry_whose_time_is_respelled_does_not_expire() {
    let mut world = World::new();
    world.finding();
    let index = world.last_entry()["index"].clone();
    world.drop_guards();
    let older = if world.db.is_postgres() { "recorded_at - interval '1 microsecond'" } else { "' ' || recorded_at" };
    world.db.sql(&format!("UPDATE log_entries SET recorded_at = {older} WHERE idx = {index}"));
    assert_refused(&world, "retentionRun", json!({}));
    assert_named(&world, "index", &index);
}

#[test]
fn held_evidence_is_not_purged_when_its_terms_are_deleted() {
    let mut world = World::new();
    let finding = world.finding();
    let file = world.evidence(json!({"findingId": finding}));
    let index = world.last_entry()["index"].clone();
    world.step("evidenceFileDelete", &file);
    world.hold(&finding);
    world.pass_days(91);
    world.drop_guards();
    world.db.sql(&format!("DELETE FROM log_terms WHERE term = {}", world.db.uuid(&finding)));
    assert_refused(&world, "retentionRun", json!({}));
    assert_refused(&world, "recordPurge", json!({"id": file, "reason": "Due"}));
    assert_named(&world, "index", &index);
}

#[test]
fn an_erasure_takes_nothing_of_someone_else() {
    for forged in ["log_terms", "members", "tokens"] {
        let mut world = World::new();
        let user = world.named_member("Leaver", "leaver@example.com", "VIEWER").user_id();
        let theirs = world.event(json!({"dataSubjectId": "leaver@example.com"}));
        let others = world.event(json!({"dataSubjectId": "other@example.com"}));
        let token = world.make("tokenCreate", json!({"name": "Spare"}));
        let member =
            world.query(r#"members(filter: {email: "leaver@example.com"}) { nodes { id } }"#)["nodes"][0]["id"].take();
        world.drop_guards();
        let (forgery, key, name) = match forged {
            "log_terms" => (
                format!(
                    "INSERT INTO log_terms SELECT tenant_id, term, {others} FROM log_terms WHERE idx = {theirs} \
                     AND term NOT IN (SELECT term FROM log_terms WHERE idx = {others})"
                ),
                "index",
                &others,
            ),
            "members" => {
                ("UPDATE members SET email = 'other@example.com' WHERE name = 'Leaver'".to_owned(), "record", &member)
            }
            _ => {
                (format!("UPDATE tokens SET user_id = {} WHERE name = 'Spare'", world.db.uuid(&user)), "record", &token)
            }
        };
        world.db.sql(&forgery);
        assert_refused(&world, "userErase", json!({"id": user, "reason": "Asked for it"}));
        assert_eq!(world.error(&format!("{{ subjectAccessExport(userId: {user}) }}")), "LOG_INTEGRITY");
        assert_named(&world, key, name);
    }
}

#[test]
fn a_risk_whose_expiry_is_forged_stays_accepted() {
    let mut world = World::new();
    let finding = world.finding();
    world.step("findingAcceptRisk", &finding);
    world.drop_guards();
    world.db.sql("UPDATE findings SET risk_expires_at = created_at");
    let tenant = serde_json::from_value(world.query("viewer { tenant { id } }")["tenant"]["id"].take()).unwrap();
    let (job, mut runtime) = (world.gateway().local(tenant, "job"), tokio::runtime::Builder::new_multi_thread());
    let runtime = runtime.thread_stack_size(16 << 20).enable_all().build().unwrap();
    let outcome = runtime.block_on(runtime.spawn(async move { job.reopen_expired_risks().await })).unwrap();
    assert!(matches!(outcome, Err(tickmark_gateway::Error::Integrity(_))), "{outcome:?}");
    assert_eq!(world.read(&finding, "status")["status"], "RISK_ACCEPTED");
    assert_named(&world, "record", &finding);
}

#[test]
fn a_column_that_a_release_lacked_is_held_against_its_default() {
    let mut world = crate::upgrade::first_release();
    world.drop_guards();
    world.db.sql("UPDATE audits SET approver_tested = TRUE WHERE published_at IS NOT NULL");
    assert_eq!(column(&json!(problems(&world, &[])), "field"), ["approverTested"; 2]);
    assert_refused(&world, "retentionRun", json!({}));
}
