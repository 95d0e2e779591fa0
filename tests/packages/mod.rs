//! Seals, and the packages in which audits are handed over.

pub mod damage;
pub mod keeping;
pub mod scene;
mod withholding;

use self::scene::*;
use crate::support::*;

#[test]
fn a_stranger_learns_who_approved_what_and_what_has_happened_since() {
    let world = World::new();
    let scene = Scene::new(&world);
    let logged = world.logged_by(|| {
        drop(world.cli(&["export", "package", "--audit", &text(&scene.audit), "-o", "audit.zip"]).exits(0))
    });
    assert_eq!((column(&json!(logged), "action"), &logged[0]["entityId"]), (vec!["EXPORT".to_owned()], &scene.audit));
    let package = Package::read(&std::fs::read(world.path("audit.zip")).unwrap());

    let said = package.verify(&world, &["--since", "earlier.txt"]).exits(0).stdout;
    let seal = world.read(&scene.audit, "approvedAt seal { digest sealedAt }");
    for words in [
        "OK: this is the audit \"Yearly audit\" of Default",
        &format!("{APPROVER} approved it on {}", time(&seal["approvedAt"]).format("%-d %b %Y at %H:%M:%S")),
        "F-1 Gate <b>open</b> [31m (high): new when sealed, now resolved",
        &format!("resolved by {FIXER}"),
        "evidence attached by",
        "F-3 The lamp is out (high): new, with nothing since",
        "report published by",
        "Nothing of the audit is withheld",
        &text(&seal["seal"]["digest"]),
        "It extends the earlier checkpoint",
    ] {
        assert_has(&said, words);
    }
    assert_eq!(seal["seal"]["sealedAt"], seal["approvedAt"]);
    assert!(!said.contains("sealed later"), "{said}");

    let evidence: Vec<_> = package.files.iter().filter(|(name, _)| name.starts_with("evidence/")).collect();
    let contents: Vec<_> = evidence.iter().map(|(_, content)| String::from_utf8_lossy(content)).collect();
    assert_eq!(contents, ["The rota", "A photo of the gate", "Shared with another audit", "The new lock"]);
    assert_eq!(evidence[0].0, "evidence/E-1-Dienstplan_März.txt");
    let (audit, page) = (package.json("audit.json"), package.text("report.html"));
    assert_eq!(audit["findings"][0]["evidence"], r#"{"ratio":0.5}"#);
    assert_eq!(
        (&audit["tests"][0]["result"], &audit["audit"]["sites"]),
        (&json!("NONCONFORMING"), &json!(["North", "South"]))
    );
    for words in ["Gate &lt;b&gt;open&lt;/b&gt;", DESCRIPTION, APPROVER, "Mostly sound"] {
        assert_has(&page, words);
    }
    assert!(!page.contains("Draft") && !page.contains("{{"), "{page}");

    let mut piped = world.command(&["verify", "-", "--json", "--key", &verifier_key(&world)]);
    let proven = Ran::of(piped.stdin(std::fs::File::open(world.path("audit.zip")).unwrap())).exits(0).json();
    assert_eq!(column(&proven["package"]["findings"], "status"), ["RESOLVED", "NEW", "NEW"]);
}

#[test]
fn it_holds_nothing_of_another_audit_and_no_address() {
    let world = World::new();
    let scene = Scene::new(&world);
    let next = world.ok("auditRollForward", json!({"id": scene.audit, "name": "Canary next"}), "audit { id }");
    let package = Package::export(&world, &scene.audit, "");
    package.verify(&world, &[]).exits(0);
    let others = scene
        .of_other_audit
        .iter()
        .chain([&next["audit"]["id"]])
        .map(|id| text(id).split_once('_').unwrap().1.to_owned());
    for secret in others.chain(["Canary", "example.com", "127.0.0.1", "tickmark-tests", "/graphql"].map(str::to_owned))
    {
        assert_eq!(package.naming(&secret), [""; 0], "{secret}");
    }
    // The entries that tell of this audit alone keep their bodies, and the seal has no words.
    assert_eq!(package.naming(DESCRIPTION), ["audit.json", "proof/entries.jsonl", "report.html"]);
    assert_eq!(package.naming(APPROVER), ["audit.json", "report.html"]);
}

#[test]
fn whoever_may_export_the_report_gets_a_package_with_no_more_than_they_may_see() {
    let world = World::new();
    let scene = Scene::new(&world);
    let guest = world.guest(&scene.audit, "OBSERVER");
    let link = text(&guest.read(&scene.audit, r#"packageLink(withhold: ["F-3"]) { path }"#)["packageLink"]["path"]);
    let package = Package::read(&HTTP.get(format!("{}{link}", world.url)).send().unwrap().bytes().unwrap());
    let said = package.verify(&world, &[]).exits(0).stdout;
    assert_has(&said, "F-3: title (by the exporter's choice)");
    assert_has(&said, "name (hidden from the exporter");
    for secret in [CONTROL, APPROVER, FIXER, "Root of the matter"] {
        assert_eq!(package.naming(secret), [""; 0], "{secret}");
        assert!(!Package::export(&world, &scene.audit, "").naming(secret).is_empty(), "{secret}");
    }
    assert_eq!(package.naming("The new lock").len(), 1);

    let open = world.planned_audit(&scene.standard, &[]);
    let refusal = |client: &Client, audit: &Value, more: &str| {
        let response = client.get(&format!("/exports/package?audit={}{more}", text(audit)));
        (response.status().as_u16(), text(&response.json::<Value>().unwrap()["errors"][0]["message"]))
    };
    assert_eq!(refusal(&guest, &open, "").0, 404);
    assert_has(refusal(&world, &open, "").1, "Only an approved audit");
    assert_eq!(world.read(&open, "seal { digest } packageLink { path }"), json!({"seal": null, "packageLink": null}));
    let foreign = format!("&withhold=names&withhold={}", text(&scene.of_other_audit[1]));
    let logged = world.logged_by(|| {
        for more in ["&withhold=F-99", "&withhold=name", &foreign] {
            assert_has(refusal(&world, &scene.audit, more).1, "cannot be withheld");
        }
    });
    assert_eq!(json!(logged), json!([]));
    assert_eq!(world.get("/exports/html?withhold=names").status(), 400);
    world.cli(&["export", "html", "--withhold", "names", "-o", "report.html"]).exits(2);
}

#[test]
fn each_later_step_is_told_under_its_finding_whoever_exports() {
    let world = World::with(|config| config.job_interval = std::time::Duration::from_millis(200));
    let scene = Scene::new(&world);
    let lamp = world.finding_ids().remove(2);
    world.action(&lamp);
    world.step("evidenceFileDelete", &world.evidence(json!({"findingId": lamp})));
    world.evidence(json!({"findingId": lamp, "description": "From lamp@example.com"}));
    let stranger = world.named_member("Canary Stranger", "stranger@example.com", "AUDITOR");
    let borrowed = stranger.evidence(json!({"findingId": scene.of_other_audit[1]}));
    world.run("evidenceFileLink", json!({"id": borrowed, "findingId": lamp}));
    world.run("findingAcceptRisk", json!({"id": lamp, "reason": "Because", "expiresAt": world.in_days(1)}));
    world.pass_days(2);
    eventually(|| world.read(&lamp, "status")["status"] == "REOPENED");

    for (exporter, withhold) in [(&*world, ""), (&*world, "names"), (&world.member("VIEWER"), "")] {
        let package = Package::export(exporter, &scene.audit, withhold);
        let proven = package.verify(&world, &["--json"]).exits(0).json()["package"].take();
        let steps = &proven["findings"][1]["steps"];
        assert_eq!(column(steps, "action"), ["CREATE", "CREATE", "DELETE", "CREATE", "LINK", "ACCEPT_RISK", "REOPEN"]);
        assert_eq!((steps[5]["by"].is_null(), steps[6]["by"].is_null()), (false, true));
        assert_eq!((&proven["laterFiles"], &proven["laterFilesLeftOut"]), (&json!(1), &json!([steps[3]])));
        assert_eq!([package.naming("Canary"), package.naming("example.com")].concat(), [""; 0]);
    }
}

#[test]
fn a_file_of_several_pieces_travels_whole() {
    let world = World::new();
    let (standard, content) = (world.standard(), (0..=250).cycle().take((2 << 20) + 3).collect::<Vec<u8>>());
    let audit = world.started_audit(&standard, &["GT-1"]);
    for size in [content.len(), 2 << 20] {
        world.evidence(json!({"scopedClauseId": world.scoped_clause(&audit), "file": file("a.bin", &content[..size])}));
    }
    world.test_clause(&audit, &standard["GT-1"], "CONFORMING");
    world.complete_and_approve(&audit);
    let package = Package::export(&world, &audit, "");
    package.verify(&world, &[]).exits(0);
    assert!(
        package.files["evidence/E-1-a.bin"] == content && package.files["evidence/E-2-a.bin"] == content[..2 << 20]
    );
}
