//! Downloading a file of evidence.

use sha2::{Digest, Sha256};
use tickmark_domain::{id::EntityType, log::Action, role::Permission};
use tickmark_entity::{EvidenceFile, EvidenceFileId};
use tickmark_ledger::body::{AccessType, DataScope};
use tickmark_store::{Conn, Error, Result, not_found, sql};

use super::reads::is_in_use;
use crate::{
    gate::{Intent, Session},
    shared::{Download, stream},
};

/// A file's content, unless it is missing or not what its record says.
pub(crate) async fn stored_content(db: &mut Conn, file: &EvidenceFile) -> Result<Option<Vec<u8>>> {
    let query = sql!("SELECT content FROM evidence_contents WHERE tenant_id = ? AND id = ?", file.tenant_id, file.id);
    Ok(db.values::<Vec<u8>>(query).await?.pop().filter(|content| hex::encode(Sha256::digest(content)) == file.sha256))
}

impl Session {
    pub async fn download_evidence(&self, id: EvidenceFileId) -> Result<Download> {
        let intent = Intent::on(Permission::Read, Action::Export, id);
        let place = self.admit_heavy_read(intent).await?;
        let mut db = self.reader(Permission::Read, EntityType::EvidenceFile).await?;
        let live = sql!("t.id = ? AND (", id)
            + is_in_use("t")
            + sql!("OR EXISTS (SELECT 1 FROM evidence_uses k WHERE k.tenant_id = t.tenant_id AND k.file_id = t.id AND")
            + is_in_use("k")
            + sql!("))");
        let file: EvidenceFile = db.find(live).await?.pop().ok_or_else(|| not_found(id, "id"))?;
        let content = stored_content(&mut db, &file)
            .await?
            .ok_or_else(|| Error::Integrity(format!("the content of {id} has been changed")))?;
        drop(db);
        let download = self.access(intent, "Download of evidence", (AccessType::Download, DataScope::Full, "audit"));
        self.submit(download.detail("sha256", file.sha256)).await?;
        let content = stream(place, |sink| async move { sink.send_all(content).await });
        Ok(Download { file_name: file.file_name, content_type: "application/octet-stream", content })
    }
}
