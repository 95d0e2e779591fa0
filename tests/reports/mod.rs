//! Reports.

mod oscal;
mod whole_audit;

use calamine::Reader;

use crate::support::*;

const HOSTILE: &str = "=HYPERLINK(\"x\") <script>alert(1)</script> *bold*";

/// An audit against ISO 27001 with three tests and three findings, raised in another order than their clauses have.
fn iso_audit(world: &World) -> Value {
    let iso = world.standard_by_id(world.make("standardInstall", json!({"code": "iso27001"})));
    let audit = world.started_audit(&iso, &["A.5.10", "A.5.2", "4.1", "A.7.4", "A.8.1"]);
    for (code, result) in [("4.1", "CONFORMING"), ("A.5.2", "PARTLY_CONFORMING"), ("A.5.10", "NONCONFORMING")] {
        world.test_clause(&audit, &iso[code], result);
    }
    world.run(
        "clauseTestRecord",
        json!({"auditId": audit, "clauseId": iso["A.7.4"], "status": "NOT_APPLICABLE", "notes": "No premises"}),
    );
    world.finding_with(
        json!({"auditId": audit, "title": "Unlinked", "description": "é".repeat(40_000), "rootCause": " a\u{2028}b\n"}),
    );
    let late =
        world.finding_with(json!({"auditId": audit, "clauseIds": [iso["A.5.10"]], "correctiveAction": "Lock it"}));
    world.finding_with(json!({"auditId": audit, "title": HOSTILE, "clauseIds": [iso["A.8.1"], iso["A.5.2"]]}));
    world.step("findingResolve", &late);
    world.finding_with(json!({"title": "Of no audit"}));
    audit
}

fn export(client: &Client, kind: &str, audit: &Value) -> Vec<u8> {
    let response =
        client.get(&format!("/exports/{kind}{}audit={}", if kind.contains('?') { '&' } else { '?' }, text(audit)));
    assert_eq!(response.status(), 200, "{kind}");
    response.bytes().unwrap().to_vec()
}

fn json_export(client: &Client, kind: &str, audit: &Value) -> Value {
    serde_json::from_slice(&export(client, kind, audit)).unwrap()
}

#[test]
fn every_report_is_logged_and_stamped_with_its_checkpoint() {
    let world = World::new();
    let (audit, viewer) = (iso_audit(&world), world.member("VIEWER"));
    for kind in ["oscal-results", "poam", "csv", "html"] {
        let report = String::from_utf8(export(&viewer, kind, &audit)).unwrap();
        assert_has(&report, &text(&world.query("checkpoint { rootHash }")["rootHash"]));
        assert!(!report.contains("Of no audit"));
        let entry = world.last_entry();
        assert_eq!((&entry["action"], &entry["entityId"]), (&json!("EXPORT"), &audit));
        assert_eq!(entry["details"]["entitySpecific"]["format"], kind);
    }
    let (robot, other, path) =
        (world.member("AUTOMATION"), world.other_tenant(), format!("/exports/html?audit={}", text(&audit)));
    assert_eq!([&robot, &other].map(|client| client.get(&path).status()), [403, 404]);
    assert_eq!(
        ["oscal-results", "csv?table=tests", "csv?table=x", "pdf"]
            .map(|kind| world.get(&format!("/exports/{kind}")).status()),
        [400, 400, 400, 404]
    );
    world.cli(&["export", "oscal-results", "-o", "out"]).exits(2);
    assert_has(world.cli(&["export", "csv", "-o", "-"]).exits(0).stdout, "Of no audit");
}

#[test]
fn tables_are_in_clause_order_and_text_stays_text() {
    let world = World::new();
    let audit = iso_audit(&world);
    world.cli(&["export", "xlsx", "--audit", &text(&audit), "--output", "audit.xlsx"]).exits(0);
    let mut book: calamine::Xlsx<_> = calamine::open_workbook(world.path("audit.xlsx")).unwrap();
    assert!(book.worksheet_formula("Findings").unwrap().is_empty());
    let mut cells = |sheet: &str, column: usize| -> Vec<String> {
        book.worksheet_range(sheet).unwrap().rows().skip(1).map(|row| row[column].to_string()).collect()
    };
    assert_eq!(cells("Test results", 1), ["4.1", "A.5.2", "A.5.10", "A.7.4", "A.8.1"]);
    assert_eq!(cells("Test results", 8), ["", "F-3", "F-2", "", "F-3"]);
    assert_eq!(cells("Findings", 1), [HOSTILE, "The gate is unlocked", "Unlinked"]);
    assert!(cells("Findings", 14)[2].ends_with("a cell holds no more]"));
    let applies = cells("Statement of applicability", 4);
    assert!(applies.len() > 93);
    assert_eq!(applies.iter().filter(|cell| !cell.is_empty()).collect::<Vec<_>>(), ["Yes", "Yes", "Yes", "No", "Yes"]);
    assert_has(cells("About", 1).join("\n"), &text(&world.query("checkpoint { note }")["note"]));

    let rows = |kind: &str| -> Vec<csv::StringRecord> {
        csv::Reader::from_reader(&export(&world, kind, &audit)[..]).records().map(Result::unwrap).collect()
    };
    let findings = rows("csv");
    assert_eq!(
        (&findings[0][1], &findings[0][2], findings[2][14].chars().count()),
        (&*format!("'{HOSTILE}"), "A.5.2, A.8.1", 40_000)
    );
    assert_eq!(rows("csv?table=tests").len(), 5);
}

#[test]
fn the_html_report_stands_alone_and_is_a_draft_until_it_is_published() {
    let world = World::new();
    let page = |audit: &Value| String::from_utf8(export(&world, "html", audit)).unwrap();
    let draft = page(&iso_audit(&world));
    for part in [
        "Of the 3 tested, 1 conforms, 1 conforms in part and 1 does not.",
        "Of 3 findings, 2 are open",
        "33%",
        ">Draft<",
        "A.5 Organizational controls",
    ] {
        assert_has(&draft, part);
    }
    assert!(!["<script", "src=", "href=", "url("].iter().any(|outside| draft.contains(outside)));

    let audit = world.audit_in(&world.standard(), "COMPLETED");
    world
        .named_member("Second Auditor", "second@example.com", "AUDITOR")
        .run("auditApprove", json!({"id": audit, "notes": "Sound work"}));
    world.run("auditPublish", json!({"id": audit}));
    let published = page(&audit);
    ["Second Auditor", "Sound work", "There are no findings."].iter().for_each(|part| assert_has(&published, part));
    assert!(!published.contains(">Draft<"));
}

#[test]
fn no_cell_of_a_csv_is_a_formula_wherever_a_spreadsheet_splits_it() {
    use rand::prelude::*;

    let (world, mut random) = (World::new(), StdRng::seed_from_u64(7));
    let audit = world.make("auditCreate", json!({"name": "A"}));
    world.finding_with(json!({"auditId": audit, "title": "x;=1+1;y", "description": "Fine; as is\n=1+1"}));
    for _ in 0..30 {
        let pieces = [";", "\t", "\n", "\r", " ", "\"", "=A1", "+A1", "-A1", "@A1", "x"];
        let description: String = (0..8).map(|_| *pieces.choose(&mut random).unwrap()).collect();
        world.finding_with(json!({"auditId": audit, "description": description}));
    }
    let report = world.report("csv", &audit);
    assert_has(&report, "x;'=1+1;y");
    assert_has(&report, "Fine; as is\n'=1+1");
    let runs = |cell: &&str| cell.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
    assert_eq!(report.split([',', ';', '\t', '\r', '\n']).find(runs), None);
}
