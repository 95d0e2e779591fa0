//! A seal holds through erasures and expiry, and an audit of the first release gets one later.

use tickmark_ledger::seal::sha256;

use super::scene::*;
use crate::{support::*, upgrade::first_release};

fn in_seals(world: &World, words: &str) -> u64 {
    world.db.count(&format!("audit_seals WHERE document || form || openings LIKE '%{words}%'"))
}

/// The salt of the text at a pointer into the audit.
fn salt(package: &Package, pointer: &str) -> String {
    let mark = text(package.json("proof/seal.json")["content"].pointer(pointer).unwrap());
    text(&package.json("proof/salts.json")[mark.replace(['{', '}'], "")])
}

#[test]
fn it_verifies_after_a_person_is_renamed_and_then_erased() {
    let world = World::new();
    let scene = Scene::new(&world);
    let (before, user) = (Package::export(&world, &scene.audit, ""), scene.approver.user_id());
    world.run("memberUpdate", json!({"userId": user, "name": "Quill Married"}));
    assert_eq!(Package::export(&world, &scene.audit, "").files["report.html"], before.files["report.html"]);

    let place = items(&before.json("audit.json")["people"]).iter().position(|person| person["id"] == user).unwrap();
    let salt = salt(&before, &format!("/people/{place}/name"));
    assert_eq!([APPROVER, &salt].map(|words| in_seals(&world, words)), [1, 1]);
    world.run("userErase", json!({"id": user, "reason": "Their wish"}));
    assert_eq!([APPROVER, &salt].map(|words| in_seals(&world, words)), [0, 0]);
    let after = Package::export(&world, &scene.audit, "");
    let said = after.verify(&world, &[]).exits(0).stdout;
    assert_has(&said, &format!("{} (name not given) approved it", text(&user)));
    assert_has(&said, "name (erased or redacted since the approval)");
    assert_eq!((after.naming("Quill"), &after.files["proof/seal.json"]), (vec![], &before.files["proof/seal.json"]));
    before.verify(&world, &[]).exits(0);
    assert!(!world.read(&scene.audit, "history { nodes { details } }").to_string().contains("Their wish"));
}

/// The package after redactions of a finding, of the wording, of a file's name, and of the approval's own entry.
pub fn redacted(world: &World, scene: &Scene) -> Package {
    let audit = world.read(&scene.audit, "scope { id } clauses { nodes { evidenceFiles { nodes { id } } } }");
    for (id, field, words) in [
        (&scene.finding, "description", Some("Nobody")),
        (&scene.finding, "evidence", None),
        (&audit["scope"][0]["id"], "approvedWording", Some("doors")),
        (&audit["clauses"]["nodes"][0]["evidenceFiles"]["nodes"][0]["id"], "fileName", None),
        (&scene.audit, "sites", Some("South")),
        (&scene.audit, "approvalNotes", Some("Inkwell")),
    ] {
        world.run("recordRedact", json!({"id": id, "field": field, "text": words, "reason": "Asked for"}));
    }
    Package::export(world, &scene.audit, "")
}

