//! What each part in an audit may do there.

use crate::support::*;

const RESPONDING: &str = "evidenceRequestAnswer auditCommentCreate commentCreate evidenceUrlAttach findingUpdate:rootCause \
                          findingActionCreate findingTriage findingResolve";
const JUDGING: &str = "clauseTestRecord evidenceRequestCreate findingCreate findingUpdate:title findingUpdate:severity \
                       findingUpdate:grade findingLinkClauses findingSetDueDate findingVerify findingClose findingAcceptRisk findingDelete";
const MANAGING: &str = "findingUpdate:auditId auditUpdate auditSetParticipant auditRevert";

/// What a member with this role and part is not forbidden.
fn allowed(world: &World, role: &str, part: &str) -> String {
    let (member, standard) = (world.member(role), world.standard());
    let (audit, clause) = (world.audit_in(&standard, "IN_PROGRESS"), &standard["GT-1"]);
    world.take_on(&audit, &member, part);
    let finding = || world.finding_with(json!({"auditId": audit}));
    let is_allowed = |deed: &&str| {
        let (name, field) = deed.split_once(':').unwrap_or((deed, ""));
        let input = match name {
            "evidenceRequestAnswer" => json!({"id": world.evidence_request(&audit), "answer": "Here"}),
            "auditCommentCreate" => json!({"scopedClauseId": world.scoped_clause(&audit), "body": "Seen"}),
            "commentCreate" => json!({"findingId": finding(), "body": "Seen"}),
            "evidenceUrlAttach" => json!({"findingId": finding(), "name": "A", "url": "https://example.com"}),
            "findingActionCreate" => json!({"findingId": finding(), "kind": "CORRECTION", "description": "Lock it"}),
            "clauseTestRecord" => json!({"auditId": audit, "clauseId": clause, "status": "DEFERRED"}),
            "evidenceRequestCreate" => json!({"auditId": audit, "title": "Keys"}),
            "findingCreate" => json!({"auditId": audit, "title": "T", "severity": "LOW"}),
            "findingUpdate" if field == "auditId" => json!({"id": finding(), "auditId": null}),
            "findingUpdate" => json!({"id": finding(), field: if field == "grade" { "MINOR" } else { "LOW" }}),
            "findingLinkClauses" => json!({"id": finding(), "clauseIds": [clause]}),
            "findingSetDueDate" => json!({"id": finding(), "dueAt": world.in_days(9), "reason": "Because"}),
            "findingVerify" => {
                json!({"id": world.make("findingResolve", json!({"id": finding(), "reason": "Fixed"})), "isEffective": true, "notes": "Tried"})
            }
            "auditUpdate" => json!({"id": audit, "conclusion": "Fine"}),
            "auditSetParticipant" => json!({"id": audit, "userId": world.user_id(), "role": "OBSERVER"}),
            "auditRevert" => json!({"id": audit, "reason": "Because"}),
            _ => json!({"id": finding(), "reason": "Because"}),
        };
        let outcome = member.outcome(name, input);
        assert!(["OK", "FORBIDDEN"].contains(&&*outcome), "{deed} as {role} and {part}: {outcome}");
        outcome == "OK"
    };
    [RESPONDING, JUDGING, MANAGING]
        .iter()
        .flat_map(|deeds| deeds.split_whitespace())
        .filter(is_allowed)
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn a_part_gives_its_rights_and_an_auditee_never_judges_whatever_their_role() {
    let world = World::new();
    for (role, part, expected) in [
        ("GUEST", "OBSERVER", &[][..]),
        ("GUEST", "AUDITEE", &[RESPONDING]),
        ("GUEST", "AUDITOR", &[RESPONDING, JUDGING]),
        ("VIEWER", "AUDITOR", &[RESPONDING, JUDGING]),
        ("AUDITOR", "OBSERVER", &[RESPONDING, JUDGING, MANAGING]),
        ("AUDITOR", "AUDITEE", &[RESPONDING]),
        ("ADMIN", "AUDITEE", &[RESPONDING, "auditSetParticipant"]),
    ] {
        assert_eq!(allowed(&world, role, part), expected.join(" "), "{role} as {part}");
    }
}

#[test]
fn the_steps_on_offer_and_bulk_changes_follow_the_part_in_each_audit() {
    let world = World::new();
    let (member, [judged, other]) =
        (world.member("AUDITOR"), [(); 2].map(|()| world.audit_in(&world.standard(), "PLANNED")));
    world.take_on(&judged, &member, "AUDITEE");
    let ids = [&judged, &other].map(|audit| world.finding_with(json!({"auditId": audit})));
    let steps = |id| member.read(id, "allowedTransitions")["allowedTransitions"].take();
    assert_eq!([steps(&judged), steps(&ids[0])], [json!([]), json!(["TRIAGED", "RESOLVED"])]);
    assert!(items(&steps(&ids[1])).contains(&json!("CLOSED")) && items(&steps(&other)).contains(&json!("IN_PROGRESS")));
    let closed = member.ok(
        "findingBulkTransition",
        json!({"ids": ids, "to": "CLOSED", "reason": "Because"}),
        "results { userErrors { code } }",
    );
    assert_eq!(column(&closed["results"], "userErrors.0.code"), ["FORBIDDEN", "null"]);
}

#[test]
fn an_approved_audit_keeps_its_team_while_access_goes_on_changing() {
    let world = World::new();
    let audit = world.audit_in(&world.standard(), "COMPLETED");
    let outsider = world.named_member("Outside Auditor", "outside@example.com", "GUEST");
    world.take_on(&audit, &outsider, "AUDITOR");
    world.member("AUDITOR").step("auditApprove", &audit);
    let late = json!({"id": audit, "userId": world.guest(&audit, "OBSERVER").user_id(), "role": "AUDITOR"});
    assert_eq!(world.outcome("auditSetParticipant", late), "CONFLICT");
    world.run("memberRemove", json!({"userId": outsider.user_id()}));
    assert_eq!(
        world.read(&audit, "participants { role } approvedParticipants { user { name } }"),
        json!({"participants": [{"role": "OBSERVER"}], "approvedParticipants": [{"user": {"name": "Outside Auditor"}}]})
    );
    assert_has(world.report("html", &audit), "Outside Auditor");
}
