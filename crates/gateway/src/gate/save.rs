//! How a command saves. Each way takes a [`Change`], so no row is saved without its entry.

use tickmark_domain::{
    Code,
    log::{ActorKind, ChangeSource, Outcome},
    text,
};
use tickmark_entity::{TypedId, UserId};
use tickmark_ledger::body::Operation;
use tickmark_store::Result;

use super::{
    change::{Applied, Change},
    tracked::Tracked,
    tx::{Call, Tx},
};

impl Tx {
    /// Begins an entry for what the command intends.
    pub(crate) fn change(&self) -> Change {
        let Call { actor, intent, now, .. } = &self.call;
        let head = self.store.head();
        let local = actor.user == UserId::SYSTEM && intent.source == ChangeSource::Api;
        Change {
            log: self.tenant(),
            user: actor.user,
            now: head.map_or(*now, |head| head.last_time.max(*now)),
            source: if local { ChangeSource::System } else { intent.source },
            action: intent.action,
            outcome: Outcome::Success,
            entity: (intent.kind, intent.id),
            body: Default::default(),
            rows: Vec::new(),
            erasure: None,
            anonymous: false,
            lost_seals: Vec::new(),
        }
    }

    fn save<R: Tracked>(&mut self, change: Change, operation: Operation, before: Option<&R>, after: R) -> Result<R> {
        let applied = change.apply(operation, before, after, change.body.context.reason.clone());
        if applied.is_no_op(operation) && change.rows.is_empty() {
            return Err(Code::NoChange.because(format!("The {} is already as asked.", R::Id::KIND.noun())).into());
        }
        Ok(self.add(change, operation, before, applied))
    }

    fn add<R: Tracked>(
        &mut self,
        mut change: Change,
        operation: Operation,
        before: Option<&R>,
        applied: Applied<R>,
    ) -> R {
        let row = change.describe(operation, before, applied, self.call.actor.kind == ActorKind::System);
        change.rows.insert(0, Box::new(row.clone()));
        self.call.changes.push(change);
        row
    }

    pub(crate) fn create<R: Tracked>(&mut self, change: Change, row: R) -> Result<R> {
        self.save(change, Operation::Create, None, row)
    }

    /// Refuses with `NO_CHANGE` if neither the record nor anything with it changes.
    pub(crate) fn update<R: Tracked>(&mut self, change: Change, before: &R, after: R) -> Result<R> {
        self.save(change, Operation::Update, Some(before), after)
    }

    /// Saves a row from which words have been removed. The entry names the field, and shows nothing of either value.
    pub(crate) fn redact<R: Tracked>(&mut self, change: Change, before: &R, after: R, field: &str) -> R {
        let mut applied = change.apply(Operation::Update, Some(before), after, change.body.context.reason.clone());
        applied.previous.iter_mut().for_each(|previous| previous.retain(|name, _| name != field));
        applied.current.get_or_insert_default().insert(field.to_owned(), text::REDACTED.into());
        self.add(change, Operation::Update, Some(before), applied)
    }

    pub(crate) fn delete<R: Tracked>(&mut self, change: Change, row: &R) -> Result<R> {
        self.save(change, Operation::Delete, Some(row), row.clone())
    }

    pub(crate) fn restore<R: Tracked>(&mut self, change: Change, before: &R, after: R) -> Result<R> {
        self.save(change, Operation::Restore, Some(before), after)
    }

    pub(crate) fn set_deleted<R: Tracked>(&mut self, change: Change, row: &R, is_deleted: bool) -> Result<R> {
        if is_deleted { self.delete(change, row) } else { self.restore(change, row, row.clone()) }
    }

    /// Forgets all that the command has saved, as a dry run does at its end.
    pub(crate) fn discard(&mut self) {
        self.call.changes.clear();
        self.call.unlogged.clear();
        self.call.touched.clear();
    }

    /// Takes back what the command has saved, for the guards to check and add to. [`Self::note`] puts each in again.
    pub(crate) fn take_changes(&mut self) -> Vec<Change> {
        std::mem::take(&mut self.call.changes)
    }

    /// Logs something that has no record of its own.
    pub(crate) fn note(&mut self, change: Change) {
        self.call.changes.push(change);
    }
}
