//! What the exporter leaves out is gone from every file, and is said to be.

use tickmark_ledger::seal::sha256;

use super::scene::*;
use crate::support::*;

#[test]
fn each_choice_takes_its_own_words_and_no_others() {
    let world = World::new();
    let scene = Scene::new(&world);
    let (photo, lock, evidence) = (sha256("A photo of the gate"), sha256("The new lock"), sha256(r#"{"ratio":0.5}"#));
    let of_finding = [
        DESCRIPTION,
        "open</b>",
        "The gate is the point",
        "ratio\\",
        &evidence,
        "Root of the matter",
        "The new lock",
        &lock,
    ];
    let (of_names, of_photo) =
        ([APPROVER, FIXER, INTERVIEWEE, "Root of the matter", &evidence], ["A photo of the gate", &photo]);
    let of_evidence = ["A photo of the gate", &photo, "The rota", "The new lock", &lock];
    let all = [&of_finding[..], &of_names, &of_evidence, &["The lamp is out", "photo.txt"]].concat();
    for (withhold, gone, said) in [
        ("", &[][..], "Nothing of the audit is withheld"),
        ("F-1", &of_finding, "F-1: description, evidence, title (by the exporter's choice)"),
        (&text(&scene.finding), &of_finding, "a clause link of F-1: notes"),
        ("names", &of_names, "the test of GT-1: interviewees"),
        ("e-2", &of_photo, "E-2: content"),
        ("evidence", &of_evidence, "the file that entry"),
    ] {
        let package = Package::export(&world, &scene.audit, withhold);
        let missing: Vec<&str> = all.iter().copied().filter(|words| package.naming(words).is_empty()).collect();
        assert_eq!(missing, all.iter().copied().filter(|words| gone.contains(words)).collect::<Vec<_>>(), "{withhold}");
        assert_has(package.verify(&world, &[]).exits(0).stdout, said);
        assert_eq!(column(&package.json("audit.json")["findings"], "severity"), ["HIGH"; 3]);
    }
}

#[test]
fn a_withheld_text_cannot_be_tried_against_its_digest() {
    let world = World::new();
    let scene = Scene::new(&world);
    let (whole, partial) = (Package::export(&world, &scene.audit, ""), Package::export(&world, &scene.audit, "F-1"));
    let digest =
        text(&partial.json("proof/seal.json")["content"]["findings"][0]["description"]).replace(['{', '}'], "");
    let salt = text(&whole.json("proof/salts.json")[&digest]);
    assert_eq!(sha256([hex::decode(&salt).unwrap(), DESCRIPTION.into()].concat()), digest);
    assert_eq!((salt.len(), partial.naming(&salt)), (32, vec![]));
    let proven = partial.verify(&world, &["--json"]).exits(0).json();
    let withheld = json!({"record": scene.finding, "label": "F-1", "fields": ["description", "evidence", "title"], "why": "chosen", "isReplaced": false});
    assert!(items(&proven["package"]["withheld"]).contains(&withheld), "{proven}");
    assert_eq!(world.last_entry()["details"]["entitySpecific"]["withheld"], json!(["F-1"]));
}

#[test]
fn a_hidden_word_of_the_wording_cannot_be_tried_against_the_digest_in_the_approval() {
    let world = World::new();
    let package = Package::export(&world, &Scene::new(&world).audit, "");
    let kept = world.db.sql("SELECT CAST(words AS TEXT) FROM approved_wordings").concat();
    let kept: Value = serde_json::from_str(&kept).unwrap();
    assert_eq!(package.naming(&sha256(kept.to_string())), ["proof/entries.jsonl"]);
    assert_eq!((text(&kept["salt"]).len(), package.naming(&text(&kept["salt"]))), (32, vec![]));
}
