//! The rules that hold for every command. They look at what it has saved, so no command can forget them.

use tickmark_store::Result;

use crate::{
    audits::{keep_wording_of_older_approvals, refuse_changing_judged},
    findings::keep_former_evidence,
    gate::{Guards, Tx},
    packages::{forget_erased_texts, renew_seals, seal_on_approval},
};

pub(crate) const GUARDS: Guards = |tx| Box::pin(apply(tx));

async fn apply(tx: &mut Tx) -> Result<()> {
    let mut is_anything_held = None;
    for mut change in tx.take_changes() {
        let lost_seals = change.take_lost_seals();
        if change.removes() {
            // Only an admin's logged erasure changes a record that approval has sealed.
            tx.enter_log_of(&change);
            forget_erased_texts(tx, &mut change).await?;
            tx.anchor(&mut change).await?;
        } else {
            refuse_changing_judged(tx, &change).await?;
            keep_wording_of_older_approvals(tx, &mut change).await?;
            keep_former_evidence(tx, &mut change, &mut is_anything_held).await?;
            seal_on_approval(tx, &mut change).await?;
        }
        tx.note(change);
        renew_seals(tx, lost_seals);
    }
    Ok(())
}
