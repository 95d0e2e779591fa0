//! Letting a file serve further findings, tests, requests and controls. It is stored once.

use serde::Serialize;
use tickmark_domain::{Code, log::Action, role::Permission};
use tickmark_entity::*;
use tickmark_store::Result;

use super::holder::Holder;
use crate::{
    gate::{Command, Intent, Tx},
    shared::Target,
};

pub(super) fn warn_if_expired(tx: &mut Tx, file: &EvidenceFile) {
    if let Some(day) = file.valid_until.filter(|day| *day < tx.now().date_naive()) {
        tx.warn(format!("The evidence was valid only until {day}."));
    }
}

/// Lets a file serve a holder, or no longer.
#[derive(Serialize)]
pub struct EvidenceSetLinked {
    pub target: Target<EvidenceFileId>,
    pub holder: Holder,
    pub is_linked: bool,
}

impl Command for EvidenceSetLinked {
    type Output = EvidenceFile;

    fn intent(&self) -> Intent {
        self.holder.place(self.target.intent(Permission::Respond, Action::Link))
    }

    async fn run(&self, tx: &mut Tx) -> Result<EvidenceFile> {
        let (file, mut change): (EvidenceFile, _) = (self.target.load(tx).await?, self.target.change(tx)?);
        self.holder.check(tx, &mut change).await?;
        change.concerns(file.id.any());
        let uses: Vec<EvidenceUse> = tx.db().await?.by(evidence_use::Column::FileId, file.id).await?;
        let is_home = Holder::from(&file) == self.holder;
        match (self.is_linked, uses.into_iter().find(|used| Holder::from(used) == self.holder)) {
            (true, None) if !is_home => {
                warn_if_expired(tx, &file);
                tx.create(change, EvidenceUse { id: tx.new_id(), file_id: file.id, ..self.holder.into() })?
            }
            (true, _) => return Err(Code::NoChange.because("The file serves that already.").into()),
            (false, Some(used)) => {
                if used.created_by != tx.actor().user {
                    tx.require(Permission::DecideFindings, self.holder.id()).await?;
                }
                self.holder.keep_verified(tx, used.created_at).await?;
                tx.delete(change, &used)?
            }
            (false, None) if is_home => {
                return Err(Code::Conflict.because("The file was attached there. Delete it instead.").into());
            }
            (false, None) => return Err(Code::NoChange.because("The file does not serve that.").into()),
        };
        Ok(file)
    }
}
