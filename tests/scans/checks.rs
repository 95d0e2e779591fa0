//! Configuration checks: OCSF, XCCDF and STIG checklists.

use crate::{scans::reconciliation::scan_with, support::*};

const XCCDF: &str = include_str!("../fixtures/results.xml");
const CKL: &str = include_str!("../fixtures/checklist.ckl");
const CKLB: &str = include_str!("../fixtures/checklist.cklb");

#[track_caller]
fn scan(world: &World, report: impl ToString) -> [u64; 4] {
    scan_with(world, json!({"file": file("report", report.to_string())}))
}

pub fn ocsf(check: &str, account: &str, bucket: &str, status: &str) -> Value {
    json!({
        "metadata": {"event_code": check, "product": {"name": "Prowler"}},
        "finding_info": {"uid": "<finding_uid>", "title": "Buckets are private"},
        "status": "New", "status_code": status, "status_detail": format!("{bucket} is public."), "severity": "High",
        "cloud": {"account": {"uid": account}}, "resources": [{"uid": bucket, "region": "north"}],
        "unmapped": {"compliance": {"ISO27001-2022": ["A.8.3", "A.99"], "ISO27001-2013": ["A.5.1"]}},
    })
}

#[test]
fn a_cloud_check_stays_with_its_resource_and_account() {
    let world = World::new();
    let public = |bucket: &str, status: &str| ocsf("public", "1", bucket, status);
    assert_eq!(scan(&world, json!(["a", "b", "c", "d"].map(|bucket| public(bucket, "FAIL")))), [4, 0, 0, 0]);
    world.step("findingAcceptRisk", &world.finding_ids()[0]);
    assert_eq!(scan(&world, json!([ocsf("public", "2", "b", "FAIL")])), [1, 0, 0, 0]);
    assert_eq!(scan(&world, json!([ocsf("versioned", "1", "b", "PASS")])), [0; 4]);
    let lines = [public("e", "FAIL"), public("b", "PASS"), public("c", "MANUAL")].map(|one| one.to_string()).join("\n");
    assert_eq!(scan(&world, lines), [1, 0, 2, 0]);
    assert_eq!(world.of_findings("status"), ["RISK_ACCEPTED", "RESOLVED", "NEW", "RESOLVED", "NEW", "NEW"]);
    let mut muted = public("e", "FAIL");
    muted["status"] = json!("Suppressed");
    assert_eq!(scan(&world, json!([muted, public("b", "FAIL"), public("c", "FAIL")])), [0, 2, 0, 1]);
    assert_eq!(world.read(&world.finding_ids()[5], "evidence")["evidence"]["tags"], json!(["muted"]));
}

#[test]
fn a_hosts_check_is_resolved_only_by_a_verdict_on_that_host() {
    let world = World::new();
    assert_eq!(scan(&world, XCCDF), [1, 0, 0, 0]);
    assert_eq!(
        world.read(&world.finding_ids()[0], "title severity description scanner { tool ruleId path }"),
        json!({"title": "Gates lock & bolt", "severity": "HIGH", "description": "Open gates let people in.\n\nLock them.\n\nCheck SV-1 on pier.",
               "scanner": {"tool": "OpenSCAP", "ruleId": "SV-1", "path": "pier"}})
    );
    assert_eq!(scan(&world, XCCDF.replace("r10_", "r11_")), [0, 1, 0, 0]);
    for result in ["notchecked", "notselected", "error", "unknown"] {
        assert_eq!(scan(&world, XCCDF.replace(">fail<", &format!(">{result}<"))), [0; 4], "{result}");
    }
    let passed = XCCDF.replace(">fail<", ">pass<");
    assert_eq!([scan(&world, passed.replace(">pier<", ">quay<")), scan(&world, passed)], [[0; 4], [0, 0, 1, 0]]);
    let idle = file("report", XCCDF.replace(">fail<", ">notapplicable<").replace(">pass<", ">notapplicable<"));
    assert_eq!(world.ok("scanImport", json!({"file": idle, "source": "app"}), "hasFailed")["hasFailed"], true);
}

#[test]
fn a_checklist_is_the_same_in_both_forms_and_its_overrides_count() {
    let world = World::new();
    assert_eq!((scan(&world, CKL), world.of_findings("severity")), ([1, 0, 0, 0], vec!["HIGH".to_owned()]));
    assert_eq!((scan(&world, CKLB), world.of_findings("severity")), ([0, 1, 0, 0], vec!["LOW".to_owned()]));
    assert_eq!(scan(&world, CKL.replace(">Open<", ">Not_Reviewed<")), [0; 4]);
    assert_eq!(scan(&world, CKLB.replace("\"open\"", "\"not_applicable\"")), [0, 0, 1, 0]);
}

