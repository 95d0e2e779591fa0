//! Findings: the matrix, due dates, assignment, links and filters.

use crate::support::*;

const STEPS: [(&str, &str); 6] = [
    ("TRIAGED", "findingTriage"),
    ("IN_PROGRESS", "findingStart"),
    ("RESOLVED", "findingResolve"),
    ("CLOSED", "findingClose"),
    ("RISK_ACCEPTED", "findingAcceptRisk"),
    ("REOPENED", "findingReopen"),
];

/// Checks every step from a status. `allowed` has a `y` for each of [`STEPS`] that the matrix allows.
pub fn check_row(client: &Client, from: &str, allowed: &str, make: impl Fn() -> Value) {
    let expected: Vec<&str> =
        STEPS.iter().zip(allowed.chars()).filter(|(_, cell)| *cell == 'y').map(|(step, _)| step.0).collect();
    for (to, mutation) in STEPS {
        let id = make();
        assert_eq!(
            client.read(&id, "status allowedTransitions"),
            json!({"status": from, "allowedTransitions": expected})
        );
        let (outcome, status) = if expected.contains(&to) { ("OK", to) } else { ("INVALID_TRANSITION", from) };
        assert_eq!(client.outcome(mutation, json!({"id": id, "reason": "Because"})), outcome, "{from} to {to}");
        assert_eq!(client.read(&id, "status")["status"], status);
    }
}

#[test]
fn every_pair_of_statuses_follows_the_matrix() {
    let world = World::new();
    let rows: [(&str, &[&str], &str); 7] = [
        ("NEW", &[], "y.yyy."),
        ("TRIAGED", &["findingTriage"], ".yyyy."),
        ("IN_PROGRESS", &["findingTriage", "findingStart"], "..yyy."),
        ("RESOLVED", &["findingResolve"], ".....y"),
        ("CLOSED", &["findingClose"], ".....y"),
        ("RISK_ACCEPTED", &["findingAcceptRisk"], ".....y"),
        ("REOPENED", &["findingClose", "findingReopen"], "y.yyy."),
    ];
    for (from, way, allowed) in rows {
        check_row(&world, from, allowed, || {
            let id = world.finding();
            way.iter().for_each(|mutation| world.step(mutation, &id));
            id
        });
    }
}

#[test]
fn an_ending_needs_a_reason_and_the_right_role() {
    let world = World::new();
    let id = world.finding();
    for mutation in ["findingResolve", "findingClose", "findingAcceptRisk"] {
        let refusal = &world.mutate(mutation, json!({"id": id, "reason": " \n"}), "")["userErrors"][0];
        assert_eq!((&refusal["code"], &refusal["field"]), (&json!("REASON_REQUIRED"), &json!(["input", "reason"])));
    }
    assert_eq!(
        world.member("CONTRIBUTOR").read(&id, "allowedTransitions")["allowedTransitions"],
        json!(["TRIAGED", "RESOLVED"])
    );
    assert_eq!(world.member("VIEWER").read(&id, "allowedTransitions")["allowedTransitions"], json!([]));
}

#[test]
fn the_due_date_follows_the_severity_and_starts_again_on_reopening() {
    let world = World::new();
    let days_from = |id: &Value, start: &str| {
        let finding = world.read(id, &format!("dueAt {start}"));
        finding["dueAt"].is_string().then(|| (time(&finding["dueAt"]) - time(&finding[start])).num_days())
    };
    let ids =
        ["CRITICAL", "HIGH", "MEDIUM", "LOW", "INFO"].map(|severity| world.finding_with(json!({"severity": severity})));
    assert_eq!(ids.each_ref().map(|id| days_from(id, "createdAt")), [Some(7), Some(30), Some(90), Some(120), None]);

    world.pass_days(40);
    let overdue = || column(&world.query("findings(filter: {isOverdue: true}) { nodes { reference } }"), "reference");
    assert_eq!(overdue(), ["F-1", "F-2"]);
    world.step("findingClose", &ids[0]);
    world.run("findingUpdate", json!({"id": ids[2], "severity": "HIGH"}));
    assert_eq!(overdue(), ["F-2", "F-3"]);
    assert_eq!(world.query("findings(filter: {isOverdue: false}) { totalCount }")["totalCount"], 3);

    world.run("settingsUpdate", json!({"slaCriticalDays": 3, "slaHighDays": 60}));
    assert_eq!(days_from(&ids[1], "createdAt"), Some(30));
    world.step("findingReopen", &ids[0]);
    assert_eq!(days_from(&ids[0], "reopenedAt"), Some(3));
    assert_eq!(
        world.read(&ids[0], "closedAt closedReason closedBy { id } isOverdue"),
        json!({"closedAt": null, "closedReason": null, "closedBy": null, "isOverdue": false})
    );

    let logged =
        world.logged_by(|| world.run("settingsUpdate", json!({"slaHighDays": 45, "applySlaToOpenFindings": true})));
    assert_eq!(column(&json!(logged), "entityType"), ["Finding", "Finding", "Settings"]);
    assert_eq!(days_from(&ids[1], "createdAt"), Some(45));
}

