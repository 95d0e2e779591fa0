//! `tickmark witness`, spoken to as a log would.

use rand::{SeedableRng, rngs::StdRng};
use tickmark_ledger::{
    checkpoint::Checkpoint,
    cosignature::WitnessKey,
    key::KeyRing,
    proof::{Nodes, Question},
    seal::sha256,
    tree::{self, Frontier},
    witness::Request,
};

use super::*;

fn keys(seed: u64) -> KeyRing {
    KeyRing::generate(&mut StdRng::seed_from_u64(seed))
}

/// A request for a log whose leaves from the fourth on depend on its branch.
fn request(keys: &KeyRing, old: u64, size: u64, branch: u8) -> Request {
    let mut tree = Frontier::default();
    let leaf = |index: u64| tree::leaf_hash([index as u8, if index < 3 { 0 } else { branch }]);
    let nodes: Nodes = (0..size).map(|index| (index, tree.push(leaf(index)))).collect();
    let proof = Question::Consistency { from: old, to: size }.answer(&nodes).unwrap_or_default();
    Request { old, proof, note: Checkpoint { log: "Tenant_1".to_owned(), size, root: tree.root() }.sign(keys) }
}

fn post(witness: &Witness, body: impl ToString) -> reqwest::blocking::Response {
    HTTP.post(format!("{}/add-checkpoint", witness.process.admin.url)).body(body.to_string()).send().unwrap()
}

fn status(witness: &Witness, body: impl ToString) -> u16 {
    post(witness, body).status().as_u16()
}

#[test]
fn it_answers_as_the_protocol_says_and_remembers_through_a_kill() {
    let (world, log) = (World::stopped(), keys(1));
    let start = || Witness::with(&world, "w.example", &["--log-key", log.verifier_key()]);
    let (witness, first) = (start(), request(&log, 0, 5, 0));
    let monitor = format!("/{}/checkpoint", sha256("tickmark/Tenant_1"));
    assert_eq!(witness.process.admin.get(&monitor).status(), 404);
    let cosigned = first.note.clone() + &post(&witness, &first).text().unwrap();
    assert!(witness.key.parse::<WitnessKey>().unwrap().cosignature_in(&cosigned).unwrap().is_some());
    assert_has(
        world.cli(&["witness", "--data-dir", "w.example", "--log-key", log.verifier_key()]).exits(1).stderr,
        "Another witness",
    );

    let key = witness.key.clone();
    drop(witness);
    let witness = start();
    assert_eq!((&witness.key, witness.process.admin.get(&monitor).text().unwrap()), (&key, cosigned));
    let stale = post(&witness, request(&log, 0, 9, 0));
    assert_eq!((stale.status().as_u16(), stale.headers()["content-type"].to_str().unwrap()), (409, "text/x.tlog.size"));
    assert_eq!(stale.text().unwrap(), "5\n");
    let next = request(&log, 5, 9, 0).to_string();
    for (what, body, expected) in [
        ("a rollback", request(&log, 5, 4, 0).to_string(), 400),
        ("a rollback from an older size", request(&log, 3, 4, 0).to_string(), 409),
        ("a fork", request(&log, 5, 9, 1).to_string(), 422),
        ("a fork of the same size", request(&log, 5, 5, 1).to_string(), 422),
        ("no proof", Request { proof: Vec::new(), ..request(&log, 5, 9, 0) }.to_string(), 422),
        ("another key", request(&keys(2), 5, 9, 0).to_string(), 403),
        ("a false signature", next.replace("\n9\n", "\n8\n"), 403),
        ("another kind of log", next.replace("tickmark/Tenant_1", "example.com/log"), 404),
        ("a size beyond all arithmetic", next.replace("\n9\n", &format!("\n{}\n", u64::MAX)), 400),
        ("no request", "old five\n\n".to_owned(), 400),
        ("too much", "x".repeat(70_000), 413),
        ("the same again", request(&log, 5, 5, 0).to_string(), 200),
        ("growth", next.clone(), 200),
    ] {
        assert_eq!(status(&witness, body), expected, "{what}");
    }
    assert_eq!(std::fs::read_dir(world.path("w.example/refused")).unwrap().count(), 3);
    assert_eq!(witness.process.admin.get("/..%2Fwitness.key/checkpoint").status(), 404);

    // It never takes a log that it cannot remember for a new one.
    std::fs::write(world.path(&format!("w.example/checkpoints/{}", sha256("tickmark/Tenant_1"))), "").unwrap();
    assert_eq!(status(&witness, request(&log, 0, 9, 1)), 500);
    drop(witness);
    std::fs::remove_dir_all(world.path("w.example/checkpoints")).unwrap();
    assert_has(
        world.cli(&["witness", "--data-dir", "w.example", "--log-key", log.verifier_key()]).exits(1).stderr,
        "no longer knows",
    );
}

#[test]
fn of_many_branches_that_are_sent_at_once_it_cosigns_one() {
    let (world, log) = (World::stopped(), keys(1));
    let witness = Witness::with(&world, "w", &["--log-key", log.verifier_key()]);
    assert_eq!(status(&witness, request(&log, 0, 3, 0)), 200);
    let (start, witness) = (&std::sync::Barrier::new(16), &witness);
    let statuses: Vec<u16> = std::thread::scope(|scope| {
        let send = |branch: u8| {
            let body = request(&log, 3, 5 + u64::from(branch % 4), branch);
            scope.spawn(move || (start.wait(), status(witness, body)).1)
        };
        (0..16).map(send).collect::<Vec<_>>().into_iter().map(|sent| sent.join().unwrap()).collect()
    });
    let count = |wanted| statuses.iter().filter(|status| **status == wanted).count();
    assert_eq!((count(200), count(409)), (1, 15));
    let winner = statuses.iter().position(|status| *status == 200).unwrap() as u8;
    assert_eq!(status(witness, request(&log, 5 + u64::from(winner % 4), 12, winner)), 200);
}

#[test]
fn a_log_stays_with_its_keys_through_a_rotation() {
    let (world, mut log, neighbour) = (World::stopped(), keys(1), keys(2));
    let old = log.clone();
    log.rotate(&mut StdRng::seed_from_u64(3));
    let all = [old.verifier_key(), log.verifier_key(), neighbour.verifier_key()].join(",");
    let witness = Witness::with(&world, "w", &["--log-key", &all]);
    assert_eq!(
        [request(&old, 0, 3, 0), request(&neighbour, 3, 4, 1), request(&log, 3, 4, 0)].map(|it| status(&witness, it)),
        [200, 403, 200]
    );
    log.retire_old();
    assert_eq!([request(&log, 4, 5, 0), request(&old, 5, 6, 0)].map(|it| status(&witness, it)), [200, 403]);
    drop(witness);

    let own = format!("tickmark/Tenant_1={}", neighbour.verifier_key());
    let witness = Witness::with(&world, "w", &["--log-key", &all, "--log-key", &own]);
    let tries = [request(&log, 5, 6, 0), request(&neighbour, 5, 6, 1), request(&neighbour, 5, 6, 0)];
    assert_eq!(tries.map(|it| status(&witness, it)), [403, 422, 200]);
}
