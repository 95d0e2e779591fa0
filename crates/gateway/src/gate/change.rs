//! One entry in the making: the rows that change with it, and the body that says how.

use std::any::Any;

use serde::Serialize;
use serde_json::{Value, json};
use tickmark_domain::{
    Time, Word,
    id::{AnyId, EntityType},
    log::{Action, ChangeSource, Outcome},
    text,
};
use tickmark_entity::{Stamp, TenantId, TypedId, UserId};
use tickmark_ledger::{
    body::{AccessType, Body, DataScope, DeletionType, Effect, FieldChange, FieldClass, Object, Operation},
    entry,
};
use tickmark_store::{
    AnyRow,
    log::{Entry, Erasure},
};
use uuid::Uuid;

use super::{
    actor::{Actor, Origin},
    tracked::{self, Tracked},
};

/// Fields that describe a person.
const PERSONAL_FIELDS: &[&str] = &["email", "name"];
/// Fields that drive the work, as against those that describe it.
const OPERATIONAL_FIELDS: &[&str] =
    &["status", "result", "severity", "dueAt", "assigneeId", "ownerId", "teamId", "roles", "isLocked"];

/// Made by [`super::Tx::change`], and worth nothing until it is given back to the transaction with its record.
#[must_use]
pub(crate) struct Change {
    pub(super) log: TenantId,
    pub(super) user: UserId,
    pub(super) now: Time,
    pub(super) source: ChangeSource,
    pub(super) action: Action,
    pub(super) outcome: Outcome,
    pub(super) entity: (EntityType, Option<Uuid>),
    pub(super) body: Body,
    /// The entry's own record, if it saves one, and then those of its effects.
    pub(super) rows: Vec<Box<dyn AnyRow>>,
    pub(super) erasure: Option<Erasure>,
    pub(super) anonymous: bool,
    /// The audits whose seals are committed to by a body that it removes, each with the digest.
    pub(super) lost_seals: Vec<(AnyId, String)>,
}

/// A row after an operation, and the fields that the log shows of it.
pub(super) struct Applied<R> {
    pub row: R,
    pub previous: Option<Object>,
    pub current: Option<Object>,
}

impl<R> Applied<R> {
    pub fn is_no_op(&self, operation: Operation) -> bool {
        operation == Operation::Update && self.current.as_ref().is_none_or(Object::is_empty)
    }
}

/// What a change does to one row.
pub(crate) struct Edit<'a> {
    pub id: AnyId,
    pub operation: Operation,
    /// The fields that it changes, as they were.
    pub previous: Option<&'a Object>,
    row: &'a (dyn Any + Send + Sync),
}

impl<'a> Edit<'a> {
    /// The row as it will be, if it is of this type.
    pub fn row<R: Tracked>(&self) -> Option<&'a R> {
        self.row.downcast_ref()
    }
}

