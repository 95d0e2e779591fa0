//! The plan, many tests at once, and sending an audit back.

use crate::support::*;

#[test]
fn a_batch_of_tests_is_recorded_whole_or_not_at_all() {
    let world = World::new();
    let standard = world.standard();
    let audit = world.started_audit(&standard, &["GT-1", "GT-2"]);
    let test = |code: &str, sample: Value| json!({"clauseId": standard[code], "status": "TESTED", "result": "CONFORMING", "sample": sample});
    let batch = |tests: Value| json!({"auditId": audit, "tests": tests});
    let good = test("GT-1", json!({"population": 9, "size": 3}));
    let bad = json!([good, test("GT-2", json!({"size": 2, "exceptions": 3})), test("LM-1", Value::Null), good]);
    let refused = world.mutate("clauseTestRecordBatch", batch(bad), "");
    assert_eq!(
        Vec::from_iter(
            items(&refused["userErrors"]).iter().map(|error| items(&error["field"])
                .iter()
                .map(text)
                .collect::<Vec<_>>()
                .join("."))
        ),
        ["input.tests.1.sample.exceptions", "input.tests.2.clauseId", "input.tests.3.clauseId"]
    );
    assert_eq!(world.read(&audit, "progress { done }")["progress"]["done"], 0);

    world.run("clauseTestRecordBatch", batch(json!([good])));
    let mut saved = Value::Null;
    let both = batch(json!([good, test("GT-2", Value::Null)]));
    let entries = world
        .logged_by(|| saved = world.ok("clauseTestRecordBatch", both, "scopedClauses { sample { size exceptions } }"));
    assert_eq!(
        (entries.len(), &saved["scopedClauses"]),
        (1, &json!([{"sample": {"size": 3, "exceptions": 0}}, {"sample": null}]))
    );
}

#[test]
fn a_clause_is_given_only_to_someone_who_can_test_it() {
    let world = World::new();
    let standard = world.standard();
    let audit = world.started_audit(&standard, &["GT-1", "GT-2"]);
    let give = |user: &Value| json!({"id": audit, "clauseIds": [standard["GT-2"]], "assigneeId": user});
    assert_has(
        world.complaints("auditAssignClauses", give(&world.guest(&audit, "AUDITEE").user_id())),
        "part of AUDITOR",
    );
    let user = world.guest(&audit, "AUDITOR").user_id();
    let theirs = format!("clauses(filter: {{assigneeId: {user}}}) {{ nodes {{ clause {{ code }} }} }}");
    for (assignee, codes) in [(&user, &["GT-2"][..]), (&Value::Null, &[])] {
        world.run("auditAssignClauses", give(assignee));
        assert_eq!(column(&world.read(&audit, &theirs)["clauses"], "clause.code"), codes);
    }
}

#[test]
fn a_completed_audit_is_sent_back_until_it_is_approved() {
    let world = World::new();
    let standard = world.standard();
    let audit = world.audit_in(&standard, "COMPLETED");
    assert_eq!(world.outcome("auditSendBack", json!({"id": audit, "reason": ""})), "REASON_REQUIRED");
    world.step("auditSendBack", &audit);
    assert_eq!(
        world.read(&audit, "status completedAt sendBackReason scope { isLocked }"),
        json!({"status": "IN_PROGRESS", "completedAt": null, "sendBackReason": "Because", "scope": [{"isLocked": true}]})
    );
    assert_eq!(world.try_step("auditSendBack", &audit), "INVALID_TRANSITION");
    world.test_clause(&audit, &standard["GT-1"], "NONCONFORMING");
    let lacking =
        || world.read(&audit, "clauses(filter: {lacksFinding: true}) { totalCount }")["clauses"]["totalCount"].take();
    world.finding_with(json!({"clauseIds": [standard["GT-1"]]}));
    assert_eq!(lacking(), 1);
    world.finding_with(json!({"auditId": audit, "clauseIds": [standard["GT-1"]]}));
    assert_eq!(lacking(), 0);
    world.complete_and_approve(&audit);
    assert_eq!(world.try_step("auditSendBack", &audit), "CONFLICT");
}
