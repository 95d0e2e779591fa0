//! Putting marks in the place of texts, and finding the texts again.
//!
//! A text's place is its record's id and a JSON pointer into that record, as in `Finding_…/title`. The record keeps the
//! text, so that a redaction has one copy to remove.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tickmark_domain::{approval, id::AnyId};
use tickmark_entity::{ApprovedWording, ClauseStatement, TypedId, Wording};
use tickmark_ledger::seal::Salted;
use tickmark_store::Result;

use crate::gate::Tracked;

/// Fields that cannot be redacted, and still must be possible to withhold. A file can be guessed from its plain digest.
const ALSO_MARKED: &[&str] = &["sha256", "externalId", "tool"];

/// What opens a mark.
#[derive(Serialize, Deserialize)]
pub(super) struct Opening {
    #[serde(flatten)]
    pub salted: Salted,
    /// Of a name, which its record need not keep as it was.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
}

/// The openings of a seal, by the places of their texts.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Openings(pub BTreeMap<String, Opening>);

/// The record and the pointer of a place.
pub(super) fn split(place: &str) -> Result<(AnyId, &str)> {
    let (record, pointer) = place.split_at(place.find('/').unwrap_or(place.len()));
    Ok((record.parse()?, pointer))
}

/// A value that is no string is sealed as its JSON.
pub(super) fn text_at(record: &Value, pointer: &str) -> Option<String> {
    let value = record.pointer(pointer).filter(|value| !value.is_null())?;
    Some(value.as_str().map_or_else(|| value.to_string(), str::to_owned))
}

impl Openings {
    fn mark(&mut self, place: String, text: &str, is_kept: bool) -> String {
        let salted = Salted::new(text, &mut rand::thread_rng());
        let mark = salted.mark();
        self.0.insert(place, Opening { salted, text: is_kept.then(|| text.to_owned()) });
        mark
    }

    pub fn mark_name(&mut self, record: AnyId, name: &str) -> String {
        self.mark(format!("{record}/name"), name, true)
    }

    /// A row with marks for its judged texts, and without those that go on.
    pub fn mark_row<R: Tracked>(&mut self, row: &R) -> Result<R> {
        let (mut fields, going_on) = (json!(row), approval::going_on(R::Id::KIND).unwrap_or_default());
        let texts: std::collections::BTreeSet<&str> =
            [R::TEXTS, R::DIGESTED, ALSO_MARKED].concat().into_iter().collect();
        for field in texts {
            let pointers = match fields.get_mut(field) {
                Some(value) if going_on.contains(&field) => {
                    value.take();
                    continue;
                }
                Some(Value::Array(items)) if !R::DIGESTED.contains(&field) => {
                    (0..items.len()).map(|at| format!("/{field}/{at}")).collect()
                }
                _ => vec![format!("/{field}")],
            };
            self.mark_all(row.id().any(), &mut fields, pointers);
        }
        Ok(serde_json::from_value(fields)?)
    }

    /// A wording with marks for all but its codes, and without its salt.
    pub fn mark_wording(&mut self, kept: &ApprovedWording) -> Result<Wording> {
        let (wording, mut fields) = (Wording::deserialize(&kept.words)?, json!({"words": kept.words}));
        let mut pointers = vec!["/words/name".to_owned(), "/words/shortName".to_owned()];
        for (at, clause) in wording.clauses.iter().enumerate() {
            let controls = clause.statement.as_ref().map_or(0, |ClauseStatement { controls, .. }| controls.len());
            let own = ["title", "description", "statement/decision/1"].map(str::to_owned).into_iter();
            let texts = own.chain((0..controls).map(|control| format!("statement/controls/{control}/0")));
            pointers.extend(texts.map(|text| format!("/words/clauses/{at}/{text}")));
        }
        self.mark_all(kept.id.any(), &mut fields, pointers);
        Ok(Wording { salt: None, ..serde_json::from_value(fields["words"].take())? })
    }

    fn mark_all(&mut self, record: AnyId, fields: &mut Value, pointers: Vec<String>) {
        for pointer in pointers {
            if let Some((text, value)) = text_at(fields, &pointer).zip(fields.pointer_mut(&pointer)) {
                *value = self.mark(format!("{record}{pointer}"), &text, false).into();
            }
        }
    }
}
