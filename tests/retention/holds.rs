//! What a legal hold covers, and what a purge takes: a record's parts.

use crate::{retention::erasure::stored, support::*};

fn retain(world: &World) -> [Value; 2] {
    let run = world.ok("retentionRun", json!({}), "purgedRecords heldRecords");
    [run["purgedRecords"].clone(), run["heldRecords"].clone()]
}

#[test]
fn a_hold_finds_parts_whose_entries_have_expired() {
    let world = World::new();
    world.run("settingsUpdate", json!({"logRetentionDays": 30}));
    let audit = world.started_audit(&world.standard(), &["GT-1"]);
    let finding = world.finding_with(json!({"auditId": audit}));
    world.step("commentDelete", &world.comment(&finding));
    for owner in [json!({"findingId": finding}), json!({"scopedClauseId": world.scoped_clause(&audit)})] {
        world.step("evidenceFileDelete", &world.evidence(owner));
    }
    world.pass_days(40);
    assert_eq!(retain(&world), [0, 0]);
    let hold = world.hold(&audit);
    world.pass_days(60);
    assert_eq!(retain(&world), [0, 3]);
    world.step("legalHoldLift", &hold);
    assert_eq!(retain(&world), [3, 0]);
}

#[test]
fn a_held_clause_keeps_its_children_and_mappings() {
    let world = World::new();
    let (standard, other) = (world.standard(), world.standard());
    let pair = json!({"sourceId": other["GT-1"], "targetId": standard["GT-1"], "relationship": "EQUAL"});
    let mapping = world.make("clauseMappingCreate", pair);
    world.step("clauseMappingDelete", &mapping);
    for code in ["GT-1(1)", "LM-1"] {
        world.step("clauseDelete", &standard[code]);
    }
    world.step("standardDelete", &other.id);
    world.hold(&standard["GT-1"]);
    assert_eq!(
        [&mapping, &standard["GT-1(1)"], &other.id].map(|id| world.try_step("recordPurge", id)),
        ["LEGAL_HOLD"; 3]
    );
    world.pass_days(91);
    retain(&world);
    assert_eq!((world.db.count("clause_mappings"), world.db.count("clauses WHERE code = 'GT-1(1)'")), (1, 2));
}

#[test]
fn the_entry_of_a_held_files_download_stays() {
    let world = World::new();
    let (audit, reader) = (world.make("auditCreate", json!({"name": "A"})), world.member("VIEWER"));
    let file = world.evidence(json!({"findingId": world.finding_with(json!({"auditId": audit}))}));
    assert_eq!(reader.get(&format!("/evidence/{}", text(&file))).status(), 200);
    let index = world.last_entry()["index"].clone();
    world.hold(&audit);
    assert_eq!(world.outcome("logEntryErase", json!({"index": index, "reason": "Tidying"})), "LEGAL_HOLD");
    assert_eq!(world.try_step("userErase", &reader.user_id()), "LEGAL_HOLD");
    world.pass_days(8 * 365);
    retain(&world);
    assert!(world.entries(json!({"entityId": file})).iter().any(|entry| entry["index"] == index));
}

#[test]
fn evidence_that_is_overwritten_under_a_hold_is_kept_until_the_hold_is_lifted() {
    let world = World::new();
    let audit = world.make("auditCreate", json!({"name": "A"}));
    let [held, free] =
        [json!(audit), Value::Null].map(|audit| world.finding_with(json!({"auditId": audit, "evidence": {"n": 1}})));
    let former = |id: &Value| column(&world.read(id, "formerEvidence { content }")["formerEvidence"], "content.n");
    world.run("findingUpdate", json!({"id": held, "evidence": {"n": 2}}));
    let hold = world.hold(&audit);
    for evidence in [json!({"n": 3}), Value::Null] {
        for id in [&held, &free] {
            world.run("findingUpdate", json!({"id": id, "evidence": evidence}));
        }
    }
    assert_eq!(retain(&world), [2, 2]);
    assert_eq!((former(&held), former(&free)), (vec!["2".to_owned(), "3".to_owned()], Vec::new()));
    world.step("legalHoldLift", &hold);
    assert_eq!((retain(&world), world.db.count("former_evidence")), ([json!(2), json!(0)], 0));
}

#[test]
fn deleted_teams_and_webhooks_are_purged() {
    let world = crate::webhooks::open_to_loopback();
    let team = world.make("teamCreate", json!({"name": "Nightwatch"}));
    world.run("teamSetMember", json!({"id": team, "userId": world.user_id(), "role": "OWNER"}));
    let finding = world.finding_with(json!({"teamId": team}));
    let webhook =
        world.make("webhookCreate", json!({"url": format!("{}/healthz", world.url), "entityTypes": ["SCAN"]}));
    for (mutation, id) in [("findingResolve", &finding), ("teamDelete", &team), ("webhookDelete", &webhook)] {
        world.step(mutation, id);
    }
    world.pass_days(91);
    assert_eq!(retain(&world), [2, 0]);
    assert_eq!(["teams", "team_members", "webhooks", "webhook_cursors"].map(|table| world.db.count(table)), [0; 4]);
    assert_eq!(world.read(&finding, "team { id }")["team"], Value::Null);
    assert!(!json!(world.entries(json!({}))).to_string().contains("Nightwatch"));
}

#[test]
fn a_purge_leaves_no_words_in_other_histories_or_in_replies() {
    let world = World::new();
    let (standard, retrying) = (world.standard(), world.with_header("Idempotency-Key", "k"));
    let audit = world.started_audit(&standard, &["GT-1", "LM-1"]);
    for code in ["GT-1", "LM-1"] {
        world.run(
            "clauseTestRecord",
            json!({"auditId": audit, "clauseId": standard[code], "status": "DEFERRED", "notes": "Secretive"}),
        );
    }
    let upload = json!({"scopedClauseId": world.scoped_clause(&audit), "file": file("secretive.txt", "a")});
    retrying.evidence(upload.clone());
    world.step("auditRevert", &audit);
    world.step("clauseDelete", &standard["LM-1"]);
    world.step("auditDelete", &audit);
    world.step("recordPurge", &audit);
    assert_eq!(retrying.outcome("evidenceFileAttach", upload), "CONFLICT");
    assert!(!stored(&world).to_lowercase().contains("secretive"));
}

#[test]
fn a_hold_on_the_entry_with_its_digest_keeps_the_evidence() {
    for covered in ["userId", "until"] {
        let world = World::new();
        let worker = world.member("CONTRIBUTOR");
        let finding = worker.finding_with(json!({"evidence": {"n": 1}}));
        let what = if covered == "userId" { worker.user_id() } else { json!(world.in_days(0)) };
        world.run("legalHoldPlace", json!({covered: what, "reason": "A lawsuit"}));
        assert_eq!(
            world.outcome("recordRedact", json!({"id": finding, "field": "evidence", "reason": "Tidying"})),
            "LEGAL_HOLD"
        );
        world.run("findingUpdate", json!({"id": finding, "evidence": null}));
        assert_eq!(retain(&world), [0, 1], "{covered}");
    }
}
