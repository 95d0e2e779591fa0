//! Packages that are damaged on their way, or forged by someone who holds the signing key.

use std::io::{Cursor, Write};

use tickmark_ledger::{
    checkpoint::{Checkpoint, TrustedKeys},
    seal::{Salted, sha256},
};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use super::scene::*;
use crate::support::*;

const ENTRIES: &str = "proof/entries.jsonl";
const PHOTO: &str = "evidence/E-2-photo.txt";
const NONE: Option<&str> = None;

/// A file, and what a verifier must name on refusing it; nothing if it is good.
pub struct Case {
    pub what: String,
    pub bytes: Vec<u8>,
    pub named: Option<String>,
}

/// The package with its first entry of an action changed, or left out; and that entry's name.
fn with_entry(package: &Package, action: &str, edit: impl Fn(&mut Value)) -> (Package, String) {
    let mut lines: Vec<Value> = package.text(ENTRIES).lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let line = lines.iter_mut().find(|line| text(&line["leaf"]).contains(&format!(r#""action":"{action}""#))).unwrap();
    let name = format!("entry {}", line["index"]);
    edit(line);
    let kept = lines.iter().filter(|line| !line.is_null()).map(|line| format!("{line}\n"));
    (package.with(ENTRIES, Some(kept.collect::<String>())), name)
}

/// The description with other words everywhere, and a mark and a salt that fit them.
fn resealed(good: &Package) -> Package {
    let (new, seal) = (Salted::new("It was fine", &mut rand::thread_rng()), good.json("proof/seal.json"));
    let old = text(&seal["content"]["findings"][0]["description"]).replace(['{', '}'], "");
    let package = ["proof/seal.json", "proof/report.form"]
        .iter()
        .fold(good.clone(), |it, name| it.replacing(name, &old, &new.digest));
    let package =
        package.replacing("proof/seal.json", &text(&seal["form"]), &sha256(&package.files["proof/report.form"]));
    let package =
        ["audit.json", "report.html"].iter().fold(package, |it, name| it.replacing(name, DESCRIPTION, "It was fine"));
    package.editing("proof/salts.json", |salts| salts[&new.digest] = json!(new.salt))
}

/// The same bytes are hashed, but the text starts one later.
fn salt_shifted(good: &Package) -> Package {
    let digest = text(&good.json("proof/seal.json")["content"]["findings"][0]["description"]).replace(['{', '}'], "");
    let salt = format!("{}{:02x}", text(&good.json("proof/salts.json")[&digest]), DESCRIPTION.as_bytes()[0]);
    let package = good.editing("proof/salts.json", |salts| salts[&digest] = json!(salt));
    ["audit.json", "report.html"].iter().fold(package, |it, name| it.replacing(name, DESCRIPTION, &DESCRIPTION[1..]))
}

/// The package with a file of another audit, and the genuine entry that attached it there.
fn with_foreign_file(world: &World, scene: &Scene) -> Package {
    world.evidence(json!({"findingId": scene.of_other_audit[1], "file": file("certificate.txt", "Passed")}));
    let (index, package) = (world.last_entry()["index"].take(), Package::export(world, &scene.audit, ""));
    let size = package.files["proof/leaf-hashes.bin"].len() / 32;
    let log = world.get("/exports/log").text().unwrap();
    let entry: Value = serde_json::from_str(log.lines().nth(index.as_u64().unwrap() as usize + 1).unwrap()).unwrap();
    let proof = world.query(&format!("inclusionProof(index: {index}, size: {size}) {{ hashes }}"))["hashes"].take();
    let line =
        json!({"index": index, "hash": entry["hash"], "leaf": entry["leaf"], "body": entry["body"], "proof": proof});
    let package = package.with(ENTRIES, Some(format!("{}{line}\n", package.text(ENTRIES))));
    package.with(&format!("evidence/later/{index}-certificate.txt"), Some("Passed"))
}

/// What someone with the key might do, each with what must be named.
fn forgeries(good: &Package) -> Vec<(&'static str, Package, String)> {
    let audit = |edit: &dyn Fn(&mut Value)| good.editing("audit.json", edit);
    let later = good.files.keys().find(|name| name.starts_with("evidence/later/")).unwrap();
    let stand_in = json!({"withheld": "erased", "now": "It was fine"});
    let mut hashes = good.files["proof/leaf-hashes.bin"].clone();
    hashes[40] ^= 1;
    let files = [
        ("a word of the report", good.replacing("report.html", DESCRIPTION, "It was fine"), "report.html"),
        ("a result in the report", good.replacing("report.html", "Nonconforming", "Conforming"), "report.html"),
        (
            "a result in the report and its form",
            good.replacing("report.html", "Nonconforming", "Conforming").replacing(
                "proof/report.form",
                "Nonconforming",
                "Conforming",
            ),
            "proof/report.form",
        ),
        ("a text", good.replacing("audit.json", DESCRIPTION, "It was fine"), "/findings/0/description"),
        ("the approver's name", good.replacing("audit.json", APPROVER, "Someone Else"), "/name"),
        ("a severity", audit(&|audit| audit["findings"][0]["severity"] = json!("LOW")), "/findings/0/severity"),
        ("a flag as a number", audit(&|audit| audit["findings"][0]["isRepeat"] = json!(0)), "/findings/0/isRepeat"),
        ("a finding dropped", audit(&|audit| drop(audit["findings"].as_array_mut().unwrap().remove(0))), "/findings"),
        ("a field added", audit(&|audit| audit["audit"]["isCertified"] = json!(true)), "/audit"),
        (
            "a text made null",
            audit(&|audit| audit["findings"][0]["description"] = Value::Null),
            "/findings/0/description",
        ),
        (
            "a key twice",
            good.replacing("audit.json", "\"organisation\":", "\"organisation\": \"Other\", \"organisation\":"),
            "audit.json",
        ),
        (
            "a redaction that never was",
            audit(&|audit| audit["findings"][0]["description"] = stand_in.clone()).replacing(
                "report.html",
                DESCRIPTION,
                "It was fine [not sealed]",
            ),
            "audit.json",
        ),
        (
            "a withholding passed off as an erasure",
            audit(&|audit| audit["findings"][0]["description"] = json!({"withheld": "erased"})).replacing(
                "report.html",
                DESCRIPTION,
                "[erased]",
            ),
            "audit.json",
        ),
        ("a new seal", resealed(good), "proof/seal.json"),
        ("a byte of the text moved into the salt", salt_shifted(good), "/findings/0/description"),
        (
            "another spelling of a withholding",
            audit(&|audit| audit["findings"][0]["title"] = json!({"withheld": {"chosen": null}})),
            "/title",
        ),
        (
            "a later format",
            good.replacing("proof/manifest.json", "\"version\": 1", "\"version\": 2"),
            "proof/manifest.json",
        ),
        (
            "a name that is no text",
            good.editing("proof/present.json", |it| it["names"] = json!(3)),
            "proof/present.json",
        ),
        ("a status", good.replacing("proof/present.json", "NEW", "CLOSED"), "proof/present.json"),
        ("the instructions", good.replacing("README.txt", "proves nothing", "is certified"), "README.txt"),
        ("a file of evidence", good.with(PHOTO, Some("A photo of a wall")), PHOTO),
        ("a file of evidence left out", good.with(PHOTO, NONE), PHOTO),
        ("a later file", good.with(later, Some("No lock")), later),
        ("a file added", good.with("evidence/E-9-certificate.txt", Some("Passed")), "evidence/E-9-certificate.txt"),
        ("a leaf's hash", good.with("proof/leaf-hashes.bin", Some(hashes)), "proof/leaf-hashes.bin"),
        (
            "the commitment left out",
            with_entry(good, "APPROVE", |line| line["body"] = Value::Null).0,
            "proof/seal.json",
        ),
        ("a later step left out", with_entry(good, "RESOLVE", |line| *line = Value::Null).0, "proof/present.json"),
    ];
    let reword = |value: &mut Value| *value = json!(text(value).replace("TEST", "REST"));
    let entries = [
        ("an entry left out", with_entry(good, "TEST", |line| *line = Value::Null)),
        ("a leaf", with_entry(good, "TEST", |line| reword(&mut line["leaf"]))),
        ("a body", with_entry(good, "TEST", |line| reword(&mut line["body"]["content"]))),
        ("a proof", with_entry(good, "TEST", |line| line["proof"].as_array_mut().unwrap().reverse())),
        (
            "an expiry that never was",
            with_entry(good, "TEST", |line| (line["leaf"], line["body"]) = (Value::Null, Value::Null)),
        ),
    ];
    let files = files.into_iter().map(|(what, package, named)| (what, package, named.to_owned()));
    files.chain(entries.map(|(what, (package, named))| (what, package, named))).collect()
}

/// A few kilobytes that unpack to 40 MB.
fn bomb() -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("audit.json", SimpleFileOptions::default()).unwrap();
    archive.write_all(&vec![b' '; 40 << 20]).unwrap();
    archive.finish().unwrap().into_inner()
}

pub fn cases(world: &World, scene: &Scene) -> Vec<Case> {
    let (good, mut cases) = (Package::export(world, &scene.audit, ""), Vec::new());
    let mut add = |what: &str, bytes, named: Option<&str>| {
        cases.push(Case { what: what.to_owned(), bytes, named: named.map(str::to_owned) })
    };
    add("as exported", good.bytes(), None);
    add("with much withheld", Package::export(world, &scene.audit, "names,evidence,F-1").bytes(), None);
    add("signed anew as it is", good.signed_anew(world).bytes(), None);
    add("packed anew with folders", good.with("evidence/", Some("")).packed(CompressionMethod::Deflated), None);
    for (name, content) in &good.files {
        add(&format!("{name} changed"), good.with(name, Some([b"x", &content[1..]].concat())).bytes(), Some(name));
        add(&format!("{name} missing"), good.with(name, NONE).bytes(), Some(name));
    }
    for name in ["more.txt", "../outside.txt", "/tmp/outside.txt"] {
        add("a file added", good.with(name, Some("More")).bytes(), Some(name));
    }
    let twin = good.with("reporT.html", Some("All is well")).bytes();
    let twice = regex::bytes::Regex::new("reporT").unwrap().replace_all(&twin, b"report").into_owned();
    add("a name twice", twice, Some(""));
    add("cut short", good.bytes()[..20_000].to_vec(), Some(""));
    add("a small archive of a huge file", bomb(), Some("unpacks to"));
    add("another audit's file", with_foreign_file(world, scene).signed_anew(world).bytes(), Some("certificate.txt"));
    for (what, package, named) in forgeries(&good) {
        add(what, package.signed_anew(world).bytes(), Some(&named));
    }
    cases
}

/// Holds a verifier to each case. It is given the name of the file.
pub fn assert_judged_rightly(world: &World, cases: Vec<Case>, verify: impl Fn(&str) -> Ran) {
    for Case { what, bytes, named } in cases {
        std::fs::write(world.path("case.zip"), bytes).unwrap();
        let ran = verify("case.zip");
        let verdict = if named.is_some() { (1, "FAILED") } else { (0, "OK") };
        assert_eq!((ran.code, ran.stdout.split(':').next().unwrap()), verdict, "{what}: {ran:?}");
        assert!(ran.stdout.contains(&named.unwrap_or_default()), "{what}: {}", ran.stdout);
    }
}

#[test]
fn each_damage_and_each_forgery_is_named() {
    let world = World::new();
    let (scene, key) = (Scene::new(&world), verifier_key(&world));
    assert_judged_rightly(&world, cases(&world, &scene), |file| world.cli(&["verify", file, "--key", &key]));
    assert!(!world.folder.path().join("../outside.txt").exists());
}

#[test]
fn it_is_held_against_the_key_and_against_any_earlier_checkpoint() {
    let (world, other) = (World::new(), World::new());
    let package = Package::export(&world, &Scene::new(&world).audit, "");
    assert_has(package.verify(&other, &[]).exits(1).stdout, "not signed by the key given");
    world.cli(&["verify", "checked.zip"]).exits(2);

    let keys = tickmark_gateway::keyfile::read(&world.config.store.key_file).unwrap().unwrap();
    let trusted = TrustedKeys::new(&keys.verifier_keys()).unwrap();
    let earlier = Checkpoint::open(&std::fs::read_to_string(world.path("earlier.txt")).unwrap(), &trusted).unwrap();
    package.verify(&world, &["--since", &package.text("proof/checkpoint.txt")]).exits(0);
    for (since, complaint) in [
        (Checkpoint { size: earlier.size - 1, ..earlier.clone() }, "are not those that the earlier checkpoint signs"),
        (Checkpoint { size: 9_999, ..earlier.clone() }, "the package is the older"),
        (Checkpoint { log: "Tenant_0".to_owned(), ..earlier }, "the earlier checkpoint of Tenant_0"),
    ] {
        assert_has(package.verify(&world, &["--since", &since.sign(&keys)]).exits(1).stdout, complaint);
    }
}

#[test]
fn the_server_signs_no_package_of_what_was_changed_behind_the_gateway() {
    let mut world = World::new();
    let audit = text(&Scene::new(&world).audit);
    world.drop_guards();
    for (table, column, from, to) in [
        ("findings", "description", "week", "day!"),
        ("audit_seals", "document", "HIGH", "LOW!"),
        ("audit_seals", "form", "High", "Low!"),
        ("log_entries", "body", "Mostly", "Wholly"),
    ] {
        let export = |from: &str, to: &str| {
            world.db.sql(&format!("UPDATE {table} SET {column} = replace({column}, '{from}', '{to}')"));
            world.cli(&["export", "package", "--audit", &audit, "-o", "audit.zip"])
        };
        export(from, to).exits(1);
        assert!(!world.folder.path().join("audit.zip").exists(), "{table}.{column}");
        export(to, from).exits(0);
        std::fs::remove_file(world.path("audit.zip")).unwrap();
    }
}
