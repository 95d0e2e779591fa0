//! A decision stays with its problem, and a problem that is still there is not counted as fixed.

use crate::{scans::reconciliation::*, support::*};

#[track_caller]
pub fn import(world: &World, name: &str) -> [u64; 4] {
    scan_with(
        world,
        json!({"file": case(&format!("scans/{name}.sarif")), "source": name.trim_end_matches("-a").trim_end_matches("-b")}),
    )
}

/// What the second report of a pair does, and the statuses afterwards.
#[track_caller]
fn follow(name: &str, accepts: bool) -> ([u64; 4], String) {
    let world = World::new();
    import(&world, &format!("{name}-a"));
    if accepts {
        world.step("findingAcceptRisk", &world.finding_ids()[0]);
    }
    (import(&world, &format!("{name}-b")), world.of_findings("status").join(" "))
}

#[test]
fn an_accepted_risk_does_not_move_to_another_package_or_file() {
    for name in ["other-package", "depcheck-fp", "other-file"] {
        assert_eq!(follow(name, true), ([1, 0, 0, 0], "RISK_ACCEPTED NEW".to_owned()), "{name}");
        assert_eq!(follow(name, false), ([1, 0, 1, 0], "RESOLVED NEW".to_owned()), "{name}");
    }
    assert_eq!(follow("workspace-fix", true), ([0, 1, 0, 0], "RISK_ACCEPTED NEW".to_owned()));
    assert_eq!(follow("workspace-fix", false), ([0, 1, 1, 0], "RESOLVED NEW".to_owned()));
}

#[test]
fn an_upgrade_or_another_spelling_is_the_same_finding_with_the_same_decision() {
    for name in ["upgrade-grype", "upgrade-osv", "workspace-osv", "percent"] {
        assert_eq!(follow(name, true), ([0, 1, 0, 0], "RISK_ACCEPTED".to_owned()), "{name}");
    }
    let world = World::new();
    import(&world, "upgrade-twopkgs-a");
    let due = world.of_findings("dueAt");
    world.pass_days(3);
    assert_eq!((import(&world, "upgrade-twopkgs-b"), world.of_findings("dueAt")), ([0, 2, 0, 0], due));
    assert_has(&world.of_findings("title")[1], "libfoo-utils 1.0.2");
}

#[test]
fn a_fingerprint_of_the_rule_alone_carries_no_decision() {
    // The second is the MD5 of the rule's id, and the third stands for the code.
    for (fingerprint, expected) in
        [("eval", [1, 0, 0, 0]), ("2eed1fe0db36d674643b5f84d2adf46e", [1, 0, 0, 0]), ("5f3a9c", [0, 1, 0, 0])]
    {
        let world = World::new();
        let at = |path: &str| {
            let mut result = hit(path, 3);
            result["partialFingerprints"] = json!({"hash/v1": fingerprint});
            json!({"file": report(&[result])})
        };
        scan_with(&world, at("a.py"));
        world.step("findingClose", &world.finding_ids()[0]);
        assert_eq!(scan_with(&world, at("b.py")), expected, "{fingerprint}");
    }
}

#[test]
fn a_jar_keeps_its_finding_when_its_version_changes_in_its_name() {
    let world = World::new();
    let jar = |name: &str, version: &str, text: &str| {
        let location = json!({"physicalLocation": {"artifactLocation": {"uri": format!("lib/{name}-{version}.jar")}},
            "logicalLocations": [{"fullyQualifiedName": format!("pkg:maven/demo/{name}@{version}")}]});
        json!({"ruleId": "CVE-2099-0001", "message": {"text": text}, "locations": [location]})
    };
    scan_with(&world, json!({"file": report(&[jar("foo", "1.0", "Bad"), jar("foo-api", "1.0", "Bad")])}));
    world.step("findingAcceptRisk", &world.finding_ids()[0]);
    let later = [jar("foo-api", "1.1", "Worse"), jar("foo", "1.1", "Worse")];
    assert_eq!(scan_with(&world, json!({"file": report(&later)})), [0, 2, 0, 0]);
    assert_eq!(world.of_findings("scanner.path"), ["lib/foo-1.1.jar", "lib/foo-api-1.1.jar"]);
}

#[test]
fn a_result_that_is_written_twice_is_one_finding() {
    let world = World::new();
    assert_eq!([import(&world, "exact-duplicate"), import(&world, "exact-duplicate")], [[1, 0, 0, 0], [0, 1, 0, 0]]);
}

#[test]
fn a_problem_that_is_still_there_is_seen_again() {
    let result = |[rule, path, snippet]: [&str; 3]| {
        let mut result = hit(path, 3);
        result["locations"][0]["physicalLocation"]["region"]["snippet"]["text"] = json!(snippet);
        result["ruleId"] = json!(rule);
        json!({"file": report(&[result])})
    };
    let block = ["open", "main.tf", "bucket \"logs\" {\n  size = 1\n}"];
    for (before, after, expected) in [
        (["CVE-2099-1_foo_4.17.0", "yarn.lock", ""], ["CVE-2099-1_foo_4.17.1", "yarn.lock", ""], [0, 1, 0, 0]),
        (["CVE-2099-1_foo_4.17.0", "yarn.lock", ""], ["CVE-2099-1_bar_4.17.0", "yarn.lock", ""], [1, 0, 1, 0]),
        (["CVE-2099-1", "app-1a2b3c4.tar", ""], ["CVE-2099-1", "app-9d8e7f6.tar", ""], [0, 1, 0, 0]),
        (["old", "js/bars-1.0.0.js", ""], ["old", "js/bars-1.0.1.js", ""], [0, 1, 0, 0]),
        (block, ["open", "main.tf", "bucket \"logs\" {\n  size = 2\n}"], [0, 1, 0, 0]),
        (block, ["open", "main.tf", "bucket \"keys\" {\n  size = 1\n}"], [1, 0, 1, 0]),
    ] {
        let world = World::new();
        scan_with(&world, result(before));
        assert_eq!(scan_with(&world, result(after)), expected, "{after:?}");
    }
}