impl Change {
    /// The rows that it saves, its own record's first.
    pub fn edits(&self) -> impl Iterator<Item = Edit<'_>> {
        let Body { state, context, .. } = &self.body;
        let own = context.operation.map(|operation| (operation, state.previous.as_ref()));
        let others = context.cascade_effects.iter().map(|effect| (effect.operation, effect.previous.as_ref()));
        let saved = own.into_iter().chain(others).filter(|(operation, _)| *operation != Operation::Purge);
        saved.zip(&self.rows).map(|((operation, previous), row)| Edit {
            id: row.key().1,
            operation,
            previous,
            row: &**row,
        })
    }

    /// The entry that it makes when this actor makes it.
    pub(super) fn into_entry<'a>(self, actor: &'a Actor, origin: &Origin) -> Entry<'a> {
        let Self { log, now, source, action, outcome, entity, body, rows, erasure, anonymous, .. } = self;
        // Someone who has been erased leaves no new trace, even when their old token comes knocking.
        let traceable = actor.email.is_some() && !anonymous;
        let who = entry::Actor {
            email: actor.email.as_deref().filter(|_| traceable),
            name: actor.name.as_deref().filter(|_| traceable),
            roles: actor.roles.iter().map(Word::as_str).collect(),
        };
        let from = entry::Request {
            ip: origin.ip.filter(|_| traceable).map(|ip| ip.to_string()),
            user_agent: origin.user_agent.as_deref().filter(|_| traceable).map(|agent| text::shorten(agent, 512)),
            session_id: actor.token.map(|token| token.to_string()),
            endpoint: origin.endpoint.clone(),
            method: origin.method.clone(),
            timestamp: entry::time_text(origin.at),
        };
        let (actor, request_id) = ((actor.user, actor.kind), origin.request_id);
        Entry { log, now, source, action, outcome, entity, actor, request_id, who, from, body, rows, erasure }
    }

    /// What it does to which record, unless it is an attempt that was refused.
    pub fn deed(&self) -> Option<(Action, AnyId)> {
        let record = AnyId { kind: self.entity.0, uuid: self.entity.1? };
        (self.outcome == Outcome::Success).then_some((self.action, record))
    }

    /// Makes this the entry that commits to an audit's seal.
    pub fn commit_to(&mut self, audit: AnyId, digest: String) {
        (self.entity, self.body.context.seal) = ((audit.kind, Some(audit.uuid)), Some(digest));
    }

    /// Whether it takes anything out of the log.
    pub fn removes(&self) -> bool {
        self.erasure.is_some()
    }

    /// Makes this the entry of data that has left the system.
    pub fn access(mut self, kind: AccessType, scope: DataScope, purpose: &str) -> Self {
        let context = &mut self.body.context;
        (context.access_type, context.data_scope, context.purpose) =
            (Some(kind), Some(scope), Some(purpose.to_owned()));
        self
    }

    /// Marks the entry as personal data of this user.
    pub fn about(&mut self, user: UserId) {
        let gdpr = &mut self.body.gdpr;
        (gdpr.personal_data, gdpr.data_category) = (true, Some("identity".to_owned()));
        gdpr.data_subject_id = Some(user.to_string());
    }

    /// Logs this under another action than the command's own.
    pub fn action(self, action: Action) -> Self {
        Self { action, ..self }
    }

    pub fn denied(self) -> Self {
        Self { outcome: Outcome::Denied, ..self }
    }

    pub fn reason(mut self, reason: Option<String>) -> Self {
        self.body.context.reason = reason;
        self
    }

    /// Names the record better than it can name itself.
    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.body.label = label.into();
        self
    }

    /// Leaves the actor's name, address, IP address and user agent out of the entry.
    pub fn anonymous(self, anonymous: bool) -> Self {
        Self { anonymous, ..self }
    }

    /// Counts things that the entry affects and does not list.
    pub fn affecting(mut self, count: u64) -> Self {
        self.body.context.affected_count += count;
        self
    }

    /// Makes this the entry of an outside event. Its leaf says so, whatever the body says.
    pub fn outside_event(self, id: Uuid, body: Body) -> Self {
        Self { entity: (EntityType::Event, Some(id)), body, ..self }
    }

    /// Adds a value to `entitySpecific`.
    pub fn detail(mut self, key: &str, value: impl Serialize) -> Self {
        self.add_detail(key, value);
        self
    }

    pub fn add_detail(&mut self, key: &str, value: impl Serialize) {
        self.body.entity_specific.insert(key.to_owned(), json!(value));
    }

    /// Marks this as one of several entries that one request made.
    pub fn in_batch(mut self, batch: Uuid) -> Self {
        self.body.context.bulk_operation = true;
        self.body.context.batch_id = Some(batch.to_string());
        self
    }

    /// Files this under the history of a record that does not change.
    pub fn concerns(&mut self, id: AnyId) {
        let id = id.to_string();
        if !self.body.context.concerns.contains(&id) {
            self.body.context.concerns.push(id);
        }
    }

    pub fn also_create<R: Tracked>(&mut self, row: R) {
        self.cascade(Operation::Create, None, row);
    }

    /// Saves a further row, if it differs.
    pub fn also_update<R: Tracked>(&mut self, before: &R, after: R) {
        self.cascade(Operation::Update, Some(before), after);
    }

    pub fn also_delete<R: Tracked>(&mut self, row: &R) {
        self.cascade(Operation::Delete, Some(row), row.clone());
    }

    pub fn also_restore<R: Tracked>(&mut self, before: &R, after: R) {
        self.cascade(Operation::Restore, Some(before), after);
    }

    fn cascade<R: Tracked>(&mut self, operation: Operation, before: Option<&R>, after: R) {
        assert!(R::Id::KIND != EntityType::Finding, "every finding gets an entry of its own");
        let applied = self.apply(operation, before, after, None);
        if applied.is_no_op(operation) {
            return;
        }
        self.add_effect(operation, applied);
    }

    /// Saves a row from which personal data has been removed. The log shows all that is left, so that the record can
    /// be verified again, and nothing of what was there.
    pub fn also_redact<R: Tracked>(&mut self, before: &R, after: R) {
        let Stamp { deleted_at, deleted_by, .. } = after.stamp();
        let mut row = self.apply(Operation::Update, Some(before), after, None).row;
        let stamp = Stamp { updated_at: self.now, updated_by: Some(self.user), deleted_at, deleted_by, ..row.stamp() };
        let mut current = tracked::state(&row);
        let kept = [
            ("createdAt", json!(stamp.created_at)),
            ("createdBy", json!(stamp.created_by)),
            ("deletedAt", json!(deleted_at)),
            ("deletedBy", json!(deleted_by)),
        ];
        current.extend(kept.map(|(field, value)| (field.to_owned(), value)));
        row.set_stamp(stamp);
        self.add_effect(Operation::Update, Applied { row, previous: None, current: Some(current) });
    }

    fn add_effect<R: Tracked>(&mut self, operation: Operation, Applied { row, previous, current }: Applied<R>) {
        row.part_of().into_iter().for_each(|whole| self.concerns(whole));
        self.body.context.cascade_effects.push(Effect {
            entity_type: R::Id::KIND.as_str().to_owned(),
            entity_id: row.id().to_string(),
            operation,
            revision: row.stamp().revision,
            previous,
            current,
        });
        self.rows.push(Box::new(row));
    }

    /// Fills in the standard fields, and works out what the log shows.
    pub(super) fn apply<R: Tracked>(
        &self,
        operation: Operation,
        before: Option<&R>,
        mut row: R,
        reason: Option<String>,
    ) -> Applied<R> {
        let old = before.map(R::stamp);
        let deleted = operation == Operation::Delete;
        row.derive();
        row.set_stamp(Stamp {
            tenant_id: self.log,
            created_at: old.as_ref().map_or(self.now, |old| old.created_at),
            created_by: old.as_ref().map_or(self.user, |old| old.created_by),
            updated_at: self.now,
            updated_by: old.is_some().then_some(self.user),
            deleted_at: deleted.then_some(self.now),
            deleted_by: deleted.then_some(self.user),
            revision: old.as_ref().map_or(1, |old| old.revision + 1),
            change_reason: reason,
            change_source: self.source,
        });
        let (mut previous, mut current) = (before.map(tracked::state), Some(tracked::state(&row)));
        match (operation, &mut previous, &mut current) {
            (Operation::Update | Operation::Restore, Some(previous), Some(current)) => {
                current.retain(|field, value| previous.get(field) != Some(value));
                previous.retain(|field, _| current.contains_key(field));
            }
            (Operation::Delete | Operation::Purge, ..) => current = None,
            _ => previous = None,
        }
        // A deleted row that is amended stays deleted as it was. The entry says so, since an update implies otherwise.
        if let (Operation::Update, Some(old @ Stamp { deleted_at: Some(_), .. })) = (operation, old)
            && let (Some(previous), Some(current)) = (&mut previous, current.as_mut().filter(|set| !set.is_empty()))
        {
            let Stamp { updated_at, updated_by, deleted_at, deleted_by, .. } = old;
            row.set_stamp(Stamp { updated_at, updated_by, deleted_at, deleted_by, ..row.stamp() });
            let kept = [
                ("updatedAt", json!(updated_at)),
                ("updatedBy", json!(updated_by)),
                ("deletedAt", json!(deleted_at)),
                ("deletedBy", json!(deleted_by)),
            ];
            for (field, value) in kept {
                previous.insert(field.to_owned(), value.clone());
                current.insert(field.to_owned(), value);
            }
        }
        Applied { row, previous, current }
    }

    /// Makes a record the one that this entry is about.
    pub(super) fn describe<R: Tracked>(
        &mut self,
        operation: Operation,
        before: Option<&R>,
        applied: Applied<R>,
        by_system: bool,
    ) -> R {
        let Applied { row, previous, current } = applied;
        let own_id = row.id().to_string();
        self.entity = (R::Id::KIND, Some(row.id().into()));
        row.part_of().into_iter().for_each(|whole| self.concerns(whole));
        row.subject().into_iter().for_each(|subject| self.about(subject));
        let body = &mut self.body;
        body.context.concerns.retain(|id| *id != own_id);
        (body.context.operation, body.context.revision) = (Some(operation), Some(row.stamp().revision));
        if body.label.is_empty() {
            body.label = row.label();
        }
        if operation == Operation::Delete {
            (body.state.deletion_type, body.context.recoverable) = (Some(DeletionType::Soft), Some(R::IS_RESTORABLE));
        }
        if let Value::Object(specifics) = row.specifics(before, by_system) {
            body.entity_specific.extend(specifics);
        }
        for (field, from) in previous.iter().flatten() {
            let class = match field.as_str() {
                field if body.gdpr.personal_data && PERSONAL_FIELDS.contains(&field) => FieldClass::GdprRelevant,
                field if OPERATIONAL_FIELDS.contains(&field) => FieldClass::Operational,
                _ => FieldClass::Standard,
            };
            if let Some(to) = current.as_ref().and_then(|current| current.get(field)).filter(|to| *to != from) {
                body.state.changes.push(FieldChange {
                    field: field.clone(),
                    from: from.clone(),
                    to: to.clone(),
                    class,
                });
            }
        }
        (body.state.previous, body.state.current) = (previous, current);
        row
    }
}
