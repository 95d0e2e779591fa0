//! Grades, agreed dates, actions, repeats, and the check of a fix.

use crate::support::*;

fn verdict(finding: &Value, is_effective: bool) -> Value {
    json!({"id": finding, "isEffective": is_effective, "notes": "Tried the gate"})
}

#[test]
fn only_a_nonconformity_has_a_grade_and_a_repeat_is_of_an_earlier_finding() {
    let world = World::new();
    let first = world.finding_with(json!({"grade": "MAJOR", "severity": "LOW"}));
    let second = world.finding_with(json!({"repeatOfId": first}));
    assert_eq!(
        world.read(&second, "repeatOf { grade severity }")["repeatOf"],
        json!({"grade": "MAJOR", "severity": "LOW"})
    );
    for filter in ["grades: [MAJOR]", "isRepeat: false"] {
        assert_eq!(
            column(&world.query(&format!("findings(filter: {{{filter}}}) {{ nodes {{ id }} }}")), "id"),
            [text(&first)]
        );
    }
    for repeated in [&first, &second] {
        assert_has(
            world.complaints("findingUpdate", json!({"id": first, "repeatOfId": repeated})),
            "only an earlier one",
        );
    }
    assert_eq!(
        world.outcome("findingUpdate", json!({"id": second, "kind": "OBSERVATION", "grade": "MINOR"})),
        "INVALID"
    );
    world.run("findingUpdate", json!({"id": first, "kind": "OBSERVATION"}));
    assert_eq!(world.read(&first, "grade")["grade"], Value::Null);
    world.step("findingDelete", &first);
    world.step("recordPurge", &first);
    assert_eq!(world.read(&second, "repeatOf { id }")["repeatOf"], Value::Null);
}

#[test]
fn an_agreed_date_outlasts_regrading_a_new_policy_and_a_reopening_before_it() {
    let world = World::new();
    let (finding, agreed) = (world.finding(), json!(format!("{}T12:00:00Z", &world.in_days(200)[..10])));
    assert_eq!(
        world.outcome("findingSetDueDate", json!({"id": finding, "dueAt": agreed, "reason": " "})),
        "REASON_REQUIRED"
    );
    world.run("findingSetDueDate", json!({"id": finding, "dueAt": agreed, "reason": "The vendor is slow"}));
    world.run("findingUpdate", json!({"id": finding, "severity": "CRITICAL"}));
    world.run("settingsUpdate", json!({"slaCriticalDays": 1, "applySlaToOpenFindings": true}));
    let reopened = || {
        ["findingResolve", "findingReopen"].iter().for_each(|step| world.step(step, &finding));
        world.read(&finding, "dueAt dueDateReason slaDays")
    };
    let kept = reopened();
    assert_eq!((time(&kept["dueAt"]), &kept["dueDateReason"]), (time(&agreed), &json!("The vendor is slow")));
    world.pass_days(202);
    let anew = reopened();
    assert_eq!([&anew["slaDays"], &anew["dueDateReason"]], [&json!(1), &Value::Null]);
}

#[test]
fn someone_else_verifies_a_fix_and_one_that_fails_is_reopened() {
    let world = World::new();
    let (finding, verifier) = (world.finding(), world.member("AUDITOR"));
    let state = || world.read(&finding, "status verifiedAt verification { isEffective checkedBy { id } }");
    assert_eq!(verifier.outcome("findingVerify", verdict(&finding, true)), "INVALID_TRANSITION");
    world.step("findingResolve", &finding);
    assert_eq!(world.outcome("findingVerify", verdict(&finding, true)), "CONFLICT");
    verifier.run("findingVerify", verdict(&finding, false));
    let failed = json!({"isEffective": false, "checkedBy": {"id": verifier.user_id()}});
    assert_eq!(state(), json!({"status": "REOPENED", "verifiedAt": null, "verification": failed}));

    let action = world.action(&finding);
    world.step("findingResolve", &finding);
    assert_has(verifier.warnings("findingVerify", verdict(&finding, true)), "neither done nor cancelled: 1");
    assert!(state()["status"] == "RESOLVED" && state()["verifiedAt"].is_string());
    assert_eq!(world.outcome("findingActionUpdate", json!({"id": action, "description": "Less"})), "CONFLICT");
    world.run("findingActionUpdate", json!({"id": action, "status": "DONE"}));
    assert!(world.read(&action, "doneAt")["doneAt"].is_string());
    world.step("findingReopen", &finding);
    assert_eq!(state(), json!({"status": "REOPENED", "verifiedAt": null, "verification": null}));
}

