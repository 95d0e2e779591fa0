//! The libraries of CISO Assistant.

use crate::{library::tables::outline, support::*};

const LIBRARY: &str = include_str!("../fixtures/library.yaml");

#[test]
fn a_framework_keeps_its_tree_and_its_groups_become_baselines() {
    let world = World::new();
    let tree = ["/Z Touwen", "/Z/Z.1 Controleer de touwen.*", "/Z/Z.1/Z.2 Knopen*", "/A Wie heeft de sleutel?*"];
    assert_eq!(outline(&world, LIBRARY, json!({})), tree);
    std::fs::write(world.path("quay.yaml"), LIBRARY).unwrap();
    let done = world.cli(&["import", "standard", "quay.yaml", "--language", "en-GB", "--json"]).exits(0).json();
    let held = world
        .read(&done["standard"]["id"], "code version name clauses { nodes { title } } baselines { name clauseCount }");
    assert_eq!(["code", "version", "name"].map(|field| text(&held[field])), ["quay", "3", "Quay rules"]);
    assert_eq!(column(&held["clauses"], "title")[..3], ["Ropes", "Check the ropes.", "Knopen"]);
    assert_eq!(held["baselines"], json!([{"name": "Basic", "clauseCount": 2}, {"name": "Extra", "clauseCount": 1}]));
    for left_out in ["threats", "as a crosswalk too", "Ongebruikt", "no translation keep the original: 1", "answers"] {
        assert_has(&done["warnings"], left_out);
    }
}

#[test]
fn a_mapping_set_is_a_crosswalk_in_either_direction_and_between_no_other_standards() {
    let world = World::new();
    let (quay, house) = (
        world.import(json!({"file": file("q", LIBRARY)})),
        world.import(json!({"file": case("tables/std-library.yaml")})),
    );
    let input = |from: &Standard, to: &Standard| json!({"file": file("q", LIBRARY), "sourceStandardId": from.id, "targetStandardId": to.id});
    let done = world.ok("crosswalkImport", input(&quay, &house), "created unmatched");
    assert_eq!(done["created"], 1);
    assert_has(&done["unmatched"], "requirement_mappings[1]");
    let mapped = world.read(&house["DO-1"], "mappedClauses { relationship clause { code } }");
    assert_eq!(mapped["mappedClauses"], json!([{"relationship": "SUBSET", "clause": {"code": "Z.1"}}]));
    assert_eq!(world.outcome("crosswalkImport", input(&house, &quay)), "NO_CHANGE");
    let other = world.import(json!({"file": file("o", LIBRARY.replace("framework:quay", "framework:pier"))}));
    assert_has(world.complaints("crosswalkImport", input(&house, &other)), "It has those from \"house\" to \"quay\"");
}

#[test]
fn a_bad_library_is_refused_with_its_place() {
    let world = World::new();
    for (library, language, complaint) in [
        (LIBRARY.replace("quay:Z", "quay:y"), None, "requirement_nodes[1]: No node has the parent's URN"),
        (LIBRARY.replace("quay:Z", "quay:z.2"), None, "cycle"),
        (
            LIBRARY.replace("assessable: false", "assessable: maybe"),
            None,
            "requirement_nodes[0]: `assessable` must be true or false",
        ),
        (LIBRARY.replace("  framework:", "  preset:"), None, "Import it as a crosswalk"),
        (LIBRARY.to_owned(), Some("fr"), "one of en, nl"),
    ] {
        assert_has(
            world.complaints("standardImport", json!({"file": file("q", library), "language": language})),
            complaint,
        );
    }
    assert_eq!(world.db.count("standards"), 0);
}

#[test]
#[ignore = "needs the public data files"]
fn the_public_libraries_have_their_published_counts() {
    let world = World::new();
    let facts: Value = serde_json::from_slice(&std::fs::read(public_path("libraries.json")).unwrap()).unwrap();
    for (name, facts) in facts.as_object().unwrap() {
        let fields = "summary { clauseCount auditableCount } standard { baselines { clauseCount } }";
        let done = world.ok("standardImport", json!({"file": public_file(&format!("libraries/{name}"))}), fields);
        assert_eq!(
            done["summary"],
            json!({"clauseCount": facts["nodes"], "auditableCount": facts["assessable"]}),
            "{name}"
        );
        let groups: Vec<String> =
            facts["implementation_groups"].as_object().unwrap().values().map(Value::to_string).collect();
        assert_eq!(column(&done["standard"]["baselines"], "clauseCount"), groups, "{name}");
    }
}
