//! The binary: starting, stopping, and the README as it is written.

use std::{os::unix::fs::PermissionsExt, process::Command};

use crate::support::*;

#[test]
fn a_first_start_keeps_its_secrets_private_and_sigterm_stops_it_cleanly() {
    let world = World::stopped();
    let mut server = world.process(&[]);
    for name in ["admin.token", "signing.key"] {
        assert_eq!(std::fs::metadata(world.path(name)).unwrap().permissions().mode() & 0o777, 0o600);
    }
    let reply = server.admin.post().json(&json!({"query": "{ viewer { roles } }"})).send().unwrap();
    assert_eq!(server.terminate(), Some(0));
    let log = std::fs::read_to_string(&server.log).unwrap();
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(
        lines.iter().any(|line| line["span"]["request_id"] == reply.headers()["x-request-id"].to_str().unwrap()),
        "{log}"
    );
    assert!(!log.contains(&server.admin.token));

    let again = world.process(&[]);
    assert_eq!((&again.banner["isNew"], &again.admin.token), (&json!(false), &server.admin.token));
}

#[test]
fn the_demo_fills_an_empty_store_once_and_never_one_in_use() {
    let mut world = World::with(|config| config.demo = true);
    world.restart();
    let audits = world.query("audits { nodes { status scope { standard { code } } findings { totalCount } } }");
    assert_eq!(
        audits["nodes"],
        json!([
            {"status": "COMPLETED", "scope": [{"standard": {"code": "iso27001"}}], "findings": {"totalCount": 5}},
            {"status": "IN_PROGRESS", "scope": [{"standard": {"code": "iso27001"}}], "findings": {"totalCount": 1}},
        ])
    );
    let waiting = world.query("waitingForMe { requestsToReview { totalCount } fixesToVerify { nodes { reference } } }");
    assert_eq!(
        waiting,
        json!({"requestsToReview": {"totalCount": 1}, "fixesToVerify": {"nodes": [{"reference": "F-5"}]}})
    );
    assert_eq!(world.db.count("tokens WHERE revoked_at IS NULL"), 1);

    let mut used = World::new();
    used.finding();
    used.config.demo = true;
    used.restart();
    assert_eq!(used.db.count("standards"), 0);
}

#[test]
fn a_wrong_call_exits_with_2_and_a_failure_with_1() {
    let world = World::new();
    world.cli(&["serve", "--no-such-flag"]).exits(2);
    assert_has(world.cli(&["serve", "--database-url", "mysql://db"]).exits(2).stderr, "postgres://");
    let taken = world.cli(&["serve", "--json", "--listen", world.url.trim_start_matches("http://")]).exits(1);
    assert_has(&taken.json()["error"], "Cannot listen");
}

#[test]
fn the_readmes_first_query_works_as_written() {
    let readme = std::fs::read_to_string(repository("README.md")).unwrap();
    let blocks: Vec<&str> = readme
        .split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.split_once('\n').map(|(_, code)| code))
        .collect();
    let arguments =
        blocks[0].lines().find_map(|line| line.strip_prefix("cargo run -- ")).unwrap().split('#').next().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let mut serve = tickmark();
    serve
        .args(arguments.split_whitespace())
        .current_dir(folder.path())
        .envs([("TICKMARK_JSON", "1"), ("TICKMARK_LISTEN", "127.0.0.1:0")]);
    let server = Process::start(&mut serve, folder.path());

    let script = blocks[1].replace("http://127.0.0.1:8080", &server.admin.url);
    let reply = Ran::of(Command::new("sh").args(["-c", &script]).current_dir(folder.path()).env("NO_PROXY", "*"))
        .exits(0)
        .json();
    assert_eq!(reply, serde_json::from_str::<Value>(blocks[2]).unwrap());
}

#[test]
fn the_operator_can_make_a_new_admin_token() {
    let world = World::new();
    world.step("tokenRevoke", &world.query("tokens { nodes { id } }")["nodes"][0]["id"]);
    world.cli(&["admin-token", "--email", "nobody@example.com"]).exits(1);
    world.cli(&["admin-token"]).exits(0);
    let admin = Client::new(&world.url, std::fs::read_to_string(world.path("admin.token")).unwrap().trim());
    assert_eq!(admin.query("viewer { isWorkspaceAdmin }")["isWorkspaceAdmin"], true);
    assert_eq!(admin.last_entry()["details"]["request"]["endpoint"], "admin-token");
}
