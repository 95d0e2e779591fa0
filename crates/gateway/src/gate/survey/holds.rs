//! What the legal holds cover.

use tickmark_domain::{Code, Refusal, id::AnyId};
use tickmark_entity::{LegalHold, TypedId};

use super::facts::{Facts, Note};

fn covers_time(hold: &LegalHold, note: &Note) -> bool {
    hold.covers_from.or(hold.covers_until).is_some()
        && hold.covers_from.is_none_or(|from| from <= note.time)
        && hold.covers_until.is_none_or(|until| note.time <= until)
}

impl Facts {
    /// Whether a record or a user is held, or is part of one that is. A hold keeps its own history too.
    fn is_held(&self, record: AnyId) -> bool {
        let names = |hold: &LegalHold, id: AnyId| {
            hold.id.any() == id || hold.record.as_deref() == Some(&id) || hold.user_id.map(TypedId::any) == Some(id)
        };
        !self.holds.is_empty()
            && self.with_wholes(record).into_iter().any(|id| self.holds.values().any(|hold| names(hold, id)))
    }

    pub fn is_entry_held(&self, note: &Note) -> bool {
        let is_theirs = |user| note.actor == user || self.part_of(user, note).is_some();
        self.holds.values().any(|hold| covers_time(hold, note) || hold.user_id.is_some_and(is_theirs))
            || note.records().any(|record| self.is_held(record))
    }

    /// Refuses if a hold covers one of these records or entries.
    pub fn refuse_held<'a>(&self, records: &[AnyId], notes: impl IntoIterator<Item = &'a Note>) -> Result<(), Refusal> {
        let record = records.iter().find(|record| self.is_held(**record)).map(AnyId::to_string);
        let entry =
            || notes.into_iter().find(|note| self.is_entry_held(note)).map(|note| format!("entry {}", note.index));
        record
            .or_else(entry)
            .map_or(Ok(()), |what| Err(Code::LegalHold.because(format!("A legal hold covers {what}. Lift it first."))))
    }
}
