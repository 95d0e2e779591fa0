//! The rules that hold for every command. They look at what it has saved, so no command can forget them.

mod approval;
mod overwritten;

pub(crate) use approval::{keep_wording, refuse_purging_judged};

use crate::{Result, store::Tx};

pub(crate) async fn apply(tx: &mut Tx) -> Result<()> {
    let mut is_anything_held = None;
    for mut change in tx.take_changes() {
        if change.removes() {
            // Only an admin's logged erasure changes a record that approval has sealed.
            Box::pin(tx.anchor(&mut change)).await?;
        } else {
            approval::check(tx, &change).await?;
            approval::keep_wording_of_older_approvals(tx, &mut change).await?;
            overwritten::keep(tx, &mut change, &mut is_anything_held).await?;
        }
        tx.note(change);
    }
    Ok(())
}
