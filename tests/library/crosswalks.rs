//! Mappings between standards.

use crate::support::*;

const COUNTS: &str = "references created updated unchanged unmatched";

fn harbour(world: &World) -> Standard {
    world.import(json!({"file": file("harbour.csv", include_str!("../fixtures/controls.csv"))}))
}

#[test]
fn a_sheet_is_matched_across_spellings_and_the_rest_is_reported() {
    let world = World::new();
    let (ours, theirs) = (harbour(&world), world.standard());
    let table = "Our crosswalk\nNote,Ours,Relationship,Theirs\nx,4.1: Moorings,Subset of,\"GT-01, gt-1.1, GT-1a\"\n,4.10,equal,\"LM-1(a); GT-99\"\n,7.7,equal,GT-2\n,4.9,,None.";
    let input = |table: &str| json!({"file": file("map.csv", table), "sourceStandardId": ours.id, "targetStandardId": theirs.id});
    let unmatched = [
        "row 4, cell D4: \"GT-99\" is no clause of the target standard.",
        "row 5, cell B5: \"7.7\" is no clause of the source standard.",
    ];
    assert_eq!(
        world.ok("crosswalkImport", input(table), COUNTS),
        json!({"references": 6, "created": 3, "updated": 0, "unchanged": 1, "unmatched": unmatched, "userErrors": []})
    );
    assert_eq!(world.outcome("crosswalkImport", input(table)), "NO_CHANGE");
    assert_eq!(
        world.ok("crosswalkImport", input(&table.replace("10,equal", "10,intersects")), "updated")["updated"],
        1
    );
    assert_has(world.complaints("crosswalkImport", input(&table.replace("10,equal", "10,alike"))), "cell C4");
    let seen_from_theirs = world.read(&theirs["GT-1"], "mappedClauses { relationship clause { code } }");
    assert_eq!(seen_from_theirs["mappedClauses"], json!([{"relationship": "SUPERSET", "clause": {"code": "4.1"}}]));
}

#[test]
fn a_clause_reaches_the_findings_and_tests_of_its_mapped_clauses_and_an_audit_its_coverage() {
    let world = World::new();
    let (ours, theirs) = (harbour(&world), world.standard());
    let map = |from: &Value, to: &Value, relationship: &str| {
        world.outcome("clauseMappingCreate", json!({"sourceId": from, "targetId": to, "relationship": relationship}))
    };
    assert_eq!(map(&ours["4.1"], &theirs["GT-1"], "SUBSET"), "OK");
    assert_eq!(map(&theirs["LM-1"], &ours["4.9"], "SUBSET"), "OK");
    assert_eq!(map(&theirs["GT-2"], &ours["4.10"], "EQUAL"), "OK");
    assert_eq!(
        [map(&theirs["GT-1"], &ours["4.1"], "EQUAL"), map(&ours["4.1"], &ours["4.9"], "EQUAL")],
        ["CONFLICT", "INVALID"]
    );

    let audits = ["CONFORMING", "NONCONFORMING"].map(|result| {
        let audit = world.started_audit(&theirs, &["GT-1", "LM-1"]);
        world.test_clause(&audit, &theirs["GT-1"], result);
        audit
    });
    world.finding_with(json!({"clauseIds": [theirs["GT-1"]]}));
    let reached =
        world.read(&ours["4.1"], "mappedClauses { clause { latestTest { result } findings { totalCount } } }");
    assert_eq!(
        reached["mappedClauses"][0]["clause"],
        json!({"latestTest": {"result": "NONCONFORMING"}, "findings": {"totalCount": 1}})
    );

    let coverage = world.read(
        &audits[0],
        &format!(
            "coverage(standardId: {}) {{ total full partial percentReached clauses {{ degree worstResult }} }}",
            ours.id
        ),
    )["coverage"]
        .take();
    assert_eq!(
        ["total", "full", "partial", "percentReached"].map(|field| coverage[field].as_f64().unwrap()),
        [4.0, 1.0, 1.0, 50.0]
    );
    assert_eq!(
        (column(&coverage["clauses"], "degree").join(" "), &coverage["clauses"][0]["worstResult"]),
        ("FULL PARTIAL NONE NONE".to_owned(), &json!("CONFORMING"))
    );

    world.run("clauseDelete", json!({"id": ours["4.10"]}));
    assert_eq!(
        world.query(&format!("clauseMappings(filter: {{standardId: {}}}) {{ totalCount }}", theirs.id))["totalCount"],
        2
    );
}

