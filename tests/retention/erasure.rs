//! Erasure, purge, retention and legal holds.

use crate::{
    gate::races::at_once,
    log::proofs::{checkpoint, export_and_verify},
    support::*,
};

const TRACES: [&str; 4] = ["Forgettable", "forgettable@example.com", "203.0.113.77", "RareBrowser"];

fn behind_a_proxy() -> World {
    World::with(|config| config.trusted_proxies = vec!["127.0.0.1/32".parse().unwrap()])
}

fn forgettable(admin: &Client, role: &str) -> Client {
    admin
        .named_member("Forgettable Person", TRACES[1], role)
        .with_header("X-Forwarded-For", TRACES[2])
        .with_header("User-Agent", TRACES[3])
}

/// Everything that is stored: on SQLite the files' raw bytes, and on PostgreSQL every row of every table.
pub fn stored(world: &World) -> String {
    if world.db.is_postgres() {
        let tables = world.db.sql("SELECT tablename::text FROM pg_tables WHERE schemaname = 'public'");
        return world
            .db
            .sql(&tables.iter().map(|table| format!("SELECT t::text FROM {table} t;")).collect::<String>())
            .concat();
    }
    // Read by another process, since closing the file in this one would release the server's locks on it.
    Ran::of(std::process::Command::new("sh").args(["-c", "cat tickmark.db*"]).current_dir(world.folder.path()))
        .exits(0)
        .stdout
}

#[test]
fn a_checkpoint_outlives_erasure_and_expiry() {
    let world = behind_a_proxy();
    let person = forgettable(&world, "AUDITOR");
    let (id, old) = (person.user_id(), person.finding());
    let first = checkpoint(&world);
    world.pass_days(7 * 365 - 10);
    person.started_audit(&person.standard(), &[]);
    world.run("userErase", json!({"id": id, "reason": "Asked for it"}));
    world.pass_days(20);
    assert_eq!(world.ok("retentionRun", json!({}), "expiredEntries")["expiredEntries"], first["size"]);
    world.step("findingTriage", &old);

    let report = export_and_verify(&world, &first).exits(0).json();
    assert_eq!((&report["expiredEntries"], &report["erasedSections"]), (&first["size"], &json!(8)));
    let export = std::fs::read_to_string(world.path("log.jsonl")).unwrap();
    assert!(TRACES.iter().all(|trace| !export.contains(trace)));
    assert_eq!(world.query("inclusionProof(index: 1) { file }")["file"], Value::Null);

    world.pass_days(8 * 365);
    world.run("retentionRun", json!({}));
    export_and_verify(&world, &first).exits(0);
}

#[test]
fn an_erased_person_leaves_no_copy_behind() {
    let world = behind_a_proxy();
    let added = json!({"email": TRACES[1], "name": "Forgettable Person", "roles": ["ADMIN"]});
    let id =
        world.with_header("Idempotency-Key", "add").ok("memberAdd", added.clone(), "member { user { id } }")["member"]
            ["user"]["id"]
            .take();
    let token = world.ok(
        "tokenCreate",
        json!({"name": "Laptop of Forgettable", "userId": id, "isWorkspaceAdmin": true}),
        "secret",
    );
    let person = Client::new(&world.url, &text(&token["secret"]))
        .with_header("X-Forwarded-For", TRACES[2])
        .with_header("User-Agent", TRACES[3]);
    let finding = person.finding_with(json!({"assigneeId": id}));
    (0..60).for_each(|_| drop([person.finding(), world.finding()]));
    person.other_tenant();
    world
        .run("memberUpdate", json!({"userId": id, "name": "Forgettable Renamed", "reason": "Forgettable has married"}));
    let large = json!({"dataSubjectId": "FORGETTABLE@example.com", "lawfulBasis": "consent", "purpose": "Forgettable ".repeat(5_000), "dataCategories": ["contact"]});
    world.run("eventRecord", json!({"schemaType": "gdpr_processing", "action": "read", "entitySpecific": large}));
    assert!(TRACES.iter().all(|trace| stored(&world).contains(trace)));

    person.run("userErase", json!({"id": id, "reason": "forgettable renamed (FORGETTABLE@example.com) asked"}));
    assert_eq!(person.error("{ __typename }"), "UNAUTHENTICATED");
    let left = stored(&world).to_lowercase();
    assert_eq!(TRACES.iter().filter(|trace| left.contains(&trace.to_lowercase())).collect::<Vec<_>>(), [&""; 0]);
    assert_eq!(
        world.read(&finding, "assignee { id name email }")["assignee"],
        json!({"id": id, "name": null, "email": null})
    );
    assert_eq!(
        world.entries(json!({"action": "ERASE"}))[0]["details"]["context"]["reason"],
        "[erased] ([erased]) asked"
    );
    assert_eq!(world.with_header("Idempotency-Key", "add").outcome("memberAdd", added), "CONFLICT");
    assert_eq!(world.outcome("userErase", json!({"id": id, "reason": "Again"})), "NO_CHANGE");
    assert_eq!(world.outcome("userErase", json!({"id": world.user_id(), "reason": "The last admin"})), "CONFLICT");
    crate::log::entries::assert_details_fit_their_schema(&world);
}

