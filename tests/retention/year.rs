//! The past, erasure, subject access, holds and purges reach the records of an audit's year.

use crate::{retention::erasure::stored, support::*};

/// An audit in which a guest has answered a request, commented and given an action, each with the word `Canary`.
fn scene(world: &World) -> (Client, [Value; 5]) {
    let audit = world.audit_in(&world.standard(), "PLANNED");
    let guest = world.named_member("Outside Person", "outside@example.com", "GUEST");
    world.take_on(&audit, &guest, "AUDITEE");
    let (request, finding) = (world.evidence_request(&audit), world.finding_with(json!({"auditId": audit})));
    guest.evidence(json!({"evidenceRequestId": request}));
    guest.run("evidenceRequestAnswer", json!({"id": request, "answer": "Canary answer"}));
    let remark = guest.make("auditCommentCreate", json!({"evidenceRequestId": request, "body": "Canary remark"}));
    let action =
        json!({"findingId": finding, "kind": "CORRECTION", "description": "Canary action", "ownerId": guest.user_id()});
    let action = guest.make("findingActionCreate", action);
    (guest, [audit, request, finding, remark, action])
}

#[test]
fn the_past_has_the_team_the_requests_the_actions_and_the_controls() {
    let world = World::new();
    let ((guest, [audit, request, finding, _, action]), standard) = (scene(&world), world.standard());
    let (clause, control) = (&standard["GT-1"], world.control(&[&standard["GT-1"]]));
    world.decide(clause, true, "Gates");
    let ask = |as_of: &str| {
        let mut reply = world.send(&format!(
            "{{ audit(id: {audit} {as_of}) {{ participants {{ role }} evidenceRequests {{ nodes {{ status audit {{ name }} }} }} }} \
               evidenceRequest(id: {request} {as_of}) {{ answer audit {{ name }} }} finding(id: {finding} {as_of}) {{ actions {{ status }} }} \
               control(id: {control} {as_of}) {{ implementation clauses {{ code }} }} \
               clause(id: {clause}) {{ applicability{} {{ justification }} }} }}",
            if as_of.is_empty() { String::new() } else { format!("({as_of})") }
        ), json!({}));
        assert!(reply.get("errors").is_none(), "{reply}");
        reply["data"].take()
    };
    let (before, then) = (ask(""), format!("asOf: {:?}", world.in_days(0)));
    guest.run("evidenceRequestAnswer", json!({"id": request, "answer": "Another"}));
    guest.run("findingActionUpdate", json!({"id": action, "status": "DONE"}));
    world.step("evidenceRequestAccept", &request);
    world.run("auditRemoveParticipant", json!({"id": audit, "userId": guest.user_id()}));
    world.run("auditUpdate", json!({"id": audit, "name": "Renamed"}));
    world.run("controlUpdate", json!({"id": control, "implementation": "PLANNED", "clauseIds": []}));
    world.decide(clause, false, "No gates");
    assert!(ask("").as_object().unwrap().iter().all(|(field, now)| *now != before[field]));
    assert_eq!(ask(&then), before);

    let types = column(&world.read(&audit, "history { nodes { entityType } }")["history"], "entityType");
    ["AuditParticipant", "EvidenceRequest", "AuditComment", "EvidenceFile"]
        .iter()
        .for_each(|kind| assert_has(types.join(" "), kind));
}

#[test]
fn a_guest_gets_their_own_words_and_can_be_erased() {
    let world = World::new();
    let (guest, [audit, request, _, remark, action]) = scene(&world);
    let user = guest.user_id();
    let export = world.query(&format!("subjectAccessExport(userId: {user})"));
    ["Canary answer", "Canary remark", "AUDITEE", &text(&action)]
        .iter()
        .for_each(|part| assert_has(&export["records"], part));
    for (id, field) in [(&request, "answer"), (&remark, "body"), (&action, "description")] {
        world.run("recordRedact", json!({"id": id, "field": field, "text": "Canary", "reason": "Because"}));
    }
    world.run("userErase", json!({"id": user, "reason": "Because"}));
    assert_eq!(world.read(&audit, "participants { id }")["participants"], json!([]));
    let left = stored(&world);
    assert!(["Canary", "Outside Person", "outside@example.com"].iter().all(|word| !left.contains(word)));
}

#[test]
fn a_purge_takes_all_that_an_audit_or_a_control_has_unless_a_part_is_held() {
    let world = World::new();
    let (_, [audit, request, finding, ..]) = scene(&world);
    let control =
        world.make("controlCreate", json!({"name": "Canary control", "clauseIds": [world.standard()["GT-1"]]}));
    world.evidence(json!({"controlId": control}));
    let next = world.ok("auditRollForward", json!({"id": audit, "name": "Next"}), "audit { id }")["audit"]["id"].take();
    let hold = world.hold(&request);
    for (step, id) in [
        ("findingDelete", &finding),
        ("recordPurge", &finding),
        ("controlDelete", &control),
        ("recordPurge", &control),
        ("auditDelete", &audit),
    ] {
        world.step(step, id);
    }
    assert_eq!(world.try_step("recordPurge", &audit), "LEGAL_HOLD");
    world.step("legalHoldLift", &hold);
    world.step("recordPurge", &audit);
    assert!(!stored(&world).contains("Canary"));
    let tables = [
        "audit_participants",
        "evidence_requests",
        "audit_comments",
        "finding_actions",
        "control_links",
        "evidence_contents",
    ];
    assert_eq!(tables.map(|table| world.db.count(table)), [1, 1, 0, 0, 0, 0]);
    assert_eq!(
        world.read(&next, "previous { id } earlierFindings { totalCount }"),
        json!({"previous": null, "earlierFindings": {"totalCount": 0}})
    );
}
