//! What a scan does to the findings of its source.

use crate::support::*;

/// A result whose code is its own, wherever the file goes.
pub fn hit(path: &str, line: u32) -> Value {
    let region = json!({"startLine": line, "snippet": {"text": format!("eval({})", path.rsplit('/').next().unwrap())}});
    json!({"ruleId": "eval", "message": {"text": "Avoid eval"}, "locations": [{"physicalLocation": {"artifactLocation": {"uri": path}, "region": region}}]})
}

pub fn run(tool: &str, results: &[Value]) -> Value {
    json!({"tool": {"driver": {"name": tool}}, "results": results})
}

pub fn log(runs: &[Value]) -> Value {
    file("scan.sarif", json!({"version": "2.1.0", "runs": runs}).to_string())
}

pub fn report(results: &[Value]) -> Value {
    log(&[run("Lint", results)])
}

/// Created, seen again, resolved and reopened.
#[track_caller]
pub fn scan_with(c: &Client, mut input: Value) -> [u64; 4] {
    input.as_object_mut().unwrap().entry("source").or_insert(json!("app"));
    let done = c.ok("scanImport", input, "scan { created seenAgain resolved reopened }");
    ["created", "seenAgain", "resolved", "reopened"].map(|count| done["scan"][count].as_u64().unwrap())
}

#[track_caller]
fn scan(c: &Client, results: &[Value]) -> [u64; 4] {
    scan_with(c, json!({"file": report(results)}))
}

#[test]
fn the_same_report_again_only_counts_a_sighting() {
    let world = World::new();
    let (robot, results) = (world.member("AUTOMATION"), [hit("a.py", 1), hit("b.py", 2)]);
    assert!(
        world
            .logged_by(|| assert_eq!(
                scan_with(&robot, json!({"file": report(&results), "dryRun": true})),
                [2, 0, 0, 0]
            ))
            .is_empty()
    );
    let entries = json!(world.logged_by(|| assert_eq!(scan(&robot, &results), [2, 0, 0, 0])));
    assert_eq!(
        (column(&entries, "entityType"), column(&entries, "actorKind")),
        (strings(&["Scan", "Finding", "Finding"]), strings(&["SYSTEM"; 3]))
    );
    let (id, between) = (&world.finding_ids()[0], world.in_days(1));
    let first = world.read(id, "number lastSeenAt");
    world.pass_days(2);

    let entries = world.logged_by(|| assert_eq!(scan(&robot, &results), [0, 2, 0, 0]));
    assert_eq!(column(&json!(entries), "entityType"), ["Scan"]);
    let now = world.read(id, "status revision timesSeen lastSeenAt");
    assert_eq!(
        (&first["number"], &now["status"], &now["revision"], &now["timesSeen"]),
        (&json!(1), &json!("NEW"), &json!(1), &json!(2))
    );
    assert!(time(&now["lastSeenAt"]) > time(&first["lastSeenAt"]));
    let then = world.query(&format!("finding(id: {id}, asOf: {between:?}) {{ timesSeen lastSeenAt }}"));
    assert_eq!(then, json!({"timesSeen": 1, "lastSeenAt": first["lastSeenAt"]}));
}

fn strings(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|text| (*text).to_owned()).collect()
}

#[test]
fn a_finding_follows_its_code_and_keeps_what_people_have_edited() {
    let world = World::new();
    scan(&world, &[hit("old/a.py", 1), hit("old/b.py", 1)]);
    world.run("findingUpdate", json!({"id": world.finding_ids()[0], "title": "Ours", "severity": "LOW"}));
    let mut moved = [hit("new/a.py", 40), hit("new/b.py", 41)];
    moved.iter_mut().for_each(|result| result["level"] = json!("error"));
    assert_eq!(scan(&world, &moved), [0, 2, 0, 0]);
    moved.iter_mut().for_each(|result| result["message"]["text"] = json!("Never eval"));
    assert_eq!(scan(&world, &moved), [0, 2, 0, 0]);
    assert_eq!(world.of_findings("scanner.path"), ["new/a.py", "new/b.py"]);
    assert_eq!(world.of_findings("title"), ["Ours", "Never eval"]);
    assert_eq!(world.of_findings("slaDays"), ["120", "30"]);
}

