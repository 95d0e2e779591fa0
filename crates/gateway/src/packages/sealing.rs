//! Sealing an audit: at its approval, or later if the release that approved it made no seal.

use serde::Serialize;
use tickmark_domain::{Code, Refusal, id::EntityType, log::Action, role::Permission};
use tickmark_entity::*;
use tickmark_ledger::seal::{self, Seal};
use tickmark_store::{Result, compiled_once, sql};

use super::{judged::Judged, marks::Openings, parts::Parts};
use crate::{
    audits::{keep_wording, present_wording},
    gate::{Change, Command, Intent, Tx},
    shared::Target,
};

pub(crate) fn allow_sealing(audit: &Audit, has_seal: bool) -> Result<(), Refusal> {
    match audit.approved_at {
        None => Err(Code::InvalidTransition.because("Only an approved audit can be sealed, and approval seals it.")),
        Some(_) if has_seal => Err(Code::NoChange.because("The audit is sealed already.")),
        Some(_) => Ok(()),
    }
}

/// Seals an audit that was approved without a seal, as it stands now. It may be archived, since it does not change.
#[derive(Serialize)]
pub struct AuditSealLater(pub Target<AuditId>);

impl Command for AuditSealLater {
    type Output = Audit;
    const ALONE: bool = true;
    const SURVEYS: bool = true;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageAudits, Action::Seal)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        let audit: Audit = self.0.load(tx).await?;
        allow_sealing(&audit, tx.db().await?.exists::<AuditSeal>(sql!("t.audit_id = ?", audit.id)).await?)?;
        // Its rows have lain in the database since the approval, and nobody reviews them now.
        let (parts, survey) = (Parts::read(tx.db().await?, audit.id).await?, tx.survey().await?);
        survey.vouch_for(survey.with_parts(audit.id.any()).into_iter().chain(parts.is_deleted.into_keys()))?;
        let change = self.0.change(tx)?.label(&audit.name);
        tx.note(change);
        Ok(audit)
    }
}

/// Each standard in the scope with the audit's own wording, which it is given now if it has none.
async fn worded_scopes(
    tx: &mut Tx,
    change: &mut Change,
    audit: AuditId,
) -> Result<Vec<(ScopedStandard, ApprovedWording)>> {
    let mut kept: Vec<ApprovedWording> = tx.db().await?.by(approved_wording::Column::AuditId, audit).await?;
    kept.extend(change.edits().filter_map(|edit| edit.row().cloned()));
    let mut scopes = Vec::new();
    for scope in tx.db().await?.by::<ScopedStandard>(scoped_standard::Column::AuditId, audit).await? {
        let wording = match kept.iter().position(|kept| kept.standard_id == scope.standard_id) {
            Some(place) => kept.swap_remove(place),
            None => {
                let wording = present_wording(tx.db().await?, &scope).await?;
                keep_wording(tx, change, &scope, wording)
            }
        };
        scopes.push((scope, wording));
    }
    scopes.sort_by_key(|(scope, _)| scope.standard_id);
    Ok(scopes)
}

/// Makes the seal, if the change approves or seals an audit, and has its entry commit to it. The command must be alone
/// in its transaction, or the entries of those before it could not be read yet.
pub(crate) async fn seal_on_approval(tx: &mut Tx, change: &mut Change) -> Result<()> {
    match change.deed() {
        Some((Action::Approve | Action::Seal, id)) if id.kind == EntityType::Audit => {
            seal(tx, change, id.uuid.into()).await
        }
        _ => Ok(()),
    }
}

#[compiled_once]
async fn seal(tx: &mut Tx, change: &mut Change, audit_id: AuditId) -> Result<()> {
    let approved = change.edits().find_map(|edit| edit.row::<Audit>().cloned());
    let audit = match approved {
        Some(audit) => audit,
        None => tx.get(audit_id, "id").await?,
    };
    let (scopes, now, mut openings) = (worded_scopes(tx, change, audit_id).await?, tx.now(), Openings::default());
    let db = tx.db().await?;
    let judged = Judged::read(db, &audit, scopes, &mut openings).await?;
    let (content, form) = (judged.content(), judged.form(db, now).await?);

    let made_by = Parts::read(db, audit_id).await?.entries(db);
    let hashes = sql!("SELECT idx, substr(hashes, 1, 32) FROM log_nodes WHERE tenant_id = ? AND idx IN (", db.tenant());
    let rows = db.select(hashes + made_by + sql!(") ORDER BY idx")).await?;
    let listed = |(index, hash): (i64, Vec<u8>)| (index as u64, hex::encode(hash));
    let document = serde_json::to_string(&Seal {
        format: seal::FORMAT.to_owned(),
        version: seal::VERSION,
        log: db.tenant().to_string(),
        content,
        texts: openings.0.iter().map(|(place, opening)| (opening.salted.digest.clone(), place.clone())).collect(),
        form: seal::sha256(&form),
        entries: rows.iter().map(|row| row.try_get_many_by_index().map(listed)).collect::<Result<_, _>>()?,
    })?;
    let (id, digest, openings) = (tx.new_id(), seal::sha256(&document), serde_json::to_string(&openings)?);
    change.commit_to(audit_id.any(), digest.clone());
    change.also_create(AuditSeal { id, audit_id, digest, document, form, openings, ..AuditSeal::default() });
    Ok(())
}
