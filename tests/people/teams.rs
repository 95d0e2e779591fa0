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
