//! Connections, and what a list costs.

use crate::support::*;

const PAGE: &str = "query($first: Int, $after: String, $last: Int, $before: String, $order: FindingOrder) { \
    findings(first: $first, after: $after, last: $last, before: $before, orderBy: $order) { \
    edges { node { number } } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } }";

#[test]
fn every_order_pages_both_ways_without_gap_or_repeat() {
    let world = World::new();
    let ids = ["LOW", "INFO", "CRITICAL", "LOW", "HIGH", "INFO", "CRITICAL"]
        .map(|severity| world.finding_with(json!({"severity": severity})));
    world.step("findingTriage", &ids[1]);
    for (field, ascending) in
        [("NUMBER", "1234567"), ("SEVERITY", "2614537"), ("DUE_AT", "3751426"), ("UPDATED_AT", "1345672")]
    {
        for (direction, expected) in [("ASC", ascending.to_owned()), ("DESC", ascending.chars().rev().collect())] {
            for (size, from, more, cursor) in
                [("first", "after", "hasNextPage", "endCursor"), ("last", "before", "hasPreviousPage", "startCursor")]
            {
                let (mut seen, mut variables) =
                    (String::new(), json!({size: 3, "order": {"field": field, "direction": direction}}));
                loop {
                    let page = world.ask(PAGE, variables.clone());
                    let numbers = column(&page["edges"], "node.number").concat();
                    seen = if size == "first" { seen + &numbers } else { numbers + &seen };
                    if page["pageInfo"][more] == false {
                        break;
                    }
                    variables[from] = page["pageInfo"][cursor].clone();
                }
                assert_eq!(seen, expected, "{field} {direction} {size}");
            }
        }
    }
}

#[test]
fn a_cursor_is_refused_outside_its_list_and_survives_a_deletion() {
    let world = World::new();
    let ids = [world.finding(), world.finding()];
    let cursor = world.ask(PAGE, json!({"first": 1}))["pageInfo"]["endCursor"].take();
    for query in [
        format!("{{ audits(after: {cursor}) {{ nodes {{ id }} }} }}"),
        format!("{{ findings(after: {cursor}, orderBy: {{field: SEVERITY}}) {{ nodes {{ id }} }} }}"),
        r#"{ findings(after: "nonsense") { nodes { id } } }"#.to_owned(),
    ] {
        assert_eq!(world.error(&query), "INVALID");
    }
    assert_eq!(world.other_tenant().error(&format!("{{ findings(after: {cursor}) {{ nodes {{ id }} }} }}")), "INVALID");
    world.run("findingDelete", json!({"id": ids[0]}));
    assert_eq!(column(&world.ask(PAGE, json!({"after": cursor}))["edges"], "node.number"), ["2"]);
}

#[test]
fn a_list_costs_the_same_statements_however_long_it_is() {
    let world = World::new();
    let query = "findings(first: 100) { totalCount nodes { assignee { name } createdBy { name } history(first: 2) { totalCount nodes { actor { name } } } \
                 audit { progress { total } scope { standard { code } } clauses(first: 2) { nodes { clause { code } } } } \
                 clauses { parent { code } findings(first: 1) { totalCount nodes { id } } } } }";
    let grow = |rounds: usize| {
        for _ in 0..rounds {
            let standard = world.standard();
            let input = json!({"auditId": world.planned_audit(&standard, &[]), "clauseIds": [standard["GT-1"], standard["LM-1"]], "assigneeId": world.member("VIEWER").user_id()});
            (0..4).for_each(|_| drop(world.finding_with(input.clone())));
        }
        world.query(query);
        let before = world.gateway().statements();
        let found = world.query(query);
        assert!(items(&found).iter().all(|finding| finding["clauses"][1]["findings"]["totalCount"] == 4
            && items(&finding["audit"]["clauses"]).len() == 2));
        (items(&found).len(), world.gateway().statements() - before)
    };
    let ((few, cost_of_few), (many, cost_of_many)) = (grow(1), grow(10));
    assert_eq!((few, many, cost_of_many), (4, 44, cost_of_few));
}

#[test]
fn a_page_gives_each_field_as_a_single_finding_does() {
    let world = World::new();
    let (assignee, owner) = (world.member("CONTRIBUTOR"), world.member("VIEWER"));
    let texts = json!({"description": "What", "rootCause": "Why", "correctiveAction": "How", "assigneeId": assignee.user_id(), "ownerId": owner.user_id()});
    let ids = [
        world.finding_with(texts),
        world.finding(),
        world.finding_with(json!({"severity": "INFO", "kind": "OBSERVATION"})),
    ];
    ["findingClose", "findingReopen", "findingTriage", "findingStart"]
        .iter()
        .for_each(|step| world.step(step, &ids[0]));
    assignee.step("findingResolve", &ids[0]);
    world.run("findingAcceptRisk", json!({"id": ids[2], "reason": "Cheap", "expiresAt": world.in_days(99)}));
    world.run("findingImport", json!({"file": file("old.csv", "id,title,raised\nK-1,Old,2020-01-31")}));
    world.pass_days(40);

    let described =
        world.query("__type(name: \"Finding\") { fields { name type { name kind ofType { name kind } } } }");
    let mut selections = vec!["__typename allowedTransitions".to_owned()];
    for field in items(&described["fields"]) {
        let (name, kind) = (
            text(&field["name"]),
            if field["type"]["kind"] == "NON_NULL" { &field["type"]["ofType"] } else { &field["type"] },
        );
        match (text(&kind["kind"]).as_str(), text(&kind["name"]).as_str()) {
            ("SCALAR" | "ENUM", _) => selections.push(name),
            (_, "User") => selections.push(format!("{name} {{ __typename id name email }}")),
            _ => {}
        }
    }
    assert!(selections.len() > 40);
    selections.push(
        "b: title clauses { id } ... on Finding { a: title assignee { id } } assignee { name } owner { isMember }"
            .to_owned(),
    );
    selections.push("... on Node { id ... on Audit { name } } number @skip(if: true)".to_owned());
    let ids = world.finding_ids();
    for selection in selections {
        let alone: Vec<Value> =
            ids.iter().map(|id| world.query(&format!("finding(id: {id}) {{ {selection} }}"))).collect();
        assert_eq!(items(&world.query(&format!("findings {{ nodes {{ {selection} }} }}"))), alone, "{selection}");
        let edges = world.query(&format!("findings {{ edges {{ cursor node {{ {selection} }} }} }}"));
        assert_eq!(
            items(&edges["edges"]).iter().map(|edge| edge["node"].clone()).collect::<Vec<_>>(),
            alone,
            "{selection}"
        );
    }
    let ordered =
        world.post().json(&json!({"query": "{ findings(first: 1) { nodes { status clauses { id } number } } }"}));
    assert_has(ordered.send().unwrap().text().unwrap(), r#"{"status":"RESOLVED","clauses":[],"number":1}"#);
}
