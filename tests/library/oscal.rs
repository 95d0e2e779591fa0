//! Importing OSCAL catalogs.

use crate::support::*;

pub const TREE: &str =
    "clauses(first: 2000) { nodes { code title description descriptionLong level path isAuditable isWithdrawn } }";

pub fn tree(client: &Client, input: Value) -> Value {
    client.ok("standardImport", input, &format!("standard {{ {TREE} }}"))["standard"]["clauses"]["nodes"].take()
}

pub fn clause<'a>(tree: &'a Value, code: &str) -> &'a Value {
    items(tree).iter().find(|clause| clause["code"] == code).unwrap_or_else(|| panic!("no clause {code}"))
}

pub fn count(tree: &Value, field: &str, value: impl Into<Value>) -> usize {
    let value = value.into();
    items(tree).iter().filter(|clause| clause[field] == value).count()
}

#[test]
fn a_catalog_keeps_its_order_and_reads_as_prose() {
    let world = World::new();
    let tree = tree(&world, json!({"file": file("catalog.json.gz", gzip(CATALOG.as_bytes()))}));
    assert_eq!(column(&tree, "code"), ["GT", "GT-1", "GT-1(1)", "GT-1(2)", "GT-10", "GT-2", "LM", "LM-1"]);
    assert_eq!(column(&tree, "isAuditable"), ["false", "true", "true", "false", "true", "true", "false", "true"]);
    assert_eq!(
        clause(&tree, "GT-1")["description"],
        "a. Lock every gate by [Assignment: time of day]; and\nb. Hand the keys to:\n  \
         1. [Selection (one or more): the keeper; [Assignment: named deputies]]."
    );
    assert_eq!(clause(&tree, "GT-1")["descriptionLong"], "See also GT-2.");
    assert_eq!(clause(&tree, "GT-1(1)")["path"], "/GT/GT-1/GT-1(1)");
    assert_eq!(
        world.query("standards { nodes { code version } }")["nodes"],
        json!([{"code": "lighthouse-security-rules", "version": "2.10"}])
    );
}

#[test]
fn an_import_is_one_entry_and_a_repeat_or_a_dry_run_is_none() {
    let world = World::new();
    let input = |dry_run: bool| json!({"file": file("catalog.json", CATALOG), "dryRun": dry_run});
    let logged = world.logged_by(|| {
        let dry = world.ok(
            "standardImport",
            input(true),
            "standard { id } preview { code } summary { clauseCount withdrawnCount }",
        );
        assert_eq!(
            (&dry["standard"], &dry["summary"]),
            (&Value::Null, &json!({"clauseCount": 8, "withdrawnCount": 1}))
        );
        assert_eq!(column(&dry["preview"], "code")[..3], ["GT", "GT-1", "GT-1(1)"]);
        world.run("standardImport", input(false));
        assert_eq!(world.outcome("standardImport", input(false)), "NO_CHANGE");
        assert_eq!(
            world.outcome("standardImport", json!({"file": file("c.json", CATALOG.replace("Visitors", "Guests"))})),
            "CONFLICT"
        );
    });
    assert_eq!(column(&json!(logged), "details.context.affectedCount"), ["9"]);
    assert_eq!(logged[0]["details"]["context"]["source"], "IMPORT");
}

#[test]
fn every_problem_is_reported_with_its_place_and_nothing_is_written() {
    let world = World::new();
    let controls =
        json!([{"id": "a-1", "title": "One"}, {"id": "a-1", "title": "Again"}, {"id": "a-2", "title": "Nul\u{0}"}, 7]);
    let broken = json!({"catalog": {"groups": [{"id": "a", "controls": controls}]}}).to_string();
    let complaints = world.complaints("standardImport", json!({"file": file("c.json", broken)}));
    assert_has(
        &complaints,
        "catalog.groups[0].controls[1]: The code \"A-1\" is already used at catalog.groups[0].controls[0]",
    );
    assert_has(&complaints, "catalog.groups[0].controls[2]: `title` holds a NUL");
    assert_has(&complaints, "catalog.groups[0].controls[3]: An object");
    for (content, complaint) in [
        (&b""[..], "empty"),
        (b"{\"catalog\": {\n", "line 2"),
        (b"{\"other\": 1}", "no OSCAL catalog or profile"),
        (&gzip(CATALOG.as_bytes())[..99], "cut short"),
    ] {
        assert_has(world.complaints("standardImport", json!({"file": file("c.json", content)})), complaint);
    }
    assert_eq!(world.db.count("standards") + world.db.count("clauses"), 0);
}

