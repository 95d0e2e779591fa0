//! What an entry did to records, in a form that can be replayed.

use serde_json::json;
use tickmark_domain::id::AnyId;
use tickmark_entity::LogEntry;
use tickmark_ledger::{
    body::{Body, Object, Operation},
    entry::Request,
};

/// One record's part in an entry.
pub(crate) struct Step {
    pub record: AnyId,
    pub operation: Operation,
    pub revision: i32,
    /// The changed fields as they were.
    pub previous: Object,
    /// The fields that it set, the standard ones included.
    pub current: Object,
}

/// The record that an entry is about.
pub(crate) fn subject(entry: &LogEntry) -> Option<AnyId> {
    Some(AnyId { kind: entry.entity_type.parse().ok()?, uuid: entry.entity_id? })
}

/// The token that an entry was made with, unless its request section is erased.
pub(crate) fn token(entry: &LogEntry) -> Option<AnyId> {
    serde_json::from_str::<Request>(entry.request.as_deref()?).ok()?.session_id?.parse().ok()
}

pub(crate) fn steps(entry: &LogEntry, body: Body) -> Vec<Step> {
    let Body { state, context, .. } = body;
    let step = |record: AnyId,
                operation: Operation,
                revision: i32,
                previous: Option<Object>,
                current: Option<Object>,
                reason: Option<String>| {
        let (time, actor) = (json!(entry.recorded_at), json!(entry.actor_id));
        let mut fields = vec![
            ("tenantId", json!(entry.tenant_id)),
            ("updatedAt", time.clone()),
            ("updatedBy", if operation == Operation::Create { json!(null) } else { actor.clone() }),
            ("revision", json!(revision)),
            ("changeReason", json!(reason)),
            ("changeSource", json!(context.source)),
        ];
        fields.extend(match operation {
            Operation::Delete => [("deletedAt", time.clone()), ("deletedBy", actor.clone())],
            _ => [("deletedAt", json!(null)), ("deletedBy", json!(null))],
        });
        if operation == Operation::Create {
            fields.extend([("createdAt", time), ("createdBy", actor)]);
        }
        let mut all: Object = fields.into_iter().map(|(field, value)| (field.to_owned(), value)).collect();
        // A deletion shows the last state, which is also the state of the deleted row.
        let current = if operation == Operation::Delete { previous.clone() } else { current };
        all.extend(current.unwrap_or_default());
        Step { record, operation, revision, previous: previous.unwrap_or_default(), current: all }
    };
    let own = subject(entry).zip(context.operation).zip(context.revision);
    let own = own.map(|((record, operation), revision)| {
        step(record, operation, revision, state.previous, state.current, context.reason)
    });
    let others = context.cascade_effects.into_iter().filter_map(|effect| {
        Some(step(
            effect.entity_id.parse().ok()?,
            effect.operation,
            effect.revision,
            effect.previous,
            effect.current,
            None,
        ))
    });
    own.into_iter().chain(others).filter(|step| step.operation != Operation::Purge).collect()
}
