//! What ISO 19011 asks of an audit's report, in each format.

use calamine::Reader;
use sha2::{Digest, Sha256};

use super::{HOSTILE, export};
use crate::support::*;

/// An audit with something in every part of its report.
pub fn full_audit(world: &World) -> Value {
    let standard = world.standard();
    let (audit, clause) = (world.started_audit(&standard, &["GT-1", "LM-1"]), &standard["GT-1"]);
    world.run("auditUpdate", json!({
        "id": audit, "type": "SURVEILLANCE", "objectives": "Keep the certificate", "criteria": "Contracts with tenants",
        "sites": ["North yard", HOSTILE], "conclusion": "The gates need work",
    }));
    let outsider = world.named_member("Outside Auditor", "outside@example.com", "GUEST");
    world.take_on(&audit, &outsider, "AUDITOR");
    let sample = json!({"description": "Nights in March", "population": 31, "size": 12, "exceptions": 2});
    outsider.run("clauseTestRecordBatch", json!({"auditId": audit, "tests": [
        {"clauseId": clause, "status": "TESTED", "result": "NONCONFORMING", "method": "OBSERVE", "interviewees": "The night keeper", "sample": sample},
        {"clauseId": standard["LM-1"], "status": "NOT_APPLICABLE", "notes": "No lamps"},
    ]}));
    let finding = outsider.finding_with(
        json!({"auditId": audit, "clauseIds": [clause], "grade": "MAJOR", "rootCause": "The key was lost"}),
    );
    let photo = world.evidence(json!({"findingId": finding}));
    world.run("evidenceFileLink", json!({"id": photo, "scopedClauseId": world.scoped_clause(&audit)}));
    world.run("evidenceUrlAttach", json!({"findingId": finding, "name": "Rota", "url": "https://example.com/a|b?c=<d>", "validUntil": "2999-01-01"}));
    world.run("findingActionCreate", json!({"findingId": finding, "kind": "CORRECTIVE_ACTION", "description": "Cut a spare key", "ownerId": world.user_id(), "dueAt": world.in_days(9)}));
    world.step("findingResolve", &finding);
    outsider.run("findingVerify", json!({"id": finding, "isEffective": false, "notes": "Open again on Monday"}));
    audit
}

#[test]
fn each_format_carries_the_plan_the_samples_the_findings_and_the_evidence() {
    let world = World::new();
    let audit = full_audit(&world);
    let mut book = calamine::Xlsx::new(std::io::Cursor::new(export(&world, "xlsx", &audit))).unwrap();
    let cells = book
        .worksheets()
        .into_iter()
        .map(|(_, sheet)| sheet.used_cells().map(|cell| format!("{} ", cell.2)).collect::<String>());
    let reports = [cells.collect(), world.report("html", &audit), world.report("oscal-results", &audit)];
    let digest = hex::encode(Sha256::digest("A photo of the gate"));
    let parts = "surveillance|keep the certificate|contracts with tenants|north yard|the gates need work|outside auditor|\
                 observe|the night keeper|nights in march|major|the key was lost|cut a spare key|open again on monday|photo.txt|example.com/a";
    for report in &reports {
        parts.split('|').chain([&*digest]).for_each(|part| assert_has(report.to_lowercase(), part));
    }
    // The requirement, in the standard's own words.
    reports[..2].iter().for_each(|report| assert_has(report, "Lock every gate by"));
    assert!(!["<script", "href=", "<d>"].iter().any(|live| reports[1].contains(live)));

    let (test, evidence) = (&world.table("tests", &audit)[0], world.table("evidence", &audit));
    assert_eq!(
        ["Population", "Sample size", "Exceptions", "Evidence"].map(|name| &test[name]),
        ["31", "12", "2", "E-1"]
    );
    assert_eq!((evidence.len(), &*evidence[0]["Serves"], &evidence[0]["SHA-256"]), (2, "GT-1, F-1", &digest));
    assert_eq!(world.table("findings", &audit)[0]["Verification"], "Not effective");
    assert_eq!(world.table("actions", &audit)[0]["Action"], "Cut a spare key");
}
