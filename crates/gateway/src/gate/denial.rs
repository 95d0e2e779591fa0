//! The entry that an attempt leaves when it lacks permission.

use serde::Serialize;
use tickmark_domain::role::Permission;
use tickmark_store::Result;

use super::{
    command::{Command, Intent},
    tx::Tx,
};

#[derive(Serialize)]
pub(crate) struct Denial {
    #[serde(skip)]
    pub intent: Intent,
    pub why: String,
    /// How many denials of the same user went unlogged since the last one.
    pub skipped: u64,
}

impl Command for Denial {
    type Output = ();

    fn intent(&self) -> Intent {
        Intent { permission: Permission::SeeTenant, needs_workspace_admin: false, automated: false, ..self.intent }
    }

    async fn run(&self, tx: &mut Tx) -> Result<()> {
        let change = tx.change().denied().label(format!("Denied: {} {}", self.intent.action, self.intent.kind.noun()));
        tx.note(change.reason(Some(self.why.clone())).detail("skippedSinceLast", self.skipped));
        Ok(())
    }
}
