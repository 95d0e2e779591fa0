//! Requests for evidence.

use crate::support::*;

#[test]
fn an_accepted_answer_is_fixed_and_its_files_serve_the_tests() {
    let world = World::new();
    let standard = world.standard();
    let audit = world.started_audit(&standard, &["GT-1", "GT-2"]);
    let asked =
        |clause: &Value| json!({"auditId": audit, "title": "Keys", "clauseIds": [clause], "dueAt": world.in_days(1)});
    assert_eq!(world.outcome("evidenceRequestCreate", asked(&world.standard()["GT-1"])), "OUT_OF_SCOPE");
    let request = world.make("evidenceRequestCreate", asked(&standard["GT-1"]));
    assert_eq!(
        ["evidenceRequestAnswer", "evidenceRequestAccept"].map(|step| world.try_step(step, &request)),
        ["INVALID", "INVALID_TRANSITION"]
    );
    world.pass_days(2);
    let overdue = || {
        world.read(&audit, "evidenceRequests(filter: {isOverdue: true}) { nodes { isOverdue } }")["evidenceRequests"]["nodes"].take()
    };
    assert_eq!(overdue(), json!([{"isOverdue": true}]));
    let id = world.evidence(json!({"evidenceRequestId": request}));
    world.step("evidenceRequestAnswer", &request);
    assert_eq!(overdue(), json!([]));
    assert_eq!(world.outcome("evidenceRequestSendBack", json!({"id": request, "reason": " "})), "REASON_REQUIRED");

    world.step("evidenceRequestAccept", &request);
    let tests = world.read(&audit, "clauses { nodes { evidenceRequests { status } evidenceFiles { totalCount } } }");
    assert_eq!(
        tests["clauses"]["nodes"],
        json!([
            {"evidenceRequests": [{"status": "ACCEPTED"}], "evidenceFiles": {"totalCount": 1}},
            {"evidenceRequests": [], "evidenceFiles": {"totalCount": 0}},
        ])
    );
    assert_eq!(
        [world.try_step("evidenceFileDelete", &id), world.try_step("evidenceRequestDelete", &request)],
        ["CONFLICT"; 2]
    );
    assert_eq!(
        world.outcome("evidenceFileAttach", json!({"evidenceRequestId": request, "file": file("b", "b")})),
        "CONFLICT"
    );
    world.step("evidenceRequestSendBack", &request);
    assert_eq!(
        world.read(&request, "status sendBackReason"),
        json!({"status": "SENT_BACK", "sendBackReason": "Because"})
    );
}

#[test]
fn a_request_waits_only_while_it_can_be_answered() {
    let world = World::new();
    let (audit, viewer) = (world.audit_in(&world.standard(), "IN_PROGRESS"), world.member("VIEWER"));
    let asked = json!({"auditId": audit, "title": "Keys", "assigneeId": viewer.user_id()});
    assert_has(world.warnings("evidenceRequestCreate", asked), "part of AUDITEE");
    let waiting =
        || viewer.query("waitingForMe { requestsToAnswer { totalCount } }")["requestsToAnswer"]["totalCount"].take();
    assert_eq!(waiting(), 1);
    world.step("auditCancel", &audit);
    assert_eq!(waiting(), 0);
}

#[test]
fn a_list_imports_once_and_a_bad_row_stops_it_whole() {
    let world = World::new();
    let audit = world.audit_in(&world.standard(), "PLANNED");
    world.named_member("Gate Keeper", "keeper@example.com", "CONTRIBUTOR");
    let list = "Prepared by client\n\nItem|Evidence requested|Control|Owner|Due date|Status\n\
                1|The list of keys|gt-01, GT-2|Gate Keeper|31/03/2031|Open\n2|The lamp log|LM-1 Lamps|Nobody Known|01/04/2031|Open";
    std::fs::write(world.path("list.xlsx"), workbook(&[("PBC", list)])).unwrap();
    let import = |more: &[&str]| {
        world.cli(&[&["import", "requests", "list.xlsx", "--audit", &text(&audit)], more].concat()).exits(0).stdout
    };
    assert_has(import(&["--dry-run"]), "Would import 2 requests");
    let said = import(&[]);
    ["Imported 2 requests", "Nobody Known", "not read"].iter().for_each(|part| assert_has(&said, part));
    assert_has(import(&[]), "Imported 0 requests; the audit had 2");

    let bad = file("bad.csv", "Request,Clause\nA new one,GT-1\nAnother,ZZ-9");
    let refusal = world.complaints("evidenceRequestImport", json!({"auditId": audit, "file": bad}));
    ["ow 3", "ZZ-9"].iter().for_each(|part| assert_has(&refusal, part));
    let requests = world.read(&audit, "evidenceRequests { nodes { title clauses { code } assignee { name } dueAt } }");
    assert_eq!(
        requests["evidenceRequests"]["nodes"],
        json!([
            {"title": "The list of keys", "clauses": [{"code": "GT-1"}, {"code": "GT-2"}], "assignee": {"name": "Gate Keeper"}, "dueAt": "2031-03-31T23:59:59+00:00"},
            {"title": "The lamp log", "clauses": [{"code": "LM-1"}], "assignee": null, "dueAt": "2031-04-01T23:59:59+00:00"},
        ])
    );
}

#[test]
fn a_code_without_its_letter_is_settled_by_the_heading_or_the_scope_and_a_guess_is_said() {
    let world = World::new();
    let iso = world.standard_by_id(world.make("standardInstall", json!({"code": "iso27001"})));
    for (heading, scope, codes, is_guess) in [
        ("Annex A control", &[][..], "A.5.1 A.8.2", false),
        ("ISO Clause", &[], "5.1 8.2", false),
        ("ISO Clause / Control", &["A.5.1", "8.2"], "8.2 A.5.1", true),
    ] {
        let audit = world.planned_audit(&iso, scope);
        let list = file("list.csv", format!("Document / Evidence requested,{heading}\nThe policies,5.1; 8.2"));
        let warnings = world.warnings("evidenceRequestImport", json!({"auditId": audit, "file": list}));
        let request =
            world.read(&audit, "evidenceRequests { nodes { clauses { code } } }")["evidenceRequests"]["nodes"][0]
                .take();
        assert_eq!(
            (&*column(&request["clauses"], "code").join(" "), warnings.contains("were taken as")),
            (codes, is_guess),
            "{heading}"
        );
    }
}

#[test]
fn an_answer_that_has_become_empty_is_not_accepted_and_completion_points_it_out() {
    let world = World::new();
    let standard = world.standard();
    let audit = world.audit_in(&standard, "IN_PROGRESS");
    let request = world.evidence_request(&audit);
    let id = world.evidence(json!({"evidenceRequestId": request}));
    world.step("evidenceRequestAnswer", &request);
    world.step("evidenceFileDelete", &id);
    assert_eq!(world.try_step("evidenceRequestAccept", &request), "CONFLICT");
    world.test_clause(&audit, &standard["GT-1"], "CONFORMING");
    assert_has(world.warnings("auditComplete", json!({"id": audit})), "not yet accepted");
}
