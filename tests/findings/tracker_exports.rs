//! The exports of other trackers, as they come.

use crate::support::*;

/// Imports a file into a tenant that has ISO 27001 and a member Ann. Returns the reply, and the fields of each finding.
#[track_caller]
fn imported(file: Value, fields: &[&str]) -> (Value, Vec<String>) {
    let world = World::new();
    world.run("standardInstall", json!({"code": "iso27001"}));
    world.named_member("Ann Example", "ann@example.com", "CONTRIBUTOR");
    let done = world.ok("findingImport", json!({"file": file}), "reading warnings");
    let linked = |id: &Value| column(&world.read(id, "clauses { code }")["clauses"], "code").join("+");
    let values = |field: &&str| {
        if *field == "clauses" { world.finding_ids().iter().map(linked).collect() } else { world.of_findings(field) }
    };
    (done, fields.iter().map(values).map(|values: Vec<String>| values.join(" ")).collect())
}

#[test]
fn each_small_file_gives_the_findings_that_a_person_sees_in_it() {
    for (name, fields, expected) in [
        ("flag-columns.csv", &["status"][..], &["NEW RESOLVED CLOSED"][..]),
        ("jira-resolution.csv", &["status", "closedReason"], &["CLOSED CLOSED", "Won't Do Duplicate"]),
        (
            "audit-words.csv",
            &["kind", "severity", "clauses"],
            &["NONCONFORMITY OPPORTUNITY", "HIGH MEDIUM", "A.7.2 A.5.9"],
        ),
        ("jira-names.csv", &["assignee.name"], &["Ann Example null"]),
        ("jira-statuses.csv", &["status", "severity"], &["IN_PROGRESS IN_PROGRESS NEW", "HIGH HIGH LOW"]),
        ("placeholders.csv", &["assignee.name", "slaDays", "evidence"], &["null null", "30 120", "null null"]),
        (
            "servicenow.csv",
            &["severity", "status", "externalId"],
            &["CRITICAL MEDIUM INFO", "NEW IN_PROGRESS CLOSED", "INC001 INC002 INC003"],
        ),
        (
            "poam.xlsx",
            &["status", "severity", "assignee.name"],
            &["NEW RESOLVED", "HIGH MEDIUM", "Ann Example Ann Example"],
        ),
    ] {
        assert_eq!(imported(case(&format!("tables/tr-{name}")), fields).1, expected, "{name}");
    }
    let (done, kept) = imported(case("tables/tr-jira-names.csv"), &["evidence"]);
    assert_has(&done["warnings"], "Former Colleague");
    assert_eq!(kept, [r#"null {"Assignee":"Former Colleague"}"#]);
    assert_has(&imported(case("tables/tr-poam.xlsx"), &[]).0["reading"][1], "RESOLVED by the sheet's name");
}

#[test]
fn the_order_of_dates_is_shown_by_the_file_or_asked_for() {
    let world = World::new();
    let mut input = json!({"file": case("tables/tr-two-digit-year.csv")});
    assert_has(
        world.complaints("findingImport", input.clone()),
        "it can be 2014-03-25 or 2025-03-14. Write it that way, or give the date order",
    );
    input["dateOrder"] = json!("YEAR_FIRST");
    world.run("findingImport", input);
    assert_has(&world.of_findings("firstSeenAt")[0], "2025-03-14");

    let (done, days) = imported(file("t", "Title,Created\nOne,03/04/2025\nTwo,3/17/2025"), &["firstSeenAt"]);
    assert_has(&days[0], "2025-03-04");
    assert_has(&done["warnings"], "Dates were read month-first");
    let mixed = file("t", "Title,Created\nOne,03/04/2025\nTwo,3/17/2025\nThree,17/3/2025");
    assert_has(world.complaints("findingImport", json!({"file": mixed})), "cell B2");
}

#[test]
fn a_workflows_own_words_yield_to_its_category_and_resolution() {
    let table = "Summary,Status,Status Category,Resolution,Resolved\nA,Accepted,In Progress,,\nB,Verified,Done,Fixed,2025-01-02\n\
                 C,Risk accepted,Done,Done,2025-01-02\nD,Parked,,,\nE,Shipped,,Cannot Reproduce,2025-01-02";
    let (done, found) = imported(file("t", table), &["status"]);
    assert_eq!(found, ["IN_PROGRESS RESOLVED RISK_ACCEPTED NEW CLOSED"]);
    assert_has(&done["warnings"], "Parked");
}

#[test]
fn a_poam_keeps_its_adjustments_and_drops_its_templates_rows() {
    let header = "POAM ID|Weakness Name|Original Detection Date|Status Date|Original Risk Rating|Adjusted Risk Rating|False Positive";
    let open = format!(
        "{header}\nUnique Identifier|Text|Date|Date|Low, Moderate, High||Yes, No\nV-1Example|Sample|2014-05-05||High||No\n\
                        V-1|One|2025-01-05|2025-02-01|High|Low|Pending\nV-2|Two|2025-01-05||High|N/A|Yes"
    );
    let closed = format!("{header}\nV-3|Three|2025-01-05|2025-02-01|Moderate||No");
    let file = file("t", workbook(&[("Open POA&M Items", &open), ("Closed POA&M Items", &closed)]));
    let (_, found) = imported(file, &["severity", "status", "resolvedAt"]);
    assert_eq!(found, ["LOW HIGH MEDIUM", "NEW CLOSED RESOLVED", "null null 2025-02-01T00:00:00+00:00"]);
}

#[test]
fn a_code_that_can_mean_two_clauses_is_not_linked() {
    let (done, found) = imported(file("t", "Finding,Control\nOne,\"7.2, 5.9\"\nTwo,Clause 4.1 and X-9"), &["clauses"]);
    assert_eq!(found, ["A.5.9 4.1"]);
    for warning in ["several clauses are not linked: \\\"7.2", "X-9"] {
        assert_has(&done["warnings"], warning);
    }
}

#[test]
fn what_has_ended_without_a_fix_is_not_counted_as_fixed() {
    let resolutions = [
        "Not a Problem",
        "Will Not Fix",
        "Abandoned",
        "Duplicate of S-1",
        "Not Solved (Too Costly)",
        "Solved (Permanently)",
        "Handled",
    ];
    let rows: String = resolutions.iter().map(|how| format!("{how},Done,{how}\n")).collect();
    let (done, found) = imported(file("t", format!("Title,Current Status,Closure reason\n{rows}")), &["status"]);
    assert_eq!(found, ["CLOSED CLOSED CLOSED CLOSED CLOSED RESOLVED RESOLVED"]);
    assert_has(&done["warnings"], r#"count as fixed: 1, with \"Handled"#);
    let sheets = workbook(&[("Not fixed", "ID|Title\n1|One"), ("Fixed", "ID|Title\n2|Two")]);
    assert_eq!(imported(file("t", sheets), &["status"]).1, ["NEW RESOLVED"]);
}

#[test]
fn a_trackers_own_words_do_not_stop_its_export() {
    for (table, fields, expected) in [
        (
            "Issue key,Summary,Status,Priority,Due\nA-1,One,Ready for QA,Must have,No due date\nA-2,Two,Icebox,Someday,",
            ["status", "severity"],
            ["IN_PROGRESS NEW", "HIGH MEDIUM"],
        ),
        (
            "Number,Short description,State,Priority,Active\nI1,One,2,1,true\nI2,Two,7,4,false",
            ["status", "severity"],
            ["NEW CLOSED", "CRITICAL LOW"],
        ),
        (
            "Finding,Classification\nOne,Major\nTwo,Minor\nThree,OFI",
            ["kind", "severity"],
            ["NONCONFORMITY NONCONFORMITY OPPORTUNITY", "HIGH LOW MEDIUM"],
        ),
        (
            "Title,Status,Completion date\nOne,Open,2099-01-05",
            ["status", "dueAt"],
            ["NEW", "2099-01-05T00:00:00+00:00"],
        ),
        (
            "Issue key,Summary,Assignee\nA-1,One,ann@example.com\nA-2,Two,gone@example.com",
            ["title", "assignee.name"],
            ["One Two", "Ann Example null"],
        ),
        ("Gap ID,Gap Description,Owner\nG-1,Gates are open,", ["title", "externalId"], ["Gates are open", "G-1"]),
        ("TITLE,FALSEPOSITIVE,Remediated\nOne,yes,no\nTwo,no,yes", ["title", "status"], ["One Two", "CLOSED RESOLVED"]),
    ] {
        assert_eq!(imported(file("t", table), &fields).1, expected, "{table}");
    }
}
