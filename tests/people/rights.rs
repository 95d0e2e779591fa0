//! Side doors that a role must not read through, and floods that it must not write.

use crate::support::*;

#[test]
fn an_auditor_reads_entries_by_what_they_say_and_not_by_the_prefix_of_an_id() {
    let world = World::new();
    let (auditor, finding) = (world.member("AUDITOR"), world.finding());
    let first = |field: &str| world.query(&format!("{field} {{ nodes {{ id }} }}"))["nodes"][0]["id"].take();
    let (hold, user) = (world.hold(&finding), auditor.user_id());
    for id in [first("members"), first("tokens"), user, hold] {
        let claimed = format!("Finding_{}", text(&id).split_once('_').unwrap().1);
        assert_eq!(auditor.entries(json!({"entityId": claimed})), [] as [Value; 0], "{id}");
    }
    assert_eq!(column(&json!(auditor.entries(json!({"entityId": finding}))), "action"), ["CREATE"]);
}

#[test]
fn automation_reads_no_people() {
    let world = World::new();
    let (robot, user) = (world.member("AUTOMATION"), world.user_id());
    let member = world.query("members { nodes { id } }")["nodes"][0]["id"].take();
    for id in [&user, &member] {
        assert_eq!(robot.error(&format!("{{ node(id: {id}) {{ id }} }}")), "FORBIDDEN");
    }
    world.run("settingsUpdate", json!({"slaLowDays": 100}));
    assert_eq!(
        robot.query("settings { updatedBy { id name email } }")["updatedBy"],
        json!({"id": user, "name": null, "email": null})
    );
    assert_has(robot.query("viewer { user { email } }"), "@example.com");
}

#[test]
fn why_a_member_was_removed_is_for_those_who_read_the_log() {
    let world = World::new();
    let ([viewer, auditor, leaver], team) =
        (["VIEWER", "AUDITOR", "VIEWER"].map(|role| world.member(role)), world.team());
    world.run("teamSetMember", json!({"id": team, "userId": leaver.user_id(), "role": "MEMBER"}));
    world.run("memberRemove", json!({"userId": leaver.user_id(), "reason": "Misconduct"}));
    let reasons =
        |c: &Client| column(&c.query("members(filter: {isRemoved: true}) { nodes { changeReason } }"), "changeReason");
    assert_eq!([&viewer, &auditor, &world].map(reasons), [["null"], ["null"], ["Misconduct"]]);
    let history = |c: &Client| c.read(&team, "history { nodes { reason details fullDetails } }").to_string();
    assert_eq!([&auditor, &world].map(|c| history(c).contains("Misconduct")), [false, true]);
}

#[test]
fn denials_by_a_command_and_downloads_are_bounded() {
    let world = World::new();
    let (worker, finding) = (world.member("CONTRIBUTOR"), world.finding());
    let (comment, file) = (world.comment(&finding), world.evidence(json!({"findingId": finding})));
    for _ in 0..150 {
        assert_eq!(worker.outcome("commentUpdate", json!({"id": comment, "body": "Mine"})), "FORBIDDEN");
    }
    assert!((100..110).contains(&world.db.count("log_entries WHERE outcome = 'DENIED'")));
    let statuses: Vec<u16> =
        (0..200).map(|_| worker.get(&format!("/evidence/{}", text(&file))).status().as_u16()).collect();
    let served = statuses.iter().filter(|status| **status == 200).count() as u64;
    assert!(served >= 120 && statuses.contains(&429), "{served}");
    assert_eq!(world.db.count("log_entries WHERE action = 'EXPORT'"), served);
}