#[test]
fn a_tenant_erases_only_its_own_share() {
    let world = behind_a_proxy();
    let other = world.other_tenant();
    let (here, there) = (forgettable(&world, "AUDITOR"), forgettable(&other, "AUDITOR"));
    there.finding();
    let id = here.user_id();
    world.run("userErase", json!({"id": id, "reason": "Asked for it"}));
    assert_eq!(there.query("viewer { user { email } }")["user"]["email"], TRACES[1]);
    assert_eq!(other.last_entry()["details"]["request"]["ip"], TRACES[2]);
    assert_ne!(forgettable(&world, "VIEWER").user_id(), id);
}

#[test]
fn a_purge_takes_the_record_and_its_bodies_and_leaves_the_leaves() {
    let world = World::new();
    let standard = world.standard();
    let audit = world.planned_audit(&standard, &[]);
    let input = json!({"title": "Secretive", "description": "Secretive ".repeat(5_000), "auditId": audit, "clauseIds": [standard["GT-1"]]});
    let finding = world.with_header("Idempotency-Key", "k").finding_with(input);
    let purge = |id: &Value| world.outcome("recordPurge", json!({"id": id, "reason": "Not ours to keep"}));
    assert_eq!(purge(&finding), "CONFLICT");
    for (mutation, id) in [("findingDelete", &finding), ("auditDelete", &audit), ("standardDelete", &standard.id)] {
        world.step(mutation, id);
    }
    assert_eq!(
        [&audit, &finding, &finding, &audit, &standard.id].map(purge),
        ["CONFLICT", "OK", "NOT_FOUND", "OK", "OK"]
    );
    assert!(["secretive", "lighthouse", "yearly"].iter().all(|word| !stored(&world).to_lowercase().contains(word)));
    let history = json!(world.entries(json!({"entityId": finding})));
    assert_eq!(
        (column(&history, "action"), column(&history, "details.label")),
        (
            ["PURGE", "DELETE", "CREATE"].map(String::from).into(),
            ["Purged finding", "null", "null"].map(String::from).into()
        )
    );
    assert_eq!(world.read(&world.finding(), "number")["number"], 2);
}

#[test]
fn one_body_can_be_erased_and_so_can_the_body_of_that_erasure() {
    let world = World::new();
    let id = world.finding();
    world.run("findingTriage", json!({"id": id, "reason": "Typedname said so"}));
    let index = world.last_entry()["index"].clone();
    world.run("findingStart", json!({"id": id}));
    world.run("logEntryErase", json!({"index": index, "reason": "It named Typedname"}));
    assert_eq!(world.outcome("logEntryErase", json!({"index": index, "reason": "Again"})), "NO_CHANGE");
    world.run("logEntryErase", json!({"index": world.last_entry()["index"], "reason": "So did this"}));
    assert!(!stored(&world).contains("Typedname"));
    assert_eq!(
        world.entries(json!({"entitySpecific": [{"path": "reason", "equals": "Typedname said so"}]})),
        [] as [Value; 0]
    );
}

