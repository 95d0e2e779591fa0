//! One year, told by a lead, an outside auditor, an auditee and a reviewer, each with their own token.

use crate::support::*;

#[test]
fn an_internal_audit_from_its_plan_to_the_next_one() {
    let world = World::new();
    let [lead, outsider, auditee, reviewer] =
        [("Lead", "AUDITOR"), ("Outsider", "GUEST"), ("Auditee", "GUEST"), ("Reviewer", "AUDITOR")]
            .map(|(name, role)| world.named_member(name, &format!("{name}@example.com"), role));
    let waiting = |who: &Client, list: &str| {
        who.query(&format!("waitingForMe {{ {list} {{ totalCount }} }}"))[list]["totalCount"].take()
    };
    world.run("settingsUpdate", json!({"requireVerificationToClose": true}));

    // In January the lead says what applies, and plans.
    let iso = lead.standard_by_id(lead.make("standardInstall", json!({"code": "iso27001"})));
    let [rights, backup, premises] = ["A.5.18", "A.8.13", "A.7.4"].map(|code| &iso[code]);
    lead.decide(premises, false, "No premises");
    lead.decide(rights, true, "Leavers could reach customers' data");
    lead.run(
        "controlCreate",
        json!({"name": "Leavers' checklist", "clauseIds": [rights], "implementation": "PARTLY_IMPLEMENTED"}),
    );
    let audit = lead.make(
        "auditCreate",
        json!({"name": "This year", "type": "INTERNAL", "objectives": "Be ready", "sites": ["Leeds"]}),
    );
    lead.run("auditScopeSet", json!({"id": audit, "standardId": iso.id, "scopeType": "PARTIAL", "clauseIds": [rights, backup, premises], "excludeNotApplicable": true}));
    assert_eq!(outsider.query("audits { totalCount }")["totalCount"], 0);
    lead.run(
        "auditSetParticipant",
        json!({"id": audit, "userId": outsider.user_id(), "role": "AUDITOR", "endsAt": world.in_days(200)}),
    );
    lead.take_on(&audit, &auditee, "AUDITEE");
    lead.run(
        "auditAssignClauses",
        json!({"id": audit, "clauseIds": [rights, backup], "assigneeId": outsider.user_id()}),
    );
    lead.step("auditStart", &audit);
    assert_eq!(waiting(&outsider, "clausesToTest"), 2);

    // The outsider asks for evidence, and gets it at the second try.
    let asked = json!({"auditId": audit, "title": "The leavers", "clauseIds": [rights], "assigneeId": auditee.user_id(), "dueAt": world.in_days(7)});
    let request = outsider.make("evidenceRequestCreate", asked);
    assert_eq!(waiting(&auditee, "requestsToAnswer"), 1);
    auditee.run("evidenceRequestAnswer", json!({"id": request, "answer": "There were 64"}));
    assert_eq!(auditee.try_step("evidenceRequestAccept", &request), "FORBIDDEN");
    outsider.run("evidenceRequestSendBack", json!({"id": request, "reason": "The list, please"}));
    let list = auditee.evidence(json!({"evidenceRequestId": request, "file": file("leavers.csv", "L-01")}));
    auditee.step("evidenceRequestAnswer", &request);
    assert_eq!([waiting(&auditee, "requestsToAnswer"), waiting(&outsider, "requestsToReview")], [0, 1]);
    outsider.step("evidenceRequestAccept", &request);
    assert_eq!(outsider.get(&format!("/evidence/{}", text(&list))).text().unwrap(), "L-01");

    // They test. Completion points out the failed test that has no finding, and the reviewer sends it back.
    outsider.run("clauseTestRecordBatch", json!({"auditId": audit, "tests": [
        {"clauseId": rights, "status": "TESTED", "result": "NONCONFORMING", "method": "TEST", "sample": {"population": 64, "size": 20, "exceptions": 3}},
        {"clauseId": backup, "status": "TESTED", "result": "CONFORMING"},
    ]}));
    assert_has(lead.warnings("auditComplete", json!({"id": audit})), "A.5.18");
    assert_eq!([waiting(&lead, "auditsToApprove"), waiting(&reviewer, "auditsToApprove")], [0, 1]);
    reviewer
        .run("auditSendBack", json!({"id": audit, "reason": "A finding is missing, and backups were not restored"}));
    outsider.test_clause(&audit, backup, "PARTLY_CONFORMING");
    let raise = |clause, grade| {
        outsider.finding_with(
            json!({"auditId": audit, "clauseIds": [clause], "grade": grade, "assigneeId": auditee.user_id()}),
        )
    };
    let (major, minor) = (raise(rights, "MAJOR"), raise(backup, "MINOR"));
    outsider.run("evidenceFileLink", json!({"id": list, "findingId": major}));
    assert_eq!(auditee.outcome("findingUpdate", json!({"id": major, "grade": "MINOR"})), "FORBIDDEN");
    lead.run("auditUpdate", json!({"id": audit, "conclusion": "Not ready yet"}));
    assert_eq!(lead.warnings("auditComplete", json!({"id": audit})), "");
    reviewer.step("auditApprove", &audit);
    lead.step("auditPublish", &audit);

    // In spring the auditee fixes the major one, twice.
    world.pass_days(60);
    outsider
        .run("findingSetDueDate", json!({"id": major, "dueAt": world.in_days(90), "reason": "The vendor needs time"}));
    auditee.run("findingUpdate", json!({"id": major, "rootCause": "Emails are missed"}));
    let planned = json!({"findingId": major, "kind": "CORRECTIVE_ACTION", "description": "Automate it", "ownerId": auditee.user_id()});
    let action = auditee.make("findingActionCreate", planned);
    assert_eq!([waiting(&auditee, "findings"), waiting(&auditee, "actions")], [2, 1]);
    auditee.run("findingActionUpdate", json!({"id": action, "status": "DONE"}));
    for (is_effective, status) in [(false, "REOPENED"), (true, "RESOLVED")] {
        auditee.step("findingResolve", &major);
        let verdict = json!({"id": major, "isEffective": is_effective, "notes": "Sampled ten leavers"});
        assert_eq!(auditee.outcome("findingVerify", verdict.clone()), "FORBIDDEN");
        assert_eq!(waiting(&outsider, "fixesToVerify"), 1);
        assert_eq!(outsider.ok("findingVerify", verdict, "finding { status }")["finding"]["status"], status);
    }
    assert_has(lead.complaints("auditClose", json!({"id": audit})), "F-2");
    let report = outsider.report("html", &audit);
    for part in [
        "Be ready",
        "Leeds",
        "Not ready yet",
        "Outsider",
        "Emails are missed",
        "Automate it",
        "Sampled ten leavers",
        "leavers.csv",
    ] {
        assert_has(&report, part);
    }

    // By the next January the outsider's access has ended, and the minor one is still open.
    world.pass_days(305);
    assert_eq!(outsider.read(&audit, "name"), Value::Null);
    let fields = "audit { id status participants { user { name } } evidenceRequests { nodes { title status } } \
                  clauses { nodes { result previous { result } } } earlierFindings { nodes { id } } } warnings";
    let mut rolled = lead.ok("auditRollForward", json!({"id": audit, "name": "Next year"}), fields);
    assert_has(&rolled["warnings"], "end date has passed");
    let next = rolled["audit"]["id"].take();
    assert_eq!(
        rolled["audit"],
        json!({
            "id": null, "status": "PLANNED", "participants": [{"user": {"name": "Auditee"}}],
            "evidenceRequests": {"nodes": [{"title": "The leavers", "status": "OPEN"}]},
            "clauses": {"nodes": [{"result": null, "previous": {"result": "NONCONFORMING"}}, {"result": null, "previous": {"result": "PARTLY_CONFORMING"}}]},
            "earlierFindings": {"nodes": [{"id": minor}]},
        })
    );
    lead.step("auditStart", &next);
    lead.test_clause(&next, rights, "CONFORMING");
    lead.test_clause(&next, backup, "NONCONFORMING");
    lead.finding_with(json!({"auditId": next, "clauseIds": [backup], "grade": "MAJOR", "repeatOfId": minor}));
    let compared =
        reviewer.query(&format!("auditComparison(fromId: {audit}, toId: {next}) {{ improved worsened same }}"));
    assert_eq!(compared, json!({"improved": 1, "worsened": 1, "same": 0}));
    assert_eq!(lead.table("findings", &next)[0]["Repeat of"], "F-2");
}
