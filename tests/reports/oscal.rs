//! The OSCAL exports.

use std::collections::BTreeSet;

use base64::prelude::*;

use super::{iso_audit, json_export, whole_audit::full_audit};
use crate::support::*;

/// The document that stands in a resource of the back matter.
fn embedded(document: &Value, href: &Value) -> Value {
    let resource =
        items(&document["back-matter"]["resources"]).iter().find(|one| format!("#{}", text(&one["uuid"])) == *href);
    serde_json::from_slice(&BASE64_STANDARD.decode(text(&resource.unwrap()["base64"]["value"])).unwrap()).unwrap()
}

/// The plan and the catalog that assessment results hold.
fn plan_and_catalog(results: &Value) -> [Value; 2] {
    let catalog = &results["results"][0]["reviewed-controls"]["links"][0]["href"];
    [embedded(results, &results["import-ap"]["href"]), embedded(results, catalog)]
}

/// Every text under one of these keys, at any depth.
fn under(value: &Value, keys: &[&str]) -> BTreeSet<String> {
    match value {
        Value::Array(all) => all.iter().flat_map(|item| under(item, keys)).collect(),
        Value::Object(fields) => {
            let own = fields.iter().filter(|(key, _)| keys.contains(&key.as_str())).map(|(_, value)| value);
            let own = own.flat_map(|value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice));
            own.map(text).chain(fields.values().flat_map(|value| under(value, keys))).collect()
        }
        _ => BTreeSet::new(),
    }
}

#[track_caller]
fn assert_own_references_resolve(document: &Value) {
    let mut named =
        under(document, &["risk-uuid", "observation-uuid", "party-uuid", "party-uuids", "actor-uuid", "finding-uuid"]);
    named.extend(under(document, &["href"]).iter().filter_map(|href| Some(href.strip_prefix('#')?.to_owned())));
    assert_eq!(&named - &under(document, &["uuid"]), BTreeSet::new());
    assert_eq!(&under(document, &["role-id"]) - &under(&document["metadata"]["roles"], &["id"]), BTreeSet::new());
}

#[test]
fn every_reference_in_oscal_resolves() {
    let world = World::new();
    for audit in [iso_audit(&world), full_audit(&world)] {
        let results = json_export(&world, "oscal-results", &audit)["assessment-results"].take();
        let [plan, catalog] = plan_and_catalog(&results);
        assert_own_references_resolve(&results);
        assert_own_references_resolve(&plan["assessment-plan"]);
        assert_own_references_resolve(&json_export(&world, "poam", &audit)["plan-of-action-and-milestones"]);

        let (controls, targets) = (under(&catalog["catalog"]["groups"], &["id"]), under(&results, &["target-id"]));
        let objectives = under(&results["local-definitions"]["objectives-and-methods"], &["id"]);
        assert!(!targets.is_empty() && targets.is_subset(&objectives) && targets.is_disjoint(&controls));
        assert_eq!(under(&json!([results, plan]), &["control-id"]), controls);
        let selection = &results["results"][0]["reviewed-controls"]["control-selections"][0];
        let [included, excluded] =
            ["include-controls", "exclude-controls"].map(|key| under(&selection[key], &["control-id"]));
        assert!(excluded.len() == 1 && excluded.is_subset(&included));
    }
}

#[test]
fn oscal_ties_results_to_controls_and_lists_what_is_outstanding() {
    let world = World::new();
    let audit = iso_audit(&world);
    let result = json_export(&world, "oscal-results", &audit)["assessment-results"]["results"][0].take();
    assert_eq!(column(&result["findings"], "target.target-id"), ["clause-4.1_obj", "a.5.2_obj", "a.5.10_obj"]);
    assert_eq!(column(&result["findings"], "target.status.state"), ["satisfied", "not-satisfied", "not-satisfied"]);
    assert_eq!(column(&result["risks"], "status"), ["open", "closed", "open"]);
    assert_eq!(result["findings"][1]["related-risks"][0]["risk-uuid"], result["risks"][0]["uuid"]);
    let poam = json_export(&world, "poam", &audit)["plan-of-action-and-milestones"].take();
    assert_eq!(
        column(&poam["poam-items"], "title"),
        [r#"=HYPERLINK("x") \<script>alert(1)\</script> \*bold\*"#, "Unlinked"]
    );
}

#[test]
#[ignore = "needs the public data files"]
fn oscal_exports_fit_the_published_schemas() {
    let world = World::new();
    let nist = world.import(json!({"file": file("odd.csv", "Code,Title\nAC-2(1),One\n4.1 a),Two\n§ 7/ü,Three\n")}));
    let odd = world.started_audit(&nist, &[]);
    ["AC-2(1)", "4.1 a)", "§ 7/ü"].iter().for_each(|code| world.test_clause(&odd, &nist[code], "NONCONFORMING"));
    let accepted = world.finding_with(json!({"auditId": odd}));
    world.run("findingAcceptRisk", json!({"id": accepted, "reason": "Cheap", "expiresAt": world.in_days(9)}));
    let audits = [
        iso_audit(&world),
        world.audit_in(&world.standard(), "CLOSED"),
        world.make("auditCreate", json!({"name": "Empty"})),
        odd,
        full_audit(&world),
    ];
    let documents = audits.map(|audit| {
        let results = json_export(&world, "oscal-results", &audit);
        let [plan, catalog] = plan_and_catalog(&results["assessment-results"]);
        [results, json_export(&world, "poam", &audit), plan, catalog]
    });
    for (at, name) in ["assessment-results", "poam", "assessment-plan", "catalog"].into_iter().enumerate() {
        let schema = std::fs::read(public_path(&format!("oscal-schema/oscal_{name}_schema.json"))).unwrap();
        let validator = jsonschema::options()
            .should_validate_formats(true)
            .build(&serde_json::from_slice(&schema).unwrap())
            .unwrap();
        assert!(!validator.is_valid(&json!({})));
        for document in documents.iter().map(|all| &all[at]) {
            let faults: Vec<String> =
                validator.iter_errors(document).map(|fault| format!("{}: {fault}", fault.instance_path())).collect();
            assert_eq!(faults, [""; 0], "{name}");
        }
    }
}
