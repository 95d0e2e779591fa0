//! Who may approve an audit, and what its approval seals.

use crate::{
    scans::reconciliation::{hit, report, scan_with},
    support::*,
};

fn tested(c: &Client, standard: &Standard) -> Value {
    let audit = c.started_audit(standard, &["GT-1"]);
    c.test_clause(&audit, &standard["GT-1"], "NONCONFORMING");
    audit
}

/// An audit's reports, without what differs from one export to the next.
fn reports(c: &Client, audit: &Value) -> Vec<String> {
    let passing = regex::Regex::new(r"[0-9a-f]{8}-[0-9a-f-]{27}|[0-9a-f]{64}|[\w+/]{40,}=*|[\d:.T-]+Z?").unwrap();
    let kinds = ["html", "csv", "csv?table=tests", "csv?table=applicability", "oscal-results", "poam"];
    kinds.map(|kind| passing.replace_all(&c.report(kind, audit).replace("&#x2f;", "/"), "").into_owned()).into()
}

#[test]
fn its_findings_keep_their_evidence_and_links_and_take_proof_of_the_fix() {
    let world = World::new();
    let (standard, worker) = (world.standard(), world.member("CONTRIBUTOR"));
    let audit = tested(&world, &standard);
    let finding = world.finding_with(json!({"auditId": audit, "clauseIds": [standard["GT-1"]], "evidence": {"n": 1}}));
    let [kept, dropped] = [(); 2].map(|()| worker.evidence(json!({"findingId": finding})));
    worker.step("evidenceFileDelete", &dropped);
    world.complete_and_approve(&audit);
    for (mutation, input) in [
        ("findingUpdate", json!({"id": finding, "evidence": {"n": 2}})),
        ("findingLinkClauses", json!({"id": finding, "clauseIds": [standard["LM-1"]]})),
        ("findingLinkClauses", json!({"id": finding, "clauseIds": [standard["GT-1"]], "notes": "Or not"})),
        ("findingUnlinkClauses", json!({"id": finding, "clauseIds": [standard["GT-1"]]})),
        ("evidenceFileDelete", json!({"id": kept})),
        ("evidenceFileRestore", json!({"id": dropped})),
    ] {
        assert_has(worker.complaints(mutation, input.clone()), "The audit has been approved");
        assert_eq!(world.outcome(mutation, input), "CONFLICT", "{mutation}");
    }
    let proof = worker.evidence(json!({"findingId": finding}));
    worker.step("evidenceFileDelete", &proof);
    worker.step("evidenceFileRestore", &proof);
    worker.run("findingUpdate", json!({"id": finding, "correctiveAction": "Lock it"}));
    worker.comment(&finding);
    worker.run("findingBulkTransition", json!({"ids": [finding], "to": "RESOLVED", "reason": "Locked"}));
    assert_eq!(world.read(&finding, "status")["status"], "RESOLVED");
}

