//! The inverted index over the entries' bodies.

use serde_json::Value;
use sha2::{Digest, Sha256};
use tickmark_domain::id::AnyId;
use tickmark_ledger::body::Body;
use uuid::Uuid;

/// The term under which the inverted index files an entry whose body has this value at this path.
pub fn term(path: &str, value: &Value) -> Uuid {
    // Clients often send a number or a flag as text, so `3` and `"3"` are one term.
    let value = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let digest = Sha256::new().chain_update(path).chain_update([0]).chain_update(value).finalize();
    Uuid::from_slice(&digest[..16]).expect("a UUID is 16 bytes")
}

/// The terms of the other records in whose history an entry belongs. They say nothing about anyone.
fn record_terms(body: &Body) -> impl Iterator<Item = Uuid> {
    let ids = body.context.cascade_effects.iter().map(|effect| &effect.entity_id).chain(&body.context.concerns);
    ids.filter_map(|id| id.parse::<AnyId>().ok()).map(|id| id.uuid)
}

/// The path under which an entry is filed for each field that it changed.
pub const CHANGED_FIELD: &str = "state.changes.field";
/// The path under which an outside event is filed for its end user's address.
pub const END_USER_IP: &str = "context.endUserRequest.ip";

/// The terms of the fields that an entry changed. Only an outside event can have more than are taken.
pub fn field_terms(body: &Body) -> impl Iterator<Item = Uuid> {
    body.state.changes.iter().take(1_000).map(|change| term(CHANGED_FIELD, &change.field.as_str().into()))
}

/// The terms of what a body says. They go when the body is erased.
pub fn content_terms(body: &Body) -> Vec<Uuid> {
    let ip = body.context.end_user_request.as_ref().and_then(|request| request.get("ip"));
    value_terms(body).into_iter().chain(field_terms(body)).chain(ip.map(|ip| term(END_USER_IP, ip))).collect()
}

/// The terms of the values that a body gives.
pub fn value_terms(body: &Body) -> Vec<Uuid> {
    fn walk(path: &str, value: &Value, terms: &mut Vec<Uuid>) {
        match value {
            Value::Null => {}
            Value::Array(items) => items.iter().for_each(|item| walk(path, item, terms)),
            Value::Object(map) => map.iter().for_each(|(key, item)| walk(&format!("{path}.{key}"), item, terms)),
            scalar => terms.push(term(path, scalar)),
        }
    }
    let mut terms = Vec::new();
    body.entity_specific.iter().for_each(|(key, value)| walk(&format!("entitySpecific.{key}"), value, &mut terms));
    terms.extend(body.gdpr.data_subject_id.as_deref().map(subject_term));
    if let Some(external) = &body.context.external {
        let named = serde_json::json!({"action": external.action, "entityType": external.entity_type, "entityId": external.entity_id});
        walk("context.external", &named, &mut terms);
        terms.extend(external.actor.as_deref().map(outside_actor_term));
    }
    terms
}

pub fn all_terms(body: &Body) -> Vec<Uuid> {
    let mut terms = content_terms(body);
    terms.extend(record_terms(body));
    terms.sort_unstable();
    terms.dedup();
    terms
}

/// An email address is the same in any letter case.
fn person_term(path: &str, person: &str) -> Uuid {
    term(path, &if person.contains('@') { person.to_lowercase() } else { person.to_owned() }.into())
}

pub fn subject_term(subject: &str) -> Uuid {
    person_term("gdpr.dataSubjectId", subject)
}

pub fn outside_actor_term(actor: &str) -> Uuid {
    person_term("context.external.actor", actor)
}
