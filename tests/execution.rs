//! Operations run as the specification says. `node/executor.test.mjs` holds random ones against graphql-js.

use crate::support::*;

/// The message of a request's refusal, which must have come before anything ran.
#[track_caller]
fn refusal(client: &Client, query: &str, variables: Value) -> String {
    let reply = client.send(query, variables);
    assert_eq!(reply.get("data"), None, "{query}");
    assert_eq!(reply["errors"][0]["extensions"]["code"], "GRAPHQL_VALIDATION_FAILED", "{query}");
    text(&reply["errors"][0]["message"])
}

#[test]
fn one_key_with_two_meanings_is_refused_through_fragments() {
    let world = World::new();
    let (one, two) = (world.finding(), world.finding());
    let mixed = format!(
        "{{ ...A ...B }} fragment A on Query {{ finding(id: {one}) {{ id }} }} \
         fragment B on Query {{ finding(id: {two}) {{ title }} }}"
    );
    assert_has(refusal(&world, &mixed, json!({})), "finding");
    let triage = |id| format!("... on Mutation {{ findingTriage(input: {{id: {id}}}) {{ userErrors {{ code }} }} }}");
    refusal(&world, &format!("mutation {{ {} {} }}", triage(&one), triage(&two)), json!({}));
    assert_eq!(world.of_findings("status"), ["NEW", "NEW"]);
}

#[test]
fn a_list_that_two_fragments_select_is_read_once() {
    let world = World::new();
    world.finding();
    let cost = |query: &str| {
        let before = world.gateway().statements();
        (world.ask(query, json!({})), world.gateway().statements() - before)
    };
    let once = "{ findings { nodes { number title } } }";
    let twice = "{ ...A ...B } fragment A on Query { findings { nodes { number } } } \
                 fragment B on Query { findings { nodes { title } } }";
    cost(once);
    assert_eq!(cost(twice), cost(once));
}

#[test]
fn an_errors_path_is_whole() {
    let world = World::new();
    world.finding();
    let reply = world.member("VIEWER").send("{ findings { nodes {\n  history { nodes { index } } } } }", json!({}));
    let error = &reply["errors"][0];
    assert_eq!((&reply["data"], &error["path"]), (&Value::Null, &json!(["findings", "nodes", 0, "history"])));
    assert_eq!(error["locations"], json!([{"line": 2, "column": 3}]));
}

