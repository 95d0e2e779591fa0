//! The search box.

use crate::support::*;

const RESULT: &str = "... on Finding { name: reference } ... on Audit { name } ... on Clause { name: code } \
                          ... on Control { name } ... on EvidenceRequest { name: title }";

fn search(c: &Client, words: &str, more: &str) -> Vec<String> {
    column(&c.query(&format!("search(text: {} {more}) {{ {RESULT} }}", json!(words))), "name")
}

#[test]
fn what_the_words_name_comes_first_in_any_spelling() {
    let world = World::new();
    world.run("standardInstall", json!({"code": "iso27001"}));
    world.standard();
    (0..12).for_each(|_| drop(world.finding_with(json!({"title": "Like F-1, against A.5.1 and A.5.18"}))));
    for (words, first) in [
        ("F-1", "F-1"),
        ("f12", "F-12"),
        (" #7 ", "F-7"),
        ("A.5.1", "A.5.1"),
        ("a5.18", "A.5.18"),
        ("gt-01.1", "GT-1(1)"),
    ] {
        assert_eq!(search(&world, words, "")[0], first, "{words}");
    }
    assert_eq!(search(&world, "F-1", "").len(), 12);
    assert_eq!(
        [search(&world, "F-99999999999", "").len(), search(&world, " ", "").len(), search(&world, "%", "").len()],
        [0; 3]
    );
    assert_eq!(world.error(r#"{ search(text: "a", limit: 101) { __typename } }"#), "INVALID");
}

#[test]
fn it_finds_each_type_titles_first_and_nothing_that_is_deleted() {
    let world = World::new();
    let standard = world.standard();
    let [audit, gone] = ["Café rounds", "Old café"].map(|name| world.make("auditCreate", json!({"name": name})));
    world.finding_with(json!({"title": "The CAFE is open"}));
    world.finding_with(json!({"description": "In the cafe"}));
    world.step("findingDelete", &world.finding_with(json!({"title": "Café"})));
    world.make("controlCreate", json!({"name": "Cafe keys"}));
    for (audit, title) in [(&audit, "Café menu"), (&gone, "Old café menu")] {
        world.make("evidenceRequestCreate", json!({"auditId": audit, "title": title}));
    }
    world.step("auditDelete", &gone);
    assert_eq!(search(&world, "cafÉ", ""), ["F-1", "Café rounds", "Cafe keys", "Café menu", "F-2", "GT-1(1)"]);
    assert_eq!(search(&world, "cafe", "types: [CLAUSE, CONTROL], limit: 1"), ["Cafe keys"]);

    world.run("auditScopeSet", json!({"id": audit, "standardId": standard.id, "scopeType": "FULL"}));
    assert_eq!(search(&world.guest(&audit, "OBSERVER"), "cafe", ""), ["Café rounds", "Café menu", "GT-1(1)"]);
    assert!(search(&world.other_tenant(), "cafe", "").is_empty());
}
