//! Audits, their scope and its lock.

use crate::support::*;

fn scope(client: &Client, audit: &Value) -> Vec<String> {
    column(&client.read(audit, "clauses { nodes { clause { code } } }")["clauses"], "clause.code")
}

#[test]
fn every_status_against_every_operation() {
    let world = World::new();
    let (standard, second) = (world.standard(), world.standard());
    let operations = [
        ("auditScopeSet", json!({"standardId": standard.id, "scopeType": "FULL"})),
        ("auditScopeSet", json!({"standardId": standard.id, "scopeType": "PARTIAL", "clauseIds": [standard["LM-1"]]})),
        ("auditScopeSet", json!({"standardId": second.id, "scopeType": "FULL"})),
        ("auditScopeRemove", json!({"standardId": standard.id})),
        ("clauseTestRecord", json!({"clauseId": standard["GT-1"], "status": "DEFERRED"})),
        ("auditStart", json!({})),
        ("auditRevert", json!({"reason": "Wrong scope"})),
        ("auditComplete", json!({})),
        ("auditClose", json!({})),
        ("auditCancel", json!({"reason": "No budget"})),
    ];
    // y: carried out; L: SCOPE_LOCKED; t: INVALID_TRANSITION
    let table = [
        ("PLANNED", "yyyytyttty"),
        ("IN_PROGRESS", "LLLLytytty"),
        ("COMPLETED", "LLLLttttyt"),
        ("CLOSED", "LLLLtttttt"),
        ("CANCELLED", "LLLLtttttt"),
    ];
    for (status, row) in table {
        for ((mutation, input), expected) in operations.iter().zip(row.chars()) {
            let mut input = input.clone();
            input[if *mutation == "clauseTestRecord" { "auditId" } else { "id" }] = world.audit_in(&standard, status);
            let expected = [('y', "OK"), ('L', "SCOPE_LOCKED"), ('t', "INVALID_TRANSITION")]
                .iter()
                .find(|pair| pair.0 == expected)
                .unwrap()
                .1;
            assert_eq!(world.outcome(mutation, input), expected, "{mutation} while {status}");
        }
    }
}

#[test]
fn starting_locks_the_scope_and_reverting_keeps_the_results() {
    let world = World::new();
    let standard = world.standard();
    let empty = world.make("auditCreate", json!({"name": "Empty"}));
    assert_eq!(world.outcome("auditStart", json!({"id": empty})), "INVALID");

    let audit = world.started_audit(&standard, &["GT-1", "LM-1"]);
    let lock = || world.read(&audit, "startedAt scope { isLocked lockedAt lockedBy { id } }");
    assert_eq!(
        lock()["scope"],
        json!([{"isLocked": true, "lockedAt": lock()["startedAt"], "lockedBy": {"id": world.user_id()}}])
    );
    world.test_clause(&audit, &standard["GT-1"], "PARTLY_CONFORMING");
    assert_eq!(world.outcome("auditRevert", json!({"id": audit, "reason": " "})), "REASON_REQUIRED");
    world.step("auditRevert", &audit);
    assert_eq!(lock()["scope"], json!([{"isLocked": false, "lockedAt": null, "lockedBy": null}]));

    world.run("auditScopeSet", json!({"id": audit, "standardId": standard.id, "scopeType": "FULL"}));
    let progress =
        world.read(&audit, "scope { progress { total planned tested partlyConforming } }")["scope"][0]["progress"]
            .take();
    assert_eq!(progress, json!({"total": 5, "planned": 4, "tested": 1, "partlyConforming": 1}));
}

#[test]
fn a_full_scope_follows_its_standard_until_it_is_locked() {
    let world = World::new();
    let standard = world.standard();
    let (planned, started) = (world.planned_audit(&standard, &[]), world.started_audit(&standard, &[]));
    world.run(
        "clauseCreate",
        json!({"standardId": standard.id, "parentId": standard["LM"], "code": "LM-2", "title": "Lens"}),
    );
    assert_eq!(scope(&world, &planned), ["GT-1", "GT-1(1)", "GT-10", "GT-2", "LM-1", "LM-2"]);
    assert_eq!(scope(&world, &started), ["GT-1", "GT-1(1)", "GT-10", "GT-2", "LM-1"]);
    world.step("auditRevert", &started);
    world.run("clauseDelete", json!({"id": standard["GT-1"]}));
    assert_eq!(scope(&world, &started), ["GT-10", "GT-2", "LM-1", "LM-2"]);
}