#[test]
fn what_is_gone_is_resolved_within_its_source_and_tool_by_a_run_that_succeeded() {
    let world = World::new();
    let both = log(&[run("Lint", &[hit("a.py", 1)]), run("Audit", &[hit("a.py", 1)]), run("lint", &[hit("b.py", 1)])]);
    assert_eq!(scan_with(&world, json!({"file": both})), [3, 0, 0, 0]);
    assert_eq!(scan_with(&world, json!({"file": report(&[hit("a.py", 1)]), "source": "lib"})), [1, 0, 0, 0]);
    let mut failed = run("Lint", &[]);
    failed["invocations"] = json!([{"executionSuccessful": false}]);
    for run in [failed, json!({"tool": {"driver": {"name": "Lint"}}})] {
        assert_eq!(scan_with(&world, json!({"file": log(&[run])})), [0; 4]);
    }
    assert_eq!(scan(&world, &[hit("b.py", 1)]), [0, 1, 1, 0]);
    assert_eq!(world.of_findings("status"), ["RESOLVED", "NEW", "NEW", "NEW"]);
    let resolved = world.read(&world.finding_ids()[0], "resolvedReason resolvedBy { id }");
    assert_eq!(resolved, json!({"resolvedReason": "Lint no longer reports it for app.", "resolvedBy": null}));
}

#[test]
fn what_returns_is_reopened_unless_a_person_has_decided() {
    let world = World::new();
    let all = [hit("a.py", 1), hit("b.py", 1), hit("c.py", 1)];
    scan(&world, &all);
    let (ids, due) = (world.finding_ids(), world.of_findings("dueAt"));
    world.step("findingClose", &ids[1]);
    world.step("findingAcceptRisk", &ids[2]);
    assert_eq!(scan(&world, &[]), [0, 0, 1, 0]);
    assert!(world.of_findings("scanner.unseenSince").iter().all(|since| since != "null"));
    world.pass_days(10);
    assert_eq!(scan(&world, &all), [0, 2, 0, 1]);
    assert_eq!(world.of_findings("status"), ["REOPENED", "CLOSED", "RISK_ACCEPTED"]);
    assert_eq!(
        (world.of_findings("scanner.unseenSince"), world.of_findings("timesSeen")),
        (strings(&["null"; 3]), strings(&["2"; 3]))
    );
    assert!(world.of_findings("dueAt")[0] > due[0]);
    world.run("scanSourceSet", json!({"name": "app", "reopensDecided": true}));
    assert_eq!(scan(&world, &all), [0, 1, 0, 2]);
}

#[test]
fn an_older_report_neither_reopens_nor_resolves() {
    let world = World::new();
    let at = |days: i64, results: &[Value]| {
        scan_with(&world, json!({"file": report(results), "observedAt": world.in_days(days)}))
    };
    let (a, b) = ([hit("a.py", 1)], [hit("b.py", 1)]);
    at(-9, &a);
    assert_eq!(at(-7, &b), [1, 0, 1, 0]);
    assert_eq!(at(-8, &a), [0, 1, 0, 0]);
    world.step("findingResolve", &world.finding_ids()[1]);
    assert_eq!(at(-6, &[a[0].clone(), b[0].clone()]), [0, 1, 0, 1]);
    assert_eq!(world.of_findings("status"), ["REOPENED", "RESOLVED"]);
    let mut late = run("Lint", &[]);
    late["invocations"] = json!([{"executionSuccessful": true, "endTimeUtc": world.in_days(-20)}]);
    assert_eq!(scan_with(&world, json!({"file": log(&[late])})), [0; 4]);
    assert_eq!(scan(&world, &b), [0, 0, 1, 1]);
    assert_eq!(
        world.outcome("scanImport", json!({"file": report(&a), "source": "app", "observedAt": world.in_days(1)})),
        "INVALID"
    );
}

