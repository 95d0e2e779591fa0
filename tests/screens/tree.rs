//! The clause tree of an audit.

use crate::support::*;

#[test]
fn progress_is_rolled_up_over_each_subtree_and_agrees_with_its_tests() {
    let world = World::new();
    let (standard, other) = (world.standard(), world.standard());
    let audit = world.started_audit(&standard, &["GT-1", "GT-1(1)", "GT-10"]);
    world.test_clause(&audit, &standard["GT-1(1)"], "NONCONFORMING");
    world.test_clause(&world.started_audit(&standard, &[]), &standard["GT-1"], "CONFORMING");
    let progress = format!("progress(auditId: {audit}) {{ total done nonconforming }}");
    for (code, [total, done], tests) in [
        ("GT", [3, 1], &["GT-1", "GT-1(1)", "GT-10"][..]),
        ("GT-1", [2, 1], &["GT-1", "GT-1(1)"]),
        ("GT-10", [1, 0], &["GT-10"]),
        ("LM", [0, 0], &[]),
    ] {
        let clause = world.read(&standard[code], &format!("{progress} test(auditId: {audit}) {{ clause {{ code }} }}"));
        assert_eq!(clause["progress"], json!({"total": total, "done": done, "nonconforming": done}), "{code}");
        assert_eq!(clause["test"]["clause"]["code"], json!(tests.contains(&code).then_some(code)));
        let list = format!("clauses(filter: {{subtreeOf: {}}}) {{ nodes {{ clause {{ code }} }} }}", standard[code]);
        for when in [String::new(), format!("asOf: {:?}", world.in_days(0))] {
            assert_eq!(
                column(&world.query(&format!("audit(id: {audit} {when}) {{ {list} }}"))["clauses"], "clause.code"),
                tests
            );
        }
    }
    assert_eq!(world.read(&other["GT"], &progress)["progress"], Value::Null);
    world.run("auditUpdate", json!({"id": audit, "isRestricted": true}));
    assert_eq!(world.member("AUDITOR").read(&standard["GT"], &progress)["progress"], Value::Null);
}

#[test]
fn a_heading_has_the_findings_of_the_clauses_below_it_once_each() {
    let world = World::new();
    let standard = world.standard();
    for codes in [&["GT-1", "GT-1(1)"][..], &["GT-10"], &["LM-1"], &["GT"]] {
        world.finding_with(json!({"clauseIds": codes.iter().map(|code| &standard[code]).collect::<Vec<_>>()}));
    }
    let findings = "below: findings(filter: {includeDescendants: true}, first: 2) { totalCount nodes { number } } findings { totalCount }";
    let all =
        world.query(&format!(r#"clauses(filter: {{codes: ["GT", "GT-1", "GT-2"]}}) {{ nodes {{ {findings} }} }}"#));
    assert_eq!(
        [column(&all, "below.totalCount"), column(&all, "findings.totalCount")],
        [["3", "1", "0"], ["1", "1", "0"]]
    );
    assert_eq!(column(&world.read(&standard["GT"], findings)["below"], "number"), ["1", "2"]);
}

#[test]
fn a_clause_has_its_ancestors_and_an_audit_its_next_untested_clause() {
    let world = World::new();
    let standard = world.standard();
    let ancestors = |code: &str| column(&world.read(&standard[code], "ancestors { code }")["ancestors"], "code");
    assert_eq!([ancestors("GT-1(1)"), ancestors("GT")], [vec!["GT", "GT-1"], vec![]]);

    let audit = world.started_audit(&standard, &["GT-1", "GT-10", "GT-2", "LM-1"]);
    let next = |arguments: String| {
        let found = world.read(&audit, &format!("nextUntestedClause({arguments}) {{ clause {{ code }} }}"));
        text(&found["nextUntestedClause"]["clause"]["code"])
    };
    let after = |code: &str| next(format!("afterClauseId: {}", standard[code]));
    world.test_clause(&audit, &standard["GT-10"], "CONFORMING");
    assert_eq!(["GT", "GT-1", "GT-2", "LM-1"].map(after), ["GT-1", "GT-2", "LM-1", "GT-1"]);
    world.run(
        "auditAssignClauses",
        json!({"id": audit, "clauseIds": [standard["LM-1"]], "assigneeId": world.user_id()}),
    );
    assert_eq!(next("filter: {isMine: true}".to_owned()), "LM-1");
    ["GT-1", "GT-2", "LM-1"].iter().for_each(|code| world.test_clause(&audit, &standard[code], "CONFORMING"));
    assert_eq!(after("GT"), "null");
}
