//! The body section: what changed, and why.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::{removal::Removal, to_json};

/// The version of the body's envelope.
pub const VERSION: &str = "1.1";
/// A body above this many bytes is shown as a summary.
pub const SUMMARY_ABOVE: usize = 40_000;

pub type Object = Map<String, Value>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Body {
    /// The record as a person would name it.
    pub label: String,
    pub state: State,
    pub context: Context,
    pub gdpr: Gdpr,
    pub metadata: Metadata,
    pub entity_specific: Object,
}

/// A creation has the whole `current` state, a deletion the whole `previous` one, an update the changed fields of both.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    pub previous: Option<Object>,
    pub current: Option<Object>,
    pub changes: Vec<FieldChange>,
    #[serde(rename = "deletionType", skip_serializing_if = "Option::is_none")]
    pub deletion_type: Option<DeletionType>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DeletionType {
    /// The record is hidden and kept.
    Soft,
    /// What was removed is gone.
    Hard,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FieldChange {
    pub field: String,
    pub from: Value,
    pub to: Value,
    #[serde(rename = "type")]
    pub class: FieldClass,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum FieldClass {
    GdprRelevant,
    Operational,
    Standard,
}

/// What happened to a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Operation {
    Create,
    Update,
    Delete,
    Restore,
    Purge,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Context {
    pub reason: Option<String>,
    pub source: String,
    /// What happened to the entry's own record, if it has one, and that record's revision afterwards.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub operation: Option<Operation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub revision: Option<i32>,
    pub bulk_operation: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub batch_id: Option<String>,
    pub affected_count: u64,
    /// The other records that changed with it.
    pub cascade_effects: Vec<Effect>,
    /// Records that did not change, in whose history the entry belongs as well.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub concerns: Vec<String>,
    /// What an erasure, a purge or an expiry has taken out of the log.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub removed: Option<Removal>,
    /// The digest of the audit's seal that the entry commits to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seal: Option<String>,
    /// What the application that reported an outside event says of it. None of Tickmark's own entries has this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub external: Option<External>,
    /// Where that application says its own user's request came from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end_user_request: Option<Object>,
    /// For a deletion or a removal: whether it can be undone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub recoverable: Option<bool>,
    /// For a reading or an export: how the data left.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub access_type: Option<AccessType>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub data_scope: Option<DataScope>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub purpose: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AccessType {
    Read,
    Export,
    Download,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DataScope {
    Full,
    Partial,
    Summary,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct External {
    pub schema_version: i32,
    pub action: String,
    pub entity_type: Option<String>,
    pub entity_id: Option<String>,
    pub actor: Option<String>,
    pub occurred_at: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Effect {
    pub entity_type: String,
    pub entity_id: String,
    pub operation: Operation,
    pub revision: i32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub previous: Option<Object>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub current: Option<Object>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Gdpr {
    pub personal_data: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub data_category: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub data_subject_id: Option<String>,
    #[serde(flatten)]
    pub retention: Option<Retention>,
}

/// How long an entry is to be kept, by the settings of the moment when it was written.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Retention {
    pub retention_policy: String,
    pub expiry_date: Option<String>,
    pub auto_delete: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Metadata {
    pub version: String,
    pub schema_type: String,
    pub compressed: bool,
}

impl Body {
    /// The stand-in for a body that is too large to show, at most [`SUMMARY_ABOVE`] bytes long.
    ///
    /// The verifier computes it again to check the stored one, so it is part of the format and must not change.
    pub fn summary(&self) -> String {
        let mut counts = BTreeMap::<_, u64>::new();
        for effect in &self.context.cascade_effects {
            *counts.entry((&effect.entity_type, effect.operation)).or_default() += 1;
        }
        let effects: Vec<Value> = counts
            .into_iter()
            .map(|((kind, operation), count)| json!({"entityType": kind, "operation": operation, "count": count}))
            .collect();
        let Context { reason, source, operation, revision, bulk_operation, batch_id, affected_count, .. } =
            &self.context;
        let (state, specific) = (json!(self.state), json!(self.entity_specific));
        let clipped = |characters: usize, items: usize, levels: usize| {
            let mut summary = json!({
                "label": clip(&json!(self.label), 200, 0, 0),
                "state": {
                    "previous": clip(&state["previous"], characters, items, levels),
                    "current": clip(&state["current"], characters, items, levels),
                    "changes": clip(&state["changes"], characters, items, levels + 1),
                },
                "context": {
                    "reason": clip(&json!(reason), 2_000, 0, 0), "source": source, "operation": operation, "revision": revision,
                    "bulkOperation": bulk_operation, "batchId": batch_id, "affectedCount": affected_count,
                    "cascadeEffects": effects, "external": self.context.external,
                },
                "gdpr": self.gdpr,
                "metadata": Metadata { compressed: true, ..self.metadata.clone() },
                "entitySpecific": clip(&specific, characters, items, levels),
            });
            // Each only where the body has it, so that the summary of an older body is what it was.
            for (part, key, value) in [
                ("state", "deletionType", json!(self.state.deletion_type)),
                ("context", "recoverable", json!(self.context.recoverable)),
                ("context", "endUserRequest", json!(self.context.end_user_request)),
            ] {
                if !value.is_null() {
                    summary[part][key] = value;
                }
            }
            to_json(&summary)
        };
        let attempts = [(1_000, 50, 4), (100, 40, 1)]
            .into_iter()
            .map(|(characters, items, levels)| clipped(characters, items, levels));
        attempts.into_iter().find(|summary| summary.len() <= SUMMARY_ABOVE).unwrap_or_else(|| clipped(0, 0, 1))
    }
}

/// Cuts strings to `characters`, and lists and objects to `items` entries and `levels` levels.
fn clip(value: &Value, characters: usize, items: usize, levels: usize) -> Value {
    let inner = |value| clip(value, characters, items, levels - 1);
    match value {
        Value::String(text) if text.chars().nth(characters).is_some() => {
            text.chars().take(characters).chain(['…']).collect::<String>().into()
        }
        Value::Array(_) | Value::Object(_) if levels == 0 => "…".into(),
        Value::Array(list) => list.iter().take(items).map(inner).collect(),
        Value::Object(map) => map.iter().take(items).map(|(key, value)| (key.clone(), inner(value))).collect(),
        _ => value.clone(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_summary_fits_whatever_made_the_body_large() {
        let wide = |key: usize, text: usize| -> Object {
            (0..300).map(|n| (format!("{n}{}", "k".repeat(key)), json!("\u{1}".repeat(text)))).collect()
        };
        for big in [wide(1, 5_000), wide(5_000, 1), wide(1, 10)] {
            let mut body = Body { label: "é".repeat(50_000), entity_specific: big.clone(), ..Body::default() };
            body.state.current = Some(big);
            body.context.reason = Some("\u{1}".repeat(10_000));
            let summary = body.summary();
            assert!(summary.len() <= SUMMARY_ABOVE, "{} bytes", summary.len());
            assert_eq!(serde_json::from_str::<Value>(&summary).unwrap()["metadata"]["compressed"], true);
        }
    }
}
