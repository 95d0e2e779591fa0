//! Subscriptions.

use crate::support::*;

#[test]
fn the_tail_has_no_gap_or_repeat_across_a_reconnect_and_a_replica() {
    let world = World::new();
    let replica = world.replica();
    let (there, tail) =
        (world.at(&replica.url), |from: i64| format!("subscription {{ logTail(fromIndex: {from}) {{ index }} }}"));
    let mut seen = Vec::new();
    std::thread::scope(|scope| {
        for writer in [&*world, &there] {
            scope.spawn(move || (0..60).for_each(|_| drop(writer.finding())));
        }
        for reader in [&*world, &there, &*world] {
            let mut socket = reader.subscribe(&tail(seen.len() as i64));
            seen.extend((0..40).map(|_| socket.event()["index"].as_i64().unwrap()));
        }
    });
    assert_eq!(seen, (0..120).collect::<Vec<_>>());
}

#[test]
fn a_viewer_follows_the_findings_of_their_own_tenant() {
    let world = World::new();
    let (viewer, other) = (world.member("VIEWER"), world.other_tenant());
    let fields = "{ action status findingId finding { title assignee { name } } }";
    let from = world.log_size();
    let mut all = viewer.subscribe(&format!("subscription {{ findingChanged(fromIndex: {from}) {fields} }}"));
    other.finding();
    let first = world.finding_with(json!({"title": "First", "assigneeId": world.user_id()}));
    assert_eq!(viewer.outcome("findingTriage", json!({"id": first})), "FORBIDDEN");
    let second = world.finding();
    world.step("findingResolve", &first);

    let events = json!([all.event(), all.event(), all.event()]);
    assert_eq!(column(&events, "action"), ["CREATE", "CREATE", "RESOLVE"]);
    assert_eq!(column(&events, "status"), ["NEW", "NEW", "RESOLVED"]);
    assert_eq!((&events[0]["finding"]["title"], &events[1]["findingId"]), (&json!("First"), &second));
    assert!(events[0]["finding"]["assignee"]["name"].is_string());
    let mut one =
        viewer.subscribe(&format!("subscription {{ findingChanged(fromIndex: 0, findingId: {first}) {{ action }} }}"));
    assert_eq!(column(&json!([one.event(), one.event()]), "action"), ["CREATE", "RESOLVE"]);

    let refusal = |client: &Client, query: &str| {
        let message = client.subscribe(query).receive();
        assert_eq!(message["type"], "error", "{message}");
        text(&message["payload"][0]["extensions"]["code"])
    };
    assert_eq!(refusal(&viewer, "subscription { logTail { index } }"), "FORBIDDEN");
    assert_eq!(refusal(&world, "subscription { logTail(fromIndex: 9999) { index } }"), "INVALID");
    assert_eq!(refusal(&world, "subscription { logTail { nothing } }"), "GRAPHQL_VALIDATION_FAILED");
    let two = "subscription { logTail { index } ... { findingChanged { index } } }";
    assert_eq!(refusal(&world, two), "GRAPHQL_VALIDATION_FAILED");
    assert_eq!(world.subscribe("subscription { ... { logTail(fromIndex: 0) { index } } }").event()["index"], 0);
    assert_eq!(world.error("subscription { logTail { index } }"), "BAD_REQUEST");
}

#[test]
fn a_lapsed_token_or_a_changed_role_ends_a_subscription_before_its_next_event() {
    let world = World::new();
    let replica = world.replica();
    for lapse in ["tokenRevoke", "memberSetRoles", "expiry"] {
        let user = world.member("AUDIT_ADMIN").user_id();
        let made = world.ok(
            "tokenCreate",
            json!({"name": "Feed", "userId": user, "expiresAt": world.in_days(1)}),
            "secret token { id }",
        );
        let query = format!("subscription {{ logTail(fromIndex: {}) {{ action }} }}", world.log_size());
        let mut socket = Client::new(&replica.url, &text(&made["secret"])).subscribe(&query);
        assert_eq!(socket.event()["action"], "VIEW");
        match lapse {
            "tokenRevoke" => world.run(lapse, json!({"id": made["token"]["id"]})),
            "memberSetRoles" => world.run(lapse, json!({"userId": user, "roles": ["VIEWER"]})),
            _ => world.pass_days(2),
        }
        world.finding();
        assert_eq!(socket.receive(), json!({"closed": 4403}), "{lapse}");
    }
}

#[test]
fn a_socket_keeps_to_the_protocol() {
    let mut world = World::new();
    assert_eq!(Client::new(&world.url, "tm_wrong").introduce().receive(), json!({"closed": 4403}));
    let mut early = world.raw_socket("graphql-transport-ws");
    early.start("1", "{ __typename }");
    assert_eq!(early.receive(), json!({"closed": 4401}));

    let mut socket =
        world.subscribe(r#"mutation { findingCreate(input: {title: "T", severity: LOW}) { finding { number } } }"#);
    assert_eq!(socket.event()["finding"]["number"], 1);
    assert_eq!(socket.receive(), json!({"type": "complete", "id": "1"}));
    socket.send(json!({"type": "ping"}));
    assert_eq!(socket.receive(), json!({"type": "pong"}));
    (1..=33).for_each(|id| socket.start(&id.to_string(), "subscription { findingChanged { index } }"));
    let refusal = socket.receive();
    assert_eq!(
        (&refusal["id"], &refusal["payload"][0]["extensions"]["code"]),
        (&json!("33"), &json!("LIMIT_EXCEEDED"))
    );
    socket.start("1", "{ __typename }");
    assert_eq!(socket.receive(), json!({"closed": 4409}));

    let mut last = world.subscribe("subscription { findingChanged { index } }");
    world.restart();
    assert_eq!(last.receive(), json!({"closed": 1001}));
}

#[test]
fn the_server_reads_the_log_no_faster_than_the_client_reads_the_socket() {
    let world = World::new();
    (0..300).for_each(|_| drop(world.finding_with(json!({"description": "x".repeat(30_000)}))));
    // Each event is about 300 KB and costs a statement, and the network's buffers hold only a few dozen.
    let copies: String = (0..10).map(|n| format!("d{n}: description ")).collect();
    let before = world.gateway().statements();
    let mut socket = world
        .subscribe(&format!("subscription {{ findingChanged(fromIndex: 0) {{ finding {{ number {copies} }} }} }}"));
    let mut last = 0;
    eventually(|| {
        std::thread::sleep(std::time::Duration::from_millis(400));
        std::mem::replace(&mut last, world.gateway().statements()) + 4 >= last
    });
    assert!(last - before < 200, "it read on: {} statements", last - before);
    assert!((1..=300).all(|number| socket.event()["finding"]["number"] == number));
}
