//! A run resolves only what it has looked for.

use crate::{
    scans::{identity::import, reconciliation::*},
    support::*,
};

fn cli(world: &World, name: &str, flags: &[&str]) -> Ran {
    let path = repository(&format!("tests/cases/scans/{name}.sarif"));
    world.cli(&[&["import", "scan", path.to_str().unwrap(), "--source", "app"], flags].concat())
}

fn within(category: &str, results: &[Value]) -> Value {
    let mut run = run("Lint", results);
    run["automationDetails"] = json!({"id": category});
    run
}

#[test]
fn each_category_has_its_own_findings_and_its_own_time() {
    let world = World::new();
    assert_eq!([import(&world, "category-a"), import(&world, "category-b")], [[1, 0, 0, 0]; 2]);

    let at = |days: i64, run: Value| scan_with(&world, json!({"file": log(&[run]), "observedAt": world.in_days(days)}));
    let same = [hit("lock.py", 1)];
    assert_eq!(at(-9, run("Lint", &same)), [1, 0, 0, 0]);
    assert_eq!(at(-8, within("api/2025-01-01/first", &same)), [0, 1, 0, 0]);
    assert_eq!(at(-1, within("web/", &same)), [1, 0, 0, 0]);
    assert_eq!(at(-5, within("api/2025-01-02/second", &[])), [0, 0, 1, 0]);
    assert_eq!(world.of_findings("status"), ["NEW", "NEW", "RESOLVED", "NEW"]);
}

#[test]
fn a_run_that_did_not_run_resolves_nothing_and_fails_the_gate() {
    let world = World::new();
    cli(&world, "errornote-a", &["--fail-on", "critical"]).exits(0);
    let said = cli(&world, "errornote-b", &["--fail-on", "critical"]).exits(1).stdout;
    assert_has(said, "The rules could not be loaded");
    for flags in [&["--fail-on", "critical"][..], &["--fail-on", "critical", "--trust-runs"]] {
        assert_has(cli(&world, "results-null", flags).exits(1).stdout, "did not run");
    }
    cli(&world, "results-null", &[]).exits(0);
    assert_eq!(world.of_findings("status"), ["NEW"]);
}

#[test]
fn a_tool_that_calls_good_runs_failures_can_be_trusted() {
    let world = World::new();
    cli(&world, "execfalse-a", &[]).exits(0);
    assert_has(cli(&world, "execfalse-b", &["--fail-on", "high"]).exits(0).stdout, "--trust-runs");
    assert_eq!(world.of_findings("status"), ["NEW", "NEW"]);
    cli(&world, "execfalse-b", &["--trust-runs"]).exits(0);
    assert_eq!(world.of_findings("status"), ["RESOLVED", "NEW"]);
}

#[test]
fn an_unread_file_and_a_rule_that_was_left_out_keep_their_findings() {
    let world = World::new();
    let mut other = hit("c.py", 1);
    other["ruleId"] = json!("exec");
    scan_with(&world, json!({"file": report(&[hit("a.py", 1), hit("b.py", 1), other])}));
    let mut partial = run("Lint", &[]);
    partial["tool"]["driver"]["rules"] = json!([{"id": "eval"}]);
    let note = json!({"level": "error", "locations": [{"physicalLocation": {"artifactLocation": {"uri": "file:///src/a.py"}}}]});
    partial["invocations"] = json!([{"executionSuccessful": true, "toolExecutionNotifications": [note]}]);
    let done = world.ok("scanImport", json!({"file": log(&[partial]), "source": "app"}), "hasFailed warnings");
    assert_eq!(
        (&done["hasFailed"], world.of_findings("status").join(" ")),
        (&json!(false), "NEW RESOLVED NEW".to_owned())
    );
    assert_has(&done["warnings"], "stay open: 2");
}

