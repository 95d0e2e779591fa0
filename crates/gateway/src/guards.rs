//! The rules that hold for every command. They look at what it has saved, so no command can forget them.

use tickmark_store::Result;

use crate::{
    audits::{keep_wording_of_older_approvals, refuse_changing_judged},
    findings::keep_former_evidence,
    gate::{Guards, Tx},
};

pub(crate) const GUARDS: Guards = |tx| Box::pin(apply(tx));

async fn apply(tx: &mut Tx) -> Result<()> {
    let mut is_anything_held = None;
    for mut change in tx.take_changes() {
        if change.removes() {
            // Only an admin's logged erasure changes a record that approval has sealed.
            tx.anchor(&mut change).await?;
        } else {
            refuse_changing_judged(tx, &change).await?;
            keep_wording_of_older_approvals(tx, &mut change).await?;
            keep_former_evidence(tx, &mut change, &mut is_anything_held).await?;
        }
        tx.note(change);
    }
    Ok(())
}
