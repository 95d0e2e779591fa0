//! The counts of the dashboard.

use crate::support::*;

#[test]
fn findings_are_counted_by_status_severity_age_clause_and_time() {
    let world = World::new();
    let clauses = json!([world.standard()["GT-1"]]);
    let fixed = world.finding_with(json!({"clauseIds": clauses}));
    world.finding_with(json!({"severity": "CRITICAL", "clauseIds": clauses}));
    world.finding();
    world.step("findingDelete", &world.finding());
    world.pass_days(25);
    world.step("findingResolve", &fixed);
    world.finding_with(json!({"severity": "LOW"}));
    world.other_tenant().finding();

    let all = world.query(
        "dashboard { byStatus { count } bySeverity { open } byAge { open } byClause { clause { code } count open } overdue dueSoon \
         timeToResolve { severity meanDays } trend(interval: DAY, periods: 27) { opened ended } monthly: trend(interval: MONTH) { opened } }",
    );
    assert_eq!(column(&all["byStatus"], "count").concat(), "30010000");
    assert_eq!(column(&all["bySeverity"], "open").concat(), "11010");
    assert_eq!(column(&all["byAge"], "open").concat(), "12000");
    assert_eq!(all["byClause"], json!([{"clause": {"code": "GT-1"}, "count": 2, "open": 1}]));
    assert_eq!((&all["overdue"], &all["dueSoon"]), (&json!(1), &json!(1)));
    assert_eq!(all["timeToResolve"][0]["meanDays"].as_f64().unwrap().round(), 25.0);
    assert_eq!(
        (&all["trend"][1], &all["trend"][26]),
        (&json!({"opened": 3, "ended": 0}), &json!({"opened": 1, "ended": 1}))
    );
    assert_eq!(items(&all["monthly"]).iter().map(|month| month["opened"].as_u64().unwrap()).sum::<u64>(), 4);
    assert_eq!(world.query("dashboard(filter: {severities: [HIGH]}) { overdue }")["overdue"], 0);
    assert_eq!(world.error("{ dashboard { trend(periods: 0) { opened } } }"), "INVALID");
}

#[test]
fn a_pass_ends_a_run_of_failures() {
    let world = World::new();
    let standard = world.standard();
    for results in
        [["CONFORMING", "NONCONFORMING"], ["NONCONFORMING", "NONCONFORMING"], ["PARTLY_CONFORMING", "CONFORMING"]]
    {
        let audit = world.started_audit(&standard, &["GT-1", "LM-1"]);
        ["GT-1", "LM-1"]
            .into_iter()
            .zip(results)
            .for_each(|(code, result)| world.test_clause(&audit, &standard[code], result));
    }
    let failing = world.query("dashboard { repeatFailures { clause { code } failuresInARow audits } }");
    assert_eq!(failing["repeatFailures"], json!([{"clause": {"code": "GT-1"}, "failuresInARow": 2, "audits": 3}]));
}
