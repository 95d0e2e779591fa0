//! The format of entries, and queries over them.

use sha2::{Digest, Sha256};

use crate::support::*;

#[test]
fn a_leaf_holds_no_personal_data_and_its_digests_cover_the_sections() {
    let world = World::new();
    world
        .named_member("Findable Name", "findable@example.com", "CONTRIBUTOR")
        .finding_with(json!({"title": "Findable title"}));
    let entry = world.last_entry();
    let leaf: Value = serde_json::from_str(&text(&entry["leaf"])).unwrap();
    assert_eq!(leaf.to_string(), text(&entry["leaf"]), "sorted keys and no white space");
    assert_eq!(
        (&leaf["index"], &leaf["entityId"], time(&leaf["time"])),
        (&entry["index"], &entry["entityId"], time(&entry["recordedAt"]))
    );
    let leaves = world.db.sql("SELECT leaf FROM log_entries").concat().to_lowercase();
    assert!(["findable", "127.0.0.1", "tickmark-tests"].iter().all(|private| !leaves.contains(private)));

    for section in ["actor", "request", "body"] {
        let stored = |column: String| {
            world.db.sql(&format!("SELECT {column} FROM log_entries WHERE entity_type = 'Finding'")).remove(0)
        };
        let salt = stored(if world.db.is_postgres() {
            format!("encode({section}_salt, 'hex')")
        } else {
            format!("hex({section}_salt)")
        });
        let digest = Sha256::digest([hex::decode(salt).unwrap(), stored(section.to_owned()).into_bytes()].concat());
        assert_eq!(leaf["digests"][section], hex::encode(digest));
    }
}

#[test]
fn creates_updates_and_deletes_each_carry_their_own_state() {
    let world = World::new();
    let id = world.finding_with(json!({"evidence": {"password": "hunter2"}}));
    world.run("findingUpdate", json!({"id": id, "title": "Renamed"}));
    world.run("findingResolve", json!({"id": id, "reason": "Fixed"}));
    world.run("findingDelete", json!({"id": id}));
    let entries = world.entries(json!({"entityId": id}));
    let [deleted, resolved, updated, created] = [0, 1, 2, 3].map(|index| &entries[index]["details"]);

    assert_eq!((&created["state"]["previous"], &created["state"]["current"]["status"]), (&Value::Null, &json!("NEW")));
    assert_eq!(
        updated["state"],
        json!({"previous": {"title": "The gate is unlocked"}, "current": {"title": "Renamed"},
               "changes": [{"field": "title", "from": "The gate is unlocked", "to": "Renamed", "type": "STANDARD"}]})
    );
    assert_eq!(
        resolved["entitySpecific"],
        json!({"findingId": id, "beforeStatus": "NEW", "afterStatus": "RESOLVED", "reason": "Fixed", "systemOrigin": false})
    );
    assert_eq!(
        (&deleted["state"]["previous"]["title"], &deleted["state"]["current"], &deleted["label"]),
        (&json!("Renamed"), &Value::Null, &json!("F-1 Renamed"))
    );
    assert!(!json!(entries).to_string().contains("hunter2"));
    assert_has(&created["state"]["current"]["evidence"], "sha256:");
}

pub fn assert_details_fit_their_schema(client: &Client) {
    let schema = jsonschema::validator_for(&client.query("logDetailsSchema")).unwrap();
    assert!(!schema.is_valid(&json!({"actor": null})));
    for entry in client.entries(json!({})) {
        assert_eq!(schema.validate(&entry["details"]).map_err(|error| error.to_string()), Ok(()), "{}", entry["leaf"]);
        assert!(entry["details"].to_string().len() <= 50_000);
    }
}

#[test]
fn a_large_body_is_summarised_and_kept_whole() {
    let world = World::new();
    let long = "é".repeat(100_000);
    let id = world.with_header("User-Agent", &"x".repeat(20_000)).finding_with(json!({"description": long}));
    world.run("findingUpdate", json!({"id": id, "description": null}));
    for entry in items(&world.read(&id, "history { nodes { details fullDetails } }")["history"]) {
        assert_eq!(
            (&entry["details"]["metadata"]["compressed"], &entry["fullDetails"]["metadata"]["compressed"]),
            (&json!(true), &json!(false))
        );
        assert_eq!(entry["details"]["entitySpecific"]["findingId"], id);
        assert_has(&entry["fullDetails"]["state"], &long);
    }
    assert_details_fit_their_schema(&world);
}

#[test]
fn the_log_is_gapless_and_can_be_filtered() {
    let world = World::with(|config| config.trusted_proxies = vec!["127.0.0.1/32".parse().unwrap()]);
    let member = world.member("CONTRIBUTOR").with_header("X-Forwarded-For", "2001:DB8::7");
    let id = member.finding();
    world.pass_days(2);
    world.step("findingClose", &id);
    assert_eq!(member.outcome("findingReopen", json!({"id": id})), "FORBIDDEN");
    for (filter, expected) in [
        (json!({"actorId": member.user_id()}), vec!["REOPEN", "CREATE"]),
        (json!({"ip": "2001:db8:0::7", "outcome": "SUCCESS"}), vec!["CREATE"]),
        (json!({"module": "findings", "action": "CLOSE"}), vec!["CLOSE"]),
        (json!({"since": world.in_days(-1)}), vec!["REOPEN", "CLOSE"]),
        (json!({"until": world.in_days(-1), "entityId": id}), vec!["CREATE"]),
        (json!({"personalData": true, "entityType": "Member"}), vec!["CREATE", "CREATE"]),
        (json!({"personalData": true, "module": "findings"}), vec![]),
    ] {
        assert_eq!(column(&json!(world.entries(filter.clone())), "action"), expected, "{filter}");
    }
    let indexes = column(&world.query("auditLog(orderBy: {direction: ASC}) { nodes { index } }"), "index");
    assert_eq!(indexes, (0..indexes.len()).map(|index| index.to_string()).collect::<Vec<_>>());
}

#[test]
fn a_flood_of_denials_is_bounded_and_counted() {
    let world = World::new();
    let viewer = world.member("VIEWER");
    let mutations: String =
        (0..130).map(|n| format!(r#"m{n}: auditCreate(input: {{name: "A"}}) {{ userErrors {{ code }} }} "#)).collect();
    viewer.ask(&format!("mutation {{ {mutations} }}"), json!({}));
    let logged = world.entries(json!({"outcome": "DENIED"})).len();
    assert!((100..110).contains(&logged), "{logged}");
    world.pass_days(1);
    assert_eq!(viewer.outcome("auditCreate", json!({"name": "A"})), "FORBIDDEN");
    assert_eq!(world.last_entry()["details"]["entitySpecific"]["skippedSinceLast"], 130 - logged);
}
