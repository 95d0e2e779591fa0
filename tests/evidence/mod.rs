//! Files of evidence.

mod reuse;

use sha2::{Digest, Sha256};

use crate::support::*;

#[test]
fn evidence_is_an_authorised_attachment_on_any_replica_until_it_is_purged() {
    let world = World::new();
    let (finding, content, replica) = (world.finding(), b"<script>\0\xff</script>", world.replica());
    let id = world.evidence(json!({"findingId": finding, "file": file("dir/é; x.html", content)}));
    let stored = world.read(&id, "fileName size sha256 downloadPath");
    assert_eq!(
        (&stored["fileName"], &stored["sha256"]),
        (&json!("é; x.html"), &json!(hex::encode(Sha256::digest(content))))
    );
    let path = text(&stored["downloadPath"]);
    let download = world.member("VIEWER").at(&replica.url).get(&path);
    assert_has(download.headers()["content-disposition"].to_str().unwrap(), "attachment; filename=\"___x.html\"");
    assert_eq!(download.headers()["content-type"], "application/octet-stream");
    assert_eq!((&download.bytes().unwrap()[..], &world.last_entry()["action"]), (&content[..], &json!("EXPORT")));
    let strangers = [Client::new(&world.url, "none"), world.member("AUTOMATION"), world.other_tenant()];
    assert_eq!(strangers.map(|stranger| stranger.get(&path).status().as_u16()), [401, 403, 404]);

    let large = file("large", vec![0; tickmark_gateway::commands::EVIDENCE_BYTES + 1]);
    assert_has(world.complaints("evidenceFileAttach", json!({"findingId": finding, "file": large})), "bytes");
    world.step("findingDelete", &finding);
    assert_eq!(world.get(&path).status(), 404);
    world.step("recordPurge", &finding);
    assert_eq!(world.db.count("evidence_files") + world.db.count("evidence_contents"), 0);
}
