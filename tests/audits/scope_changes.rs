//! Recorded work that leaves a scope with its clause, and comes back with it.

use rand::prelude::*;

use crate::support::*;

/// A planned audit that has a test of `LM-1` with a file, from when it was in progress.
fn reverted(world: &World, standard: &Standard, codes: &[&str]) -> Value {
    let audit = world.started_audit(standard, codes);
    let input = json!({"auditId": audit, "clauseId": standard["LM-1"], "status": "TESTED", "result": "CONFORMING", "notes": "Lit"});
    let test = world.ok("clauseTestRecord", input, "scopedClause { id }")["scopedClause"]["id"].take();
    world.evidence(json!({"scopedClauseId": test}));
    world.step("auditRevert", &audit);
    audit
}

fn test_of_the_lamp(world: &World, audit: &Value) -> Option<Value> {
    let fields = "clauses { nodes { id clause { code } result notes testedAt isClauseReworded evidenceFiles { nodes { id } } } }";
    items(&world.read(audit, fields)["clauses"]).iter().find(|test| test["clause"]["code"] == "LM-1").cloned()
}

fn warnings(world: &World, (mutation, input): &(&str, Value)) -> String {
    items(&world.ok(mutation, input.clone(), "warnings")["warnings"]).iter().map(text).collect()
}

#[test]
fn a_test_and_its_evidence_come_back_by_every_way_in_any_order() {
    for codes in [&["GT-1", "LM-1"][..], &[]] {
        let world = World::new();
        let standard = world.standard();
        let (audit, lamp) = (reverted(&world, &standard, codes), &standard["LM-1"]);
        let scope = |codes: &[&str]| {
            let (kind, clauses) =
                (if codes.is_empty() { "FULL" } else { "PARTIAL" }, codes.iter().map(|code| &standard[*code]));
            (
                "auditScopeSet",
                json!({"id": audit, "standardId": standard.id, "scopeType": kind, "clauseIds": clauses.collect::<Vec<_>>()}),
            )
        };
        let auditable = |is: bool| ("clauseUpdate", json!({"id": lamp, "isAuditable": is}));
        let mut ways = vec![
            [scope(&["GT-1"]), scope(codes)],
            [("auditScopeRemove", json!({"id": audit, "standardId": standard.id})), scope(codes)],
            [auditable(false), auditable(true)],
            ["clauseDelete", "clauseRestore"].map(|mutation| (mutation, json!({"id": lamp}))),
            ["clauseDelete", "clauseRestore"].map(|mutation| (mutation, json!({"id": standard["LM"]}))),
        ];
        ways.extend(ways.clone());
        ways.shuffle(&mut StdRng::seed_from_u64(codes.len() as u64));
        let before = test_of_the_lamp(&world, &audit).unwrap();
        for [away, back] in &ways {
            assert_has(
                warnings(&world, away),
                &format!("left the scope of the audit \"Yearly audit\" ({}): LM-1.", text(&audit)),
            );
            assert_eq!(test_of_the_lamp(&world, &audit), None);
            assert_eq!(warnings(&world, back), "");
            assert_eq!(test_of_the_lamp(&world, &audit).as_ref(), Some(&before), "after {away:?}");
        }
        assert_eq!(warnings(&world, &scope(&["LM-1"])), "");
    }
}

#[test]
fn a_test_of_a_clause_that_is_reworded_is_marked_until_it_is_recorded_again() {
    let world = World::new();
    let standard = world.standard();
    let (audit, lamp) = (reverted(&world, &standard, &["LM-1"]), &standard["LM-1"]);
    let is_marked = || test_of_the_lamp(&world, &audit).unwrap()["isClauseReworded"] == true;
    world.run("clauseUpdate", json!({"id": lamp, "metadata": {"a": 1}}));
    assert!(!is_marked());
    world.run("clauseUpdate", json!({"id": lamp, "isAuditable": false}));
    assert_has(
        warnings(&world, &("clauseUpdate", json!({"id": lamp, "title": "Two lamps", "isAuditable": true}))),
        "earlier words",
    );
    assert!(is_marked());
    world.step("auditStart", &audit);
    for kind in ["html", "csv?table=tests", "oscal-results"] {
        assert_has(world.report(kind, &audit), "The clause was reworded after this test.");
    }
    world.test_clause(&audit, lamp, "CONFORMING");
    assert!(!is_marked());
}
