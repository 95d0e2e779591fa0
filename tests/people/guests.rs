//! What is hidden answers exactly as what is missing.

use crate::{
    scans::reconciliation::{hit, report},
    support::*,
};

/// Everything that could tell of an audit, a finding or a file.
const OF_AUDITS: &str = r#"
    audits { totalCount nodes { name previous { id } earlierFindings { totalCount } } }
    gone: audits(filter: {isDeleted: true}) { totalCount }
    findings { totalCount nodes { title repeatOf { id } evidenceFiles { nodes { uses { id: createdAt } finding { id } } } } }
    search: findings(filter: {text: "gate"}) { totalCount }
    short: findings(filter: {text: "ga"}) { totalCount }
    repeats: findings(filter: {isRepeat: true}) { totalCount }
    clauses { nodes { latestTest { result } findings { totalCount } mappedClauses { clause { latestTest { result } } } } }
    uncoveredClauses(period: {from: "2001-01-01T00:00:00Z"}) { totalCount }
    dashboard { byStatus { count } bySeverity { open } byAge { open } byClause { open } overdue dueSoon(days: 90)
                timeToResolve { meanDays } trend { opened ended } repeatFailures { failuresInARow } }
    reviewsDue(by: "2999-01-01") { acceptedRisks { totalCount } }
    found: search(text: "gate") { ... on Node { id } } byName: search(text: "hidden") { __typename }
    byNumber: search(text: "F-2") { __typename } byTitle: search(text: "keys") { ... on Node { id } }
    named: audits(filter: {text: "hidden"}) { totalCount }
    facets: dashboard { totalCount byKind { count } byGrade { count } byVerification { count } byAssignee { count } }
    headings: clauses { nodes { findings(filter: {includeDescendants: true}) { totalCount } } }
    viewer { user { findings { totalCount } } }
    waitingForMe { requestsToAnswer { totalCount } findings { totalCount } actions { totalCount } auditsToApprove { totalCount } }
"#;

/// And all else that is the tenant's.
const OF_THE_TENANT: &str = r#"
    members { totalCount nodes { user { name } createdBy { id } } } removed: members(filter: {isRemoved: true}) { totalCount }
    standards { totalCount } clauseMappings { totalCount } teams { totalCount } scanSources { totalCount } controls { totalCount }
    all: clauses(filter: {text: "gate"}) { totalCount nodes { controls { name } implementation } } settings { updatedBy { id } }
"#;

fn view(reader: &Client, fields: &str, audit: &Value) -> Value {
    let mut reply = reader.send(&format!("{{ {fields} }}"), json!({}));
    assert!(reply.get("errors").is_none(), "{}", reply["errors"]);
    let tables = ["findings", "tests", "actions", "evidence"].map(|name| reader.table(name, audit).len());
    json!([reply["data"].take(), tables, reader.get("/exports/csv").text().unwrap().lines().count()])
}

/// An audit on the same standard, with all that an audit can have, and with work for the reader. Returns its ids.
fn hidden_audit(world: &World, standard: &Standard, reader: &Client, is_restricted: bool) -> Vec<Value> {
    let (audit, clause, user) = (world.started_audit(standard, &["GT-1", "GT-2"]), &standard["GT-1"], reader.user_id());
    world.run("auditUpdate", json!({"id": audit, "name": "Hidden", "isRestricted": is_restricted}));
    let finding = world.finding_with(json!({"auditId": audit, "clauseIds": [clause], "assigneeId": user}));
    let request = world.make("evidenceRequestCreate", json!({"auditId": audit, "title": "Keys", "assigneeId": user}));
    let action = world.make(
        "findingActionCreate",
        json!({"findingId": finding, "kind": "CORRECTION", "description": "Lock it", "ownerId": user}),
    );
    let (test, accepted) = (world.scoped_clause(&audit), world.finding_with(json!({"auditId": audit})));
    world.step("findingAcceptRisk", &accepted);
    world.run("findingScheduleReview", json!({"id": accepted, "frequencyDays": 1}));
    let remark = world.make("auditCommentCreate", json!({"scopedClauseId": test, "body": "Seen"}));
    let mut ids = vec![world.comment(&finding), action, remark];
    ids.extend(
        [("findingId", &finding), ("scopedClauseId", &test), ("evidenceRequestId", &request)]
            .map(|(field, id)| world.evidence(json!({field: id}))),
    );
    ["GT-1", "GT-2"].iter().for_each(|code| world.test_clause(&audit, &standard[code], "NONCONFORMING"));
    world.step("auditComplete", &audit);
    [vec![audit, finding, request, test], ids].concat()
}