#[test]
fn uploads_at_once_make_no_duplicates() {
    let world = World::new();
    let (replica, results) = (world.replica(), [hit("a.py", 1), hit("a.py", 2)]);
    let clients = [world.at(&world.url), world.at(&replica.url)];
    std::thread::scope(|scope| {
        clients.iter().cycle().take(4).for_each(|client| drop(scope.spawn(|| scan(client, &results))))
    });
    assert_eq!(world.of_findings("timesSeen"), ["4", "4"]);
}

#[test]
fn a_source_puts_findings_under_clauses_and_respects_an_unlinking() {
    let world = World::new();
    let (standard, mut results) = (world.standard(), [hit("a.py", 1), hit("b.py", 1)]);
    results[1]["properties"] = json!({"tags": ["CWE-95"]});
    scan(&world, &results);
    let rules =
        json!([{"ruleId": "eval", "clauseId": standard["GT-1"]}, {"tag": "cwe-95", "clauseId": standard["LM-1"]}]);
    world.run("scanSourceSet", json!({"name": "app", "clauseRules": rules}));
    let under =
        |code: &str| column(&world.read(&standard[code], "findings { nodes { number } }")["findings"], "number");
    scan(&world, &results);
    assert_eq!((under("GT-1"), under("LM-1")), (strings(&["1", "2"]), strings(&["2"])));
    world.run("findingUnlinkClauses", json!({"id": world.finding_ids()[0], "clauseIds": [standard["GT-1"]]}));
    world.run("scanSourceSet", json!({"name": "app", "clauseRules": [rules[0]]}));
    scan(&world, &[hit("a.py", 9), results[1].clone()]);
    assert_eq!((under("GT-1"), under("LM-1")), (strings(&["2"]), vec![]));
}

#[test]
fn an_expired_risk_is_reopened_by_the_system_while_its_scanner_sees_it() {
    let world = World::with(|config| config.job_interval = std::time::Duration::from_millis(20));
    let all = [hit("a.py", 1), hit("b.py", 1), hit("c.py", 1)];
    scan(&world, &all);
    let ids = world.finding_ids();
    ids.iter().for_each(|id| {
        world.run("findingAcceptRisk", json!({"id": id, "reason": "For now", "expiresAt": world.in_days(5)}))
    });
    world.run("findingRenewRisk", json!({"id": ids[1], "reason": "Still so", "expiresAt": world.in_days(50)}));
    scan(&world, &all[..2]);
    world.pass_days(6);
    eventually(|| world.of_findings("status") == ["REOPENED", "RISK_ACCEPTED", "RISK_ACCEPTED"]);
    assert_eq!((&world.last_entry()["action"], &world.last_entry()["actorKind"]), (&json!("REOPEN"), &json!("SYSTEM")));
    scan(&world, &all);
    eventually(|| world.of_findings("status") == ["REOPENED", "RISK_ACCEPTED", "REOPENED"]);
}

#[test]
fn a_pipeline_fails_on_open_findings() {
    let world = World::new();
    let robot = world.member("AUTOMATION");
    let import = |results: &[Value], least: &str| {
        std::fs::write(world.path("scan.sarif"), json!({"runs": [run("Lint", results)]}).to_string()).unwrap();
        world.cli(&[
            "import",
            "scan",
            "scan.sarif",
            "--source",
            "app",
            "--fail-on",
            least,
            "--json",
            "--token",
            &robot.token,
        ])
    };
    import(&[hit("a.py", 1)], "HIGH").exits(0);
    assert_eq!(import(&[hit("a.py", 1)], "medium").exits(1).json()["failing"], 1);
    import(&[], "info").exits(0);
    import(&[], "grave").exits(2);
}