#[test]
fn holds_block_erasure_purge_and_expiry_until_they_are_lifted() {
    for covered in ["recordId", "audit", "userId", "from"] {
        let world = World::new();
        let (person, keeper) = (world.member("AUDITOR"), world.member("AUDIT_ADMIN"));
        let (user, audit, start) =
            (person.user_id(), world.make("auditCreate", json!({"name": "A"})), world.in_days(0));
        let finding = person.finding_with(json!({"auditId": audit}));
        let index = world.last_entry()["index"].clone();
        world.step("findingDelete", &finding);
        let mut hold = match covered {
            "recordId" => json!({"recordId": finding}),
            "audit" => json!({"recordId": audit}),
            "userId" => json!({"userId": user}),
            _ => json!({"from": start, "until": world.in_days(0)}),
        };
        hold["reason"] = json!("A lawsuit");
        let hold = keeper.make("legalHoldPlace", hold);
        for (mutation, key, value) in
            [("userErase", "id", &user), ("recordPurge", "id", &finding), ("logEntryErase", "index", &index)]
        {
            assert_eq!(
                world.outcome(mutation, json!({key: value, "reason": "Tidying"})),
                "LEGAL_HOLD",
                "{mutation} under a hold on {covered}"
            );
        }
        world.pass_days(8 * 365);
        let run = world.ok("retentionRun", json!({}), "purgedRecords heldRecords heldEntries");
        assert!(run["purgedRecords"] == 0 && run["heldRecords"] == 1 && run["heldEntries"].as_u64() > Some(0), "{run}");
        assert!(world.entries(json!({"entityId": finding})).iter().any(|entry| entry["index"] == index));

        keeper.step("legalHoldLift", &hold);
        assert_eq!(
            world.ok("retentionRun", json!({}), "purgedRecords heldEntries"),
            json!({"purgedRecords": 1, "heldEntries": 0, "userErrors": []})
        );
        assert_eq!(column(&json!(world.entries(json!({"entityId": finding}))), "action"), ["PURGE"]);
    }
}

#[test]
fn retention_follows_the_tenants_settings_in_batches_on_several_servers() {
    let world = World::new();
    let (other, replica) = (world.other_tenant(), world.replica());
    let event = json!({"schemaType": "user_update", "action": "seen", "entitySpecific": {}});
    world.run("eventRecordBatch", json!({"events": vec![event; 700]}));
    for client in [&*world, &other] {
        client.step("findingDelete", &client.finding());
    }
    world.run("settingsUpdate", json!({"logRetentionDays": 30, "deletedRetentionDays": 10}));
    world.pass_days(31);
    let fields = "expiredEntries purgedRecords";
    assert_eq!(
        other.ok("retentionRun", json!({}), fields),
        json!({"expiredEntries": 0, "purgedRecords": 0, "userErrors": []})
    );
    assert_eq!(
        world.ok("retentionRun", json!({"dryRun": true}), fields),
        json!({"expiredEntries": 706, "purgedRecords": 1, "userErrors": []})
    );
    let runs = at_once(2, |index| world.at([&world.url, &replica.url][index]).ok("retentionRun", json!({}), fields));
    let total = |field: &str| runs.iter().map(|run| run[field].as_u64().unwrap()).sum::<u64>();
    assert_eq!((total("expiredEntries"), total("purgedRecords")), (706, 1));
    assert_eq!(
        column(&json!(world.entries(json!({"action": "EXPIRE"}))), "details.context.affectedCount"),
        ["206", "500"]
    );
}

#[test]
fn the_background_job_purges_as_the_system() {
    let world = World::with(|config| config.job_interval = std::time::Duration::from_millis(20));
    world.step("findingDelete", &world.finding());
    world.pass_days(91);
    eventually(|| world.db.count("findings") == 0);
    let purge = world.last_entry();
    assert_eq!(
        (&purge["actorKind"], &purge["details"]["request"]["endpoint"], &purge["details"]["request"]["ip"]),
        (&json!("SYSTEM"), &json!("retention job"), &Value::Null)
    );
}

