//! What an erasure or an expiry does to seals. The seal itself never changes.

use std::collections::HashMap;

use serde_json::{Value, json};
use tickmark_domain::{id::AnyId, log::Action};
use tickmark_entity::{AuditSeal, AuditSealId};
use tickmark_store::{Result, compiled_once, sql};

use super::marks::{Openings, split, text_at};
use crate::gate::{Change, Tx, each_record};

/// Has a removal take the openings of the texts that it erases: with its salt, a text could be guessed from its mark.
#[compiled_once]
pub(crate) async fn forget_erased_texts(tx: &mut Tx, change: &mut Change) -> Result<()> {
    let mut rows = HashMap::<AnyId, Value>::new();
    for edit in change.edits() {
        each_record!(R => rows.extend(edit.row::<R>().map(|row| (edit.id, json!(row)))));
    }
    if rows.is_empty() {
        return Ok(());
    }
    let mut naming = sql!("SELECT id FROM audit_seals WHERE tenant_id = ? AND (FALSE", tx.tenant());
    rows.keys().for_each(|record| naming += sql!("OR openings LIKE ?", format!("%{record}/%")));
    for id in tx.db().await?.values::<AuditSealId>(naming + sql!(")")).await? {
        let seal: AuditSeal = tx.get_ever(id, "id").await?;
        tx.survey().await?.vouch_for_row(&seal)?;
        let mut openings: Openings = serde_json::from_str(&seal.openings)?;
        openings.0.retain(|place, opening| {
            let changed = split(place).ok().and_then(|(record, pointer)| Some(text_at(rows.get(&record)?, pointer)));
            changed.is_none_or(|text| text.is_some_and(|text| opening.salted.is_of(&text)))
        });
        change.also_update(&seal, AuditSeal { openings: serde_json::to_string(&openings)?, ..seal.clone() });
    }
    Ok(())
}

/// Commits again to each seal whose entry has lost its body. Each digest comes from that body, and not from a row.
pub(crate) fn renew_seals(tx: &mut Tx, lost: Vec<(AnyId, String)>) {
    for (audit, digest) in lost {
        let reason = "The entry that committed to the seal was erased, or has expired.".to_owned();
        let mut change = tx.change().action(Action::Seal).label("Seal").reason(Some(reason));
        change.commit_to(audit, digest);
        tx.note(change);
    }
}