/// The reader gets for each id what they get for one that never was.
fn assert_missing(reader: &Client, ids: &[Value]) {
    for id in ids {
        let never = json!(format!("{}_{}", text(id).split('_').next().unwrap(), "0".repeat(31) + "1"));
        let answers = |id: &Value| {
            let step = |name| reader.attempt(name, json!({"id": id, "reason": "Because"}), "");
            let get = |path: &str| reader.get(&format!("{path}{}", text(id))).text().unwrap();
            let steps = [
                "findingResolve",
                "evidenceFileDelete",
                "evidenceRequestAnswer",
                "commentDelete",
                "auditSendBack",
                "findingActionDelete",
            ]
            .map(step);
            let all = json!([
                reader.send(&format!("{{ node(id: {id}) {{ id }} }}"), json!({})),
                reader.send(&format!("{{ nodes(ids: [{id}]) {{ id }} }}"), json!({})),
                reader.send(&format!("{{ clauses {{ nodes {{ progress(auditId: {id}) {{ total }} test(auditId: {id}) {{ id }} }} }} }}"), json!({})),
                steps,
                reader.attempt("findingCreate", json!({"title": "T", "severity": "LOW", "auditId": id}), ""),
                reader.attempt("commentCreate", json!({"findingId": id, "body": "B"}), ""),
                [get("/evidence/"), get("/exports/html?audit=")],
            ]);
            all.to_string().replace(&text(id), "ID")
        };
        assert_eq!(answers(id), answers(&never), "{id}");
        assert_eq!(reader.read(id, "id"), Value::Null);
    }
}

/// The first change that a subscriber hears of, from this index on.
fn first_heard(reader: &Client, index: i64) -> Value {
    reader.subscribe(&format!("subscription {{ findingChanged(fromIndex: {index}) {{ findingId }} }}")).event()["findingId"].take()
}

#[test]
fn a_guest_learns_nothing_of_another_audit_or_of_other_members() {
    let world = World::new();
    let standard = world.standard();
    let own = world.started_audit(&standard, &["GT-1"]);
    let guest = world.guest(&own, "AUDITOR");
    let finding = guest.finding_with(json!({"auditId": own, "clauseIds": [standard["GT-1"]]}));
    let photo = guest.evidence(json!({"findingId": finding}));
    let fields = format!("{OF_AUDITS} {OF_THE_TENANT}");
    let (before, index) = (view(&guest, &fields, &own), world.log_size());
    assert_eq!(
        [&before[0]["audits"]["totalCount"], &before[0]["search"]["totalCount"], &before[0]["members"]["totalCount"]],
        [1, 1, 2]
    );

    let mut ids = hidden_audit(&world, &standard, &guest, false);
    let (other, stranger) = (world.standard(), world.member("ADMIN"));
    world.run("evidenceFileLink", json!({"id": photo, "findingId": ids[1]}));
    world.guest(&ids[0], "AUDITEE");
    stranger.run("settingsUpdate", json!({"slaLowDays": 100}));
    world.run("memberRemove", json!({"userId": world.member("VIEWER").user_id()}));
    world.run("scanImport", json!({"source": "app", "file": report(&[hit("gate.py", 1)])}));
    world.step("auditDelete", &world.planned_audit(&standard, &[]));
    let mapping = world.make(
        "clauseMappingCreate",
        json!({"sourceId": standard["GT-1"], "targetId": other["GT-1"], "relationship": "EQUAL"}),
    );
    ids.extend([
        mapping,
        world.team(),
        world.control(&[&standard["GT-1"]]),
        world.finding(),
        stranger.user_id(),
        other["GT-1"].clone(),
        other.id,
    ]);

    assert_eq!(view(&guest, &fields, &own), before);
    assert_missing(&guest, &ids);
    let assigned = |user: Value| guest.outcome("findingAssign", json!({"id": finding, "assigneeId": user}));
    assert_eq!([assigned(stranger.user_id()), assigned(guest.user_id())], ["NOT_A_MEMBER", "OK"]);
    assert_eq!(first_heard(&guest, index), finding);
    assert_eq!(guest.get(&format!("/exports/xlsx?standard={}", text(&standard.id))).status(), 403);
}

