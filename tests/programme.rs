//! From one audit to the next.

use crate::support::*;

fn edition(world: &World, version: &str, clauses: &str) -> Standard {
    world.import(json!({"file": file("gates.csv", format!("Code,Title\n{clauses}")), "code": "gates", "name": "Gates", "version": version}))
}

/// A partial audit of the first edition, in which `G-1` failed and the others passed.
fn first_year(world: &World) -> (Standard, Value) {
    let old = edition(world, "1", "G-1,Locks\nG-2,Lamps\nG-3,Dogs\nG-4,Bells");
    let audit = world.started_audit(&old, &["G-1", "G-2", "G-3"]);
    for (code, result) in [("G-1", "NONCONFORMING"), ("G-2", "CONFORMING"), ("G-3", "CONFORMING")] {
        world.test_clause(&audit, &old[code], result);
    }
    world.run(
        "evidenceRequestCreate",
        json!({"auditId": audit, "title": "Records", "clauseIds": [old["G-1"], old["G-3"]]}),
    );
    (old, audit)
}

/// The new audit, each of its clauses with the one that it follows, and the warnings.
fn roll(world: &World, audit: &Value, version: Value) -> (Value, Vec<String>, String) {
    let fields = "audit { id clauses { nodes { clause { code } previous { clause { code } } } } } warnings";
    let rolled = world.ok("auditRollForward", json!({"id": audit, "name": "Next", "newVersions": [version]}), fields);
    let [new, old] = ["clause.code", "previous.clause.code"].map(|code| column(&rolled["audit"]["clauses"], code));
    (
        rolled["audit"]["id"].clone(),
        new.iter().zip(old).map(|(new, old)| format!("{old}>{new}")).collect(),
        rolled["warnings"].to_string(),
    )
}

#[test]
fn a_new_version_is_matched_by_code_and_what_is_lost_is_said() {
    let world = World::new();
    let (old, audit) = first_year(&world);
    let new = edition(&world, "2", "G-01,Locks\nG-02,Cameras\nG-04,Bells");
    let (next, pairs, warnings) = roll(&world, &audit, json!({"fromStandardId": old.id, "toStandardId": new.id}));
    assert_eq!(pairs, ["G-1>G-01", "G-2>G-02"]);
    ["were not carried over: G-3", "mean the same: G-2", "Records"].iter().for_each(|part| assert_has(&warnings, part));
    let requests = world.read(&next, "evidenceRequests { nodes { clauses { id } } }");
    assert_eq!(requests["evidenceRequests"]["nodes"], json!([{"clauses": [{"id": new["G-01"]}]}]));

    world.step("auditStart", &next);
    world.test_clause(&next, &new["G-01"], "CONFORMING");
    let compared =
        world.query(&format!("auditComparison(fromId: {audit}, toId: {next}) {{ clauses {{ change }} removed }}"));
    assert_eq!(column(&compared["clauses"], "change"), ["IMPROVED", "UNTESTED", "REMOVED"]);
}

#[test]
fn a_crosswalk_leads_where_the_codes_have_new_meanings() {
    let world = World::new();
    let (old, audit) = first_year(&world);
    let new = edition(&world, "2", "G-1,Lights\nG-2,Guarding\nG-3,Fences");
    for (source, target) in [(&old["G-1"], &new["G-2"]), (&new["G-2"], &old["G-3"])] {
        world.run("clauseMappingCreate", json!({"sourceId": source, "targetId": target, "relationship": "EQUAL"}));
    }
    let (_, pairs, warnings) = roll(&world, &audit, json!({"fromStandardId": old.id, "toStandardId": new.id}));
    assert_eq!(pairs, ["G-1>G-2"]);
    assert_has(warnings, "were not carried over: G-2");
    let (_, pairs, _) =
        roll(&world, &audit, json!({"fromStandardId": old.id, "toStandardId": new.id, "matching": "CODE"}));
    assert_eq!(pairs, ["G-1>G-1", "G-2>G-2", "G-3>G-3"]);
    let backwards =
        json!({"id": audit, "name": "Next", "newVersions": [{"fromStandardId": new.id, "toStandardId": old.id}]});
    assert_has(world.complaints("auditRollForward", backwards), "is not in the audit's scope");
}

#[test]
fn earlier_findings_follow_until_they_have_ended_or_are_verified() {
    let world = World::new();
    let (_, first) = first_year(&world);
    let [_, fixed, verified, closed] = [(); 4].map(|()| world.finding_with(json!({"auditId": first})));
    [&fixed, &verified].iter().for_each(|id| world.step("findingResolve", id));
    world.member("AUDITOR").run("findingVerify", json!({"id": verified, "isEffective": true, "notes": "Tried it"}));
    world.step("findingClose", &closed);
    let next = |audit: &Value| {
        world.ok("auditRollForward", json!({"id": audit, "name": "Next"}), "audit { id }")["audit"]["id"].take()
    };
    let second = next(&first);
    world.finding_with(json!({"auditId": second}));
    let earlier = |audit: &Value| {
        column(&world.read(audit, "earlierFindings { nodes { number } }")["earlierFindings"], "number").join(" ")
    };
    assert_eq!([&first, &second, &next(&second)].map(earlier), ["", "1 2", "1 2 5"]);
}

#[test]
fn a_clause_is_uncovered_unless_it_was_tested_in_the_period_or_does_not_apply() {
    let world = World::new();
    let ((old, audit), start) = (first_year(&world), world.in_days(-1));
    let uncovered = |period: &str| {
        column(&world.query(&format!("uncoveredClauses(period: {{{period}}}) {{ nodes {{ code }} }}")), "code")
            .join(" ")
    };
    world.run("clauseTestRecord", json!({"auditId": audit, "clauseId": old["G-2"], "status": "DEFERRED"}));
    world.pass_days(400);
    assert_eq!(uncovered(&format!("from: {start:?}")), "G-2 G-4");
    world.decide(&old["G-4"], false, "No bells");
    assert_eq!(uncovered(&format!("from: {:?}", world.in_days(-365))), "G-1 G-2 G-3");
    assert_eq!(uncovered(&format!("from: {start:?}, until: {start:?}")), "G-1 G-2 G-3");
    world.step("auditCancel", &audit);
    assert_eq!(uncovered(&format!("from: {start:?}")), "G-1 G-2 G-3");
}

#[test]
fn an_end_date_that_would_lock_a_participant_out_of_the_next_audit_is_pointed_out() {
    let world = World::new();
    let audit = first_year(&world).1;
    let part = json!({"id": audit, "userId": world.member("GUEST").user_id(), "role": "AUDITOR", "endsAt": world.in_days(100)});
    world.run("auditSetParticipant", part);
    let warns = |days| {
        world
            .warnings("auditRollForward", json!({"id": audit, "name": "Next", "plannedEnd": world.in_days(days)[..10]}))
            .contains("end dates")
    };
    assert_eq!([50, 300].map(warns), [false, true]);
}
