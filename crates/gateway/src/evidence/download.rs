//! Downloading a file of evidence.

use std::collections::HashMap;

use sha2::{Digest, Sha256};
use tickmark_domain::{id::EntityType, log::Action, role::Permission};
use tickmark_entity::{EvidenceFile, EvidenceFileId};
use tickmark_formats::media::{self, LOOKED_AT};
use tickmark_ledger::body::{AccessType, DataScope};
use tickmark_store::{Conn, Error, Result, any, not_found, sql};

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
    /// The media types of files whose records have none, each from the start of its content.
    pub async fn media_types(&self, files: &[EvidenceFileId]) -> Result<HashMap<EvidenceFileId, &'static str>> {
        let query = sql!(
            "SELECT t.id, substr(c.content, 1, {LOOKED_AT}) FROM evidence_files t CROSS JOIN evidence_contents c \
             WHERE t.tenant_id = ? AND t.id IN ? AND c.tenant_id = t.tenant_id AND c.id = t.id",
            self.tenant,
            any(files.iter().copied())
        );
        let rows = self.reader(Permission::Read, EntityType::EvidenceFile).await?.select(query).await?;
        let told = |(id, start): (EvidenceFileId, Vec<u8>)| (id, media::type_of(&start));
        Ok(rows.iter().map(|row| row.try_get_many_by_index().map(told)).collect::<Result<_, _>>()?)
    }

    /// A file, whose type is not said.
    pub async fn download_evidence(&self, id: EvidenceFileId) -> Result<Download> {
        self.send_evidence(id, |_| None).await
    }

    /// A file, whose type is said if a browser may show it. That is told from the content itself, and not from the record.
    pub async fn show_evidence(&self, id: EvidenceFileId) -> Result<Download> {
        self.send_evidence(id, |content| Some(media::type_of(content)).filter(|it| media::may_be_inline(it))).await
    }

    async fn send_evidence(&self, id: EvidenceFileId, type_of: fn(&[u8]) -> Option<&'static str>) -> Result<Download> {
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
        let content_type = type_of(&content).unwrap_or(media::UNKNOWN);
        let content = stream(place, |sink| async move { sink.send_all(content).await });
        Ok(Download { file_name: file.file_name, content_type, content })
    }
}
