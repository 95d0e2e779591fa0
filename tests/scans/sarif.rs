//! Reading SARIF.

use crate::{
    scans::{identity::import, reconciliation::*},
    support::*,
};

#[test]
fn a_result_takes_its_wording_and_severity_from_wherever_sarif_allows() {
    let world = World::new();
    let rules = json!([
        {"id": "scored", "properties": {"security-severity": "9.1"}},
        {"id": "leveled", "defaultConfiguration": {"level": "note"}, "messageStrings": {"m": {"text": "{0} calls {1}"}}},
    ]);
    let pack = json!({"name": "pack", "rules": [{"id": "packed", "defaultConfiguration": {"level": "error"}, "shortDescription": {"text": "From a pack"}}]});
    let say = |text: &str| json!({"text": text});
    let results = json!([
        {"ruleId": "scored", "level": "note", "message": say("Scored")},
        {"ruleId": "scored", "properties": {"security-severity": 3.9}, "message": say("Scored itself")},
        {"ruleIndex": 1, "message": {"id": "m", "arguments": ["main", "gets"]}, "locations": [{"physicalLocation": {"artifactLocation": {"index": 0}}}]},
        {"ruleId": "leveled", "level": "error", "message": say("Nul \0 inside"), "suppressions": [{"status": "rejected"}]},
        {"rule": {"index": 0, "toolComponent": {"index": 0}}},
        {"ruleId": "unknown", "message": say("Bare"), "locations": null, "suppressions": []},
        {"ruleId": "scored", "kind": "pass"},
        {"ruleId": "scored", "baselineState": "absent", "message": say("Gone")},
        {"ruleId": "scored", "message": say("Hushed"), "suppressions": [{"kind": "inSource"}]},
    ]);
    let run = json!({"tool": {"driver": {"name": "Lint", "rules": rules}, "extensions": [pack]}, "artifacts": [{"location": {"uri": "main.c"}}], "results": results});
    let done =
        world.ok("scanImport", json!({"file": log(&[run]), "source": "app"}), "scan { created skipped suppressed }");
    assert_eq!(done["scan"], json!({"created": 6, "skipped": 2, "suppressed": 1}));
    assert_eq!(
        world.of_findings("title"),
        ["Scored", "Scored itself", "main calls gets", "Nul \u{fffd} inside", "From a pack", "Bare"]
    );
    assert_eq!(world.of_findings("severity"), ["CRITICAL", "LOW", "LOW", "HIGH", "HIGH", "MEDIUM"]);
    assert_eq!(world.of_findings("scanner.path")[2], "main.c");
}

#[test]
fn a_tools_own_severity_counts_before_the_level() {
    let world = World::new();
    ["severity-props", "severity-appscan", "level-info"]
        .into_iter()
        .for_each(|name| assert_ne!(import(&world, name), [0; 4]));
    assert_eq!(world.of_findings("severity"), ["CRITICAL", "CRITICAL", "HIGH", "INFO"]);
}

#[test]
fn titles_tell_findings_apart_and_the_help_is_kept() {
    let world = World::new();
    ["titles", "title-links"].into_iter().for_each(|name| assert_ne!(import(&world, name), [0; 4]));
    let titles = world.of_findings("title");
    assert_eq!(titles[1], "CVE-2099-0002: Path traversal in libfoo (This manifest pulls in a vulnerable libfoo.)");
    assert_eq!(titles[3], "This query depends on a value from the user.");
    assert_has(&world.of_findings("description")[0], "Upgrade libfoo to 2.0.");
    assert_eq!(
        column(&world.query(r#"findings(filter: {text: "CVE-2099-0003"}) { nodes { number } }"#), "number"),
        ["3"]
    );

    let rules = ["Slow", "Unsafe"]
        .map(|id| json!({"id": id, "shortDescription": {"text": format!("{id} call")}, "help": "no object"}));
    let results = ["Slow", "Unsafe"].map(|id| json!({"ruleId": id, "message": {"text": "See here"}}));
    scan_with(
        &world,
        json!({"file": log(&[json!({"tool": {"driver": {"name": "Lint", "rules": rules}}, "results": results})])}),
    );
    assert_eq!(world.of_findings("title")[4..], ["Slow call (See here)", "Unsafe call (See here)"]);
}

#[test]
fn a_result_that_becomes_suppressed_says_so() {
    let world = World::new();
    let mut result = hit("a.py", 1);
    scan_with(&world, json!({"file": report(&[result.clone()])}));
    result["suppressions"] = json!([{"kind": "inSource", "justification": "Test code"}]);
    assert_eq!(scan_with(&world, json!({"file": report(&[result])})), [0, 0, 1, 0]);
    assert_eq!(world.of_findings("resolvedReason"), ["Lint reports it as suppressed. Test code"]);
}

#[test]
fn a_bad_report_is_refused_whole_with_its_place() {
    let world = World::new();
    for (sarif, complaint) in [
        (report(&[hit("a.py", 1), json!({"message": 7})]), "runs[0].results[1].message"),
        (report(&[hit("a.py", 1), json!({})]), "runs[0].results[1]: The result has neither"),
        (log(&[json!({"results": []})]), "runs[0].tool.driver"),
        (file("x", r#"{"version": "1.0.0", "runs": []}"#), "Only SARIF 2.1.0"),
        (file("x", r#"{"runs": [{"tool": "#), "line 1"),
        (case("scans/roslyn-v1.sarif"), "SARIF 1.0, which the C# compiler writes by default. Ask it for 2.1"),
        (file("x", "{}"), "no `runs`"),
        (file("x", "a,b"), "not a JSON object"),
    ] {
        assert_has(world.complaints("scanImport", json!({"file": sarif, "source": "app"})), complaint);
    }
    assert_eq!(world.db.count("findings") + world.db.count("scan_sources"), 0);
}

#[test]
#[ignore = "needs the public data files"]
fn the_public_reports_have_their_published_counts_and_change_nothing_again() {
    let world = World::new();
    let scan = |name: &str, source: &str| {
        scan_with(&world, json!({"file": public_file(&format!("sarif/{name}.sarif")), "source": source}))
    };
    assert_eq!(scan("semgrep-pair-before", "pair"), [30, 0, 0, 0]);
    assert_eq!(scan("semgrep-pair-after", "pair"), [3, 27, 3, 0]);
    let resolved = world.query("findings(filter: {statuses: [RESOLVED]}) { nodes { number } }");
    assert_eq!(column(&resolved, "number"), ["8", "9", "10"]);
    for (name, count) in [
        ("codeql-python", 72),
        ("semgrep-owasp-benchmark", 1768),
        ("flawfinder", 53),
        ("spotbugs", 56),
        ("dockle", 4),
        ("suppressions-handwritten", 2),
        ("trivy-alpine", 4),
        ("checkov-terraform", 3),
        ("semgrep-pair-after", 30),
    ] {
        assert_eq!(scan(name, name), [count, 0, 0, 0], "{name}");
        assert_eq!(world.logged_by(|| assert_eq!(scan(name, name), [0, count, 0, 0], "{name}")).len(), 1, "{name}");
    }
    let levels = world.query(r#"dashboard(filter: {source: "codeql-python"}) { bySeverity { open } }"#);
    assert_eq!(column(&levels["bySeverity"], "open"), ["0", "11", "4", "57", "0"]);
}