#[test]
fn the_settings_can_demand_verification_and_someone_else_for_a_risk() {
    let world = World::new();
    let (standard, other) = (world.standard(), world.member("AUDITOR"));
    let scene = || {
        let audit = world.audit_in(&standard, "COMPLETED");
        let [fixed, risky] =
            [(); 2].map(|()| world.finding_with(json!({"auditId": audit, "assigneeId": world.user_id()})));
        world.finding_with(json!({"auditId": audit, "kind": "OBSERVATION"}));
        world.step("findingResolve", &fixed);
        [audit, fixed, risky]
    };
    let [audit, _, risky] = scene();
    assert_eq!([world.try_step("findingAcceptRisk", &risky), world.try_step("auditClose", &audit)], ["OK", "OK"]);

    world.run("settingsUpdate", json!({"requireVerificationToClose": true, "assigneesCannotAcceptRisk": true}));
    let [audit, fixed, risky] = scene();
    assert_has(world.complaints("auditClose", json!({"id": audit})), "F-4, F-5.");
    assert_eq!(world.try_step("findingAcceptRisk", &risky), "CONFLICT");
    other.step("findingAcceptRisk", &risky);
    assert_eq!(world.try_step("findingRenewRisk", &risky), "CONFLICT");
    other.run("findingVerify", verdict(&fixed, true));
    world.step("auditClose", &audit);
}

#[test]
fn what_a_verifier_relied_on_stays_until_the_finding_is_reopened() {
    let world = World::new();
    let finding = world.finding();
    let (proof, shared) =
        (world.evidence(json!({"findingId": finding})), world.evidence(json!({"findingId": world.finding()})));
    let link = json!({"id": shared, "findingId": finding});
    world.run("evidenceFileLink", link.clone());
    world.step("findingResolve", &finding);
    world.member("AUDITOR").run("findingVerify", verdict(&finding, true));
    world.step("evidenceFileDelete", &world.evidence(json!({"findingId": finding})));
    let changes = || {
        [
            world.outcome("findingUpdate", json!({"id": finding, "rootCause": "Another"})),
            world.outcome("evidenceFileUpdate", json!({"id": proof, "description": "Another"})),
            world.try_step("evidenceFileDelete", &proof),
            world.outcome("evidenceFileUnlink", link.clone()),
        ]
    };
    assert_eq!(changes(), ["CONFLICT"; 4]);
    world.step("findingReopen", &finding);
    assert_eq!(changes(), ["OK"; 4]);
}

#[test]
fn an_assignee_does_not_regrade_and_what_an_approved_finding_repeats_stays() {
    let world = World::new();
    let (fixer, audit, earlier) =
        (world.member("CONTRIBUTOR"), world.audit_in(&world.standard(), "COMPLETED"), world.finding());
    let finding = world.finding_with(
        json!({"auditId": audit, "grade": "MAJOR", "assigneeId": fixer.user_id(), "repeatOfId": earlier}),
    );
    for softer in [json!({"id": finding, "grade": "MINOR"}), json!({"id": finding, "kind": "OPPORTUNITY"})] {
        assert_eq!(fixer.outcome("findingUpdate", softer), "FORBIDDEN");
    }
    world.member("AUDITOR").step("auditApprove", &audit);
    assert_eq!(world.try_step("findingDelete", &earlier), "CONFLICT");
}
