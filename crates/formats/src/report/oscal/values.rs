//! Our values as OSCAL takes them.

use base64::prelude::*;
use serde_json::{Value, json};
use uuid::Uuid;

pub(super) const OSCAL_VERSION: &str = "1.1.3";
/// The namespace of our properties, and of our UUIDs.
pub(super) const NAMESPACE: &str = "urn:tickmark:oscal";

/// OSCAL takes only UUIDs of version 4 or 5. These are derived, so a thing has the same one in every export.
pub(super) fn uuid(role: &str, id: &str) -> Uuid {
    Uuid::new_v5(&Uuid::NAMESPACE_URL, format!("{NAMESPACE}:{role}:{id}").as_bytes())
}

/// OSCAL's prose is Markdown, in which users' text must stay text.
pub(super) fn prose(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        if matches!(letter, '\\' | '*' | '`' | '[' | '<' | '{' | '~' | '^') {
            escaped.push('\\');
        }
        escaped.push(letter);
    }
    escaped
}

pub(super) fn one_line(text: &str) -> String {
    text.split(|letter: char| letter.is_whitespace() || letter == '\u{feff}')
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

pub(super) fn title(text: &str) -> String {
    prose(&one_line(text))
}

/// The properties that have a value.
pub(super) fn props<const N: usize>(given: [(&str, Option<&str>); N]) -> Vec<Value> {
    let values = given.into_iter().filter_map(|(name, value)| Some((name, one_line(value?))));
    values
        .filter(|(_, value)| !value.is_empty())
        .map(|(name, value)| json!({"name": name, "ns": NAMESPACE, "value": value}))
        .collect()
}

/// The schemas allow neither null nor an empty list.
pub(super) fn pruned(mut value: Value) -> Value {
    fn prune(value: &mut Value) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(prune),
            Value::Object(fields) => fields.retain(|_, field| {
                prune(field);
                !field.is_null() && field.as_array().is_none_or(|items| !items.is_empty())
            }),
            _ => {}
        }
    }
    prune(&mut value);
    value
}

/// A resource of the back matter that holds a file.
pub(super) fn embedded(uuid: Uuid, title: &str, (file_name, media_type): (&str, &str), content: &str) -> Value {
    json!({"uuid": uuid, "title": title, "base64": {"filename": file_name, "media-type": media_type, "value": BASE64_STANDARD.encode(content)}})
}

pub(super) fn link(resource: Uuid, relation: &str) -> Value {
    json!({"href": format!("#{resource}"), "rel": relation})
}
