//! Witnesses: the server's side, and `tickmark witness`.

mod own;
mod server;

use crate::{packages::scene::verifier_key, support::*};

/// `tickmark witness`, with a folder of its own in the world's.
pub struct Witness {
    pub process: Process,
    pub key: String,
}

impl Witness {
    pub fn start(world: &World, name: &str) -> Self {
        Self::with(world, name, &["--log-key", &verifier_key(world)])
    }

    pub fn with(world: &World, name: &str, flags: &[&str]) -> Self {
        let mut command =
            world.command(&["witness", "--json", "--name", name, "--data-dir", name, "--listen", "127.0.0.1:0"]);
        let process = Process::start(command.args(flags), world.folder.path());
        Self { key: text(&process.banner["key"]), process }
    }

    /// What the operator gives `--witness`.
    pub fn address(&self) -> String {
        format!("{}@{}", self.key, self.process.admin.url)
    }
}

pub fn metric(server: &Process, name: &str, witness: &str) -> i64 {
    let (all, start) =
        (server.admin.get("/metrics").text().unwrap(), format!("tickmark_witness_{name}{{witness=\"{witness}\"}} "));
    all.lines().find_map(|line| line.strip_prefix(&start)).unwrap_or_else(|| panic!("{all}")).parse().unwrap()
}

/// Exports the log, and verifies it with these flags.
pub fn verify_log(world: &World, server: &Process, flags: &[&str]) -> Ran {
    std::fs::write(world.path("log.jsonl"), server.admin.get("/exports/log").bytes().unwrap()).unwrap();
    Ran::of(world.command(&["verify", "log.jsonl", "--key", &verifier_key(world)]).args(flags))
}

/// Has a witness cosign a log with a finding. Then it does what only the holder of the key can: goes back to a copy of the
/// store from before that finding, and goes on from there. The log is sound by itself, and only the witness knows better.
pub fn assert_rewriting_is_caught(mut world: World, (name, key, address): (&str, &str, &str)) {
    let flags = ["--witness", address, "--witness-interval", "1"];
    world.server = None;
    let copy = world.db.copy(&world.path("copy.db"));
    let honest = world.process(&flags);
    honest.admin.finding_with(json!({"title": "The embarrassing one"}));
    assert_has(verify_log(&world, &honest, &["--witness", key]).exits(0).stdout, &format!("{name} cosigned it on"));
    let cosigned = text(&honest.admin.query("checkpoint { note }")["note"]);
    assert_eq!(metric(&honest, "conflicts", name), 0);
    drop(honest);

    world.db = copy;
    let rewritten = world.process(&flags);
    // First it is shorter than what the witness has seen, and then longer and different.
    eventually(|| metric(&rewritten, "conflicts", name) == 1);
    for _ in 0..3 {
        rewritten.admin.finding_with(json!({"title": "A harmless one"}));
        verify_log(&world, &rewritten, &[]).exits(0);
        assert_has(verify_log(&world, &rewritten, &["--witness", key]).exits(1).stdout, &format!("none of {name}"));
    }
    assert_eq!(metric(&rewritten, "conflicts", name), 1);
    assert_eq!(std::fs::read_to_string(&rewritten.log).unwrap().matches("ALARM").count(), 1);

    let export = std::fs::read_to_string(world.path("log.jsonl")).unwrap();
    let borrowed = export.replacen("\\n\"}", &format!("\\n{}\\n\"}}", cosigned.lines().last().unwrap()), 1);
    std::fs::write(world.path("log.jsonl"), borrowed).unwrap();
    let verified = world.cli(&["verify", "log.jsonl", "--key", &verifier_key(&world), "--witness", key]);
    assert_has(verified.exits(1).stdout, "is not valid for this checkpoint");
}
