//! The export of a whole log, which can be verified offline.

use tickmark_domain::{id::EntityType, log::Action, role::Permission};
use tickmark_ledger::{
    body::{AccessType, DataScope},
    bundle,
};
use tickmark_store::{Error, Result, compiled_once};

use crate::{
    gate::{Intent, Session, replay::walk::Walk},
    shared::{Download, stream},
};

impl Session {
    /// The tenant's log or the workspace's, up to and including the entry of this export.
    #[compiled_once]
    pub async fn export_log(&self, workspace: bool) -> Result<Download> {
        let intent = Intent::new(Permission::ReadLog, Action::Export, EntityType::Log);
        let (intent, log) =
            if workspace { (intent.for_workspace(), self.gateway.workspace) } else { (intent, self.tenant) };
        let export = self.access(intent, "Export of the log", (AccessType::Export, DataScope::Full, "audit"));
        let place = self.begin_export(export.detail("format", "log")).await?;
        let (mut db, signed) = self.gateway.signed_snapshot(log).await?;
        let content = stream(place, |sink| async move {
            let (mut walk, mut out) = (Walk::default(), Vec::new());
            bundle::write_header(&mut out, &signed.note);
            while let Some(batch) = walk.next(&mut db).await? {
                for stored in batch {
                    let found = stored
                        .found()
                        .ok_or_else(|| Error::Integrity(format!("entry {} has no place in the tree", stored.idx)))?;
                    bundle::write_entry(&mut out, &found);
                }
                sink.send(std::mem::take(&mut out)).await?;
            }
            db.end_snapshot().await
        });
        Ok(Download { file_name: "tickmark-log.jsonl".to_owned(), content_type: "application/jsonl", content })
    }
}
