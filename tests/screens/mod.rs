//! What a frontend needs for its screens. `tests/walks/abilities.rs` has its buttons.

mod caches;
pub mod links;
mod live;
mod search;
mod tables;
mod timeline;
mod tree;

use crate::support::*;

/// Adds rows to every list of every screen.
fn add_rows(world: &World, reader: &Client, (audit, finding): (&Value, &Value), standard: &Standard, round: usize) {
    let (author, me) =
        (world.named_member("Gate keeper", &format!("keeper{round}@example.com"), "AUDITOR"), reader.user_id());
    world.take_on(audit, &author, "AUDITOR");
    let code = format!("GT-{}", 20 + round);
    let clause = world.make(
        "clauseCreate",
        json!({"standardId": standard.id, "parentId": standard["GT"], "code": code, "title": "Gate"}),
    );
    author.finding_with(json!({"auditId": audit, "clauseIds": [clause], "assigneeId": me}));
    author.run("findingAssign", json!({"id": finding, "assigneeId": author.user_id()}));
    author.comment(finding);
    author.action(finding);
    author.evidence(json!({"findingId": finding}));
    author.make(
        "evidenceRequestCreate",
        json!({"auditId": audit, "title": "Gate keys", "assigneeId": me, "clauseIds": [clause]}),
    );
    world.control(&[]);
    for status in ["PLANNED", "IN_PROGRESS", "COMPLETED"] {
        world.take_on(&world.audit_in(standard, status), reader, "AUDITOR");
    }
}

#[test]
fn the_operations_in_the_manual_run() {
    let world = World::new();
    let standard = world.standard();
    let audit = world.started_audit(&standard, &[]);
    let assignment = json!({"id": audit, "clauseIds": [standard["GT-1"]], "assigneeId": world.user_id()});
    let variables = json!({"audit": audit, "clause": standard["GT"], "finding": world.finding(), "text": "gate", "input": assignment});
    let manual = std::fs::read_to_string(repository("docs/screens.md")).unwrap();
    let operations: Vec<&str> =
        manual.split("```graphql\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert!(operations.len() > 8);
    for operation in operations {
        if operation.starts_with("subscription") {
            let head = operation.replace("($audit: ID!, $from: Int)", "").replace("$from", "0");
            assert!(world.subscribe(&head.replace("$audit", &audit.to_string())).event().is_object());
        } else {
            assert!(world.ask(operation, variables.clone()) != Value::Null, "{operation}");
        }
    }
}

#[test]
fn each_screen_takes_as_many_statements_for_many_rows_as_for_few() {
    let read = |file| std::fs::read_to_string(repository(&format!("examples/typescript/src/screens/{file}.graphql")));
    let queries = read("queries").unwrap() + &read("fragments").unwrap();
    let names: Vec<&str> =
        queries.lines().filter_map(|line| line.strip_prefix("query ")?.split([' ', '(']).next()).collect();
    for role in ["ADMIN", "GUEST"] {
        let world = World::new();
        let (standard, reader) = (world.standard(), world.member(role));
        let audit = world.planned_audit(&standard, &[]);
        world.take_on(&audit, &reader, "AUDITOR");
        let finding = world.finding_with(json!({"auditId": audit}));
        let measure = |rounds: std::ops::Range<usize>| {
            rounds.for_each(|round| add_rows(&world, &reader, (&audit, &finding), &standard, round));
            let variables = json!({"audit": audit, "clause": standard["GT"], "finding": finding, "text": "gate", "ids": world.finding_ids()});
            let screen = |name: &&str| {
                let body = json!({"query": queries, "operationName": name, "variables": variables});
                let before = world.gateway().statements();
                let reply: Value = reader.post().json(&body).send().unwrap().json().unwrap();
                assert!(reply.get("errors").is_none(), "{name}: {}", reply["errors"]);
                (world.gateway().statements() - before, reply.to_string().len())
            };
            names.iter().map(screen).collect::<Vec<_>>()
        };
        for ((name, few), many) in names.iter().zip(measure(0..2)).zip(measure(2..7)) {
            assert!(many.0 <= few.0 && many.0 <= 35 && many.1 > few.1, "{name} for {role}: {few:?} and {many:?}");
        }
    }
}