#[test]
fn hosts_of_one_short_name_are_told_apart_or_warned_of() {
    let world = World::new();
    let within = |domain: &str| CKL.replace("<WEB_DB_SITE/>", &format!("<HOST_FQDN>pier.{domain}.example</HOST_FQDN>"));
    assert_eq!(scan(&world, within("north")), [1, 0, 0, 0]);
    assert_eq!(scan(&world, within("south").replace(">Open<", ">NotAFinding<")), [0; 4]);
    let nameless = json!({"file": file("report", XCCDF.replace(">pier<", ">localhost<")), "source": "app"});
    assert_has(world.ok("scanImport", nameless, "warnings"), "called localhost");
}

#[test]
fn a_check_that_a_report_leaves_out_is_resolved_only_on_trust() {
    let world = World::new();
    scan(&world, json!([ocsf("public", "1", "a", "FAIL"), ocsf("logged", "1", "a", "FAIL")]));
    let later = json!([ocsf("versioned", "1", "a", "PASS"), ocsf("logged", "1", "a", "MANUAL")]).to_string();
    let mut input = json!({"file": file("report", later), "source": "app"});
    assert_has(world.ok("scanImport", input.clone(), "warnings"), "stay open: 1");
    input["trustRuns"] = json!(true);
    scan_with(&world, input);
    assert_eq!(world.of_findings("status"), ["RESOLVED", "NEW"]);
}

#[test]
fn a_source_that_opts_in_links_findings_to_the_controls_of_the_edition_held() {
    let world = World::new();
    world.run("standardInstall", json!({"code": "iso27001"}));
    world.import(json!({"file": file("harbour.csv", include_str!("../fixtures/controls.csv"))}));
    let linked = || {
        let report = file("report", json!([ocsf("public", "1", "a", "FAIL")]).to_string());
        let warnings = world.ok("scanImport", json!({"file": report, "source": "app"}), "warnings");
        scan(&world, XCCDF);
        let codes = |id: &Value| column(&world.read(id, "clauses { code }")["clauses"], "code");
        (
            world.finding_ids().iter().flat_map(codes).collect::<Vec<_>>().join(" "),
            warnings.to_string().contains("A.99"),
        )
    };
    assert_eq!(linked(), (String::new(), false));
    world.run("scanSourceSet", json!({"name": "app", "linksControls": true}));
    assert_eq!(linked(), ("A.8.3 4.1".to_owned(), true));
}

#[test]
fn a_bad_report_is_refused_whole_with_its_place() {
    let world = World::new();
    for (report, complaint) in [
        (XCCDF.replace(">pass<", ">fine<"), "line 16: The result \"fine\""),
        (XCCDF.replace("TestResult", "Profile"), "no XCCDF results"),
        (XCCDF.replace("</x:Benchmark>", ""), "ends before its elements do"),
        (CKL.replace("<CHECKLIST>", "<!DOCTYPE a [<!ENTITY b \"c\">]><CHECKLIST>"), "DOCTYPE"),
        (CKL.replace(">Open<", ">Ajar<"), "line 6: The status \"Ajar\""),
        (CKLB.replace("\"group_id\": \"V-2\",", ""), "stigs[0].rules[1]: The check has no number"),
        (json!([ocsf("a", "1", "a", "FAIL"), ocsf("a", "1", "b", "SOON")]).to_string(), "[1].status_code"),
        ("[{\"CheckID\": \"a\"}]".to_owned(), "json-ocsf"),
        ("<html/>".to_owned(), "begins with \"html\""),
    ] {
        assert_has(world.complaints("scanImport", json!({"file": file("report", report), "source": "app"})), complaint);
    }
    assert_eq!(world.db.count("findings"), 0);
}

#[test]
#[ignore = "needs the public data files"]
fn the_public_results_have_their_published_counts_and_change_nothing_again() {
    let world = World::new();
    let facts: Value = serde_json::from_slice(&std::fs::read(public_path("benchmarks.json")).unwrap()).unwrap();
    for (name, facts) in facts.as_object().unwrap() {
        let (failing, input) = (
            facts["failing"].as_u64().unwrap(),
            json!({"file": public_file(&format!("benchmarks/{name}")), "source": name}),
        );
        assert_eq!(scan_with(&world, input.clone()), [failing, 0, 0, 0], "{name}");
        assert_eq!(world.logged_by(|| assert_eq!(scan_with(&world, input), [0, failing, 0, 0])).len(), 1, "{name}");
    }
    let levels = world.query(r#"dashboard(filter: {source: "small_ckl_overrides.ckl"}) { bySeverity { open } }"#);
    assert_eq!(column(&levels["bySeverity"], "open"), ["0", "1", "2", "1", "0"]);
}
