//! One file that serves many things, and links.

use crate::support::*;

fn files(reader: &Client, holder: &Value) -> Vec<String> {
    column(&reader.read(holder, "evidenceFiles { nodes { id } }")["evidenceFiles"], "id")
}

#[test]
fn a_file_is_stored_once_and_stays_while_anything_uses_it() {
    let world = World::new();
    let (home, audit) = (world.finding(), world.audit_in(&world.standard(), "IN_PROGRESS"));
    let (id, test, guest) =
        (world.evidence(json!({"findingId": home})), world.scoped_clause(&audit), world.guest(&audit, "OBSERVER"));
    let (link, download) =
        (json!({"id": id, "scopedClauseId": test}), || guest.get(&format!("/evidence/{}", text(&id))).status());
    assert_eq!(download(), 404);
    world.run("evidenceFileLink", link.clone());
    assert_eq!(world.outcome("evidenceFileLink", link.clone()), "NO_CHANGE");
    assert_eq!(
        (files(&guest, &test), download().as_u16(), world.db.count("evidence_contents")),
        (vec![text(&id)], 200, 1)
    );
    assert_eq!(
        guest.read(&id, "finding { id } uses { scopedClause { id } }"),
        json!({"finding": null, "uses": [{"scopedClause": {"id": test}}]})
    );

    assert_eq!(world.try_step("evidenceFileDelete", &id), "CONFLICT");
    world.step("findingDelete", &home);
    assert_has(world.complaints("recordPurge", json!({"id": home, "reason": "Because"})), &text(&test));
    world.pass_days(91);
    world.run("retentionRun", json!({}));
    assert_eq!(download(), 200);
    world.run("evidenceFileUnlink", link);
    assert_eq!((files(&guest, &test).len(), download().as_u16()), (0, 404));
    world.step("recordPurge", &home);
    assert_eq!(world.db.count("evidence_contents") + world.db.count("evidence_uses"), 0);
}

#[test]
fn evidence_can_be_a_link_and_can_run_out() {
    let world = World::new();
    let (finding, until) = (world.finding(), world.in_days(1)[..10].to_owned());
    let link = |url: &str| json!({"findingId": finding, "name": "Policy", "url": url, "validUntil": until});
    for url in ["javascript:alert(1)", "file:///policy", "policy", "https://me:secret@example.com/"] {
        assert_eq!(world.outcome("evidenceUrlAttach", link(url)), "INVALID", "{url}");
    }
    let made = world.ok("evidenceUrlAttach", link("https://example.com/policy"), "evidenceFile { id url isExpired }")["evidenceFile"].take();
    assert_eq!([&made["url"], &made["isExpired"]], [&json!("https://example.com/policy"), &json!(false)]);
    world.pass_days(2);
    assert_eq!(world.read(&made["id"], "isExpired")["isExpired"], true);
    let control = world.control(&[]);
    assert_has(world.warnings("evidenceFileLink", json!({"id": made["id"], "controlId": control})), &until);
    assert_eq!(files(&world, &control), [text(&made["id"])]);
    for holders in [json!({"id": made["id"]}), json!({"id": made["id"], "controlId": control, "findingId": finding})] {
        assert_has(world.complaints("evidenceFileLink", holders), "exactly one");
    }
}