#[test]
fn a_tools_new_name_is_noticed_and_can_take_over_its_findings() {
    for is_late in [false, true] {
        let world = World::new();
        cli(&world, "toolrename-a", &[]).exits(0);
        world.step("findingAcceptRisk", &world.finding_ids()[0]);
        let warned = cli(&world, "toolrename-b", if is_late { &[] } else { &["--dry-run"] }).exits(0).stdout;
        assert_has(&warned, r#"findings of "semgrep", which "Semgrep OSS" does not touch"#);
        assert_has(cli(&world, "toolrename-b", &["--former-tool", "grep"]).exits(1).stderr, "no report of");
        cli(&world, "toolrename-b", &["--former-tool", "semgrep"]).exits(0);
        let again = cli(&world, "toolrename-b", &["--json"]).exits(0).json();
        assert_eq!(
            (&again["scan"]["seenAgain"], &again["scan"]["reopened"], &again["warnings"]),
            (&json!(1), &json!(0), &json!([]))
        );
        let reasons = ["null", "It is the same as F-1, which Semgrep OSS still reports."];
        assert_eq!(world.of_findings("resolvedReason"), reasons[..=usize::from(is_late)]);
    }
}

#[test]
fn a_category_keeps_its_account_and_loses_its_builds_number() {
    let world = World::new();
    let at = |id: &str, results: &[Value]| scan_with(&world, json!({"file": log(&[within(id, results)])}));
    assert_eq!([at("aws/111122223333/", &[hit("a.tf", 1)]), at("aws/444455556666/", &[])], [[1, 0, 0, 0], [0; 4]]);
    assert_eq!([at("python", &[hit("b.py", 1)]), at("go", &[])], [[1, 0, 0, 0], [0; 4]]);
    assert_eq!([at("web/run-17/", &[hit("c.js", 1)]), at("web/run-18/", &[])], [[1, 0, 0, 0], [0, 0, 1, 0]]);
    let renamed = json!({"file": log(&[within("py/", &[hit("b.py", 1)])]), "source": "app"});
    assert_has(world.ok("scanImport", renamed, "warnings"), r#"findings of the category \"python\" too"#);
}

#[test]
fn a_notification_counts_by_what_it_says_and_where() {
    let at = json!([{"physicalLocation": {"artifactLocation": {"uri": "a.py"}}}]);
    let note = |level: &str, text: &str| json!({"level": level, "message": {"text": text}, "locations": at});
    for (note, expected) in [
        (note("warning", "Timeout when running a rule"), "NEW RESOLVED"),
        (note("warning", "The file has tabs"), "RESOLVED RESOLVED"),
        (note("error", "Could not parse config.py"), "NEW RESOLVED"),
        (note("error", "Failed to load the rules."), "NEW NEW"),
        (json!({"descriptor": {"id": "crash"}}), "NEW NEW"),
    ] {
        let world = World::new();
        scan_with(&world, json!({"file": report(&[hit("src/a.py", 1), hit("src/data.py", 1)])}));
        let mut later = run("Lint", &[]);
        later["tool"]["driver"]["notifications"] = json!([{"id": "crash", "defaultConfiguration": {"level": "error"}}]);
        later["invocations"] = json!([{"executionSuccessful": true, "toolExecutionNotifications": [note]}]);
        scan_with(&world, json!({"file": log(&[later])}));
        assert_eq!(world.of_findings("status").join(" "), expected, "{note}");
    }
}

#[test]
fn a_rule_that_is_switched_off_resolves_nothing() {
    let world = World::new();
    scan_with(&world, json!({"file": report(&[hit("a.py", 1)])}));
    let mut later = run("Lint", &[]);
    later["tool"]["driver"]["rules"] = json!([{"id": "eval", "defaultConfiguration": {"enabled": false}}]);
    assert_eq!(scan_with(&world, json!({"file": log(&[later.clone()])})), [0; 4]);
    let switched_on = json!({"descriptor": {"id": "eval"}, "configuration": {"enabled": true}});
    later["invocations"] = json!([{"ruleConfigurationOverrides": [switched_on]}]);
    assert_eq!(scan_with(&world, json!({"file": log(&[later])})), [0, 0, 1, 0]);
}
