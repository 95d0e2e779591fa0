//! Files of evidence on findings and on the clauses in an audit's scope.

use serde::Serialize;
use sha2::{Digest, Sha256};
use tickmark_domain::{Code, id::EntityType, log::Action, role::Permission, text};
use tickmark_entity::{EvidenceFile, EvidenceFileId, Finding, FindingId, ScopedClause, ScopedClauseId, TypedId};
use tickmark_store::Result;

use crate::{
    gate::{Change, Command, Intent, Session, Tx, aside},
    shared::{File, Target},
};

/// The largest file of evidence.
pub const EVIDENCE_BYTES: usize = 25 * 1024 * 1024;

/// Checks that what the file hangs on can still change, and files the entry under it.
async fn check_owner(tx: &mut Tx, change: &mut Change, file: &EvidenceFile) -> Result<()> {
    match (file.finding_id, file.scoped_clause_id) {
        (Some(finding), None) => drop(tx.get::<Finding>(finding, "findingId").await?),
        (None, Some(scoped)) => {
            let audit = tx.get::<ScopedClause>(scoped, "scopedClauseId").await?.audit_id;
            tx.editable_audit(audit, "scopedClauseId").await?.status.allow_editing()?;
            change.concerns(audit.any());
        }
        (Some(finding), Some(scoped)) => {
            tx.get::<Finding>(finding, "findingId").await?;
            tx.get::<ScopedClause>(scoped, "scopedClauseId").await?;
            return Err(Code::Invalid.because("Give `findingId` or `scopedClauseId`, and not both.").into());
        }
        (None, None) => return Err(Code::Invalid.because("Give `findingId` or `scopedClauseId`.").into()),
    }
    Ok(())
}

#[derive(Serialize)]
pub struct EvidenceAttach {
    file: EvidenceFile,
    #[serde(skip)]
    content: bytes::Bytes,
}

impl Session {
    /// Checks and hashes a file, so that the log's lock is not held meanwhile.
    pub async fn read_evidence(
        &self,
        File { name, content }: File,
        finding_id: Option<FindingId>,
        scoped_clause_id: Option<ScopedClauseId>,
        description: Option<String>,
    ) -> Result<EvidenceAttach> {
        self.authorise(intent()).await?;
        if !(1..=EVIDENCE_BYTES).contains(&content.len()) {
            let message = format!("The file has {} bytes; evidence must have 1 to {EVIDENCE_BYTES}.", content.len());
            return Err(Code::Invalid.at("file", message).into());
        }
        let name = name.rsplit(['/', '\\']).next().unwrap_or_default().replace(char::is_control, "_");
        let file_name = text::optional("file", Some(&name), text::NAME)?.unwrap_or_else(|| "evidence".to_owned());
        let description = text::optional("description", description.as_deref(), text::NOTE)?;
        aside(move || {
            let (size, sha256) = (content.len() as i32, hex::encode(Sha256::digest(&content)));
            let file = EvidenceFile {
                finding_id,
                scoped_clause_id,
                file_name,
                size,
                sha256,
                description,
                ..EvidenceFile::default()
            };
            Ok(EvidenceAttach { file, content })
        })
        .await
    }
}

fn intent() -> Intent {
    Intent::new(Permission::WorkOnFindings, Action::Create, EntityType::EvidenceFile)
}

impl Command for EvidenceAttach {
    type Output = EvidenceFile;
    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        intent()
    }

    async fn run(&self, tx: &mut Tx) -> Result<EvidenceFile> {
        let mut change = tx.change();
        check_owner(tx, &mut change, &self.file).await?;
        let file = tx.create(change, EvidenceFile { id: tx.new_id(), ..self.file.clone() })?;
        tx.store_content(&file, &self.content);
        Ok(file)
    }
}

/// Deletes a file, or restores it. Its content stays until it is purged.
#[derive(Serialize)]
pub struct EvidenceSetDeleted(pub Target<EvidenceFileId>, pub bool);

impl Command for EvidenceSetDeleted {
    type Output = EvidenceFile;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::WorkOnFindings, if self.1 { Action::Delete } else { Action::Restore })
    }

    async fn run(&self, tx: &mut Tx) -> Result<EvidenceFile> {
        let (file, mut change): (EvidenceFile, _) = (self.0.load_own(tx, self.1).await?, self.0.change(tx)?);
        check_owner(tx, &mut change, &file).await?;
        tx.set_deleted(change, &file, self.1)
    }
}