#[test]
fn a_catalog_may_leave_out_whatever_is_optional() {
    let world = World::new();
    let controls = json!([{"id": "_1.1", "title": "_1.1", "parts": {"name": "statement", "prose": "Lock the door."}}, {"title": "No id"}]);
    let bare = json!({"catalog": {"controls": [{"id": "top", "title": "Top"}], "groups": [{"title": "Outer", "groups": [{"title": "Inner", "controls": controls}]}]}});
    let tree = tree(&world, json!({"file": file("House rules.json", bare.to_string())}));
    assert_eq!(column(&tree, "path"), ["/top", "/G2", "/G2/G2.1", "/G2/G2.1/1.1", "/G2/G2.1/G2.1.2"]);
    assert_eq!(clause(&tree, "1.1")["title"], "Lock the door.");
    assert_eq!(
        world.query("standards { nodes { code version } }")["nodes"],
        json!([{"code": "house-rules", "version": "1"}])
    );
}

#[test]
#[ignore = "needs the public data files"]
fn nist_800_53_has_its_published_counts() {
    let tree = tree(&World::new(), json!({"file": public_file("oscal/NIST_SP-800-53_rev5_catalog.json.gz")}));
    assert_eq!((count(&tree, "level", 1), count(&tree, "level", 2), count(&tree, "level", 3)), (20, 324, 872));
    assert_eq!((count(&tree, "isWithdrawn", true), count(&tree, "isAuditable", true)), (182, 1014));
    assert_eq!(column(&tree, "code")[..5], ["AC", "AC-1", "AC-2", "AC-2(1)", "AC-2(2)"]);
    assert!(
        !tree.to_string().contains("{{") && !tree.to_string().contains("_odp") && !tree.to_string().contains("](#")
    );
    assert_has(&clause(&tree, "AC-2(2)")["description"], "[Selection: remove; disable]");
}

#[test]
fn yaml_and_xml_give_what_json_does_in_any_encoding() {
    let world = World::new();
    let (yaml, xml) = (include_str!("../fixtures/catalog.yaml"), include_str!("../fixtures/catalog.xml"));
    let utf16: Vec<u8> = xml.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1: Vec<u8> = xml.replace("UTF-8", "ISO-8859-1").chars().map(|c| c as u8).collect();
    world.run("standardImport", json!({"file": file("a", CATALOG)}));
    for content in [
        yaml.into(),
        yaml.replace('\n', "\r\n").into_bytes(),
        xml.into(),
        utf16,
        latin1,
        format!("\u{feff}{CATALOG}").into_bytes(),
    ] {
        assert_eq!(world.outcome("standardImport", json!({"file": file("misleading.csv", content)})), "NO_CHANGE");
    }
}

#[test]
fn bombs_get_a_refusal() {
    let world = World::new();
    let aliases: String = (1..40).map(|n| format!("  a{n}: &a{n} [*a{0}, *a{0}, *a{0}]\n", n - 1)).collect();
    let params: Vec<Value> = (0..9)
        .map(|n| json!({"id": format!("p{n}"), "values": vec![format!("{{{{ insert: param, p{} }}}}", n + 1); 60]}))
        .collect();
    let inserts = json!({"catalog": {"params": params, "controls": [{"id": "a", "parts": [{"name": "statement", "prose": "{{ insert: param, p0 }}"}]}]}});
    for (content, complaint) in [
        (format!("catalog:\n  a0: &a0 [x, x]\n{aliases}"), "limit"),
        (format!("catalog: {}{}", "[".repeat(200), "]".repeat(200)), "nested deeper"),
        (
            r#"<!DOCTYPE catalog [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><catalog>&b;</catalog>"#.to_owned(),
            "entities are never expanded",
        ),
        ("<group>".repeat(100_000), "nested deeper"),
        (format!("{{\"catalog\": [{}0]}}", "0,".repeat(2_000_000)), "limit"),
        (inserts.to_string(), "size limit"),
    ] {
        assert_has(world.complaints("standardImport", json!({"file": file("bomb", content)})), complaint);
    }
}

#[test]
#[ignore = "needs the public data files"]
fn csf_and_800_171_have_their_published_counts_in_json_and_yaml() {
    let world = World::new();
    let csf = tree(&world, json!({"file": public_file("oscal/NIST_CSF_v2.0_catalog.json")}));
    assert_eq!([1, 2, 3].map(|level| count(&csf, "level", level)), [6, 34, 185]);
    assert_eq!(clause(&csf, "PR.AA-01")["path"], "/PR/PR.AA/PR.AA-01");
    assert!(text(&clause(&csf, "PR.AA-01")["title"]).starts_with("Identities and credentials"));
    let cui = tree(&world, json!({"file": public_file("oscal/NIST_SP800-171_rev3_catalog.json")}));
    assert_eq!((count(&cui, "level", 1), count(&cui, "level", 2), count(&cui, "isWithdrawn", true)), (17, 130, 33));
    assert_eq!(
        (&clause(&cui, "03.01.01")["title"], &clause(&cui, "03.01.13")["path"]),
        (&json!("Account Management"), &json!("/03.01/03.01.13"))
    );
    for name in ["oscal/NIST_CSF_v2.0_catalog.yaml", "oscal/NIST_SP800-171_rev3_catalog.yaml"] {
        assert_eq!(world.outcome("standardImport", json!({"file": public_file(name)})), "NO_CHANGE");
    }
}