#[test]
fn a_redaction_shows_as_one_and_takes_the_salt_with_it() {
    let world = World::new();
    let scene = Scene::new(&world);
    let before = Package::export(&world, &scene.audit, "");
    let after = redacted(&world, &scene);
    let salts = ["/findings/0/description", "/findings/0/title", "/audit/sites/1", "/audit/sites/0"]
        .map(|at| salt(&before, at));
    assert_eq!(salts.map(|salt| in_seals(&world, &salt)), [0, 1, 0, 1]);
    for words in
        ["Nobody", "Inkwell", "South", "doors", "Dienstplan", "ratio\\", "Asked for", &sha256(r#"{"ratio":0.5}"#)]
    {
        assert_eq!(after.naming(words), [""; 0], "{words}");
    }
    assert_has(after.text("report.html"), "[redacted] had locked it for a week [not sealed]");
    let said = after.verify(&world, &[]).exits(0).stdout;
    for words in [
        "F-1: description, evidence (redacted since the approval; the words shown for it are not sealed",
        "It was sealed later",
        &format!("{APPROVER} approved it"),
    ] {
        assert_has(&said, words);
    }
    assert_eq!(after.files["proof/seal.json"], before.files["proof/seal.json"]);
}

/// The package after all its entries have expired, twice over.
pub fn expired(world: &World, scene: &Scene) -> Package {
    world.run("settingsUpdate", json!({"logRetentionDays": 365}));
    for _ in 0..2 {
        world.pass_days(400);
        world.run("retentionRun", json!({}));
    }
    Package::export(world, &scene.audit, "")
}

#[test]
fn the_seal_outlasts_the_expiry_of_its_entries() {
    let world = World::new();
    let package = expired(&world, &Scene::new(&world));
    let said = package.verify(&world, &["--since", "earlier.txt"]).exits(0).stdout;
    for words in [
        &format!("{APPROVER} approved it"),
        "new as far as its entries show; the exporter says resolved, which is not proven",
        "steps may be missing",
    ] {
        assert_has(&said, words);
    }
    package.replacing("proof/present.json", "RESOLVED", "WITHDRAWN").signed_anew(&world).verify(&world, &[]).exits(1);
    assert_eq!(world.db.count("log_entries WHERE action IN ('APPROVE', 'SEAL')"), 1);
}

#[test]
fn the_seal_goes_with_its_audit() {
    let world = World::new();
    let audit = world.audit_in(&world.standard(), "COMPLETED");
    world.member("AUDITOR").step("auditApprove", &audit);
    assert_eq!((world.try_step("auditSeal", &audit), world.db.count("audit_seals")), ("NO_CHANGE".to_owned(), 1));
    world.step("auditDelete", &audit);
    assert_eq!(world.get(&format!("/exports/package?audit={}", text(&audit))).status(), 404);
    world.step("recordPurge", &audit);
    assert_eq!((world.db.count("audit_seals"), world.db.count("log_entries WHERE action = 'SEAL'")), (0, 0));
}

fn approved_by_first_release(world: &World) -> Value {
    let audits = world.query("audits { nodes { id approvedAt } }");
    items(&audits).iter().find(|audit| !audit["approvedAt"].is_null()).unwrap()["id"].clone()
}

#[test]
fn an_audit_that_the_first_release_approved_is_sealed_later_and_its_package_says_so() {
    let world = first_release();
    let audit = approved_by_first_release(&world);
    let export = world.cli(&["export", "package", "--audit", &text(&audit), "-o", "audit.zip"]);
    assert_has(export.exits(1).stderr, "auditSeal");
    let before = world.read(&audit, "revision viewerCan");
    assert!(items(&before["viewerCan"]).contains(&json!("auditSeal")), "{before}");
    let logged = world.logged_by(|| world.step("auditSeal", &audit));
    assert_eq!(column(&json!(logged), "action"), ["SEAL"]);
    let after = world.read(&audit, "revision seal { digest }");
    assert_eq!(
        (&after["revision"], &after["seal"]["digest"]),
        (&before["revision"], &logged[0]["details"]["context"]["seal"])
    );

    let said = Package::export(&world, &audit, "").verify(&world, &["--since", "checkpoint.txt"]).exits(0).stdout;
    assert_has(said, "It was sealed later");
    assert_eq!(world.try_step("auditSeal", &audit), "NO_CHANGE");
}

#[test]
fn a_row_that_was_forged_since_the_approval_is_not_sealed() {
    let mut world = first_release();
    let audit = approved_by_first_release(&world);
    world.drop_guards();
    world.db.sql(&format!("UPDATE scoped_clauses SET notes = 'Forged' WHERE audit_id = {}", world.db.uuid(&audit)));
    assert_eq!(
        world.attempt("auditSeal", json!({"id": audit}), "")["errors"][0]["extensions"]["code"],
        "LOG_INTEGRITY"
    );
    assert_eq!(world.db.count("audit_seals"), 0);
}
