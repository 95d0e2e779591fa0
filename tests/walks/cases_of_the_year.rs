//! The cases of the mutations for participants, requests, fixes, controls and the next audit.

use crate::support::*;

/// The inputs of which a mutation takes only one. A case has null in all but the one that it uses.
pub fn alternative(c: &Client, pointer: &str) -> Value {
    let audit = || c.audit_in(&c.standard(), "PLANNED");
    match pointer {
        "/scopedClauseId" => c.scoped_clause(&audit()),
        "/evidenceRequestId" => c.evidence_request(&audit()),
        "/controlId" => c.control(&[]),
        _ => panic!("the case has no {pointer}"),
    }
}

fn on_finding(finding: Value, mut input: Value) -> Value {
    input["findingId"] = finding;
    ["scopedClauseId", "evidenceRequestId", "controlId"].iter().for_each(|other| input[other] = Value::Null);
    input
}

pub fn case(mutation: &str, c: &Client) -> Option<(&'static str, Value)> {
    let user = || c.member("CONTRIBUTOR").user_id();
    let because = |id: Value| json!({"id": id, "reason": "Because"});
    let after = |step: &str, id: Value| {
        c.step(step, &id);
        because(id)
    };
    let audit_in = |status: &str| {
        let standard = c.standard();
        (c.audit_in(&standard, status), standard["GT-1"].clone(), standard.id)
    };
    let request = || c.evidence_request(&audit_in("PLANNED").0);
    let answered = || c.make("evidenceRequestAnswer", json!({"id": request(), "answer": "Here"}));
    let comment = || c.make("auditCommentCreate", json!({"evidenceRequestId": request(), "body": "Seen"}));
    let evidence = || c.evidence(json!({"findingId": c.finding()}));
    Some(match mutation {
        "auditSetParticipant" => {
            ("CONTRIBUTOR", json!({"id": audit_in("PLANNED").0, "userId": user(), "role": "AUDITOR"}))
        }
        "auditRemoveParticipant" => {
            let audit = audit_in("PLANNED").0;
            ("CONTRIBUTOR", json!({"id": audit, "userId": c.guest(&audit, "OBSERVER").user_id()}))
        }
        "auditSendBack" => ("CONTRIBUTOR", because(audit_in("COMPLETED").0)),
        "auditAssignClauses" => {
            let (audit, clause, _) = audit_in("PLANNED");
            ("CONTRIBUTOR", json!({"id": audit, "clauseIds": [clause], "assigneeId": c.user_id()}))
        }
        "clauseTestRecordBatch" => {
            let (audit, clause, _) = audit_in("IN_PROGRESS");
            ("CONTRIBUTOR", json!({"auditId": audit, "tests": [{"clauseId": clause, "status": "DEFERRED"}]}))
        }
        "auditRollForward" => {
            let (audit, _, standard) = audit_in("PLANNED");
            let versions = json!([{"fromStandardId": standard, "toStandardId": c.standard().id}]);
            ("CONTRIBUTOR", json!({"id": audit, "name": "Next", "newVersions": versions}))
        }

        "evidenceRequestCreate" | "evidenceRequestUpdate" => {
            let (audit, clause, _) = audit_in("PLANNED");
            let mut input = json!({"title": "Keys", "assigneeId": user(), "clauseIds": [clause]});
            match mutation {
                "evidenceRequestCreate" => input["auditId"] = audit,
                _ => input["id"] = c.evidence_request(&audit),
            }
            ("CONTRIBUTOR", input)
        }
        "evidenceRequestImport" => (
            "CONTRIBUTOR",
            json!({"auditId": audit_in("PLANNED").0, "file": file("list.csv", "Request,Clause\nThe keys,GT-1")}),
        ),
        "evidenceRequestAnswer" => ("VIEWER", json!({"id": request(), "answer": "Here"})),
        "evidenceRequestAccept" | "evidenceRequestSendBack" => ("CONTRIBUTOR", because(answered())),
        "evidenceRequestDelete" => ("CONTRIBUTOR", because(request())),
        "evidenceRequestRestore" => ("CONTRIBUTOR", after("evidenceRequestDelete", request())),
        "auditCommentCreate" => {
            ("VIEWER", json!({"evidenceRequestId": request(), "scopedClauseId": null, "body": "Seen"}))
        }
        "auditCommentUpdate" => ("AUDITOR", json!({"id": comment(), "body": "Seen twice"})),
        "auditCommentDelete" => ("CONTRIBUTOR", because(comment())),
        "auditCommentRestore" => ("CONTRIBUTOR", after("auditCommentDelete", comment())),

        "evidenceFileAttach" => ("VIEWER", on_finding(c.finding(), json!({"file": file("a.txt", "a")}))),
        "evidenceUrlAttach" => {
            ("VIEWER", on_finding(c.finding(), json!({"url": "https://example.com/a", "name": "A"})))
        }
        "evidenceFileUpdate" => ("CONTRIBUTOR", json!({"id": evidence(), "validUntil": "2999-01-01"})),
        "evidenceFileLink" => ("VIEWER", on_finding(c.finding(), json!({"id": evidence()}))),
        "evidenceFileUnlink" => {
            let input = on_finding(c.finding(), json!({"id": evidence()}));
            c.run("evidenceFileLink", input.clone());
            ("CONTRIBUTOR", input)
        }

        "findingSetDueDate" => {
            ("CONTRIBUTOR", json!({"id": c.finding(), "dueAt": "2999-01-01T00:00:00Z", "reason": "Because"}))
        }
        "findingVerify" => {
            let finding = c.finding();
            c.member("CONTRIBUTOR").step("findingResolve", &finding);
            ("CONTRIBUTOR", json!({"id": finding, "isEffective": true, "notes": "Tried it"}))
        }
        "findingActionCreate" => (
            "VIEWER",
            json!({"findingId": c.finding(), "kind": "CORRECTION", "description": "Lock it", "ownerId": user()}),
        ),
        "findingActionUpdate" => ("VIEWER", json!({"id": c.action(&c.finding()), "ownerId": user()})),
        "findingActionDelete" => ("CONTRIBUTOR", because(c.action(&c.finding()))),
        "findingActionRestore" => ("CONTRIBUTOR", after("findingActionDelete", c.action(&c.finding()))),

        "controlCreate" => {
            ("CONTRIBUTOR", json!({"name": "Rounds", "ownerId": user(), "clauseIds": [c.standard()["GT-1"]]}))
        }
        "controlUpdate" => {
            ("CONTRIBUTOR", json!({"id": c.control(&[]), "ownerId": user(), "clauseIds": [c.standard()["GT-1"]]}))
        }
        "controlScheduleReview" => ("CONTRIBUTOR", json!({"id": c.control(&[]), "frequencyDays": 90})),
        "controlReview" | "controlDelete" => ("CONTRIBUTOR", because(c.control(&[]))),
        "controlRestore" => ("CONTRIBUTOR", after("controlDelete", c.control(&[]))),
        "applicabilitySet" => (
            "CONTRIBUTOR",
            json!({"clauseId": c.standard()["GT-1"], "isApplicable": false, "justification": "No gates"}),
        ),
        _ => return None,
    })
}
