//! Controls, and the statement of applicability.

use crate::support::*;

#[test]
fn the_statement_says_what_is_included_why_and_whether_it_is_implemented() {
    let world = World::new();
    let (standard, other) = (world.standard(), world.standard());
    let (rounds, locks) = (world.control(&[&standard["GT-1"], &other["GT-2"]]), world.control(&[&standard["GT-1"]]));
    world.run("controlUpdate", json!({"id": rounds, "implementation": "IMPLEMENTED"}));
    let state = |clause| world.read(clause, "implementation")["implementation"].take();
    assert_eq!(
        [&standard["GT-1"], &other["GT-2"], &standard["GT-2"]].map(state),
        [json!("PARTLY_IMPLEMENTED"), json!("IMPLEMENTED"), Value::Null]
    );
    world.decide(&standard["GT-1"], true, "There are gates");
    world.decide(&standard["LM-1"], false, "There are no lamps");
    for (code, why) in [("GT", "A heading"), ("GT-2", " ")] {
        assert_eq!(
            world.outcome(
                "applicabilitySet",
                json!({"clauseId": standard[code], "isApplicable": true, "justification": why})
            ),
            "INVALID"
        );
    }

    let audit = world.audit_in(&standard, "COMPLETED");
    let header = "Standard,Clause,Title,In scope,Applicable,Justification,Result,Log checkpoint,Implemented,Controls";
    assert_has(world.report("csv?table=applicability", &audit), header);
    let row = |code: &str| {
        let row = world.table("applicability", &audit).into_iter().find(|row| row["Clause"] == code).unwrap();
        ["In scope", "Applicable", "Justification", "Implemented"].map(|name| &*row[name]).join("|")
    };
    assert_eq!(
        ["GT-1", "LM-1", "GT-2"].map(row),
        ["Yes|Yes|There are gates|Partly implemented", "No|No|There are no lamps|", "No|||"]
    );

    // An approved audit keeps what was said then, and the tenant's own statement moves on.
    world.member("AUDITOR").step("auditApprove", &audit);
    world.step("controlDelete", &locks);
    world.decide(&standard["GT-1"], true, "There are more gates");
    assert_eq!(row("GT-1"), "Yes|Yes|There are gates|Partly implemented");
    let now = world.cli(&["export", "csv", "--statement-of", &text(&standard.id), "-o", "-"]).exits(0).stdout;
    assert!(
        now.lines().any(|line| line.contains(",Yes,There are more gates,") && line.contains(",Implemented,")),
        "{now}"
    );
    assert_eq!(world.get(&format!("/exports/html?standard={}", text(&standard.id))).status(), 400);
}

#[test]
fn a_new_scope_can_leave_out_what_does_not_apply() {
    let world = World::new();
    let standard = world.standard();
    world.decide(&standard["LM-1"], false, "There are no lamps");
    let audit = world.planned_audit(&standard, &[]);
    let scope = || world.read(&audit, "scope { scopeType } clauses { nodes { clause { code } } }");
    let whole = column(&scope()["clauses"], "clause.code");
    world.run(
        "auditScopeSet",
        json!({"id": audit, "standardId": standard.id, "scopeType": "FULL", "excludeNotApplicable": true}),
    );
    assert_eq!([column(&scope()["clauses"], "clause.code"), vec!["LM-1".to_owned()]].concat(), whole);
    assert_eq!(scope()["scope"][0]["scopeType"], "PARTIAL");
}

#[test]
fn an_owner_keeps_up_and_reviews_their_own_control() {
    let world = World::new();
    let (owner, other) = (world.member("CONTRIBUTOR"), world.member("CONTRIBUTOR"));
    let control = world.make("controlCreate", json!({"name": "Rounds", "ownerId": owner.user_id()}));
    assert_eq!(world.outcome("controlCreate", json!({"name": "Rounds"})), "CONFLICT");
    let update = json!({"id": control, "implementation": "PLANNED"});
    assert_eq!([&other, &owner].map(|who| who.outcome("controlUpdate", update.clone())), ["FORBIDDEN", "OK"]);
    owner.run("controlScheduleReview", json!({"id": control, "frequencyDays": 30}));
    let due = || {
        [&owner, &other].map(|who| {
            who.query("waitingForMe { controlsToReview { totalCount } }")["controlsToReview"]["totalCount"].take()
        })
    };
    world.pass_days(30);
    assert_eq!(due(), [1, 0]);
    assert_eq!(world.query("reviewsDue { controls { totalCount } }")["controls"]["totalCount"], 1);
    owner.step("controlReview", &control);
    assert_eq!(due(), [0, 0]);
}
