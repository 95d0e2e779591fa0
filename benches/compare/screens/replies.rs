//! Whether two servers have answered a screen with the same content.

use anyhow::{Result, bail, ensure};
use chrono::DateTime;
use serde_json::Value;

use crate::data;

/// How much two replies have in common.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// They come from copies of the same rows.
    SameRows,
    /// Their rows were made in the same way, so ids and times differ.
    SameSteps,
}

/// Where Tickmark has a plain list, PostGraphile has a connection, and for a link a row that holds the clause.
fn unwrapped(value: &Value) -> &Value {
    let only = value.as_object().filter(|fields| fields.len() == 1);
    only.and_then(|fields| fields.get("nodes").or(fields.get("clause"))).unwrap_or(value)
}

/// A scalar, in a spelling that does not depend on the server.
fn spelled(key: &str, value: &Value, source: Source) -> String {
    let text = data::text(value);
    let stored = match (key, DateTime::parse_from_rfc3339(&text)) {
        _ if value.is_null() => return text,
        ("cursor" | "endCursor", _) => return "a cursor".to_owned(),
        ("id" | "entityId", _) if text.contains('_') => data::uuid(value),
        ("id" | "entityId", _) => text,
        (_, Ok(time)) => time.to_utc().to_string(),
        _ => return text,
    };
    if source == Source::SameRows { stored } else { "an id or a time".to_owned() }
}

pub fn compare(path: &str, ours: &Value, theirs: &Value, source: Source) -> Result<()> {
    match (unwrapped(ours), unwrapped(theirs)) {
        (Value::Object(ours), Value::Object(theirs)) => {
            ensure!(ours.keys().eq(theirs.keys()), "{path}: the fields differ");
            ours.iter().try_for_each(|(key, value)| compare(&format!("{path}/{key}"), value, &theirs[key], source))
        }
        (Value::Array(ours), Value::Array(theirs)) => {
            ensure!(ours.len() == theirs.len(), "{path}: {} items against {}", ours.len(), theirs.len());
            (0..ours.len()).try_for_each(|at| compare(&format!("{path}/{at}"), &ours[at], &theirs[at], source))
        }
        (Value::Object(_) | Value::Array(_), _) | (_, Value::Object(_) | Value::Array(_)) => {
            bail!("{path}: {ours} against {theirs}")
        }
        (ours, theirs) => {
            let key = path.rsplit('/').next().unwrap_or_default();
            ensure!(spelled(key, ours, source) == spelled(key, theirs, source), "{path}: {ours} against {theirs}");
            Ok(())
        }
    }
}
