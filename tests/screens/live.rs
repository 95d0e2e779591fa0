//! The subscriptions of live views.

use crate::support::*;

#[test]
fn a_guest_follows_an_audits_tests_and_requests_and_goes_on_from_an_index() {
    let world = World::new();
    let standard = world.standard();
    let [audit, other] = [(); 2].map(|()| world.started_audit(&standard, &["GT-1", "GT-2"]));
    let (guest, start) = (world.guest(&audit, "AUDITOR"), world.log_size());
    let tests = |from: i64| {
        let fields = "index action scopedClauses { clause { code } } audit { progress { done } }";
        guest.subscribe(&format!("subscription {{ testChanged(auditId: {audit}, fromIndex: {from}) {{ {fields} }} }}"))
    };
    let mut socket = tests(start);
    world.test_clause(&other, &standard["GT-1"], "CONFORMING");
    world.evidence_request(&other);
    world.run("auditUpdate", json!({"id": audit, "name": "Renamed"}));
    world.test_clause(&audit, &standard["GT-2"], "CONFORMING");
    let request = world
        .make("evidenceRequestCreate", json!({"auditId": audit, "title": "Keys", "clauseIds": [standard["GT-1"]]}));
    world.run(
        "auditAssignClauses",
        json!({"id": audit, "clauseIds": [standard["GT-1"], standard["GT-2"]], "assigneeId": guest.user_id()}),
    );
    world.get(&format!("/evidence/{}", text(&world.evidence(json!({"evidenceRequestId": request})))));
    ["evidenceRequestAnswer", "evidenceRequestAccept"].iter().for_each(|step| world.step(step, &request));
    world.run("auditCommentCreate", json!({"scopedClauseId": world.scoped_clause(&audit), "body": "Seen"}));

    let events = [(); 4].map(|()| socket.event());
    let told = |event: &Value| {
        let mut codes = column(&event["scopedClauses"], "clause.code");
        codes.sort();
        format!("{} {}", text(&event["action"]), codes.join(" "))
    };
    assert_eq!(events.each_ref().map(told), ["TEST GT-2", "ASSIGN GT-1 GT-2", "ACCEPT GT-1", "CREATE GT-1"]);
    assert_eq!(events[0]["audit"]["progress"]["done"], 1);
    assert_eq!(tests(events[1]["index"].as_i64().unwrap() + 1).event(), events[2]);

    let requests = |audit: &Value| {
        let fields = "action evidenceRequests { id }";
        guest.subscribe(&format!(
            "subscription {{ evidenceRequestChanged(auditId: {audit}, fromIndex: {start}) {{ {fields} }} }}"
        ))
    };
    let mut socket = requests(&audit);
    for action in ["CREATE", "CREATE", "ANSWER", "ACCEPT"] {
        assert_eq!(socket.event(), json!({"action": action, "evidenceRequests": [{"id": request}]}));
    }
    assert_has(requests(&other).receive(), "NOT_FOUND");
}

#[test]
fn the_viewer_hears_of_work_that_comes_and_goes_and_not_of_anothers() {
    let world = World::new();
    let standard = world.standard();
    let audit = world.started_audit(&standard, &["GT-1"]);
    let [viewer, other] = [(); 2].map(|()| world.guest(&audit, "AUDITEE"));
    let (me, them) = (viewer.user_id(), other.user_id());
    let lists = "findings { totalCount } requestsToAnswer { totalCount } requestsToReview { totalCount } actions { totalCount } \
                 fixesToVerify { totalCount } auditsToApprove { totalCount } clausesToTest { totalCount }";
    let follow = |reader: &Client| {
        let fields = format!("action record {{ id }} waitingForMe {{ {lists} }}");
        reader.subscribe(&format!(
            "subscription {{ waitingForMeChanged(fromIndex: {}) {{ {fields} }} }}",
            world.log_size()
        ))
    };
    let heard = |socket: &mut Socket, (action, id): (&str, &Value), (list, count): (&str, u64)| {
        let event = socket.event();
        assert_eq!((&event["action"], &event["record"]["id"]), (&json!(action), id));
        assert_eq!(event["waitingForMe"][list]["totalCount"], count, "{list} after {action}");
    };
    let (finding, mut socket) = (world.finding_with(json!({"auditId": audit})), follow(&viewer));
    world.finding_with(json!({"auditId": audit, "assigneeId": them}));
    world.run("evidenceRequestCreate", json!({"auditId": audit, "title": "Theirs", "assigneeId": them}));
    world.finding_with(json!({"assigneeId": me}));
    for (user, count) in [(&me, 1), (&them, 0)] {
        world.run("findingAssign", json!({"id": finding, "assigneeId": user}));
        heard(&mut socket, ("ASSIGN", &finding), ("findings", count));
    }
    let action = world.make(
        "findingActionCreate",
        json!({"findingId": finding, "kind": "CORRECTION", "description": "D", "ownerId": me}),
    );
    heard(&mut socket, ("CREATE", &action), ("actions", 1));
    let request = world.make("evidenceRequestCreate", json!({"auditId": audit, "title": "Mine", "assigneeId": me}));
    heard(&mut socket, ("CREATE", &request), ("requestsToAnswer", 1));

    let (auditor, approver) = (world.guest(&audit, "AUDITOR"), world.member("AUDITOR"));
    let (mut reviews, mut approvals) = (follow(&auditor), follow(&approver));
    viewer.run("evidenceRequestAnswer", json!({"id": request, "answer": "Here"}));
    heard(&mut socket, ("ANSWER", &request), ("requestsToAnswer", 0));
    heard(&mut reviews, ("ANSWER", &request), ("requestsToReview", 1));
    other.step("findingResolve", &finding);
    heard(&mut reviews, ("RESOLVE", &finding), ("fixesToVerify", 1));
    world.run(
        "auditAssignClauses",
        json!({"id": audit, "clauseIds": [standard["GT-1"]], "assigneeId": auditor.user_id()}),
    );
    heard(&mut reviews, ("ASSIGN", &audit), ("clausesToTest", 1));
    world.test_clause(&audit, &standard["GT-1"], "CONFORMING");
    heard(&mut reviews, ("TEST", &world.scoped_clause(&audit)), ("clausesToTest", 0));
    world.step("auditComplete", &audit);
    heard(&mut approvals, ("COMPLETE", &audit), ("auditsToApprove", 1));
}

#[test]
fn a_guest_hears_that_tests_have_left_the_scope_and_that_a_finding_has_joined_the_audit() {
    let world = World::new();
    let standard = world.standard();
    let audit = world.planned_audit(&standard, &[]);
    let (guest, finding) = (world.guest(&audit, "AUDITOR"), world.finding());
    world.step("findingResolve", &finding);
    let from = world.log_size();
    world.run("findingUpdate", json!({"id": finding, "auditId": audit}));
    world.run("auditScopeRemove", json!({"id": audit, "standardId": standard.id}));
    let first = |field: String| guest.subscribe(&format!("subscription {{ {field} }}")).event();
    let tests = first(format!("testChanged(auditId: {audit}, fromIndex: {from}) {{ action scopedClauses {{ id }} }}"));
    assert_eq!(tests, json!({"action": "SET_SCOPE", "scopedClauses": []}));
    assert_eq!(first(format!("waitingForMeChanged(fromIndex: {from}) {{ record {{ id }} }}"))["record"]["id"], finding);
}
