//! Telling the sender of a file what it was read as.

use serde::{Deserialize, Serialize};
use tickmark_store::Result;

use crate::gate::{Command, Intent, Tx};

/// A command that was made from a file.
pub trait FromFile: Command {
    /// What the file was read as: its format, or which sheets and columns were taken for what.
    fn reading(&self) -> Vec<String>;
}

/// Such a command, whose caller wants to know that too.
#[derive(Serialize)]
#[serde(transparent)]
pub struct WithReading<C>(pub C);

/// Its output, and what its file was read as.
#[derive(Clone, Serialize, Deserialize)]
pub struct Read<T> {
    /// Flat, so that a reply that was stored without a reading is read as well.
    #[serde(flatten)]
    pub output: T,
    #[serde(default)]
    pub reading: Vec<String>,
}

impl<C: FromFile> Command for WithReading<C> {
    type Output = Read<C::Output>;
    const ALONE: bool = C::ALONE;

    fn intent(&self) -> Intent {
        self.0.intent()
    }

    async fn run(&self, tx: &mut Tx) -> Result<Self::Output> {
        Ok(Read { output: self.0.run(tx).await?, reading: self.0.reading() })
    }
}
