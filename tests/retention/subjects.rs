//! Whom erasure and subject access reach.

use crate::{retention::erasure::stored, support::*};

const ADDRESS: &str = "shared@example.com";

fn export(world: &World, user: &Value) -> Value {
    world.query(&format!("subjectAccessExport(userId: {user})"))
}

fn hipaa(accessor: &str, patient: &str) -> Value {
    let specific = json!({"dataSubjectId": patient, "accessorId": accessor, "accessType": "read", "treatmentRelationship": true, "authorizationRequired": false, "accessLocation": "Oncology"});
    json!({"schemaType": "hipaa_access", "action": "read", "entitySpecific": specific})
}

#[test]
fn an_actor_gets_what_they_did_and_not_the_patients_data() {
    let world = World::new();
    let nurse = world.named_member("Nurse", ADDRESS, "VIEWER").user_id();
    let mut event = hipaa(ADDRESS, "patient-17");
    (event["actor"], event["entityId"], event["label"]) =
        (json!(ADDRESS), json!("patient-17"), json!("Chart of patient-17"));
    event["request"] = json!({"ip": "203.0.113.9", "endpoint": "/charts/patient-17"});
    let index = world.event(event);
    world.run("eventSchemaRegister", json!({"schemaType": "chart", "schema": {"type": "object"}}));
    world.event(json!({"schemaType": "chart", "current": {"patient-17": ADDRESS}, "entitySpecific": {"patient-17": {"by": ADDRESS}}}));
    let export = export(&world, &nurse);
    let theirs = items(&export["entriesAbout"]).iter().find(|entry| entry["index"] == index).unwrap();
    assert_has(theirs, "203.0.113.9");
    assert!(["patient-17", "Oncology"].iter().all(|word| !export.to_string().contains(word)), "{theirs}");
}

#[test]
fn an_export_hides_a_hold_in_force_and_has_their_entries_in_the_workspaces_log() {
    let world = World::new();
    world.other_tenant();
    let user = world.user_id();
    let hold =
        world.member("AUDIT_ADMIN").make("legalHoldPlace", json!({"userId": user, "reason": "Suspected of fraud"}));
    let export = export(&world, &user);
    assert!(["fraud", &text(&hold)].iter().all(|word| !export.to_string().contains(word)), "{export}");
    assert_eq!(column(&export["workspaceActions"], "action"), ["CREATE"]);
}

#[test]
fn an_address_is_someones_for_a_period_even_once_the_change_has_expired() {
    for has_expired in [false, true] {
        let world = World::new();
        let first = world.named_member("First", ADDRESS, "VIEWER").user_id();
        let (started, early) = (world.in_days(1), json!({"dataSubjectId": ADDRESS, "label": "Of the former"}));
        world.event(early.clone());
        world.pass_days(2);
        world.run("memberUpdate", json!({"userId": first, "email": "moved@example.com"}));
        let second = world.named_member("Second", ADDRESS, "VIEWER").user_id();
        assert_ne!(first, second);
        if has_expired {
            world.pass_days(8 * 365);
            world.run("retentionRun", json!({}));
        }
        world.event(json!({"dataSubjectId": ADDRESS, "label": "Of the former, reported late", "occurredAt": started}));
        world.event(json!({"dataSubjectId": ADDRESS, "label": "Of the latter"}));
        let has = |text: String| ["Of the former", "Of the latter"].map(|label| text.contains(label));
        assert_eq!([&first, &second].map(|user| has(export(&world, user).to_string())), [[true, false], [false, true]]);
        world.step("userErase", &first);
        assert_eq!(has(stored(&world)), [false, true]);
        world.step("userErase", &second);
        assert!(!stored(&world).contains(ADDRESS));
    }
}

#[test]
fn an_erasure_finds_an_address_wherever_an_event_has_it() {
    let world = World::new();
    let user = world.named_member("Nurse", ADDRESS, "VIEWER").user_id();
    world.event(hipaa("Shared@Example.com", "patient-17"));
    world.event(json!({"schemaType": "user_create", "action": "create", "entityId": ADDRESS}));
    world.event(
        json!({"schemaType": "user_create", "action": "create", "current": {"contact": [format!("N <{ADDRESS}>")]}}),
    );
    let urls = ["/search?email=shared%40example.com".to_owned(), format!("/users/{}/roles", text(&user))];
    for url in urls {
        world.event(json!({"label": "Hyperlinked", "current": {"url": url}}));
    }
    world.event(json!({"current": {"email": "unshared@example.com"}}));
    world.step("userErase", &user);
    let left = stored(&world).to_lowercase();
    assert_eq!(left.matches(ADDRESS).count(), left.matches("unshared@example.com").count());
    assert!(!left.contains("hyperlinked"));
    assert_has(left, "unshared@example.com");
}
