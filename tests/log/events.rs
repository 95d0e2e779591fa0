//! Other applications' events.

use crate::support::*;

fn step(migration: &str) -> Value {
    let specific = json!({"instanceType": "step_instance", "hierarchy": {"migration_id": migration, "depth_level": 3}, "executionMetadata": {"blockers": ["dns", "disk"]}});
    json!({"schemaType": "step_update", "action": "update", "entityId": "step-9", "previous": {"status": "pending"}, "current": {"status": "done"}, "entitySpecific": specific})
}

#[test]
fn an_outside_event_cannot_pass_for_one_of_ours() {
    let world = World::new();
    let finding = world.finding();
    world.run("eventSchemaRegister", json!({"schemaType": "finding_close", "schema": {"type": "object"}}));
    let forged = json!({"schemaType": "finding_close", "action": "CLOSE", "entityType": "Finding", "entityId": finding, "entitySpecific": {"findingId": finding}});
    let indexes = world.ok("eventRecord", forged, "indexes")["indexes"].take();
    let entry = world.last_entry();
    let marks = ["index", "module", "action", "entityType", "actorKind"].map(|field| entry[field].clone());
    assert_eq!(json!(marks), json!([indexes[0], "external", "RECORD", "Event", "SYSTEM"]));
    assert_eq!(world.read(&finding, "history { totalCount }")["history"]["totalCount"], 1);
    assert_eq!(world.entries(json!({"schemaType": "finding_close", "isExternal": false})), [] as [Value; 0]);
}

#[test]
fn a_batch_is_all_or_nothing_and_each_misfit_is_named_by_its_path() {
    let world = World::new();
    let robot = world.member("AUTOMATION");
    let mut misfit = step("m-1");
    misfit["entitySpecific"]["hierarchy"]["depth_level"] = json!(9);
    let unknown = json!({"schemaType": "nothing", "action": "a", "entitySpecific": {}});
    let refused = robot.mutate("eventRecordBatch", json!({"events": [step("m-1"), misfit, unknown]}), "");
    let paths: Vec<&Value> = items(&refused["userErrors"]).iter().map(|error| &error["field"]).collect();
    assert_eq!(
        json!(paths),
        json!([
            ["input", "events", "1", "entitySpecific", "hierarchy", "depth_level"],
            ["input", "events", "2", "schemaType"]
        ])
    );
    assert_eq!(world.entries(json!({"isExternal": true})), [] as [Value; 0]);
}

#[test]
fn schemas_have_versions_and_never_reach_outside() {
    let world = World::new();
    let register = |schema: Value| {
        world.mutate("eventSchemaRegister", json!({"schemaType": "door", "schema": schema}), "eventSchema { version }")
    };
    assert_eq!(register(json!({"required": ["room"]}))["eventSchema"]["version"], 1);
    assert_eq!(
        register(json!({"$ref": "#/$defs/a", "$defs": {"a": {"required": ["floor"]}}}))["eventSchema"]["version"],
        2
    );
    let local_file = format!("file://{}", repository("tests/fixtures/catalog.json").display());
    for schema in [json!({"$ref": format!("{}/healthz", world.url)}), json!({"$ref": local_file}), json!({"type": 7})] {
        assert_eq!(register(schema)["userErrors"][0]["code"], "INVALID");
    }
    let record = |version: Value| {
        world.outcome(
            "eventRecord",
            json!({"schemaType": "door", "schemaVersion": version, "action": "open", "entitySpecific": {"room": 1}}),
        )
    };
    assert_eq!([json!(1), Value::Null, json!(3)].map(record), ["OK", "INVALID", "NOT_FOUND"]);
    register(json!({"allOf": [{"$ref": "#"}]}));
    assert_eq!(record(json!(1)), "OK");
    assert_ne!(record(Value::Null), "NOT_FOUND");
    assert_eq!(column(&world.other_tenant().query("eventSchemas { isBuiltIn }"), "isBuiltIn"), ["true"; 27]);
}

#[test]
fn each_shipped_kind_takes_an_event_and_refuses_one_without_its_essentials() {
    let world = World::new();
    for (schema_type, specific) in [
        (
            "gdpr_processing",
            json!({"dataSubjectId": "c-1", "lawfulBasis": "consent", "purpose": "Mail", "dataCategories": ["contact"], "consentWithdrawn": true}),
        ),
        (
            "sox_financial_change",
            json!({"financialPeriod": "2026-Q3", "field": "revenue", "oldValue": "10.10", "newValue": 11, "authorizedBy": 4, "controlId": "R-1"}),
        ),
        (
            "hipaa_access",
            json!({"dataSubjectId": "p-1", "accessorId": "d-2", "accessType": "read", "treatmentRelationship": true, "authorizationRequired": false}),
        ),
        ("user_update", json!({"roleChanges": [{"role": "pilot", "action": "added"}]})),
        ("team_update", json!({"membershipChanges": {"added": [{"usr_id": 7, "role": "owner"}]}})),
        ("phase_create", json!({"instanceType": "phase_instance", "hierarchy": {"migration_id": "m"}})),
        ("migration_delete", json!({"migrationType": "datacenter"})),
        ("application_create", json!({"applicationType": "web"})),
    ] {
        let record = |specific: &Value| {
            world.outcome("eventRecord", json!({"schemaType": schema_type, "action": "a", "entitySpecific": specific}))
        };
        assert_eq!(
            (record(&specific), record(&json!({"roleChanges": 1, "membershipChanges": 1}))),
            ("OK".to_owned(), "INVALID".to_owned()),
            "{schema_type}"
        );
    }
    assert_eq!(
        column(
            &json!(world.entries(json!({"dataSubjectId": "p-1", "personalData": true}))),
            "details.metadata.schemaType"
        ),
        ["hipaa_access"]
    );
    crate::log::entries::assert_details_fit_their_schema(&world);
}

#[test]
fn the_log_is_filtered_by_any_path_and_counted() {
    let world = World::new();
    world.run("eventRecordBatch", json!({"events": [step("m-1"), step("m-2"), step("m-1")]}));
    world.pass_days(1);
    world.run("eventRecord", step("m-1"));
    world.step("findingClose", &world.finding());
    let at = |path: &str, value: Value| json!({"path": path, "equals": value});
    for (filter, expected) in [
        (json!({"entitySpecific": [at("hierarchy.migration_id", json!("m-1"))]}), 3),
        (
            json!({"entitySpecific": [at("hierarchy.migration_id", json!("m-2")), at("hierarchy.depth_level", json!(3))]}),
            1,
        ),
        (json!({"entitySpecific": [at("executionMetadata.blockers", json!("disk"))], "bulkOperation": true}), 3),
        (json!({"entitySpecific": [at("afterStatus", json!("CLOSED"))]}), 1),
        (json!({"schemaType": "step_update", "externalEntityId": "step-9"}), 4),
    ] {
        assert_eq!(world.entries(filter.clone()).len(), expected, "{filter}");
    }
    let counts = world.query("auditLogCounts(filter: {isExternal: true}, groupBy: [DAY, ACTOR, ACTION]) { day actor { id } action module count }");
    assert_eq!(
        (column(&counts, "count"), &counts[1]["actor"]["id"], &counts[1]["module"]),
        (vec!["3".to_owned(), "1".to_owned()], &world.user_id(), &Value::Null)
    );
    assert_eq!(text(&counts[1]["day"]), text(&world.last_entry()["recordedAt"])[..10]);
}
