//! Teams.

use crate::support::*;

#[test]
fn a_team_holds_findings_and_a_removal_reports_open_work() {
    let world = World::new();
    let (team, user, held, done) = (world.team(), world.member("AUDITOR").user_id(), world.finding(), world.finding());
    for role in ["VIEWER", "OWNER"] {
        world.run("teamSetMember", json!({"id": team, "userId": user, "role": role}));
    }
    let change = &world.last_entry()["details"]["entitySpecific"];
    assert_eq!((&change["beforeRole"], &change["afterRole"]), (&json!("VIEWER"), &json!("OWNER")));
    world.run("findingBulkAssign", json!({"ids": [held, done], "teamId": team, "ownerId": user}));
    world.step("findingResolve", &done);
    let audit = world.make("auditCreate", json!({"name": "Theirs", "leadId": user}));
    assert_eq!(world.outcome("teamDelete", json!({"id": team})), "CONFLICT");

    let removed = world.ok(
        "memberRemove",
        json!({"userId": user}),
        "openWork { findings { nodes { id } } audits { nodes { id } } }",
    );
    assert_eq!(
        removed["openWork"],
        json!({"findings": {"nodes": [{"id": held}]}, "audits": {"nodes": [{"id": audit}]}})
    );
    assert_eq!(
        world.read(&team, "members { role } findings { totalCount }"),
        json!({"members": [], "findings": {"totalCount": 2}})
    );
}

#[test]
fn the_findings_of_many_teams_and_users_are_each_their_own_and_take_no_more_statements() {
    let world = World::new();
    let findings = "findings(first: 2) { totalCount nodes { title } }";
    let query = format!("teams {{ nodes {{ {findings} members {{ user {{ {findings} }} }} }} }}");
    let mut statements = Vec::new();
    for n in 0..3 {
        let (team, user) = (world.team(), world.member("CONTRIBUTOR").user_id());
        world.run("teamSetMember", json!({"id": team, "userId": user, "role": "OWNER"}));
        world.finding_with(json!({"title": format!("both {n}"), "assigneeId": user, "ownerId": user}));
        world.finding_with(json!({"title": format!("owned {n}"), "ownerId": user, "teamId": team}));
        world.finding_with(json!({"title": format!("assigned {n}"), "assigneeId": user}));

        let before = world.gateway().statements();
        let teams = world.query(&query)["nodes"].take();
        statements.push(world.gateway().statements() - before);
        for (n, team) in items(&teams).iter().rev().enumerate() {
            let title = |word: &str| json!({"title": format!("{word} {n}")});
            assert_eq!(team["findings"], json!({"totalCount": 1, "nodes": [title("owned")]}));
            let held = json!({"totalCount": 3, "nodes": [title("both"), title("owned")]});
            assert_eq!(team["members"][0]["user"]["findings"], held);
        }
    }
    assert_eq!(statements, [statements[0]; 3]);
}
