//! The timeline of a finding and of an audit.

use crate::support::*;

const EVENT: &str =
    "kind action reason isErased actor { name } record { id } changes { field oldValue { ...V } newValue { ...V } }";
const VALUE: &str = "fragment V on FieldValue { kind text texts enumValue enumType number flag time date record { id } records { id } }";

fn timeline(reader: &Client, id: &Value, arguments: &str) -> Vec<Value> {
    let kind = text(id).split('_').next().unwrap().to_lowercase();
    let query =
        format!("{{ {kind}(id: {id}) {{ timeline(first: 100 {arguments}) {{ nodes {{ {EVENT} }} }} }} }} {VALUE}");
    items(&reader.ask(&query, json!({}))["timeline"]).to_vec()
}

fn story(events: &[Value]) -> Vec<String> {
    events.iter().map(|event| format!("{} {}", text(&event["kind"]), text(&event["action"]))).collect()
}

/// A field's old and new value in an event, each without its nulls.
fn change(event: &Value, field: &str) -> Value {
    let found =
        items(&event["changes"]).iter().find(|change| change["field"] == field).unwrap_or_else(|| panic!("{event}"));
    let bare =
        |value: &Value| Some(Value::from_iter(value.as_object()?.clone().into_iter().filter(|(_, it)| !it.is_null())));
    json!([bare(&found["oldValue"]), bare(&found["newValue"])])
}

#[test]
fn a_contributor_reads_what_happened_to_a_finding_as_typed_values() {
    let world = World::new();
    let (standard, reader) = (world.standard(), world.named_member("Fixer", "fixer@example.com", "CONTRIBUTOR"));
    let (id, long) =
        (world.finding_with(json!({"clauseIds": [standard["GT-1"]]})), "A long story. ".repeat(4_000) + "End");
    world.run("findingAssign", json!({"id": id, "assigneeId": reader.user_id()}));
    let (comment, file) = (reader.comment(&id), reader.evidence(json!({"findingId": id})));
    let shared = world.evidence(json!({"findingId": world.finding()}));
    for step in ["evidenceFileLink", "evidenceFileUnlink"] {
        world.run(step, json!({"id": shared, "findingId": id}));
    }
    reader.get(&format!("/evidence/{}", text(&file)));
    assert_eq!(reader.try_step("findingClose", &id), "FORBIDDEN");
    world.run("findingUpdate", json!({"id": id, "description": long}));
    world.run("findingUnlinkClauses", json!({"id": id, "clauseIds": [standard["GT-1"]]}));
    reader.run("findingResolve", json!({"id": id, "reason": "Locked it"}));

    let events = timeline(&reader, &id, "");
    let expected = "CHANGE CREATE, CHANGE ASSIGN, COMMENT CREATE, EVIDENCE CREATE, EVIDENCE LINK, EVIDENCE UNLINK, \
                    CHANGE UPDATE, CHANGE LINK, CHANGE RESOLVE";
    assert_eq!(story(&events).join(", "), expected);
    assert_eq!(column(&json!(events[2..6]), "record.id"), [&comment, &file, &shared, &shared].map(text));
    let clauses = json!({"kind": "RECORDS", "records": [{"id": standard["GT-1"]}]});
    assert_eq!(
        [change(&events[0], "clauses"), change(&events[7], "clauses")],
        [json!([null, clauses]), json!([clauses, null])]
    );
    assert_eq!(time(&change(&events[0], "dueAt")[1]["time"]), time(&world.read(&id, "dueAt")["dueAt"]));
    assert_eq!(change(&events[1], "assignee"), json!([null, {"kind": "RECORD", "record": {"id": reader.user_id()}}]));
    assert_eq!(change(&events[2], "body"), json!([null, {"kind": "TEXT", "text": "Seen"}]));
    assert_eq!(change(&events[6], "description")[1]["text"], long);
    let status = |word| json!({"kind": "ENUM", "enumType": "FindingStatus", "enumValue": word});
    assert_eq!(change(&events[8], "status"), json!([status("NEW"), status("RESOLVED")]));
    assert_eq!([&events[8]["actor"]["name"], &events[8]["reason"]], ["Fixer", "Locked it"]);
    assert_eq!(story(&timeline(&reader, &id, "kinds: [COMMENT]")), ["COMMENT CREATE"]);
}

