//! Bulk changes and comments.

use crate::support::*;

#[test]
fn a_bulk_change_has_a_result_and_an_entry_for_each_finding() {
    let world = World::new();
    let ids = [world.finding(), world.finding(), world.finding()];
    world.step("findingClose", &ids[1]);
    assert_eq!(world.outcome("findingBulkTransition", json!({"ids": ids, "to": "RESOLVED"})), "REASON_REQUIRED");
    let mut done = Value::Null;
    let entries = world.logged_by(|| {
        let fields = "batchId results { finding { status } userErrors { code } }";
        done = world.ok("findingBulkTransition", json!({"ids": ids, "to": "RESOLVED", "reason": "Patched"}), fields);
    });
    assert_eq!(column(&done["results"], "finding.status"), ["RESOLVED", "null", "RESOLVED"]);
    assert_eq!(done["results"][1]["userErrors"], json!([{"code": "INVALID_TRANSITION"}]));
    assert_eq!(column(&json!(entries), "details.context.batchId"), vec![text(&done["batchId"]); 2]);
}

#[test]
fn a_comment_is_its_authors_and_part_of_the_findings_history() {
    let world = World::new();
    let (author, finding) = (world.member("CONTRIBUTOR"), world.finding());
    let comment = author.make("commentCreate", json!({"findingId": finding, "body": "First"}));
    author.run("commentUpdate", json!({"id": comment, "body": "Second"}));
    let read = || world.read(&finding, "comments { nodes { body } } history { nodes { entityType } }");
    assert_eq!(column(&read()["comments"], "body"), ["Second"]);
    assert_eq!(column(&read()["history"], "entityType"), ["Comment", "Comment", "Finding"]);
    world.step("commentDelete", &comment);
    assert_eq!(read()["comments"]["nodes"], json!([]));
    assert_eq!(author.outcome("commentRestore", json!({"id": comment})), "FORBIDDEN");
    world.step("recordPurge", &comment);
    assert_eq!(world.db.count("log_entries WHERE body LIKE '%Second%'") + world.db.count("comments"), 0);
}
