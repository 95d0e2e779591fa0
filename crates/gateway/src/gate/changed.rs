//! Telling a command's caller which records it has changed.

use std::collections::HashSet;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de::DeserializeOwned, de::Error as _};
use serde_json::Value;
use tickmark_domain::id::AnyId;
use tickmark_store::{LARGEST_PAGE, Result};

use super::{
    command::{Command, Intent},
    tx::Tx,
};

/// The records that a command has saved, with those that they are part of, and those that it has purged.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ChangedRecords {
    pub saved: Vec<AnyId>,
    pub purged: Vec<AnyId>,
}

impl Tx {
    /// What the running command has changed so far, unless that is more than a page.
    fn changed_records(&self) -> Option<ChangedRecords> {
        let (mut records, mut seen) = (ChangedRecords::default(), HashSet::new());
        for change in &self.call.changes {
            let purged = change.erasure.iter().flat_map(|erasure| &erasure.rows).map(|(_, id)| *id);
            records.purged.extend(purged.filter(|id| seen.insert(*id)));
            let wholes = change.body.context.concerns.iter().filter_map(|id| id.parse().ok());
            records.saved.extend(change.rows.iter().map(|row| row.key().1).chain(wholes).filter(|id| seen.insert(*id)));
            if seen.len() > LARGEST_PAGE {
                return None;
            }
        }
        records.saved.extend(self.call.touched.iter().take(LARGEST_PAGE).filter(|id| seen.insert(**id)));
        (seen.len() <= LARGEST_PAGE && self.call.touched.len() <= LARGEST_PAGE).then_some(records)
    }
}

/// A command whose caller may want to know which records it changes.
#[derive(Serialize)]
#[serde(transparent)]
pub struct WithChanges<C> {
    pub command: C,
    #[serde(skip)]
    pub is_wanted: bool,
}

/// A command's output, and its records if they were wanted and are not too many.
#[derive(Clone)]
pub struct Changed<T> {
    pub output: T,
    pub records: Option<ChangedRecords>,
}

/// Without records it is stored for a retry as the bare output, which is all that an older reply has.
const RECORDS: &str = "changedRecords";

impl<T: Serialize> Serialize for Changed<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.records {
            Some(records) => serde_json::json!({"output": self.output, RECORDS: records}).serialize(serializer),
            None => self.output.serialize(serializer),
        }
    }
}

impl<'a, T: DeserializeOwned> Deserialize<'a> for Changed<T> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        let mut stored = Value::deserialize(deserializer)?;
        let (output, records) = match stored.get_mut(RECORDS).map(Value::take) {
            Some(records) => (stored["output"].take(), records),
            None => (stored, Value::Null),
        };
        let records = serde_json::from_value(records).map_err(D::Error::custom)?;
        Ok(Self { output: serde_json::from_value(output).map_err(D::Error::custom)?, records })
    }
}

impl<C: Command> Command for WithChanges<C> {
    type Output = Changed<C::Output>;
    const ALONE: bool = C::ALONE;
    const SURVEYS: bool = C::SURVEYS;

    fn intent(&self) -> Intent {
        self.command.intent()
    }

    async fn run(&self, tx: &mut Tx) -> Result<Self::Output> {
        let output = self.command.run(tx).await?;
        Ok(Changed { output, records: self.is_wanted.then(|| tx.changed_records()).flatten() })
    }
}