#[test]
fn a_scan_moves_its_findings_on_and_changes_nothing_that_is_judged() {
    let world = World::new();
    let standard = world.standard();
    let (audit, scan) =
        (tested(&world, &standard), |results: &[Value]| scan_with(&world, json!({"file": report(results)})));
    scan(&[hit("a.py", 1)]);
    let finding = world.finding_ids().remove(0);
    world.run("findingUpdate", json!({"id": finding, "auditId": audit}));
    world.complete_and_approve(&audit);
    let judged = || world.read(&finding, "title description severity evidence clauses { id }");
    let (before, mut changed) = (judged(), hit("a.py", 9));
    (changed["level"], changed["message"]) = (json!("error"), json!({"text": "Never use eval"}));
    world.run(
        "scanSourceSet",
        json!({"name": "app", "clauseRules": [{"ruleId": "eval", "clauseId": standard["GT-1"]}]}),
    );
    assert_eq!([scan(&[changed.clone()]), scan(&[]), scan(&[changed])], [[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]);
    assert_eq!(judged(), before);
}

fn edit_library(c: &Client, standard: &Standard, [in_scope, linked, spare]: [&Value; 3]) {
    c.run("standardUpdate", json!({"id": standard.id, "name": "Renamed", "shortName": "Short"}));
    c.run("clauseCreate", json!({"standardId": standard.id, "code": "ZZ", "title": "Added"}));
    c.run("clauseUpdate", json!({"id": in_scope, "metadata": {"oscalId": "changed"}}));
    c.run("clauseUpdate", json!({"id": linked, "code": "YY", "title": "Changed", "description": "Changed"}));
    c.step("clauseDelete", spare);
    c.step("recordPurge", spare);
}

#[test]
fn its_report_keeps_the_words_that_it_was_approved_with() {
    let world = World::new();
    let standard = world.standard();
    let (audit, draft) = (tested(&world, &standard), tested(&world, &standard));
    world.finding_with(json!({"auditId": audit, "clauseIds": [standard["LM-1"]]}));
    world.complete_and_approve(&audit);
    world.step("auditPublish", &audit);
    let before = reports(&world, &audit);
    edit_library(&world, &standard, ["GT-1", "LM-1", "GT-2"].map(|code| &standard[code]));
    assert_eq!(reports(&world, &audit), before);
    assert_has(world.report("csv?table=applicability", &draft), "Added");
    let wording = |audit| {
        world.read(audit, "scope { approvedWording { clauses { code } } }")["scope"][0]["approvedWording"].take()
    };
    assert_eq!(
        column(&wording(&audit)["clauses"], "code"),
        ["GT", "GT-1", "GT-1(1)", "GT-1(2)", "GT-10", "GT-2", "LM", "LM-1"]
    );
    assert_eq!(wording(&draft), Value::Null);
}

#[test]
fn so_does_one_that_the_first_release_approved() {
    let world = crate::upgrade::first_release();
    let audit = world.query("audits(filter: {isPublished: true}) { nodes { id scope { standard { id } } } }")["nodes"]
        [0]
    .take();
    let (standard, before) = (&audit["scope"][0]["standard"]["id"], reports(&world, &audit["id"]));
    world.run("clauseCreate", json!({"standardId": standard, "code": "ZZ", "title": "Added"}));
    world.run("standardUpdate", json!({"id": standard, "name": "Renamed", "shortName": "Short"}));
    assert_eq!(reports(&world, &audit["id"]), before);
}

#[test]
fn nobody_who_led_it_in_progress_approves_it_even_once_the_log_has_forgotten() {
    let world = World::new();
    let (standard, [planner, first, second]) = (world.standard(), [(); 3].map(|()| world.member("AUDITOR")));
    let audit = planner.planned_audit(&standard, &["GT-1"]);
    world.run("auditUpdate", json!({"id": audit, "leadId": first.user_id()}));
    world.step("auditStart", &audit);
    world.step("auditRevert", &audit);
    world.run("auditUpdate", json!({"id": audit, "leadId": second.user_id()}));
    world.step("auditStart", &audit);
    second.run("auditUpdate", json!({"id": audit, "leadId": null}));
    second.test_clause(&audit, &standard["GT-1"], "CONFORMING");
    second.step("auditComplete", &audit);
    world.pass_days(8 * 365);
    world.run("retentionRun", json!({}));
    assert_eq!([first, second, planner].map(|c| c.try_step("auditApprove", &audit)), ["CONFLICT", "CONFLICT", "OK"]);
    assert!(!world.report("html", &audit).contains("also recorded tests"));
}

#[test]
fn a_tester_approves_only_if_the_settings_allow_it_and_the_report_says_so() {
    let world = World::new();
    let (standard, tester) = (world.standard(), world.member("AUDITOR"));
    let audit = world.started_audit(&standard, &["GT-1"]);
    tester.test_clause(&audit, &standard["GT-1"], "NONCONFORMING");
    world.test_clause(&audit, &standard["GT-1"], "CONFORMING");
    world.step("auditComplete", &audit);
    assert_eq!(world.query("settings { testersCannotApprove }")["testersCannotApprove"], false);
    for (is_barred, outcome) in [(true, "CONFLICT"), (false, "OK")] {
        world.run("settingsUpdate", json!({"testersCannotApprove": is_barred}));
        assert_eq!(tester.try_step("auditApprove", &audit), outcome);
    }
    assert_eq!(world.read(&audit, "approverTested")["approverTested"], true);
    for kind in ["html", "oscal-results"] {
        assert_has(world.report(kind, &audit), "The approver also recorded tests");
    }
}

#[test]
fn only_an_admin_deletes_it() {
    let world = World::new();
    let lead = world.member("AUDITOR");
    let audit = tested(&lead, &world.standard());
    lead.step("auditComplete", &audit);
    world.step("auditApprove", &audit);
    let denied = world.logged_by(|| assert_eq!(lead.try_step("auditDelete", &audit), "FORBIDDEN"));
    assert_eq!(column(&json!(denied), "outcome"), ["DENIED"]);
    for mutation in ["auditDelete", "auditRestore", "auditDelete", "recordPurge"] {
        world.step(mutation, &audit);
    }
    assert_eq!(world.db.count("approved_wordings"), 0);
}
