//! What the gateway promises of every command.

use std::io::Write;

use crate::support::*;

#[test]
fn every_record_carries_the_standard_fields() {
    let world = World::new();
    let (id, auditor) = (world.finding(), world.member("AUDITOR"));
    let fields = "finding { revision createdBy { id } updatedBy { id } deletedBy { id } changeReason changeSource }";
    let (me, them) = (json!({"id": world.user_id()}), json!({"id": auditor.user_id()}));
    let deleted = auditor.ok("findingDelete", json!({"id": id, "reason": "Duplicate"}), fields)["finding"].take();
    assert_eq!(
        deleted,
        json!({"revision": 2, "createdBy": me, "updatedBy": them, "deletedBy": them, "changeReason": "Duplicate", "changeSource": "API"})
    );
    assert_eq!(world.read(&id, "id"), Value::Null);
    assert_eq!(world.outcome("findingTriage", json!({"id": id})), "NOT_FOUND");
    let restored = world.ok("findingRestore", json!({"id": id}), fields)["finding"].take();
    assert_eq!(
        restored,
        json!({"revision": 3, "createdBy": me, "updatedBy": me, "deletedBy": null, "changeReason": null, "changeSource": "API"})
    );
}

#[test]
fn a_refusal_changes_nothing_and_logs_nothing() {
    let world = World::new();
    let id = world.finding();
    let logged = world.logged_by(|| {
        assert_eq!(world.outcome("findingTriage", json!({"id": id, "expectedRevision": 7})), "STALE_REVISION");
        assert_eq!(world.outcome("findingUpdate", json!({"id": id, "severity": "HIGH"})), "NO_CHANGE");
        assert_eq!(world.outcome("findingUpdate", json!({"id": id, "description": "New", "title": null})), "INVALID");
    });
    assert_eq!(
        (logged.len(), world.read(&id, "revision description")),
        (0, json!({"revision": 1, "description": null}))
    );
    assert_eq!(world.outcome("findingTriage", json!({"id": id, "expectedRevision": 1})), "OK");
}

#[test]
fn a_retry_under_the_same_key_returns_the_first_result() {
    let world = World::new();
    let retrying = world.with_header("Idempotency-Key", "one");
    let input = json!({"title": "Once", "severity": "LOW"});
    let first = retrying.ok("findingCreate", input.clone(), "finding { id status revision }");
    world.step("findingTriage", &first["finding"]["id"]);
    assert_eq!(retrying.ok("findingCreate", input.clone(), "finding { id status revision }"), first);
    assert_eq!(retrying.outcome("findingCreate", json!({"title": "Other", "severity": "LOW"})), "CONFLICT");
    assert_eq!(retrying.outcome("auditCreate", json!({"name": "Other"})), "CONFLICT");
    assert_eq!(world.db.count("findings"), 1);
    world.member("CONTRIBUTOR").with_header("Idempotency-Key", "one").run("findingCreate", input);
    assert_eq!(world.db.count("findings"), 2);

    let pair = r#"mutation { a: auditCreate(input: {name: "A"}) { audit { id } } b: auditCreate(input: {name: "A"}) { audit { id } } }"#;
    let retrying = world.with_header("Idempotency-Key", "two");
    assert_eq!(retrying.send(pair, json!({})), retrying.send(pair, json!({})));
    assert_eq!(world.db.count("audits"), 2);
}

#[test]
fn a_mutation_that_is_selected_twice_runs_once() {
    let world = World::new();
    let twice = r#"mutation { auditCreate(input: {name: "A"}) { audit { id } } auditCreate(input: {name: "A"}) { audit { name } } }"#;
    assert_eq!(world.ask(twice, json!({}))["audit"]["name"], "A");
    assert_eq!(world.db.count("audits"), 1);
}

#[test]
fn a_change_whose_entry_cannot_be_written_is_rolled_back() {
    let world = World::new();
    let id = world.finding();
    let (jam, free) = match world.db.is_postgres() {
        true => (
            "ALTER TABLE log_entries ADD CONSTRAINT jam CHECK (action <> 'TRIAGE')",
            "ALTER TABLE log_entries DROP CONSTRAINT jam",
        ),
        false => (
            "CREATE TRIGGER jam BEFORE INSERT ON log_entries BEGIN SELECT RAISE(ABORT, 'jam'); END",
            "DROP TRIGGER jam",
        ),
    };
    world.db.sql(jam);
    let reply = world.attempt("findingTriage", json!({"id": id}), "");
    assert_eq!(reply["errors"][0]["extensions"]["code"], "INTERNAL");
    assert!(!reply.to_string().contains("jam") && !reply.to_string().contains("log_entries"), "{reply}");
    assert_eq!(world.read(&id, "status revision"), json!({"status": "NEW", "revision": 1}));
    world.db.sql(free);
    world.step("findingTriage", &id);
}

#[test]
fn a_client_that_hangs_up_leaves_a_whole_change_or_none() {
    let mut world = World::new();
    let body = json!({"query": r#"mutation { findingCreate(input: {title: "T", severity: LOW}) { finding { id } } }"#})
        .to_string();
    for pause in 0..20 {
        let mut socket = std::net::TcpStream::connect(world.url.trim_start_matches("http://")).unwrap();
        let head = format!(
            "POST /graphql HTTP/1.1\r\nHost: t\r\nAuthorization: Bearer {}\r\nContent-Type: application/json",
            world.token
        );
        write!(socket, "{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(pause));
    }
    world.finding();
    world.restart();
    assert_eq!(world.db.count("findings"), world.db.count("log_entries WHERE entity_type = 'Finding'"));
}
