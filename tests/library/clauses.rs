//! Editing standards and their clause trees.

use crate::support::*;

fn paths(client: &Client, standard: &Value) -> Vec<String> {
    column(&client.read(standard, "clauses { nodes { path } }")["clauses"], "path")
}

#[test]
fn clauses_fall_into_natural_order_and_can_be_reordered() {
    let world = World::new();
    let standard = world.make(
        "standardCreate",
        json!({"code": "own", "name": "Our rules", "version": "1", "metadata": {"a": [1, 2.5]}}),
    );
    let ids = ["A.5.10", "A.5.1", "A.5.2"]
        .map(|code| world.make("clauseCreate", json!({"standardId": standard, "code": code, "title": "Rule"})));
    assert_eq!(paths(&world, &standard), ["/A.5.1", "/A.5.2", "/A.5.10"]);
    world.run("clauseMove", json!({"id": ids[0], "position": 0}));
    assert_eq!(paths(&world, &standard), ["/A.5.10", "/A.5.1", "/A.5.2"]);
    assert_eq!(world.outcome("clauseMove", json!({"id": ids[0], "position": 0})), "NO_CHANGE");
    assert_eq!(world.outcome("clauseUpdate", json!({"id": ids[0], "code": "A.5.1"})), "CONFLICT");
    assert_eq!(world.read(&standard, "metadata")["metadata"], json!({"a": [1, 2.5]}));
}

#[test]
fn moving_or_renaming_rewrites_the_paths_below_in_one_entry() {
    let world = World::new();
    let standard = world.standard();
    let logged =
        world.logged_by(|| world.run("clauseMove", json!({"id": standard["GT-1"], "parentId": standard["LM-1"]})));
    assert_eq!(column(&json!(logged), "details.context.affectedCount"), ["5"]);
    world.run("clauseUpdate", json!({"id": standard["LM"], "code": "L/%_"}));
    assert_eq!(
        world.read(&standard["GT-1(1)"], "path level"),
        json!({"path": "/L%2F%25_/LM-1/GT-1/GT-1(1)", "level": 4})
    );
    for parent in ["LM", "GT-1(1)"] {
        assert_eq!(world.outcome("clauseMove", json!({"id": standard["LM"], "parentId": standard[parent]})), "INVALID");
    }
    let history = world.read(&standard["GT-1(1)"], "history { nodes { action } }");
    assert_eq!(column(&history["history"], "action"), ["UPDATE", "MOVE", "IMPORT"]);
}

#[test]
fn a_subtree_is_its_own_whatever_its_codes_hold() {
    let world = World::new();
    let standard = world.standard();
    world.standard();
    let below = world.read(&standard["GT-1"], "descendants { nodes { code } } parent { children { totalCount } }");
    assert_eq!(column(&below["descendants"], "code"), ["GT-1(1)", "GT-1(2)"]);
    assert_eq!(below["parent"]["children"]["totalCount"], 3);
    let subtree = world.query(&format!(
        "clauses(filter: {{subtreeOf: {}, isAuditable: true}}) {{ nodes {{ code }} }}",
        standard["GT-1"]
    ));
    assert_eq!(column(&subtree, "code"), ["GT-1", "GT-1(1)"]);
}

#[test]
fn deletion_is_undone_with_exactly_what_it_took() {
    let world = World::new();
    let standard = world.standard();
    let whole = paths(&world, &standard.id);
    world.run("clauseDelete", json!({"id": standard["GT-1(2)"]}));
    world.run("clauseDelete", json!({"id": standard["GT-1"]}));
    assert_eq!(world.read(&standard["GT-1(1)"], "id"), Value::Null);
    assert_eq!(world.outcome("clauseRestore", json!({"id": standard["GT-1(1)"]})), "CONFLICT");
    world.run("standardDelete", json!({"id": standard.id}));
    assert_eq!(world.query("standards(filter: {isDeleted: true}) { totalCount }")["totalCount"], 1);

    world.run("standardRestore", json!({"id": standard.id}));
    assert_eq!(paths(&world, &standard.id), ["/GT", "/GT/GT-10", "/GT/GT-2", "/LM", "/LM/LM-1"]);
    let usurper =
        world.make("clauseCreate", json!({"standardId": standard.id, "code": "GT-1(1)", "title": "Same code"}));
    assert_eq!(world.outcome("clauseRestore", json!({"id": standard["GT-1"]})), "CONFLICT");
    world.run("clauseDelete", json!({"id": usurper}));
    world.run("clauseRestore", json!({"id": standard["GT-1"]}));
    world.run("clauseRestore", json!({"id": standard["GT-1(2)"]}));
    assert_eq!(paths(&world, &standard.id), whole);
}

#[test]
fn search_ignores_accents_and_case_and_takes_wildcards_as_text() {
    let world = World::new();
    let standard = world.standard();
    world.run("clauseUpdate", json!({"id": standard["LM-1"], "title": "100% ÜBERWACHUNG der Straße"}));
    let search = |words: &str| {
        column(
            &world.ask("query($t: String) { clauses(filter: {text: $t}) { nodes { code } } }", json!({"t": words})),
            "code",
        )
    };
    assert_eq!(search("CAFE safe"), ["GT-1(1)"]);
    assert_eq!(search("überwachung STRASSE"), ["LM-1"]);
    assert_eq!(search("gt-1("), ["GT-1(1)", "GT-1(2)"]);
    assert_eq!(search("%"), ["LM-1"]);
    assert_eq!(search("g_te"), [""; 0]);
}
