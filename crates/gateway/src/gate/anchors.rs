//! Anchors: what stands in for a record's history once some of that is gone.
//!
//! The entry that removes history commits to a copy of the record as it then stands. So every field can still be
//! checked, and nobody can make a record look deleted, or another's part, because its entries have expired.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tickmark_domain::{Time, id::AnyId};
use tickmark_entity::TypedId;
use tickmark_ledger::{body::Object, entry::Section, removal::Anchor};
use tickmark_store::{Conn, Error, Result, compiled_once};
use uuid::Uuid;

use super::{
    change::Change,
    survey::Survey,
    tracked::{self, Tracked, each_record},
    tx::Tx,
};

/// The content of an anchor. It holds no words that the record or a later entry does not hold too.
#[derive(Serialize, Deserialize)]
pub(crate) struct RecordCopy {
    pub fields: Object,
    /// For a member: when they took each address, and its digest.
    pub addresses: Vec<(Time, Uuid)>,
}

/// The records that need a new anchor, each with its state once that is known.
type Wanted = BTreeMap<AnyId, Option<Object>>;

/// Finds the state that each wanted record of one type has after the change.
async fn fill<R: Tracked>(db: &mut Conn, survey: &Survey, change: &Change, wanted: &mut Wanted) -> Result<()> {
    let ids: Vec<R::Id> = wanted.keys().filter(|id| id.kind == R::Id::KIND).map(|id| id.uuid.into()).collect();
    for ids in ids.chunks(2_000) {
        for row in db.by_ids::<R>(ids).await? {
            survey.vouch_for_row(&row)?;
            wanted.insert(row.id().any(), Some(tracked::whole_state(&row)));
        }
    }
    for row in change.edits().filter_map(|edit| edit.row::<R>()) {
        wanted.entry(row.id().any()).and_modify(|state| *state = Some(tracked::whole_state(row)));
    }
    Ok(())
}

impl Tx {
    /// Goes on in the log that a change is for.
    pub(crate) fn enter_log_of(&mut self, change: &Change) {
        self.store.bind(change.log);
    }

    /// Anchors the records whose history the change takes from. It must be the next that the current log gets.
    #[compiled_once]
    pub(crate) async fn anchor(&mut self, change: &mut Change) -> Result<()> {
        let survey = self.survey().await?;
        let at = self.next_index() as u64;
        let mut wanted = Wanted::new();
        for (record, gap) in &change.removal().0.records {
            let (id, Some(gap)) = (record.parse()?, gap) else { continue };
            if survey.has(id) && survey.anchored_at(id).is_none_or(|anchored| anchored < gap.at) {
                wanted.insert(id, None);
            }
        }
        // The old anchor of a record that is being erased still has its words.
        wanted.extend(change.edits().filter(|edit| survey.anchored_at(edit.id).is_some()).map(|edit| (edit.id, None)));
        each_record!(R => fill::<R>(self.store.unflushed(), &survey, change, &mut wanted).await?);
        let (removal, erasure) = change.removal();
        for (id, fields) in wanted {
            let fields = fields.ok_or_else(|| Error::Integrity(format!("{id} was removed behind the gateway")))?;
            let is_erased = fields.get("erasedAt").is_some_and(|at| !at.is_null());
            let addresses = if is_erased { Vec::new() } else { survey.addresses_of(id) };
            let copy = Section::new(&RecordCopy { fields, addresses }, &mut rand::thread_rng());
            removal.note_anchor(id.to_string(), Anchor { at, digest: copy.digest() });
            erasure.anchors.push((id.uuid, copy));
        }
        Ok(())
    }
}