#[test]
#[ignore = "needs the public data files"]
fn the_public_crosswalks_have_their_published_counts() {
    let world = World::new();
    let nist = world.import(json!({"file": public_file("oscal/NIST_SP-800-53_rev5_catalog.json.gz")}));
    let import = |name: &str, source: &Value, target: &Value| {
        let done = world.ok(
            "crosswalkImport",
            json!({"file": public_file(name), "sourceStandardId": source, "targetStandardId": target}),
            COUNTS,
        );
        (done["references"].as_u64().unwrap(), items(&done["unmatched"]).iter().map(text).collect::<Vec<_>>())
    };
    let csf = world.import(json!({"file": public_file("spreadsheets/csf2.xlsx")}));
    assert_eq!(import("spreadsheets/csf2.xlsx", &csf.id, &nist.id), (740, vec![]));

    let name = "spreadsheets/scuba-to-nist-sp-800-53-r5.csv";
    let table = std::fs::read_to_string(public_path(name)).unwrap();
    let policies: std::collections::BTreeSet<&str> =
        table.lines().skip(1).filter_map(|row| row.split(',').next()).collect();
    let list = policies.iter().fold("Code,Title\n".to_owned(), |list, code| list + code + ",Policy\n");
    let scuba = world.import(json!({"file": file("scuba.csv", list)}));
    assert_eq!(import(name, &scuba.id, &nist.id), (151, vec![]));

    let name = "spreadsheets/csf-pf-to-sp800-53r5-mappings.xlsx";
    let old_csf = world.import(json!({"file": public_file(name), "sheet": "CSF to SP 800-53r5"}));
    assert_eq!(world.read(&old_csf.id, "clauses(filter: {level: 3}) { totalCount }")["clauses"]["totalCount"], 108);
    let (_, unmatched) = import(name, &old_csf.id, &nist.id);
    assert_eq!(unmatched.iter().filter(|message| message.contains("-1 controls")).count(), 3, "{unmatched:?}");
}

#[test]
fn nothing_in_a_sheet_is_passed_over_in_silence() {
    let world = World::new();
    let (ours, theirs) = (harbour(&world), world.standard());
    let input = |table: &str| json!({"file": file("map.csv", table), "sourceStandardId": ours.id, "targetStandardId": theirs.id, "dryRun": true});
    for (table, created, said) in [
        ("Category,Sub,Target\n4,4.1,LM-1\n4,4.9,LM-1", 2, ""),
        ("Source,Target\n4.1 and 4.9,GT-1 & GT-2", 4, ""),
        ("Source,Target\n4.1,\"GT-1 Locked Gates, GT-2 Deputies\"", 1, "GT-2"),
        ("Source,Target\nfour,GT-2\n4.9,GT-1", 1, "cell A2"),
        ("Source,Target,Formerly\n4.1,GT-1,GT-2", 1, "also holds codes"),
        ("Source,Target\n4.1,GT-1\n4.9,GT-1\n4.10,Old: GT-2", 2, "labelled"),
    ] {
        let done = world.ok("crosswalkImport", input(table), "created unmatched warnings");
        assert_eq!(done["created"], created, "{table}");
        assert_has(json!([done["unmatched"], done["warnings"]]), said);
    }
    assert_has(world.complaints("crosswalkImport", input("Source,Relationship,Target\n4.1,narrower,GT-1")), "cell B2");
    assert_has(world.complaints("crosswalkImport", input("4.1,equal,GT-1\n4.1,subset,GT-1")), "another relationship");
}