#[test]
fn a_restricted_audit_is_hidden_from_all_but_its_people_and_the_admins() {
    let world = World::new();
    let (standard, auditor) = (world.standard(), world.member("AUDITOR"));
    let own = world.started_audit(&standard, &["GT-1"]);
    let finding = auditor.finding_with(json!({"auditId": own}));
    let fields = format!("{OF_AUDITS} standard(id: {}) {{ history {{ totalCount }} }}", standard.id);
    let (before, index) = (view(&auditor, &fields, &own), world.log_size());

    let ids = hidden_audit(&world, &standard, &auditor, true);
    assert_eq!(view(&auditor, &fields, &own), before);
    assert_missing(&auditor, &ids);
    let then = format!("audit(id: {}, asOf: {:?}) {{ name }}", ids[0], world.in_days(0));
    let logged = format!("auditLog(filter: {{entityId: {}}}) {{ totalCount }}", ids[1]);
    assert_eq!([auditor.query(&then), auditor.query(&logged)], [Value::Null, json!({"totalCount": 0})]);
    auditor.step("findingTriage", &finding);
    assert_eq!(first_heard(&auditor, index), finding);
    let refusal = auditor.complaints("clauseUpdate", json!({"id": standard["GT-2"], "title": "Other"}));
    assert_has(refusal, "a restricted audit");

    assert_eq!(world.member("ADMIN").read(&ids[0], "isRestricted")["isRestricted"], true);
    world.take_on(&ids[0], &auditor, "OBSERVER");
    assert!(ids.iter().all(|id| auditor.read(id, "id")["id"] == *id) && auditor.query(&then).is_object());
}

#[test]
fn access_ends_with_the_part_also_for_a_subscriber() {
    let world = World::new();
    let [kept, removed, ended] = [(); 3].map(|()| world.audit_in(&world.standard(), "IN_PROGRESS"));
    let guest = world.guest(&kept, "OBSERVER");
    world.take_on(&removed, &guest, "AUDITOR");
    world.run(
        "auditSetParticipant",
        json!({"id": ended, "userId": guest.user_id(), "role": "AUDITOR", "endsAt": world.in_days(1)}),
    );
    let mut socket =
        guest.subscribe(&format!("subscription {{ findingChanged(fromIndex: {}) {{ findingId }} }}", world.log_size()));
    for audit in [&removed, &ended] {
        assert_eq!(guest.finding_with(json!({"auditId": audit})), socket.event()["findingId"]);
    }
    world.run("auditRemoveParticipant", json!({"id": removed, "userId": guest.user_id()}));
    world.pass_days(2);
    let [.., heard] = [&removed, &ended, &kept].map(|audit| world.finding_with(json!({"auditId": audit})));
    assert_eq!(socket.event()["findingId"], heard);
    assert_eq!(column(&guest.query("audits { nodes { id } }"), "id"), [text(&kept)]);
    assert_eq!(guest.outcome("findingCreate", json!({"title": "T", "severity": "LOW", "auditId": ended})), "NOT_FOUND");
    assert_eq!(world.read(&ended, "participants { hasEnded }")["participants"], json!([{"hasEnded": true}]));
}

#[test]
fn a_guest_sees_no_name_of_a_control_and_nothing_that_has_left_the_scope() {
    let world = World::new();
    let (standard, other) = (world.standard(), world.standard());
    let audit = world.planned_audit(&standard, &["GT-1"]);
    let (guest, test) = (world.guest(&audit, "AUDITOR"), world.scoped_clause(&audit));
    world.control(&[&standard["GT-1"]]);
    let row = |reader: &Client| {
        ["Implemented", "Controls"].map(|name| reader.table("applicability", &audit)[0][name].clone())
    };
    assert_eq!(row(&guest), ["Not implemented", ""]);
    assert_has(&row(&world)[1], "Rounds");

    let remark = guest.make("auditCommentCreate", json!({"scopedClauseId": test, "body": "Seen"}));
    world.run("auditScopeSet", json!({"id": audit, "standardId": other.id, "scopeType": "FULL"}));
    world.run("auditScopeRemove", json!({"id": audit, "standardId": standard.id}));
    assert_eq!(guest.read(&remark, "scopedClause { clause { code } }"), json!({"scopedClause": null}));
}
