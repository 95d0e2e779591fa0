//! Redacting one field of a record, where it can no longer be edited: the words go from the record and from its entries.

use std::collections::BTreeSet;

use serde::Serialize;
use serde_json::{Value, json};
use tickmark_domain::{
    Code, Refusal,
    id::{AnyId, EntityType},
    log::Action,
    role::Permission,
    text::{self, REDACTED},
};
use tickmark_entity::{ApprovedWording, ClauseStatement, LogEntry, Record, ScopedStandard, TypedId, Wording};
use tickmark_ledger::body::Body;
use tickmark_store::{Result, not_found, sql};

use crate::gate::{Command, Intent, Tracked, Tx, each_record, history};

/// Every record has this, and every change replaces it.
const REASON: &str = "changeReason";
/// What callers know as a field of a standard in a scope is a record of its own.
const WORDING: &str = "approvedWording";

#[derive(Serialize)]
pub struct RecordRedact {
    pub record: AnyId,
    pub field: String,
    /// Only these words, wherever the field has or had them. Without them, all of it.
    pub words: Option<String>,
    pub reason: String,
}

/// Replaces words in every string and key of a value.
fn without(value: &Value, words: &str) -> Value {
    match value {
        Value::String(text) => text.replace(words, REDACTED).into(),
        Value::Array(items) => items.iter().map(|item| without(item, words)).collect(),
        Value::Object(fields) => {
            fields.iter().map(|(key, item)| (key.replace(words, REDACTED), without(item, words))).collect()
        }
        _ => value.clone(),
    }
}

fn holds(value: &Value, words: &str) -> bool {
    without(value, words) != *value
}

/// Replaces words in the free text of a wording, which keeps its shape and its codes.
fn wording_without(mut wording: Wording, words: &str) -> Value {
    let clauses = wording.clauses.iter_mut().flat_map(|clause| {
        let stated = clause.statement.iter_mut().flat_map(|ClauseStatement { decision, controls }| {
            decision.iter_mut().map(|(_, why)| why).chain(controls.iter_mut().map(|(name, _)| name))
        });
        clause.description.iter_mut().chain([&mut clause.title]).chain(stated)
    });
    for text in clauses.chain(&mut wording.short_name).chain([&mut wording.name]) {
        *text = text.replace(words, REDACTED);
    }
    json!(wording)
}

impl RecordRedact {
    fn redacted(&self, value: &Value, words: Option<&str>) -> Result<Value> {
        Ok(match (words, value) {
            (Some(words), _) if self.record.kind == EntityType::ApprovedWording && value.is_object() => {
                wording_without(serde_json::from_value(value.clone())?, words)
            }
            (Some(words), _) => without(value, words),
            (None, Value::Null) => Value::Null,
            (None, Value::String(_)) => REDACTED.into(),
            (None, _) => json!({"redacted": REDACTED}),
        })
    }

    /// What an entry says that the field was, before it and after it.
    fn values_in(&self, entry: &LogEntry, body: &Body) -> Vec<Value> {
        let steps = history::steps(entry, body.clone()).into_iter().filter(|step| step.record == self.record);
        let values = steps.flat_map(|mut step| [step.previous.remove(&self.field), step.current.remove(&self.field)]);
        values.flatten().filter(|value| !value.is_null() && value != REDACTED).collect()
    }

    /// The entries of the record that hold the words: as the field, or repeated in a label or a reason. Without given
    /// words, those are all that the field has ever been.
    async fn entries_with_words(
        &self,
        tx: &mut Tx,
        history: &[i64],
        words: &mut BTreeSet<String>,
        is_whole: bool,
    ) -> Result<Vec<i64>> {
        let mut entries = Vec::new();
        for indexes in history.chunks(500) {
            for (entry, body) in tx.genuine(indexes).await? {
                let Some(body) = body else { continue };
                let values = self.values_in(&entry, &body);
                words.extend(values.iter().filter_map(Value::as_str).filter(|_| is_whole).map(str::to_owned));
                let repeats = json!([body.label, body.context.reason, body.entity_specific.get("reason")]);
                entries.push((entry.idx, is_whole && !values.is_empty(), json!([values, repeats])));
            }
        }
        entries.retain(|(_, has_field, texts)| *has_field || words.iter().any(|words| holds(texts, words)));
        Ok(entries.into_iter().map(|(index, ..)| index).collect())
    }

    fn check_field<R: Tracked>(&self) -> Result<(), Refusal> {
        let fields: Vec<&str> = R::TEXTS
            .iter()
            .copied()
            .chain([REASON])
            .chain((R::Id::KIND == EntityType::ScopedStandard).then_some(WORDING))
            .collect();
        if fields.contains(&self.field.as_str()) {
            return Ok(());
        }
        let (noun, given) = (self.record.kind.noun(), text::quote(&self.field));
        Err(Code::Invalid.at(
            "field",
            format!("{given} is none of the {noun}'s fields that can be redacted: {}.", fields.join(", ")),
        ))
    }

