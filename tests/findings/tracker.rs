//! Findings from an older tracker.

use crate::support::*;

const TABLE: &str = "Export of old findings
Key;Summary;State;Priority;Assigned to;Created;Due date;Closed on;Resolution;Site
A-1;Gate unlocked;acknowledged;Major;Kim@Example.com;14.03.2025;1 April 2025;;;North
A-2;Lamp broken;Risk accepted;low;;2025-01-05;;Feb 3, 2025;Too dear;
A-3;Rope worn;fixed;critical;;2025-01-05 08:00;;2025-01-07 20:00;;
";

#[test]
fn findings_come_with_their_statuses_dates_and_people_and_only_once() {
    let world = World::new();
    world.named_member("Kim", "kim@example.com", "CONTRIBUTOR");
    std::fs::write(world.path("old.csv"), TABLE).unwrap();
    let import =
        |more: &[&str]| world.cli(&[&["import", "findings", "old.csv", "--json"], more].concat()).exits(0).json();
    assert_eq!((&import(&["--dry-run"])["created"], world.db.count("findings")), (&json!(3), 0));
    assert_eq!(world.logged_by(|| assert_has(&import(&[])["warnings"], "Site")).len(), 3);
    let fields = "externalId status severity changeSource assignee { name } firstSeenAt isOverdue evidence";
    assert_eq!(
        world.read(&world.finding_ids()[0], fields),
        json!({"externalId": "A-1", "status": "ACKNOWLEDGED", "severity": "HIGH", "changeSource": "MIGRATION", "assignee": {"name": "Kim"},
               "firstSeenAt": "2025-03-14T00:00:00+00:00", "isOverdue": true, "evidence": {"Site": "North"}})
    );
    assert_eq!(world.of_findings("closedReason"), ["null", "Too dear", "null"]);
    assert_eq!(world.query("dashboard { timeToResolve { meanDays } }")["timeToResolve"], json!([{"meanDays": 2.5}]));
    assert_eq!(
        (&import(&[])["known"], &import(&["--tracker", "other", "--dry-run"])["created"]),
        (&json!(3), &json!(3))
    );
    assert_eq!(world.ok("findingNormalise", json!({}), "count")["count"], 1);
    assert_eq!(world.of_findings("status"), ["TRIAGED", "RISK_ACCEPTED", "RESOLVED"]);
}

#[test]
fn every_doubtful_cell_is_named_and_nothing_is_imported() {
    let world = World::new();
    let table =
        |rows: &str| json!({"file": file("old.csv", format!("Title,Status,Created,Assignee\nFine,new,,\n{rows}"))});
    let complaints = world.complaints("findingImport", table("Gate,new,03/04/2025,\nLamp,pondering,,\n,new,,Kim"));
    for part in ["cell C3: The date \"03/04/2025\" is ambiguous", "cell B4", "cell A5"] {
        assert_has(&complaints, part);
    }
    assert_has(
        world.complaints("findingImport", table("Gate,new,,who@example.com")),
        "cell D3: who@example.com is not",
    );
    assert_eq!(world.db.count("findings"), 0);
    let mut input = table("Gate,new,03/04/2025,");
    input["dateOrder"] = json!("DAY_FIRST");
    world.run("findingImport", input);
    assert_has(&world.of_findings("firstSeenAt")[1], "2025-04-03");
}
