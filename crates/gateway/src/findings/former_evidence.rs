//! A finding's `evidence` is in the log only as a digest, so overwriting it destroys the only copy.

use tickmark_entity::{Finding, FormerEvidence};
use tickmark_ledger::body::Operation;
use tickmark_store::Result;

use crate::gate::{Change, Tx};

/// Keeps what the change overwrites while any hold is in force. Whether one covers this finding is not for its row to
/// say: the retention decides that by a survey, and purges the copy otherwise.
pub(crate) async fn keep_former_evidence(
    tx: &mut Tx,
    change: &mut Change,
    is_anything_held: &mut Option<bool>,
) -> Result<()> {
    let own = change.edits().next().filter(|edit| edit.operation == Operation::Update);
    let overwriting =
        own.filter(|edit| edit.previous.and_then(|was| was.get("evidence")).is_some_and(|was| !was.is_null()));
    let Some(finding_id) = overwriting.and_then(|edit| edit.row::<Finding>()).map(|finding| finding.id) else {
        return Ok(());
    };
    if is_anything_held.is_none() {
        *is_anything_held = Some(Box::pin(tx.is_anything_held()).await?);
    }
    if *is_anything_held == Some(true) {
        let content = tx.get_ever::<Finding>(finding_id, "id").await?.evidence.unwrap_or_default();
        change.also_create(FormerEvidence { id: tx.new_id(), finding_id, content, ..FormerEvidence::default() });
    }
    Ok(())
}