#[test]
fn a_subject_access_export_has_all_about_one_person_and_nothing_about_others() {
    let world = behind_a_proxy();
    let person = forgettable(&world, "ADMIN");
    let id = person.user_id();
    person.named_member("Bystander", "bystander@example.com", "VIEWER");
    let finding = world.finding_with(json!({"assigneeId": id}));
    world.cli(&["export", "subject", "--user", &text(&id), "--output", "subject.json"]).exits(0);
    let file = std::fs::read_to_string(world.path("subject.json")).unwrap();
    assert!(
        TRACES.iter().all(|trace| file.contains(trace))
            && !file.to_lowercase().contains("bystander")
            && !file.contains("admin@localhost"),
        "{file}"
    );

    let export = world.query(&format!("subjectAccessExport(userId: {id})"));
    assert_eq!(export["records"], serde_json::from_str::<Value>(&file).unwrap()["records"]);
    assert_eq!(
        items(&export["records"]).iter().find(|record| record["id"] == finding).unwrap()["namedAs"],
        json!(["assigneeId"])
    );
    assert_eq!(world.entries(json!({"action": "EXPORT", "entityId": id})).len(), 2);
    assert_eq!(world.other_tenant().error(&format!("{{ subjectAccessExport(userId: {id}) }}")), "NOT_FOUND");
}

#[test]
fn erasure_and_holds_know_a_person_by_every_address_that_they_had() {
    let world = World::new();
    let id = forgettable(&world, "VIEWER").user_id();
    world.run(
        "eventRecord",
        json!({"schemaType": "user_update", "action": "seen", "dataSubjectId": TRACES[1], "entitySpecific": {}}),
    );
    let event = world.last_entry()["index"].clone();
    world.run("memberUpdate", json!({"userId": id, "email": "successor@example.com", "name": "Other"}));
    world.run(
        "eventRecord",
        json!({"schemaType": "user_update", "action": "seen", "actor": "Successor@example.com", "entitySpecific": {}}),
    );
    let hold = world.make("legalHoldPlace", json!({"userId": id, "reason": "A lawsuit"}));
    assert_eq!(world.outcome("logEntryErase", json!({"index": event, "reason": "Tidying"})), "LEGAL_HOLD");
    world.step("legalHoldLift", &hold);
    world.run("userErase", json!({"id": id, "reason": "Forgettable Person wrote from forgettable@example.com"}));
    assert!(["forgettable", "successor"].iter().all(|trace| !stored(&world).to_lowercase().contains(trace)));
}

#[test]
fn a_revoked_token_that_races_the_erasure_leaves_no_trace() {
    let world = behind_a_proxy();
    let person = forgettable(&world, "VIEWER");
    let id = person.user_id();
    world.run("memberRemove", json!({"userId": id}));
    at_once(10, |index| match index {
        0 => world.run("userErase", json!({"id": id, "reason": "Asked for it"})),
        _ => assert_eq!(person.error("{ __typename }"), "UNAUTHENTICATED"),
    });
    assert!(TRACES.iter().all(|trace| !stored(&world).contains(trace)));
}

#[test]
fn a_finding_cannot_slip_out_of_a_held_audit_nor_a_clause_be_purged_apart_from_its_parent() {
    let world = World::new();
    let audit = world.make("auditCreate", json!({"name": "A"}));
    let finding = world.finding_with(json!({"auditId": audit}));
    world.run("legalHoldPlace", json!({"recordId": audit, "reason": "A lawsuit"}));
    assert_eq!(world.outcome("findingUpdate", json!({"id": finding, "auditId": null})), "LEGAL_HOLD");
    let standard = world.standard();
    world.step("clauseDelete", &standard["LM"]);
    assert_eq!(
        ["LM-1", "LM"].map(|code| world.outcome("recordPurge", json!({"id": standard[code], "reason": "Gone"}))),
        ["CONFLICT", "OK"]
    );
}
