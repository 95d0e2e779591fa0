//! What an entry's details say of retention, deletion, access, people and outside events.

use crate::{log::entries::assert_details_fit_their_schema, support::*};

fn last(world: &World, pointers: &[&str]) -> Value {
    let details = world.last_entry()["details"].take();
    pointers.iter().map(|pointer| details.pointer(pointer).cloned().unwrap_or_default()).collect()
}

#[test]
fn an_entry_says_how_long_it_is_kept_and_whether_a_deletion_can_be_undone() {
    let world = World::new();
    world.set_clock("2090-01-01T12:00:00Z".parse().unwrap());
    let (kept, deletion) = (
        ["/gdpr/retentionPolicy", "/gdpr/expiryDate", "/gdpr/autoDelete"],
        ["/state/deletionType", "/context/recoverable"],
    );
    world.run("settingsUpdate", json!({"logRetentionDays": 30}));
    let finding = world.finding();
    assert_eq!(last(&world, &kept), json!(["30_days", "2090-01-31", true]));
    world.step("findingDelete", &finding);
    assert_eq!(last(&world, &deletion), json!(["soft", true]));
    world.step("recordPurge", &finding);
    assert_eq!(
        (last(&world, &deletion), last(&world, &kept)),
        (json!(["hard", false]), json!(["indefinite", null, false]))
    );
    world.run("settingsUpdate", json!({"logRetentionDays": null}));
    world.finding();
    assert_eq!(last(&world, &kept), json!(["indefinite", null, false]));
    assert_details_fit_their_schema(&world);
}

#[test]
fn a_reading_says_how_much_left_and_what_for() {
    let world = World::new();
    let (user, file) = (world.user_id(), world.evidence(json!({"findingId": world.finding()})));
    let access = ["/context/accessType", "/context/dataScope", "/context/purpose", "/gdpr/personalData"];
    world.with_header("Tickmark-Purpose", "Incident 7").query("auditLog { nodes { index } }");
    let view =
        world.query(r#"auditLog(filter: {action: "VIEW"}) { nodes { details } }"#)["nodes"][0]["details"]["context"]
            .take();
    assert_eq!(
        json!([view["accessType"], view["dataScope"], view["purpose"]]),
        json!(["read", "partial", "Incident 7"])
    );
    world.get(&format!("/evidence/{}?purpose=Sampling", text(&file)));
    assert_eq!(last(&world, &access), json!(["download", "full", "Sampling", false]));
    world.cli(&["export", "log", "--purpose", "Prüfung", "--output", "log.jsonl"]).exits(0);
    assert_eq!(last(&world, &access), json!(["export", "full", "Prüfung", false]));
    world.query(&format!("subjectAccessExport(userId: {user})"));
    assert_eq!(last(&world, &access), json!(["export", "full", "subject_access", true]));
    assert_eq!(last(&world, &["/gdpr/dataSubjectId"]), json!([user]));
    assert_details_fit_their_schema(&world);
}

#[test]
fn entries_of_members_and_teams_list_what_changed() {
    let world = World::new();
    let (user, team) = (world.member("VIEWER").user_id(), world.team());
    let specific = |key: &str| last(&world, &[&format!("/entitySpecific/{key}")])[0].take();
    world.run("memberSetRoles", json!({"userId": user, "roles": ["AUDITOR"]}));
    assert_eq!(
        ["role", "action"].map(|key| column(&specific("roleChanges"), key)),
        [["AUDITOR", "VIEWER"], ["added", "removed"]]
    );
    world.run("memberUpdate", json!({"userId": user, "name": "Renamed"}));
    assert_eq!((specific("profileFields"), specific("roleChanges")), (json!(["name"]), json!([])));
    world.run("teamSetMember", json!({"id": team, "userId": user, "role": "MEMBER"}));
    assert_eq!(specific("membershipChanges/added/0/userId"), user);
    world.run("teamSetMember", json!({"id": team, "userId": user, "role": "OWNER"}));
    assert_eq!(specific("membershipChanges/roleChanged/0/newRole"), "OWNER");
    world.run("memberRemove", json!({"userId": user}));
    assert_eq!(specific("membershipChanges/removed/0/teamId"), team);
}

#[test]
fn an_event_carries_its_end_users_request_and_an_amount_and_its_state_fits_its_action() {
    let world = World::new();
    let figures = json!({"financialPeriod": "Q1", "field": "rent", "oldValue": 0.1, "newValue": 0.3, "authorizedBy": "cfo", "controlId": "C-1"});
    let request = json!({"ip": "203.0.113.9", "userAgent": "Ledger"});
    let index =
        world.event(json!({"schemaType": "sox_financial_change", "entitySpecific": figures, "request": request}));
    assert_eq!(last(&world, &["/context/endUserRequest", "/entitySpecific/changeAmount"]), json!([request, "0.2"]));
    assert_eq!(column(&json!(world.entries(json!({"ip": "203.0.113.9"}))), "index"), [text(&index)]);
    let state = json!({"name": "A"});
    for (action, previous, current, field) in [
        ("create", &state, &state, "previous"),
        ("DELETE", &state, &state, "current"),
        ("updated", &Value::Null, &state, "previous"),
        ("update", &state, &Value::Null, "current"),
    ] {
        let input = json!({"schemaType": "user_update", "action": action, "previous": previous, "current": current, "entitySpecific": {}});
        assert_eq!(
            world.mutate("eventRecord", input, "")["userErrors"][0]["field"],
            json!(["input", field]),
            "{action}"
        );
    }
    assert_details_fit_their_schema(&world);
}

#[test]
fn the_log_is_filtered_by_the_field_that_changed_in_old_entries_too() {
    let world = crate::upgrade::first_release();
    let finding = world.finding();
    world.run("findingUpdate", json!({"id": finding, "severity": "LOW"}));
    for (field, least) in [("status", 5), ("severity", 1), ("nothing", 0)] {
        let changes = |entry: &Value| entry["details"]["state"]["changes"].as_array().cloned().unwrap_or_default();
        let mut expected = world.entries(json!({}));
        expected.retain(|entry| changes(entry).iter().any(|change| change["field"] == field));
        assert!(expected.len() >= least);
        assert_eq!(world.entries(json!({"changedField": field})), expected, "{field}");
    }
    assert_details_fit_their_schema(&world);
}
