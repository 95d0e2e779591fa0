//! Commands that arrive at once, at two servers.

use std::{
    io::{Read, Write},
    net::TcpStream,
    sync::Barrier,
    thread,
};

use crate::support::*;

/// Runs `work` on this many threads, all let go at the same moment.
pub fn at_once<T: Send>(threads: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let barrier = Barrier::new(threads);
    thread::scope(|scope| {
        let run = |index| {
            let (barrier, work) = (&barrier, &work);
            scope.spawn(move || {
                barrier.wait();
                work(index)
            })
        };
        (0..threads).map(run).collect::<Vec<_>>().into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

#[test]
fn starting_an_audit_races_changing_its_scope() {
    let world = World::new();
    let (standard, replica) = (world.standard(), world.replica());
    let clients = [world.at(&world.url), world.at(&replica.url)];
    for _ in 0..15 {
        let audit = world.planned_audit(&standard, &["GT-1"]);
        let calls = [
            ("auditStart", json!({"id": audit})),
            ("auditScopeSet", json!({"id": audit, "standardId": standard.id, "scopeType": "FULL"})),
        ];
        let outcomes = at_once(2, |index| clients[index].outcome(calls[index].0, calls[index].1.clone()));
        let after =
            world.read(&audit, "scope { isLocked } clauses { totalCount } history(first: 1) { nodes { action } }");
        let in_scope = [("OK", 5), ("SCOPE_LOCKED", 1)].iter().find(|pair| pair.0 == outcomes[1]).unwrap().1;
        assert_eq!(
            after,
            json!({"scope": [{"isLocked": true}], "clauses": {"totalCount": in_scope}, "history": {"nodes": [{"action": "START"}]}})
        );
    }
}

#[test]
fn of_several_endings_of_one_finding_exactly_one_wins() {
    let world = World::new();
    let replica = world.replica();
    let clients = [world.at(&world.url), world.at(&replica.url)];
    for _ in 0..8 {
        let id = world.finding();
        let ending = |index: usize| ["findingResolve", "findingClose", "findingAcceptRisk"][index % 3];
        let mut outcomes =
            at_once(6, |index| clients[index % 2].outcome(ending(index), json!({"id": id, "reason": "Mine"})));
        outcomes.sort();
        assert_eq!(outcomes, [["INVALID_TRANSITION"; 5].as_slice(), &["OK"]].concat());
        assert_eq!(
            world.read(&id, "revision history { totalCount }"),
            json!({"revision": 2, "history": {"totalCount": 2}})
        );
    }
}

#[test]
fn commands_that_share_a_commit_keep_their_own_outcomes() {
    let world = World::new();
    let outcomes = at_once(24, |index| {
        let input = json!({"title": if index % 3 == 0 { "" } else { "Fine" }, "severity": "LOW"});
        world.with_header("Idempotency-Key", &(index % 12).to_string()).outcome("findingCreate", input)
    });
    assert!(
        outcomes.iter().enumerate().all(|(index, outcome)| outcome == if index % 3 == 0 { "INVALID" } else { "OK" }),
        "{outcomes:?}"
    );
    assert_eq!(column(&world.query("findings { nodes { number } }"), "number").concat(), "12345678");
}

#[test]
fn two_admins_cannot_remove_each_other() {
    let world = World::new();
    let admins = [world.at(&world.url), world.member("ADMIN")];
    let ids = admins.each_ref().map(Client::user_id);
    at_once(2, |index| admins[index].attempt("memberRemove", json!({"userId": ids[1 - index]}), ""));
    assert_eq!(world.db.count("members WHERE deleted_at IS NULL"), 1);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_is_migrated_by_several_servers_at_once() {
    let mut world = World::stopped();
    assert!(world.db.is_postgres());
    let servers = at_once(4, |_| world.replica());
    world.restart();
    assert_eq!((world.db.count("workspaces"), world.db.count("tenants"), world.db.count("tokens")), (1, 1, 1));
    for server in &servers {
        world.at(&server.url).finding();
    }
}

#[test]
fn a_command_that_is_under_way_meets_a_revocation_a_lost_role_or_an_expiry() {
    let world = World::new();
    let replica = world.replica();
    for (server, fate) in
        [&world.url, &replica.url].into_iter().flat_map(|url| ["revoked", "demoted", "expired"].map(|fate| (url, fate)))
    {
        let user = world.member("CONTRIBUTOR").user_id();
        let made = world.ok(
            "tokenCreate",
            json!({"name": "T", "userId": user, "expiresAt": world.in_days(1)}),
            "secret token { id }",
        );
        let client = Client::new(&world.url, &text(&made["secret"]));
        client.finding();
        // The token is accepted with the headers, and the server says so by asking for the body.
        let body = json!({"query": "mutation { findingCreate(input: {title: \"Late\", severity: LOW}) { userErrors { code } } }"}).to_string();
        let mut stream = TcpStream::connect(world.url.trim_start_matches("http://")).unwrap();
        let headers = "Host: x\r\nConnection: close\r\nExpect: 100-continue\r\nContent-Type: application/json";
        write!(
            stream,
            "POST /graphql HTTP/1.1\r\n{headers}\r\nAuthorization: Bearer {}\r\nContent-Length: {}\r\n\r\n",
            client.token,
            body.len()
        )
        .unwrap();
        stream.read_exact(&mut [0; "HTTP/1.1 100 Continue".len()]).unwrap();
        match fate {
            "revoked" => world.at(server).run("tokenRevoke", json!({"id": made["token"]["id"]})),
            "demoted" => world.at(server).run("memberSetRoles", json!({"userId": user, "roles": ["VIEWER"]})),
            _ => world.pass_days(2),
        }
        stream.write_all(body.as_bytes()).unwrap();
        let reply = std::io::read_to_string(stream).unwrap();
        assert_has(&reply, "200 OK");
        assert_has(reply, if fate == "demoted" { "FORBIDDEN" } else { "UNAUTHENTICATED" });
    }
    assert!(!world.of_findings("title").contains(&"Late".to_owned()));
}

#[test]
fn a_setting_that_another_server_has_changed_holds_at_once() {
    let world = World::new();
    let replica = world.replica();
    for (server, days) in [(&replica.url, 11), (&world.url, 12), (&replica.url, 13)] {
        world.finding();
        world.at(server).run("settingsUpdate", json!({"slaHighDays": days}));
        assert_eq!(world.read(&world.finding(), "slaDays")["slaDays"], days);
    }
}

#[test]
fn requests_that_share_a_look_up_keep_their_own_tokens_and_see_a_revocation_at_once() {
    let world = World::new();
    let replica = world.replica();
    let members: Vec<_> = (0..6).map(|_| world.member("VIEWER")).collect();
    let users: Vec<_> = members.iter().map(Client::user_id).collect();
    at_once(6, |n| {
        (0..10 * n).for_each(|_| assert_eq!(members[n].user_id(), users[n]));
        world.at(&replica.url).run("memberRemove", json!({"userId": users[n], "reason": "Left"}));
        assert_eq!(members[n].error("{ __typename }"), "UNAUTHENTICATED");
    });
}