#[test]
fn a_locked_clause_cannot_be_deleted_moved_or_reworded() {
    let world = World::new();
    let standard = world.standard();
    world.started_audit(&standard, &["GT-1(1)"]);
    let (locked, above) = (&standard["GT-1(1)"], &standard["GT"]);
    for (mutation, input) in [
        ("clauseUpdate", json!({"id": locked, "title": "Other"})),
        ("clauseUpdate", json!({"id": locked, "description": null})),
        ("clauseUpdate", json!({"id": locked, "isAuditable": false})),
        ("clauseUpdate", json!({"id": above, "code": "XX"})),
        ("clauseMove", json!({"id": locked, "parentId": null})),
        ("clauseMove", json!({"id": above, "parentId": standard["LM"]})),
        ("clauseDelete", json!({"id": locked})),
        ("clauseDelete", json!({"id": above})),
        ("standardUpdate", json!({"id": standard.id, "version": "next"})),
        ("standardDelete", json!({"id": standard.id})),
    ] {
        assert_eq!(world.outcome(mutation, input.clone()), "SCOPE_LOCKED", "{mutation} {input}");
    }
    world.run("clauseUpdate", json!({"id": locked, "metadata": {"tag": "keys"}}));
    world.run("clauseUpdate", json!({"id": standard["LM-1"], "title": "Not in scope"}));
}

#[test]
fn a_partial_scope_takes_auditable_clauses_of_its_standard() {
    let world = World::new();
    let (standard, other) = (world.standard(), world.standard());
    let audit = world.make("auditCreate", json!({"name": "Partial"}));
    let choose = |clauses: Value| {
        world.outcome(
            "auditScopeSet",
            json!({"id": audit, "standardId": standard.id, "scopeType": "PARTIAL", "clauseIds": clauses}),
        )
    };
    assert_eq!(choose(json!([])), "INVALID");
    assert_eq!(choose(json!([standard["GT-1(2)"]])), "INVALID");
    assert_eq!(choose(json!([other["GT-1"]])), "OUT_OF_SCOPE");
    assert_eq!(choose(json!([standard["GT-1(1)"], standard["GT-1(1)"]])), "OK");
    assert_eq!(choose(json!([standard["GT-1(1)"]])), "NO_CHANGE");

    world.run("settingsUpdate", json!({"requireParentInScope": true}));
    assert_eq!(choose(json!([standard["GT-1(1)"], standard["LM-1"]])), "INVALID");
    assert_eq!(choose(json!([standard["GT-1(1)"], standard["GT-1"]])), "OK");
    world.run("auditScopeSet", json!({"id": audit, "standardId": standard.id, "scopeType": "PARTIAL", "clauseIds": [standard["GT"]], "includeDescendants": true}));
    assert_eq!(scope(&world, &audit), ["GT-1", "GT-1(1)", "GT-10", "GT-2"]);

    world.run("standardDeactivate", json!({"id": other.id}));
    assert_eq!(
        world.outcome("auditScopeSet", json!({"id": audit, "standardId": other.id, "scopeType": "FULL"})),
        "INVALID"
    );
}

#[test]
fn a_test_has_a_result_exactly_when_it_is_done() {
    let world = World::new();
    let standard = world.standard();
    let audit = world.started_audit(&standard, &["GT-1"]);
    let record = |code: &str, status: &str, result: Value| {
        world.outcome(
            "clauseTestRecord",
            json!({"auditId": audit, "clauseId": standard[code], "status": status, "result": result}),
        )
    };
    assert_eq!(record("GT-1", "TESTED", Value::Null), "INVALID");
    assert_eq!(record("GT-1", "DEFERRED", json!("CONFORMING")), "INVALID");
    assert_eq!(record("LM-1", "DEFERRED", Value::Null), "OUT_OF_SCOPE");
    assert_eq!(record("GT-1", "TESTED", json!("CONFORMING")), "OK");
    assert_eq!(record("GT-1", "TESTED", json!("CONFORMING")), "NO_CHANGE");
    let test = world.read(&audit, "clauses { nodes { result testedBy { id } } }")["clauses"]["nodes"][0].take();
    assert_eq!(test, json!({"result": "CONFORMING", "testedBy": {"id": world.user_id()}}));
}
