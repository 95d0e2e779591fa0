//! Built-in standards, baselines, editions, and importing from the command line.

use crate::{library::oscal::TREE, support::*};

pub const PROFILE: &str = include_str!("../fixtures/profile.json");

pub fn baseline(client: &Client, standard: &Standard) -> Value {
    client.ok("standardImport", json!({"file": file("p.json", PROFILE), "standardId": standard.id}), "baseline { id }")
        ["baseline"]["id"]
        .take()
}

#[test]
fn the_built_in_standards_have_their_published_shape() {
    let world = World::new();
    assert_eq!(
        column(&world.query("builtInStandards { code }"), "code"),
        ["iso27001", "iso22301", "iso20000", "cobit", "itil"]
    );
    let install = |code: &str| {
        world.ok("standardInstall", json!({"code": code}), &format!("standard {{ {TREE} }}"))["standard"]["clauses"]["nodes"].take()
    };
    let below = |tree: &Value, path: &str| {
        column(tree, "path").iter().filter(|found| found.starts_with(&format!("{path}/"))).count()
    };
    let top = |tree: &Value| {
        items(tree)
            .iter()
            .filter(|clause| clause["level"] == 1)
            .map(|clause| text(&clause["code"]))
            .collect::<Vec<_>>()
            .join(" ")
    };

    let iso = install("iso27001");
    assert_eq!(
        (top(&iso), ["/A/A.5", "/A/A.6", "/A/A.7", "/A/A.8"].map(|path| below(&iso, path))),
        ("4 5 6 7 8 9 10 A".to_owned(), [37, 8, 14, 34])
    );
    assert_eq!([top(&install("iso22301")), top(&install("iso20000"))], ["4 5 6 7 8 9 10"; 2]);
    let (cobit, itil) = (install("cobit"), install("itil"));
    assert_eq!(["/EDM", "/APO", "/BAI", "/DSS", "/MEA"].map(|path| below(&cobit, path)), [5, 14, 11, 6, 4]);
    assert_eq!(["/5.1", "/5.2", "/5.3"].map(|path| below(&itil, path)), [14, 17, 3]);
    assert_eq!(
        ["itil", "other"].map(|code| world.outcome("standardInstall", json!({"code": code}))),
        ["NO_CHANGE", "NOT_FOUND"]
    );
}

#[test]
fn a_profile_becomes_a_baseline_that_sets_a_scope() {
    let world = World::new();
    let input = json!({"file": file("profile.json", PROFILE)});
    world.run("standardInstall", json!({"code": "cobit"}));
    assert_has(world.complaints("standardImport", input.clone()), "Import its catalog first");
    let standard = world.standard();
    let done =
        world.ok("standardImport", input.clone(), "standard { id } baseline { id name clauses { code } } warnings");
    assert_eq!(
        (&done["standard"]["id"], column(&done["baseline"]["clauses"], "code").join(" ")),
        (&standard.id, "GT-1 GT-1(1) LM-1".to_owned())
    );
    ["1 parameter settings", "zz-9", "GT-1(2) is withdrawn"]
        .iter()
        .for_each(|warning| assert_has(&done["warnings"], warning));
    assert_eq!(world.outcome("standardImport", input), "NO_CHANGE");

    let audit = world.make("auditCreate", json!({"name": "Small"}));
    let scope =
        json!({"id": audit, "standardId": standard.id, "scopeType": "PARTIAL", "baselineId": done["baseline"]["id"]});
    assert_eq!(world.ok("auditScopeSet", scope, "audit { progress { total } }")["audit"]["progress"]["total"], 3);
}

#[test]
#[ignore = "needs the public data files"]
fn the_nist_baselines_have_their_published_counts() {
    let world = World::new();
    let standard = world.import(json!({"file": public_file("oscal/NIST_SP-800-53_rev5_catalog.json.gz")}));
    let audit = world.make("auditCreate", json!({"name": "Baselines"}));
    for (level, count) in [("LOW", 149), ("MODERATE", 287), ("HIGH", 370)] {
        let done = world.ok(
            "standardImport",
            json!({"file": public_file(&format!("oscal/NIST_SP-800-53_rev5_{level}-baseline_profile.json"))}),
            "baseline { id } warnings",
        );
        let scope = json!({"id": audit, "standardId": standard.id, "scopeType": "PARTIAL", "baselineId": done["baseline"]["id"]});
        let total =
            world.ok("auditScopeSet", scope, "audit { progress { total } }")["audit"]["progress"]["total"].take();
        assert_eq!((total, &done["warnings"]), (json!(count), &json!([])));
    }
}

#[test]
fn a_new_version_sits_beside_the_old_and_they_can_be_compared() {
    let world = World::new();
    let old = world.standard();
    let new = world.import(json!({"file": file("c.json", CATALOG.replace("Visitors", "Guests").replace("lm-1", "lm-2").replace("LM-1", "LM-2"))}));
    let diff = world.query(&format!("standardDiff(fromId: {}, toId: {}) {{ added {{ code }} removed {{ code }} changed {{ before {{ title }} after {{ title }} fields }} }}", old.id, new.id));
    let changed = json!([{"before": {"title": "Visitors"}, "after": {"title": "Guests"}, "fields": ["title"]}]);
    assert_eq!(diff, json!({"added": [{"code": "LM-2"}], "removed": [{"code": "LM-1"}], "changed": changed}));
}

#[test]
fn the_command_line_imports_shows_a_dry_run_and_lists_every_problem() {
    let world = World::new();
    let controls = repository("tests/fixtures/controls.csv").display().to_string();
    let dry = world.cli(&["import", "standard", &controls, "--dry-run"]).exits(0).stdout;
    assert_has(
        dry,
        "4  Harbour (not auditable)\n  4.1  Moorings\n  4.9  Café terrace\n  4.10  Señal de niebla\n    4.10.1  Übungen\nWould import",
    );
    let done =
        world.cli(&["import", "standard", &controls, "--code", "harbour", "--version", "2", "--json"]).exits(0).json();
    assert_eq!(world.read(&done["standard"]["id"], "code version"), json!({"code": "harbour", "version": "2"}));

    std::fs::write(world.path("bad.csv"), "Code,Title\n1,One\n1,Again\n,None\n").unwrap();
    assert_has(world.cli(&["import", "standard", "bad.csv"]).exits(1).stderr, "2 problems");
    world.cli(&["import", "standard", "missing.csv"]).exits(2);
    world.cli(&["import", "standard", "bad.csv", "--column", "colour=A"]).exits(2);
    assert_has(world.cli(&["import", "standard", &controls, "--token", "wrong"]).exits(1).stderr, "not valid");

    world.standard();
    std::fs::write(world.path("map.csv"), "Ours,Theirs\n4.10,\"GT-01, XX-1\"\n").unwrap();
    let mapped = world
        .cli(&["import", "crosswalk", "map.csv", "--from", "harbour@2", "--to", "lighthouse-security-rules"])
        .exits(0)
        .stdout;
    assert_has(mapped, "2 references: 1 new mappings");
}
