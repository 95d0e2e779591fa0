//! A tenant with a row in every table, and something behind every field.

use crate::{
    library::editions::baseline,
    scans::reconciliation::{hit, report},
    support::*,
};

pub const PERSON: [&str; 2] = ["Canary Person", "canary@example.com"];
pub const REMOVAL_REASON: &str = "Canary misconduct";

/// Fills the first tenant, and returns ids of every type. All that is deleted in it is under a hold.
pub fn fill(c: &World) -> Vec<Value> {
    let (person, leaver) = (c.named_member(PERSON[0], PERSON[1], "ADMIN"), c.member("VIEWER").user_id());
    let (user, standard, next) = (person.user_id(), c.standard(), c.standard());
    person.run("settingsUpdate", json!({"slaLowDays": 100}));
    c.run("memberRemove", json!({"userId": leaver, "reason": REMOVAL_REASON}));
    c.run("clauseUpdate", json!({"id": next["GT-2"], "title": "Stand-ins"}));
    c.step("clauseDelete", &next["GT-10"]);
    c.run("clauseCreate", json!({"standardId": next.id, "code": "LM-9", "title": "Lens"}));
    c.run("standardScheduleReview", json!({"id": standard.id, "frequencyDays": 1}));
    let pair = json!({"sourceId": standard["GT-1"], "targetId": next["GT-1"], "relationship": "EQUAL"});
    let (mapping, team) = (c.make("clauseMappingCreate", pair), c.team());
    c.run("teamSetMember", json!({"id": team, "userId": user, "role": "OWNER"}));

    let earlier = person.started_audit(&standard, &["GT-1"]);
    let audit =
        person.ok("auditRollForward", json!({"id": earlier, "name": "Next"}), "audit { id }")["audit"]["id"].take();
    person.step("auditStart", &audit);
    let links = [&standard["GT-1"]];
    let finding = person.finding_with(
        json!({"auditId": audit, "clauseIds": links, "assigneeId": user, "teamId": team, "evidence": {"n": 1}}),
    );
    let (test, holds) = (c.scoped_clause(&audit), [c.hold(&audit), c.hold(&next.id)]);
    let (comment, file) = (person.comment(&finding), person.evidence(json!({"findingId": finding})));
    c.run("findingUpdate", json!({"id": finding, "evidence": {"n": 2}}));
    c.step("commentDelete", &c.comment(&finding));
    c.evidence(json!({"scopedClauseId": test}));
    let [participant, request, remark, action, control, decision] = work(c, &person, &standard, &audit, &finding);
    c.run("evidenceFileLink", json!({"id": file, "controlId": control}));
    for audit in [&earlier, &audit] {
        person.test_clause(audit, &standard["GT-1"], "NONCONFORMING");
        person.step("auditComplete", audit);
    }
    c.step("auditApprove", &audit);
    c.step("auditPublish", &audit);

    let (accepted, resolved) = (c.finding(), c.finding());
    c.run("findingAcceptRisk", json!({"id": accepted, "reason": "Because", "expiresAt": c.in_days(900)}));
    c.run("findingScheduleReview", json!({"id": accepted, "frequencyDays": 1}));
    c.step("findingResolve", &resolved);
    person.step("findingResolve", &finding);
    c.run("findingVerify", json!({"id": finding, "isEffective": false, "notes": "Tried it"}));
    person.run("findingVerify", json!({"id": resolved, "isEffective": true, "notes": "Tried it"}));
    let webhook = c.make("webhookCreate", json!({"url": format!("{}/healthz", c.url), "entityTypes": ["SCAN"]}));
    let rules = json!({"name": "app", "clauseRules": [{"tag": "x", "clauseId": standard["GT-1"]}]});
    let source = c.ok("scanSourceSet", rules, "scanSource { id }")["scanSource"]["id"].take();
    let scan = person.make("scanImport", json!({"source": "app", "file": report(&[hit("a.py", 1)])}));
    c.run("eventSchemaRegister", json!({"schemaType": "door", "schema": {"type": "object"}}));
    c.event(json!({"current": {"text": "long ".repeat(9_000)}}));
    // Its team has an anchor from here on.
    c.run("teamUpdate", json!({"id": team, "description": "Keeps the gates"}));
    c.run("logEntryErase", json!({"index": c.last_entry()["index"], "reason": "Because"}));

    let member =
        c.query(&format!("members(filter: {{email: {:?}}}) {{ nodes {{ id }} }}", PERSON[1]))["nodes"][0]["id"].take();
    let token = c.make("tokenCreate", json!({"name": "Spare", "userId": user}));
    let scope = c.read(&audit, "scope { id }")["scope"][0]["id"].take();
    let (tenant, base) = (c.query("viewer { tenant { id } }")["tenant"]["id"].take(), baseline(c, &standard));
    let mut ids = vec![standard["GT-1"].clone(), standard.id, next.id, audit, finding, user, tenant, test, scope, base];
    ids.extend([mapping, team, comment, file, source, scan, webhook, member, token]);
    ids.extend([participant, request, remark, action, control, decision, earlier]);
    ids.extend(holds.into_iter().chain(c.finding_ids().pop()));
    ids
}

/// A participant, an accepted request with a comment, an action, a control and a decision.
fn work(c: &Client, person: &Client, standard: &Standard, audit: &Value, finding: &Value) -> [Value; 6] {
    let (clause, user) = (&standard["GT-1"], person.user_id());
    c.take_on(audit, person, "AUDITOR");
    let participant = c.read(audit, "participants { id }")["participants"][0]["id"].take();
    let asked = json!({"auditId": audit, "title": "Keys", "clauseIds": [clause], "assigneeId": user});
    let request = person.make("evidenceRequestCreate", asked);
    person.evidence(json!({"evidenceRequestId": request}));
    person.step("evidenceRequestAnswer", &request);
    c.step("evidenceRequestAccept", &request);
    let remark = person.make("auditCommentCreate", json!({"evidenceRequestId": request, "body": "Seen"}));
    let sample = json!({"auditId": audit, "clauseId": clause, "status": "IN_PROGRESS", "sample": {"size": 3}});
    person.run("clauseTestRecord", sample);
    [
        participant,
        request,
        remark,
        person.action(finding),
        person.control(&[clause]),
        person.decide(clause, true, "Gates"),
    ]
}
