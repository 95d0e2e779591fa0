//! Approval, publication, review and archival.

use crate::support::*;

#[test]
fn someone_other_than_the_lead_approves_and_that_fixes_the_audit() {
    let world = World::new();
    let (standard, other) = (world.standard(), world.member("AUDITOR"));
    let audit = world.audit_in(&standard, "IN_PROGRESS");
    let (on, scoped) = (json!({"id": audit, "reason": "Because"}), world.scoped_clause(&audit));
    let finding = world.finding_with(json!({"auditId": audit}));
    let evidence = world.evidence(json!({"scopedClauseId": scoped}));
    assert_eq!(other.outcome("auditApprove", on.clone()), "INVALID_TRANSITION");
    world.test_clause(&audit, &standard["GT-1"], "CONFORMING");
    world.step("auditComplete", &audit);
    assert_eq!(
        [world.outcome("auditApprove", on.clone()), world.outcome("auditPublish", on.clone())],
        ["CONFLICT", "INVALID_TRANSITION"]
    );
    other.run("auditApprove", json!({"id": audit, "notes": "Sound"}));
    world.step("auditPublish", &audit);
    assert_eq!(
        world.read(&audit, "approvedBy { id } approvalNotes isPublished"),
        json!({"approvedBy": {"id": other.user_id()}, "approvalNotes": "Sound", "isPublished": true})
    );
    for (mutation, input) in [
        ("auditUpdate", json!({"id": audit, "name": "Other"})),
        ("findingUpdate", json!({"id": finding, "severity": "LOW"})),
        ("findingCreate", json!({"title": "Late", "severity": "LOW", "auditId": audit})),
        ("evidenceFileDelete", json!({"id": evidence})),
    ] {
        assert_eq!(world.outcome(mutation, input), "CONFLICT", "{mutation}");
    }
    world.step("findingResolve", &finding);
    world.step("auditClose", &audit);
}

#[test]
fn what_is_archived_is_read_only() {
    let world = World::new();
    let standard = world.standard();
    let (audit, planned) = (world.audit_in(&standard, "COMPLETED"), world.make("auditCreate", json!({"name": "Next"})));
    assert_eq!(world.outcome("auditArchive", json!({"id": planned})), "INVALID_TRANSITION");
    world.step("auditArchive", &audit);
    world.step("standardArchive", &standard.id);
    let changes = [
        ("auditUpdate", json!({"id": audit, "name": "Other"})),
        ("findingCreate", json!({"title": "Late", "severity": "LOW", "auditId": audit})),
        ("evidenceFileAttach", json!({"scopedClauseId": world.scoped_clause(&audit), "file": file("a", "a")})),
        ("auditClose", json!({"id": audit})),
        ("standardUpdate", json!({"id": standard.id, "name": "Other"})),
        ("standardReview", json!({"id": standard.id})),
        ("clauseUpdate", json!({"id": standard["LM-1"], "title": "Other"})),
        ("clauseCreate", json!({"standardId": standard.id, "code": "X", "title": "New"})),
        ("auditScopeSet", json!({"id": planned, "standardId": standard.id, "scopeType": "FULL"})),
    ];
    changes.iter().for_each(|(mutation, input)| assert_has(world.complaints(mutation, input.clone()), "is archived"));
    assert_eq!(
        column(&world.query("audits(filter: {isArchived: true}) { nodes { archiveReason } }"), "archiveReason"),
        ["Because"]
    );
    world.step("auditUnarchive", &audit);
    world.step("standardUnarchive", &standard.id);
    changes.into_iter().for_each(|(mutation, input)| world.run(mutation, input));
}

#[test]
fn reviews_fall_due_and_come_round_again() {
    let world = World::new();
    let (standard, risk) = (world.standard().id, world.finding());
    assert_eq!(world.outcome("findingScheduleReview", json!({"id": risk, "frequencyDays": 30})), "INVALID_TRANSITION");
    world.step("findingAcceptRisk", &risk);
    world.run("findingScheduleReview", json!({"id": risk, "frequencyDays": 30}));
    world.run("standardScheduleReview", json!({"id": standard, "frequencyDays": 60}));
    let due_after = |days| {
        world.pass_days(days);
        let due = world.query("reviewsDue { standards { totalCount } acceptedRisks { totalCount } }");
        ["standards", "acceptedRisks"].map(|kind| due[kind]["totalCount"].as_u64().unwrap())
    };
    assert_eq!([due_after(28), due_after(2), due_after(30)], [[0, 0], [0, 1], [1, 1]]);
    world.run("standardReview", json!({"id": standard, "notes": "Still current"}));
    world.step("findingReopen", &risk);
    assert_eq!([due_after(58), due_after(2)], [[0, 0], [1, 0]]);
}

#[test]
fn a_renewal_without_an_end_warns_and_the_settings_can_bound_every_acceptance() {
    let world = World::new();
    let (accepted, open) = (world.finding(), world.finding());
    let until = |id: &Value, days: Option<i64>| json!({"id": id, "reason": "Because", "expiresAt": days.map(|days| world.in_days(days))});
    world.run("findingAcceptRisk", until(&accepted, Some(10)));
    let renewed = world.ok("findingRenewRisk", until(&accepted, None), "warnings finding { riskExpiresAt }");
    assert_has(&renewed["warnings"], "accepted for good");
    assert_eq!(renewed["finding"]["riskExpiresAt"], Value::Null);

    world.run("settingsUpdate", json!({"longestRiskAcceptanceDays": 90}));
    for days in [None, Some(91)] {
        assert_has(world.complaints("findingRenewRisk", until(&accepted, days)), "90 days at most");
        assert_has(world.complaints("findingAcceptRisk", until(&open, days)), "90 days at most");
        let bulk = json!({"ids": [open], "to": "RISK_ACCEPTED", "reason": "Because", "expiresAt": until(&open, days)["expiresAt"]});
        assert_has(
            world.mutate("findingBulkTransition", bulk, "results { userErrors { message } }"),
            "90 days at most",
        );
    }
    assert_eq!(world.ok("findingRenewRisk", until(&accepted, Some(90)), "warnings")["warnings"], json!([]));
    world.step("findingClose", &open);
}
