//! The server has its checkpoints cosigned, and `verify` demands that.

use std::sync::{Arc, Mutex};

use axum::http::StatusCode;

use super::*;
use crate::packages::scene::{Package, Scene};

#[test]
fn cosignatures_are_in_checkpoints_proofs_reports_exports_and_packages() {
    let world = World::new();
    let scene = Scene::new(&world);
    let [a, b, absent] = ["a", "b", "absent"].map(|name| Witness::start(&world, name));
    let server = world.process(&["--witness", &a.address(), "--witness", &format!("{}/add-checkpoint", b.address())]);
    let both = ["--witness", &a.key, "--witness", &b.key];
    let started = (world.config.store.clock)().timestamp();

    let package = Package::export(&server.admin, &scene.audit, "");
    let vouched = package.verify(&world, &[&both[..], &["--json"]].concat()).exits(0).json()["witnessed"].take();
    assert!(
        (started..=(world.config.store.clock)().timestamp()).contains(&time(&vouched["time"]).timestamp()),
        "{vouched}"
    );
    assert_has(verify_log(&world, &server, &both).exits(0).stdout, "Witnesses vouch that the log stood so by");
    let checkpoint = server.admin.query("checkpoint { size cosignatures { witness cosignedAt } }");
    assert_eq!(column(&checkpoint["cosignatures"], "witness"), ["a", "b"]);
    assert_has(server.admin.report("html", &scene.audit), "— b ");
    std::fs::write(world.path("entry"), text(&server.admin.query("inclusionProof(index: 1) { file }")["file"]))
        .unwrap();
    Ran::of(world.command(&["verify", "entry", "--key", &verifier_key(&world)]).args(both)).exits(0);

    let three = |quorum: &[&str]| package.verify(&world, &[&both[..], &["--witness", &absent.key], quorum].concat());
    assert_has(three(&[]).exits(1).stdout, "has 2 of the 3 cosignatures needed, and none of absent");
    three(&["--quorum", "2"]).exits(0);
    three(&["--quorum", "4"]).exits(2);
    package.verify(&world, &["--witness", &a.key, "--witness", &a.key, "--quorum", "2"]).exits(2);
    assert_has(package.verify(&world, &["--witness", &verifier_key(&world)]).exits(2).stderr, "may be a log's");
    world.cli(&["verify", "--witness", &a.key]).exits(2);
    world.cli(&["serve", "--witness", &a.key]).exits(2);
}

#[test]
fn each_log_is_sent_unasked_and_its_cosignature_outlasts_the_server_and_the_witness() {
    let world = World::new();
    let witness = Witness::start(&world, "a");
    let flags = ["--witness", &witness.address(), "--witness-interval", "1"].map(str::to_owned);
    let flags = flags.each_ref().map(String::as_str);
    let server = world.process(&flags);
    world.other_tenant().finding();
    world.finding();
    eventually(|| {
        world.db.count("cosignatures c JOIN log_heads h ON h.tenant_id = c.tenant_id AND h.size = c.size") == 3
    });
    drop((server, witness));

    let server = world.process(&flags);
    let cosigners =
        || column(&server.admin.query("checkpoint { cosignatures { witness } }")["cosignatures"], "witness");
    assert_eq!(cosigners(), ["a"]);
    server.admin.finding();
    assert_eq!(cosigners(), [""; 0]);
    eventually(|| metric(&server, "failing_logs", "a") == 3);
    assert_eq!((metric(&server, "failures_total", "a") > 2, metric(&server, "conflicts", "a")), (true, 0));
}

#[test]
fn a_write_goes_through_while_a_witness_hangs_and_a_false_cosignature_is_dropped() {
    let world = World::new();
    let (key, gate) = (Witness::start(&world, "a").key, Arc::new(Mutex::new(())));
    let (closed, waiting, (tell, has_arrived)) = (gate.lock().unwrap(), gate.clone(), std::sync::mpsc::channel());
    let mock = Mock::start(move |_| {
        let _ = tell.send(());
        drop(waiting.lock());
        (StatusCode::OK, format!("— a {}==\n", "A".repeat(102)))
    });
    let server = world.process(&["--witness", &format!("{key}@{}", mock.url), "--witness-interval", "1"]);
    has_arrived.recv().unwrap();
    server.admin.finding();
    eventually(|| metric(&server, "failures_total", "a") > 0);
    // Now that it is known to hang, no reader asks it.
    let asked = || server.admin.query("checkpoint { cosignatures { witness } }")["cosignatures"].take();
    assert_eq!((asked(), mock.received().len()), (json!([]), 0));
    drop(closed);
    eventually(|| std::fs::read_to_string(&server.log).unwrap().contains("without a valid cosignature"));
    assert_eq!((asked(), world.db.count("cosignatures")), (json!([]), 0));
}

#[test]
fn two_servers_that_share_a_witness_raise_no_alarm() {
    let world = World::new();
    let witness = Witness::start(&world, "a");
    let servers = [(); 2].map(|()| world.process(&["--witness", &witness.address(), "--witness-interval", "1"]));
    std::thread::scope(|scope| {
        for server in servers.iter().cycle().take(4) {
            scope.spawn(|| {
                for _ in 0..8 {
                    server.admin.finding();
                    server.admin.query("checkpoint { size }");
                }
            });
        }
    });
    for server in &servers {
        verify_log(&world, server, &["--witness", &witness.key]).exits(0);
        assert!(!std::fs::read_to_string(&server.log).unwrap().contains("ALARM"));
    }
}

#[test]
fn history_that_is_rewritten_with_the_real_key_is_caught() {
    let world = World::new();
    let witness = Witness::start(&world, "a");
    assert_rewriting_is_caught(world, ("a", &witness.key, &witness.address()));
}