#[test]
fn it_shows_no_address_and_no_text_that_was_erased_or_taken_back() {
    let world = World::new();
    let author = world.named_member("Canary Person", "canary@example.com", "AUDITOR");
    let id = author.finding_with(json!({"description": "Secret one did it", "evidence": {"who": "Secret two"}}));
    author.run("findingUpdate", json!({"id": id, "description": "Secret one did it twice"}));
    let [purged, deleted] = ["Secret three", "Secret four"]
        .map(|body| author.make("commentCreate", json!({"findingId": id, "body": body})));
    [&purged, &deleted].iter().for_each(|comment| author.step("commentDelete", comment));
    world.step("recordPurge", &purged);
    world.run("recordRedact", json!({"id": id, "field": "description", "text": "Secret one", "reason": "Asked"}));
    world.step("userErase", &author.user_id());

    let events = timeline(&world.member("VIEWER"), &id, "");
    assert_eq!(column(&json!(events[..4]), "isErased"), ["true", "true", "true", "false"]);
    let redaction = events.last().unwrap();
    assert_eq!(
        json!([redaction["action"], redaction["reason"], change(redaction, "description")]),
        json!(["ERASE", null, [null, null]])
    );
    let all = json!(events).to_string();
    assert_eq!(["Secret", "anary", "127.0.0.1", "tickmark-tests"].iter().find(|it| all.contains(*it)), None, "{all}");
}

#[test]
fn a_guest_reads_their_audits_timeline_without_what_is_hidden_from_them() {
    let world = World::new();
    let (standard, other) = (world.standard(), world.standard());
    let audit = world.planned_audit(&other, &["GT-1"]);
    world.run("auditScopeRemove", json!({"id": audit, "standardId": other.id}));
    world.run("auditScopeSet", json!({"id": audit, "standardId": standard.id, "scopeType": "FULL"}));
    let guest = world.guest(&audit, "OBSERVER");
    world.run(
        "auditUpdate",
        json!({"id": audit, "sites": ["North"], "plannedStart": "2030-01-02", "isRestricted": true}),
    );
    world.step("auditStart", &audit);
    let before_the_test = world.in_days(0);
    world.test_clause(&audit, &standard["GT-1"], "CONFORMING");
    world.evidence(json!({"evidenceRequestId": world.evidence_request(&audit)}));
    world.report("html", &audit);
    world.run("auditRollForward", json!({"id": audit, "name": "Secret"}));

    let events = timeline(&guest, &audit, "");
    let expected = "CHANGE CREATE, CHANGE SET_SCOPE, CHANGE SET_SCOPE, CHANGE SET_SCOPE, PARTICIPANT CREATE, CHANGE UPDATE, \
                    CHANGE START, TEST TEST, REQUEST CREATE, EVIDENCE CREATE";
    assert_eq!(story(&events).join(", "), expected);
    assert_eq!(change(&events[2], "scope"), json!([{"kind": "RECORD"}, null]));
    assert_eq!(change(&events[3], "scope")[1]["record"]["id"], standard.id);
    assert_eq!(change(&events[3], "scopeType")[1]["enumValue"], "FULL");
    let typed = ["sites", "plannedStart", "isRestricted"].map(|field| change(&events[5], field)[1].take());
    assert_eq!(
        [&typed[0]["texts"], &typed[1]["date"], &typed[2]["flag"]],
        [&json!(["North"]), &json!("2030-01-02"), &json!(true)]
    );
    assert_eq!(change(&events[7], "result")[1]["enumValue"], "CONFORMING");
    let then =
        format!("audit(id: {audit}, asOf: {before_the_test:?}) {{ timeline(last: 1) {{ nodes {{ action }} }} }}");
    assert_eq!(column(&world.query(&then)["timeline"], "action"), ["START"]);

    let moved = world.finding_with(json!({"auditId": world.planned_audit(&standard, &[])}));
    world.run("findingUpdate", json!({"id": moved, "auditId": audit}));
    let seen = change(&timeline(&guest, &moved, "")[1], "audit");
    assert_eq!(seen, json!([{"kind": "RECORD"}, {"kind": "RECORD", "record": {"id": audit}}]));
}

#[test]
fn a_finding_of_the_first_release_has_one() {
    let world = crate::upgrade::first_release();
    for finding in world.finding_ids() {
        assert!(!timeline(&world, &finding, "").is_empty());
    }
}
