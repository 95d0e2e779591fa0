//! What a client's cache relies on: changed records, `nodes`, and persisted queries.

use sha2::{Digest, Sha256};

use crate::{
    scans::reconciliation::{hit, report},
    support::*,
};

fn changed(c: &Client, mutation: &str, input: Value) -> Vec<Value> {
    items(&c.ok(mutation, input, "changedRecords { id }")["changedRecords"]).iter().map(|it| it["id"].clone()).collect()
}

#[test]
fn a_payload_has_the_records_that_changed_with_it_also_on_a_retry() {
    let world = World::new();
    let standard = world.standard();
    let audit = world.planned_audit(&standard, &["GT-1"]);
    let scope = world.read(&audit, "scope { id }")["scope"][0]["id"].take();
    let retried = world.with_header("Idempotency-Key", "k");
    for _ in 0..2 {
        assert_eq!(changed(&retried, "auditStart", json!({"id": audit})), [audit.clone(), scope.clone()]);
    }
    assert_eq!(retried.make("auditStart", json!({"id": audit})), audit);
    assert_eq!(world.mutate("auditStart", json!({"id": audit}), "changedRecords { id }")["changedRecords"], json!([]));

    let tested = json!({"auditId": audit, "clauseId": standard["GT-1"], "status": "DEFERRED"});
    let counted = [world.scoped_clause(&audit), audit.clone(), standard["GT-1"].clone(), scope, standard["GT"].clone()];
    assert_eq!(changed(&world, "clauseTestRecord", tested), counted);
    let implemented = json!({"id": world.control(&[&standard["LM-1"]]), "implementation": "IMPLEMENTED"});
    assert!(changed(&world, "controlUpdate", implemented).contains(&standard["LM-1"]));

    let finding = world.finding();
    let comment = world.comment(&finding);
    let deleted =
        world.ok("commentDelete", json!({"id": comment}), "changedRecords { id ... on Comment { revision } }");
    assert_eq!(deleted["changedRecords"], json!([{"id": comment, "revision": 2}, {"id": finding}]));
    world.step("findingDelete", &finding);
    let purged = world.ok("recordPurge", json!({"id": finding, "reason": "Because"}), "purgedIds");
    assert_eq!([&finding, &comment].map(|id| items(&purged["purgedIds"]).contains(id)), [true; 2]);

    let scan = |line| json!({"source": "app", "file": report(&[hit(line, 1)])});
    for _seen_again in [false, true] {
        assert!(changed(&world, "scanImport", scan("a.py")).contains(&world.finding_ids()[0]));
    }
    assert!(changed(&world.member("AUTOMATION"), "scanImport", scan("b.py")).is_empty());
    let many = json!({"file": file("old.csv", "title\n".to_owned() + &String::from_iter((0..2_001).map(|n| format!("T{n}\n"))))});
    assert_eq!(world.ok("findingImport", many, "changedRecords { id }")["changedRecords"], Value::Null);
}

#[test]
fn nodes_keeps_the_order_and_has_null_for_what_the_viewer_cannot_read() {
    let world = World::new();
    let (finding, deleted, foreign) = (world.finding(), world.finding(), world.other_tenant().finding());
    world.step("findingDelete", &deleted);
    let (user, token) = (world.user_id(), world.make("tokenCreate", json!({"name": "Spare"})));
    let nodes = |ids: Value| {
        world.member("VIEWER").send("query($ids: [ID!]!) { nodes(ids: $ids) { id } }", json!({"ids": ids}))
    };
    let found = nodes(json!([user, deleted, finding, foreign, token, finding]));
    assert_eq!(found, json!({"data": {"nodes": [{"id": user}, null, {"id": finding}, null, null, {"id": finding}]}}));
    assert_eq!(nodes(json!(["bad"]))["errors"][0]["extensions"]["code"], "INVALID");
    assert_eq!(nodes(json!(vec![&finding; 2_001]))["errors"][0]["extensions"]["code"], "LIMIT_EXCEEDED");
}

fn extensions(query: &str) -> Value {
    json!({"persistedQuery": {"version": 1, "sha256Hash": hex::encode(Sha256::digest(query))}})
}

/// The status, and the reply's data or the code of its error.
fn persisted(c: &Client, query: &str, text_sent: Option<&str>) -> (u16, Value) {
    let request = c.post().header("Accept", "application/graphql-response+json");
    let response = request.json(&json!({"query": text_sent, "extensions": extensions(query)})).send().unwrap();
    let (status, reply) = (response.status().as_u16(), response.json::<Value>().unwrap());
    (status, reply.get("data").unwrap_or(&reply["errors"][0]["extensions"]["code"]).clone())
}

#[test]
fn a_persisted_query_is_known_by_its_digest_to_its_tenant_for_a_while() {
    let world = World::new();
    let query = "{ viewer { roles } }";
    let (unknown, answered) =
        ((200, json!("PERSISTED_QUERY_NOT_FOUND")), (200, json!({"viewer": {"roles": ["ADMIN"]}})));
    assert_eq!(persisted(&world, query, Some("{ __typename }")), (400, json!("BAD_REQUEST")));
    assert_eq!(persisted(&world, query, None), unknown);
    assert_eq!(
        [persisted(&world, query, Some(query)), persisted(&world, query, None)],
        [answered.clone(), answered.clone()]
    );
    assert_eq!(persisted(&world.other_tenant(), query, None), unknown);
    assert_eq!(persisted(&world.member("VIEWER"), query, None).1["viewer"]["roles"], json!(["VIEWER"]));

    let get = |query| {
        world
            .request(reqwest::Method::GET, "/graphql")
            .query(&[("extensions", extensions(query).to_string())])
            .send()
            .unwrap()
    };
    assert_eq!(get(query).json::<Value>().unwrap()["data"], answered.1);
    let mutation = r#"mutation { teamCreate(input: {name: "A"}) { userErrors { code } } }"#;
    persisted(&world, mutation, Some(mutation));
    assert_eq!(get(mutation).status(), 405);
    let newer = json!({"extensions": {"persistedQuery": {"version": 2, "sha256Hash": "00"}}});
    assert_eq!(world.post().json(&newer).send().unwrap().status(), 400);

    world.pass_days(1);
    assert_eq!(persisted(&world, query, None), unknown);
}

#[test]
fn the_store_of_persisted_queries_lets_the_oldest_go() {
    let world = World::new();
    let queries: Vec<String> = (0..70).map(|n| format!("{{ __typename }} #{n}{}", "x".repeat(125_000))).collect();
    let huge = format!("{{ __typename }} #{}", "x".repeat(200_000));
    for query in queries.iter().chain([&huge]) {
        assert_eq!(persisted(&world, query, Some(query)).1["__typename"], "Query");
    }
    let is_kept = |query: &String| persisted(&world, query, None).1.is_object();
    assert_eq!([&queries[0], &queries[10], &queries[69], &huge].map(is_kept), [false, true, true, false]);
}