    async fn redact<R: Tracked>(&self, tx: &mut Tx) -> Result<usize> {
        let reason = text::required_reason(Some(&self.reason))?;
        let given = self.words.as_deref().map(|words| text::required("text", words, text::NOTE)).transpose()?;
        let survey = tx.survey().await?;
        survey.vouch_for([self.record])?;
        let id = R::Id::from(self.record.uuid);
        let before = tx.db().await?.by_ids::<R>(&[id]).await?.pop().ok_or_else(|| not_found(id, "id"))?;
        survey.vouch_for_row(&before)?;

        let mut fields = json!(before);
        let (old, is_whole) = (fields[&self.field].take(), given.is_none());
        let new = self.redacted(&old, given.as_deref())?;
        let mut words: BTreeSet<String> =
            given.or(old.as_str().filter(|old| *old != REDACTED).map(str::to_owned)).into_iter().collect();
        let history: Vec<i64> = survey.history(&[self.record]).iter().map(|note| note.index).collect();
        // The entries have only digests of such a field. They stay, and whatever holds one of them holds the field.
        let is_digested = R::DIGESTED.contains(&self.field.as_str());
        let bodies = match is_digested {
            true => Vec::new(),
            false => self.entries_with_words(tx, &history, &mut words, is_whole).await?,
        };
        let copies = survey.parts(self.record).filter(|part| is_digested && part.kind == EntityType::FormerEvidence);
        let copies: Vec<AnyId> = copies.collect();
        if new == old && bodies.is_empty() && copies.is_empty() {
            return Err(Code::NoChange
                .because("Neither the field nor the record's entries have anything to redact.")
                .into());
        }
        let touched = if is_digested { &history } else { &bodies };
        survey.refuse_held(
            &[&[self.record], &copies[..]].concat(),
            touched.iter().filter_map(|index| survey.note(*index)),
        )?;

        let reason = words.iter().fold(reason, |reason, words| reason.replace(words, REDACTED));
        let label = format!("Redaction of the {}'s {}", self.record.kind.noun(), self.field);
        let mut change = tx.change().label(label).reason(Some(reason)).detail("redactedField", &self.field);
        tx.erase_bodies(&mut change, &bodies).await?;
        change.lose_field(self.record, &self.field, tx.next_index() as u64);
        copies.into_iter().for_each(|copy| change.purge(copy));
        fields[&self.field] = new;
        tx.redact(change, &before, serde_json::from_value(fields)?, &self.field);
        tx.scrub_thoroughly();
        Ok(bodies.len())
    }

    async fn redact_wording(&self, tx: &mut Tx) -> Result<usize> {
        let scoped: ScopedStandard = tx.get_ever(self.record.uuid.into(), "id").await?;
        tx.survey().await?.vouch_for_row(&scoped)?;
        let words = self
            .words
            .clone()
            .ok_or_else(|| Code::Invalid.at("text", "Give the `text` to take out of the wording."))?;
        let kept = sql!("t.audit_id = ? AND t.standard_id = ?", scoped.audit_id, scoped.standard_id);
        let none = || Code::NoChange.because("The audit has no wording of its own. Redact the clause or the standard.");
        let kept: ApprovedWording = tx.db().await?.find(kept).await?.pop().ok_or_else(none)?;
        let of_copy =
            Self { record: kept.id.any(), field: "words".to_owned(), words: Some(words), reason: self.reason.clone() };
        Box::pin(of_copy.redact::<ApprovedWording>(tx)).await
    }
}

impl Command for RecordRedact {
    /// How many entries lost their bodies.
    type Output = usize;
    const ALONE: bool = true;
    const SURVEYS: bool = true;

    fn intent(&self) -> Intent {
        let intent =
            Intent::new(Permission::Administer, Action::Erase, self.record.kind).maybe_on(Some(self.record.uuid));
        if self.record.kind == EntityType::Tenant { intent.for_workspace() } else { intent }
    }

    async fn run(&self, tx: &mut Tx) -> Result<usize> {
        if self.record.kind == EntityType::Tenant {
            tx.enter(tx.workspace()).await?;
        }
        if (self.record.kind, &*self.field) == (EntityType::ScopedStandard, WORDING) {
            return self.redact_wording(tx).await;
        }
        each_record!(R => if <R as Record>::Id::KIND == self.record.kind {
            self.check_field::<R>()?;
            return Box::pin(self.redact::<R>(tx)).await;
        });
        Err(Code::Invalid.at("id", format!("{} is no record. To erase a person, use `userErase`.", self.record)).into())
    }
}
