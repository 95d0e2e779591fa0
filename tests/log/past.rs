//! Records as they stood at a past time.

use crate::support::*;

const FINDING: &str = "title status revision updatedAt changeReason assignee { id } clauses { code } audit { status }";
const AUDIT: &str = "name status revision progress { total done } scope { scopeType isLocked lockedAt progress { total } } \
                     clauses { totalCount nodes { status result clause { code } } }";

#[test]
fn a_finding_and_an_audit_read_as_they_stood_after_each_step() {
    let world = World::new();
    let standard = world.standard();
    let (before, audit) = (world.in_days(0), world.planned_audit(&standard, &["GT-1"]));
    world.planned_audit(&standard, &[]);
    let finding = world.finding_with(json!({"auditId": audit, "clauseIds": [standard["GT-1"]]}));
    let created = world.last_entry()["index"].clone();
    let read = |as_of: &str| {
        (
            world.query(&format!("finding(id: {finding} {as_of}) {{ {FINDING} }}")),
            world.query(&format!("audit(id: {audit} {as_of}) {{ {AUDIT} }}")),
        )
    };
    let steps = [
        ("auditScopeSet", json!({"id": audit, "standardId": standard.id, "scopeType": "FULL"})),
        ("clauseCreate", json!({"standardId": standard.id, "code": "ZZ", "title": "Late"})),
        ("auditStart", json!({"id": audit})),
        (
            "clauseTestRecord",
            json!({"auditId": audit, "clauseId": standard["GT-2"], "status": "TESTED", "result": "CONFORMING"}),
        ),
        ("findingAssign", json!({"id": finding, "assigneeId": world.user_id()})),
        ("findingLinkClauses", json!({"id": finding, "clauseIds": [standard["LM-1"]]})),
        ("findingUnlinkClauses", json!({"id": finding, "clauseIds": [standard["GT-1"]]})),
        ("findingResolve", json!({"id": finding, "reason": "Fixed"})),
        ("auditRevert", json!({"id": audit, "reason": "Too wide"})),
        (
            "auditScopeSet",
            json!({"id": audit, "standardId": standard.id, "scopeType": "PARTIAL", "clauseIds": [standard["LM-1"]]}),
        ),
        ("findingDelete", json!({"id": finding})),
        ("findingRestore", json!({"id": finding})),
    ];
    let moments = steps.map(|(mutation, input)| {
        world.run(mutation, input);
        (format!("asOf: {}", world.last_entry()["recordedAt"]), read(""))
    });
    assert_eq!(read(&format!("asOf: {before:?}")), (Value::Null, Value::Null));
    moments.iter().for_each(|(as_of, then)| assert_eq!(&read(as_of), then, "{as_of}"));

    // With the creation erased, the past is worked out backwards from the present.
    world.run("logEntryErase", json!({"index": created, "reason": "A name"}));
    moments[4..].iter().for_each(|(as_of, then)| assert_eq!(&read(as_of), then, "{as_of}"));
    world.run(
        "logEntryErase",
        json!({"index": world.entries(json!({"action": "RESOLVE"}))[0]["index"], "reason": "A name"}),
    );
    let query = format!("{{ finding(id: {finding} {}) {{ id }} }}", moments[4].0);
    assert_eq!(world.error(&query), "CONFLICT");
    assert_eq!(world.member("VIEWER").error(&query), "FORBIDDEN");
    assert_eq!(world.other_tenant().ask(&query, json!({})), Value::Null);

    let page = |more: &str| {
        world.query(&format!("audit(id: {audit} {}) {{ clauses(first: 4 {more}) {{ nodes {{ clause {{ code }} }} pageInfo {{ endCursor }} }} }}", moments[3].0))["clauses"].take()
    };
    assert_eq!(column(&page(&format!("after: {}", page("")["pageInfo"]["endCursor"])), "clause.code"), ["LM-1", "ZZ"]);
}

#[test]
fn a_past_with_a_piece_gone_is_refused_and_never_guessed() {
    let world = World::new();
    let (standard, finding) = (world.standard(), world.finding());
    let audit = world.started_audit(&standard, &["GT-1", "LM-1"]);
    let hold = world.make("legalHoldPlace", json!({"until": world.in_days(0), "reason": "A lawsuit"}));
    world.step("findingClose", &finding);
    let closed = world.in_days(0);
    world.step("findingReopen", &finding);
    world.run("settingsUpdate", json!({"logRetentionDays": 10}));
    world.pass_days(20);
    world.run("retentionRun", json!({}));
    assert_eq!(world.error(&format!("{{ finding(id: {finding}, asOf: {closed:?}) {{ status }} }}")), "CONFLICT");
    assert_eq!(
        world.query(&format!("finding(id: {finding}, asOf: {:?}) {{ status }}", world.in_days(1)))["status"],
        "REOPENED"
    );

    world.test_clause(&audit, &standard["LM-1"], "CONFORMING");
    let query = format!("{{ audit(id: {audit}, asOf: {:?}) {{ clauses {{ totalCount }} }} }}", world.in_days(0));
    world.step("auditRevert", &audit);
    world.step("clauseDelete", &standard["LM-1"]);
    assert_eq!(world.ask(&query, json!({}))["clauses"]["totalCount"], 2);
    world.step("legalHoldLift", &hold);
    world.step("recordPurge", &standard["LM-1"]);
    assert_eq!(world.error(&query), "CONFLICT");
}
