//! The table of anchors: the copies of records that have lost some of their history.

use tickmark_ledger::entry::Section;
use uuid::Uuid;

use crate::{Conn, Result};

pub(super) const TABLE: &str = "record_anchors";

impl Conn {
    pub(super) async fn write_anchors(&mut self, anchors: Vec<(Uuid, Section)>) -> Result<()> {
        let tenant = self.tenant;
        let row = |(id, copy): (Uuid, Section)| vec![tenant.into(), id.into(), copy.salt.into(), copy.content.into()];
        let upsert = "ON CONFLICT (tenant_id, id) DO UPDATE SET salt = excluded.salt, content = excluded.content";
        self.insert(TABLE, &["tenant_id", "id", "salt", "content"], &mut anchors.into_iter().map(row), upsert).await
    }

    /// The next anchors as they are stored, after an id that moves on.
    pub async fn next_anchors(&mut self, after: &mut Option<Uuid>) -> Result<Vec<(Uuid, Section)>> {
        if after.is_none() && !self.has_table(TABLE).await? {
            return Ok(Vec::new());
        }
        let mut anchors = Vec::new();
        for row in self.next_rows(TABLE, after).await? {
            let (salt, content) = (row.try_get("", "salt"), row.try_get("", "content"));
            // What cannot be read fails its digest.
            let copy = Section { salt: salt.unwrap_or_default(), content: content.unwrap_or_default() };
            anchors.push((row.try_get("", "id")?, copy));
        }
        Ok(anchors)
    }
}
