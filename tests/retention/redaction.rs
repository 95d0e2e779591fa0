//! Redacting a field that can no longer be edited.

use crate::{retention::erasure::stored, support::*};

fn redact(c: &Client, id: &Value, field: &str, words: Option<&str>) -> String {
    c.outcome("recordRedact", json!({"id": id, "field": field, "text": words, "reason": "Typedname asked"}))
}

#[test]
fn a_name_goes_from_an_approved_audit_a_lifted_hold_and_the_workspaces_log() {
    let world = World::new();
    let standard = world.standard();
    let audit = world.started_audit(&standard, &["GT-1"]);
    let input = json!({"auditId": audit, "title": "Typedname left the gate open", "evidence": {"by": "Typedname"}});
    let (finding, test) = (world.with_header("Idempotency-Key", "k").finding_with(input), world.scoped_clause(&audit));
    world.step("findingTriage", &finding);
    world.run(
        "clauseTestRecord",
        json!({"auditId": audit, "clauseId": standard["GT-1"], "status": "DEFERRED", "notes": "Typedname is away"}),
    );
    world.complete_and_approve(&audit);
    let hold = world.make("legalHoldPlace", json!({"recordId": audit, "reason": "Typedname sues"}));
    let tenant = world.make("tenantCreate", json!({"name": "Typedname Ltd"}));
    assert_eq!(
        [(&finding, "title"), (&hold, "reason")].map(|(id, field)| redact(&world, id, field, None)),
        ["LEGAL_HOLD"; 2]
    );
    world.step("legalHoldLift", &hold);

    for (id, field) in
        [(&finding, "title"), (&finding, "evidence"), (&test, "notes"), (&hold, "reason"), (&tenant, "name")]
    {
        assert_eq!(redact(&world, id, field, Some("Typedname")), "OK", "{field}");
        assert_eq!(redact(&world, id, field, Some("Typedname")), "NO_CHANGE", "{field}");
    }
    assert!(!stored(&world).to_lowercase().contains("typedname"));
    assert_eq!(
        world.read(&finding, "title evidence"),
        json!({"title": "[redacted] left the gate open", "evidence": {"by": "[redacted]"}})
    );
    assert_has(world.report("html", &audit), "[redacted] is away");
    let entry = &world.entries(json!({"entityId": test}))[0];
    assert_eq!(
        (&entry["action"], &entry["details"]["entitySpecific"]["redactedField"]),
        (&json!("ERASE"), &json!("notes"))
    );
    world.step("findingResolve", &finding);
    crate::log::entries::assert_details_fit_their_schema(&world);
}

#[test]
fn a_whole_field_goes_with_all_that_it_has_been_and_stays_checked() {
    let mut world = World::new();
    let finding = world.finding_with(json!({"description": "Typedname did it"}));
    world.run("findingUpdate", json!({"id": finding, "description": "Othername did it"}));
    assert_has(
        world.complaints("recordRedact", json!({"id": finding, "field": "status", "reason": "No"})),
        "title, description",
    );
    world.run("recordRedact", json!({"id": finding, "field": "description", "reason": "Asked for"}));
    assert_eq!(world.read(&finding, "description")["description"], "[redacted]");
    assert!(["typedname", "othername"].iter().all(|name| !stored(&world).to_lowercase().contains(name)));
    world.cli(&["verify"]).exits(0);
    world.drop_guards();
    world.db.sql("UPDATE findings SET description = 'Nobody did it'");
    assert_eq!(column(&json!(crate::log::tampering::problems(&world, &[])), "field"), ["description"]);
}

#[test]
fn a_body_in_the_workspaces_log_is_erased_by_a_workspace_admin() {
    let world = World::new();
    let tenant = world.query("viewer { tenant { id } }")["tenant"]["id"].take();
    world.run("tenantRename", json!({"id": tenant, "name": "One", "reason": "Typedname said so"}));
    let index =
        world.query(r#"workspaceLog(filter: {action: "UPDATE"}) { nodes { index } }"#)["nodes"][0]["index"].take();
    world.run("tenantRename", json!({"id": tenant, "name": "Two"}));
    let input = json!({"index": index, "inWorkspaceLog": true, "reason": "A name"});
    assert_eq!(
        [&world.member("ADMIN"), &world].map(|c| c.outcome("logEntryErase", input.clone())),
        ["FORBIDDEN", "OK"]
    );
    assert!(!stored(&world).contains("Typedname"));
}

#[test]
fn copies_of_a_field_go_with_it_and_an_approved_wording_is_redacted_by_itself() {
    let world = World::new();
    let (standard, finding) = (world.standard(), world.finding_with(json!({"evidence": {"by": "Typedname"}})));
    world.hold(&world.team());
    world.run("findingUpdate", json!({"id": finding, "evidence": null}));
    world.run("clauseUpdate", json!({"id": standard["GT-1"], "title": "Ask Typedname"}));
    let (audit, planned) = (world.started_audit(&standard, &["GT-1"]), world.started_audit(&standard, &["LM-1"]));
    for (audit, code) in [(&audit, "GT-1"), (&planned, "LM-1")] {
        world.test_clause(audit, &standard[code], "CONFORMING");
    }
    world.complete_and_approve(&audit);
    world.run("auditUpdate", json!({"id": planned, "name": "Audit of Typedname"}));
    world.step("auditRevert", &planned);
    world.with_header("Idempotency-Key", "k").step("clauseDelete", &standard["LM-1"]);

    let scope = world.read(&audit, "scope { id }")["scope"][0]["id"].take();
    assert_eq!(redact(&world, &scope, "approvedWording", None), "INVALID");
    for (id, field) in
        [(&finding, "evidence"), (&standard["GT-1"], "title"), (&scope, "approvedWording"), (&planned, "name")]
    {
        assert_eq!(redact(&world, id, field, Some("Typedname")), "OK", "{field}");
    }
    assert_has(world.report("csv?table=tests", &audit), "Ask [redacted]");
    assert!(!stored(&world).to_lowercase().contains("typedname"));
}