#[test]
fn only_current_members_hold_findings() {
    let world = World::new();
    let (id, engineer, leaver) =
        (world.finding(), world.member("CONTRIBUTOR").user_id(), world.member("VIEWER").user_id());
    world.run("memberRemove", json!({"userId": leaver}));
    assert_eq!(world.outcome("findingAssign", json!({"id": id, "ownerId": leaver})), "NOT_A_MEMBER");
    world.run("findingAssign", json!({"id": id, "assigneeId": engineer, "ownerId": engineer}));
    assert_eq!(world.outcome("findingAssign", json!({"id": id, "assigneeId": engineer})), "NO_CHANGE");
    let cleared = world.ok(
        "findingAssign",
        json!({"id": id, "assigneeId": null}),
        "finding { status assignee { id } owner { id } }",
    );
    assert_eq!(cleared["finding"], json!({"status": "NEW", "assignee": null, "owner": {"id": engineer}}));
    assert_eq!(world.last_entry()["details"]["entitySpecific"]["assignment"]["ownerId"], engineer);
}

#[test]
fn links_stay_within_the_audits_standards_and_freeze_on_closing() {
    let world = World::new();
    let (standard, other) = (world.standard(), world.standard());
    let audit = world.planned_audit(&standard, &["GT-1"]);
    let outside = json!({"title": "T", "severity": "LOW", "auditId": audit, "clauseIds": [other["GT-1"]]});
    assert_eq!(world.outcome("findingCreate", outside), "OUT_OF_SCOPE");
    let free = world.finding_with(json!({"clauseIds": [other["GT-1"]]}));
    assert_eq!(world.read(&free, "number")["number"], 1);
    assert_eq!(world.outcome("findingUpdate", json!({"id": free, "auditId": audit})), "OUT_OF_SCOPE");

    let id = world.finding_with(json!({"auditId": audit, "clauseIds": [standard["LM-1"]]}));
    world.run("findingLinkClauses", json!({"id": id, "clauseIds": [standard["GT-2"]], "notes": "Also here"}));
    assert_eq!(column(&world.read(&id, "clauses { code }")["clauses"], "code"), ["GT-2", "LM-1"]);
    assert_eq!(world.outcome("clauseDelete", json!({"id": standard["LM"]})), "CONFLICT");
    assert_eq!(world.outcome("auditScopeRemove", json!({"id": audit, "standardId": standard.id})), "CONFLICT");
    world.step("findingClose", &id);
    for (mutation, code) in [("findingLinkClauses", "GT-1"), ("findingUnlinkClauses", "GT-2")] {
        assert_eq!(world.outcome(mutation, json!({"id": id, "clauseIds": [standard[code]]})), "CONFLICT");
    }
}

#[test]
fn filters_combine() {
    let world = World::new();
    let standard = world.standard();
    let (audit, later, me) =
        (world.planned_audit(&standard, &[]), world.planned_audit(&standard, &[]), world.user_id());
    world.finding_with(
        json!({"auditId": audit, "clauseIds": [standard["GT-1"], standard["GT-1(1)"]], "assigneeId": me}),
    );
    let second = world.finding_with(
        json!({"auditId": later, "clauseIds": [standard["GT-1(1)"]], "severity": "LOW", "description": "Clé égarée"}),
    );
    world.finding_with(json!({"clauseIds": [standard["GT-10"]]}));
    world.run("findingDelete", json!({"id": world.finding()}));
    world.step("findingTriage", &second);
    for (filter, expected) in [
        (json!({}), "123"),
        (json!({"statuses": ["TRIAGED", "CLOSED"]}), "2"),
        (json!({"statuses": []}), ""),
        (json!({"severities": ["HIGH"], "auditId": audit}), "1"),
        (json!({"assigneeId": me}), "1"),
        (json!({"isAssigned": false}), "23"),
        (json!({"clauseId": standard["GT-1"]}), "1"),
        (json!({"clauseId": standard["GT-1(1)"]}), "12"),
        (json!({"clauseId": standard["GT-1"], "includeDescendants": true}), "12"),
        (json!({"text": "CLE EGAREE"}), "2"),
        (json!({"numbers": [3, 1]}), "13"),
        (json!({"isDeleted": true}), "4"),
    ] {
        let found = world.ask(
            "query($f: FindingFilter) { findings(filter: $f) { totalCount nodes { number } } }",
            json!({"f": filter}),
        );
        assert_eq!(
            (column(&found, "number").concat().as_str(), &found["totalCount"]),
            (expected, &json!(expected.len())),
            "{filter}"
        );
    }
}

#[test]
fn what_a_closed_audit_found_is_fixed_and_the_work_on_it_goes_on() {
    let world = World::new();
    let audit = world.audit_in(&world.standard(), "COMPLETED");
    let id = world.finding_with(json!({"auditId": audit}));
    world.run("auditClose", json!({"id": audit}));
    assert_eq!(world.outcome("findingUpdate", json!({"id": id, "severity": "INFO"})), "CONFLICT");
    world.run("findingUpdate", json!({"id": id, "correctiveAction": "A new lock"}));
    world.step("findingResolve", &id);
}
