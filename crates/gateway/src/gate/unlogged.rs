//! The two writes that have no entry of their own. Each is fixed by a record that does have one, and `verify` holds
//! it against that record. Like what is saved, they are held back until the command has succeeded.

use tickmark_entity::{EvidenceFile, FindingId, Scan, TypedId};
use tickmark_store::{any, sql};

use super::tx::Tx;

impl Tx {
    /// Counts a scan's sighting of findings that it changes in no other way.
    pub(crate) fn count_seen_again(&mut self, scan: &Scan, findings: &[FindingId]) {
        self.call.touched.extend(findings.iter().map(|finding| finding.any()));
        for findings in findings.chunks(20_000) {
            let count = sql!(
                "UPDATE findings SET times_seen = times_seen + 1, \
                 last_seen_at = CASE WHEN last_seen_at < ? THEN ? ELSE last_seen_at END WHERE tenant_id = ? AND id IN ?",
                scan.observed_at,
                scan.observed_at,
                scan.tenant_id,
                any(findings.iter().copied())
            );
            self.call.unlogged.push(count);
        }
    }

    pub(crate) fn store_content(&mut self, file: &EvidenceFile, content: &[u8]) {
        let insert = sql!(
            "INSERT INTO evidence_contents (tenant_id, id, content) VALUES (?, ?, ?)",
            file.tenant_id,
            file.id,
            content.to_vec()
        );
        self.call.unlogged.push(insert);
    }
}