#[test]
fn a_string_takes_every_spelling_of_a_character() {
    let world = World::new();
    for (spelled, meant) in [
        (r#""\uD83D\uDE00""#, "😀"),
        (r#""\u{1F600}""#, "😀"),
        (r#""😀""#, "😀"),
        (r#""a\"b\\\u00e9""#, "a\"b\\é"),
        ("\"\"\"\n  a \"b\"\n\"\"\"", "a \"b\""),
    ] {
        let create = format!(
            "mutation {{ findingCreate(input: {{title: {spelled}, severity: LOW}}) {{ finding {{ title }} }} }}"
        );
        // The second time, a plan may have been kept.
        for _ in 0..2 {
            assert_eq!(world.ask(&create, json!({}))["finding"]["title"], meant);
        }
    }
    assert_eq!(world.error(r#"{ findings(filter: {text: "\uD83D"}) { totalCount } }"#), "GRAPHQL_PARSE_FAILED");
}

#[test]
fn nothing_runs_before_the_whole_operation_is_valid() {
    let world = World::new();
    let id = world.finding();
    let first = format!("first: findingTriage(input: {{id: {id}}}) {{ userErrors {{ code }} }}");
    for (variables, input, values, complaint) in [
        ("($r: String)", "reason: $r, expectedRevison: 1", json!({}), "expectedRevison"),
        ("($r: String)", "reason: $r, expectedRevision: \"1\"", json!({}), "Int"),
        ("($r: Int)", "reason: $r", json!({}), "String"),
        ("($r: [String])", "reason: $r", json!({}), "[String], where String is needed"),
        ("($r: String)", "reason: $r", json!({"r": 1}), "$r must be a string, not 1"),
        ("($r: Int)", "expectedRevision: $r", json!({"r": 1u64 << 31}), "32 bits"),
        ("($r: Severity)", "severity: $r", json!({"r": "high"}), "HIGH"),
        ("", "title: \"A\", title: \"B\"", json!({}), "twice"),
        ("", "evidence: {a: $r}", json!({}), "$r is not defined"),
        ("", "evidence: {a: 1e999}", json!({}), "too large"),
    ] {
        let second = format!("findingUpdate(input: {{id: {id}, {input}}}) {{ userErrors {{ code }} }}");
        assert_has(refusal(&world, &format!("mutation{variables} {{ {first} {second} }}"), values), complaint);
    }
    let accept =
        format!("mutation($i: FindingAcceptRiskInput!) {{ {first} findingAcceptRisk(input: $i) {{ warnings }} }}");
    for (input, complaint) in [
        (json!({"id": id, "reason": "R", "expiresAt": "soon"}), "$i.expiresAt must be a time"),
        (json!({"id": id, "reason": "R", "expires": 1}), "no field of FindingAcceptRiskInput"),
        (json!({"id": id}), "needs a value"),
    ] {
        assert_has(refusal(&world, &accept, json!({ "i": input })), complaint);
    }
    assert_eq!(world.read(&id, "status revision"), json!({"status": "NEW", "revision": 1}));
}

#[test]
fn a_kept_plan_takes_each_requests_own_variables() {
    let world = World::new();
    let ids = [world.finding(), world.finding()];
    let query = "query($id: ID!, $brief: Boolean = false) { finding(id: $id) { number status @skip(if: $brief) } }";
    for _ in 0..2 {
        assert_eq!(world.ask(query, json!({"id": ids[0]})), json!({"number": 1, "status": "NEW"}));
        assert_eq!(world.ask(query, json!({"id": ids[1], "brief": true})), json!({"number": 2}));
        refusal(&world, query, json!({"id": ids[0], "brief": "yes"}));
        refusal(&world, query, json!({"id": ids[0], "brief": null}));
    }
}

#[test]
fn a_mutations_reply_shows_the_mutations_before_it_and_none_after() {
    let world = World::new();
    let id = world.finding();
    let comment = format!(
        "commentCreate(input: {{findingId: {id}, body: \"B\"}}) {{ comment {{ finding {{ status comments {{ totalCount }} }} }} }}"
    );
    let triage = format!("findingTriage(input: {{id: {id}}}) {{ warnings }}");
    let data = &world.send(&format!("mutation {{ a: {comment} {triage} b: {comment} }}"), json!({}))["data"];
    assert_eq!(data["a"]["comment"]["finding"], json!({"status": "NEW", "comments": {"totalCount": 1}}));
    assert_eq!(data["b"]["comment"]["finding"], json!({"status": "TRIAGED", "comments": {"totalCount": 2}}));
}

#[test]
fn a_reply_has_a_budget_in_bytes() {
    let world = World::new();
    let long = "x".repeat(200_000);
    let id = world.finding_with(json!({ "description": long }));
    let aliases = |count: usize| (0..count).map(|n| format!("a{n}: description ")).collect::<String>();
    // Large enough to be measured before it is written.
    let large = world.query(&format!("finding(id: {id}) {{ {} number }}", aliases(12)));
    assert!((0..12).all(|n| large[format!("a{n}")] == long) && large["number"].is_number());

    assert_eq!(world.error(&format!("{{ findings {{ nodes {{ {} }} }} }}", aliases(240))), "LIMIT_EXCEEDED");
    let triage = format!("mutation {{ findingTriage(input: {{id: {id}}}) {{ finding {{ {} }} }} }}", aliases(240));
    let reply = world.send(&triage, json!({}));
    assert_eq!((reply.get("data"), &reply["errors"][0]["path"]), (Some(&Value::Null), &json!(["findingTriage"])));
    assert_has(&reply["errors"][0]["message"], "have run");
    assert_eq!(world.read(&id, "status")["status"], "TRIAGED");
}

#[test]
fn the_records_that_a_request_loads_have_a_budget() {
    let (world, long) = (World::new(), "x".repeat(200_000));
    world.finding_with(json!({"description": long, "rootCause": long}));
    // Each of these empty pages loads one row, to see whether a next page follows.
    let pages = |count: usize| {
        let page = |n| format!("a{n}: findings(first: 0, filter: {{numbers: [1, {n}]}}) {{ ...F }} ");
        let fragment = "fragment F on FindingConnection { nodes { description rootCause } }";
        world.send(&format!("{{ {} }} {fragment}", (0..count).map(page).collect::<String>()), json!({}))
    };
    assert_has(&pages(200)["errors"][0]["message"], "at most 64 MiB of records");
    assert_eq!(pages(150)["data"]["a149"], json!({"nodes": []}));
}

#[test]
fn repeating_a_large_value_is_limited() {
    let world = World::new();
    let repeated =
        format!("query($c: String!) {{ clauses(filter: {{codes: [{}]}}) {{ totalCount }} }}", "$c ".repeat(1_000));
    assert_eq!(
        world.send(&repeated, json!({"c": "x".repeat(9_000)}))["errors"][0]["extensions"]["code"],
        "LIMIT_EXCEEDED"
    );
    assert_eq!(world.ask(&repeated, json!({"c": "x"}))["totalCount"], 0);
    let spreads: String = (0..20).map(|n| format!("a{n}: viewer {{ user {{ ...F }} }} ")).collect();
    let fragment =
        format!("fragment F on User {{ findings(filter: {{text: {:?}}}) {{ totalCount }} }}", "x".repeat(99_000));
    assert_eq!(world.error(&format!("{{ {spreads} }} {fragment}")), "LIMIT_EXCEEDED");
}
