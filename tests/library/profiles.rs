//! A profile never selects more than it says.

use crate::support::*;

fn with_catalogs() -> World {
    let world = World::new();
    for name in ["base-catalog", "base-catalog-b"] {
        world.run("standardImport", json!({"file": case(&format!("tables/{name}.json"))}));
    }
    world
}

/// The codes that it would choose, and its warnings.
#[track_caller]
fn chosen(world: &World, file: Value) -> (String, String) {
    let done = world.ok("standardImport", json!({"file": file, "dryRun": true}), "preview { code } warnings");
    (column(&done["preview"], "code").join(" "), items(&done["warnings"]).iter().map(text).collect())
}

fn profile(imports: Value) -> Value {
    file("made.json", json!({"profile": {"metadata": {"title": "Made"}, "imports": imports}}).to_string())
}

#[test]
fn a_profile_of_a_profile_goes_through_the_baseline_or_is_refused() {
    let (world, upper) = (with_catalogs(), case("tables/profile-of-profile.json"));
    assert_has(
        world.complaints("standardImport", json!({"file": upper})),
        "\"../profiles/level-0.json\", which is not known here",
    );
    world.run("standardImport", json!({"file": case("tables/level-0.json")}));
    assert_eq!(chosen(&world, upper), ("DO-1 LA-1".to_owned(), String::new()));

    for selection in [json!({"matching": [{"pattern": "do-*"}]}), json!({"with-ids": ["do-1", "do-2"]})] {
        assert_eq!(
            chosen(&world, profile(json!([{"href": "level-0.xml", "include-controls": [selection]}]))).0,
            "DO-1"
        );
    }
    for href in ["level-1.json", "house-low-baseline-resolved-profile_catalog.json", "#lost"] {
        let all = profile(json!([{"href": href, "include-all": {}}]));
        assert_has(world.complaints("standardImport", json!({"file": all})), href);
    }
    let stray = profile(json!([{"href": "house.json", "include": {"calls": [{"control-id": "do-1"}]}}]));
    assert_has(world.complaints("standardImport", json!({"file": stray})), "\"include\" is not read");
    assert_eq!(chosen(&world, profile(json!([{"href": "garden_catalog.json", "include-all": {}}]))).0, "GA-1 GA-2");
}

#[test]
fn what_a_profile_takes_from_another_catalog_is_left_out_with_a_warning() {
    let (codes, warnings) = chosen(&with_catalogs(), case("tables/profile-two-catalogs.json"));
    assert_eq!(codes, "DO-1 DO-2");
    assert_has(warnings, "Not applied: what the profile takes from \"garden.json\"");

    let (world, named) = (with_catalogs(), |id: &str| json!([{"with-ids": [id]}]));
    let both = json!([{"href": "house.json", "include-controls": named("do-1")}, {"href": "barn.json", "include-controls": named("do-2")}]);
    assert_eq!(chosen(&world, profile(both)).0, "DO-1");
    let resource = json!({"uuid": "r", "title": "House", "rlinks": [{"href": "low.json"}]});
    let titled = json!({"profile": {"metadata": {"title": "Made"}, "imports": [{"href": "#r", "include-all": {}}], "back-matter": {"resources": [resource]}}});
    assert_has(world.complaints("standardImport", json!({"file": file("made.json", titled.to_string())})), "low.json");
}

#[test]
fn labels_that_count_within_their_parent_are_no_codes() {
    let world = World::new();
    let done = world.ok(
        "standardImport",
        json!({"file": case("tables/catalog-local-labels.json"), "dryRun": true}),
        "preview { code title } warnings",
    );
    assert_eq!(
        (column(&done["preview"], "code").join(" "), &done["warnings"]),
        ("DO DO.1 DO.1.1 LA LA.1 LA-7".to_owned(), &json!([]))
    );
    assert_eq!(done["preview"][5]["title"], "Doors are locked at night.");
}
