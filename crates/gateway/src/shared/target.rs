//! What a command names: the record that it changes, and lists of ids.

use serde::Serialize;
use tickmark_domain::{Code, Refusal, log::Action, role::Permission, text};
use tickmark_entity::{Record, TypedId, UserId};
use tickmark_store::Result;

use crate::gate::{Change, Intent, Tx};

/// The most ids in one list of a command.
pub const MOST_IDS: usize = tickmark_domain::tree::MOST_CLAUSES;

/// The record that a command changes, the revision at which the caller last saw it, and why it changes.
#[derive(Clone, Debug, Serialize)]
pub struct Target<I> {
    pub id: I,
    pub expected_revision: Option<i32>,
    pub reason: Option<String>,
}

impl<I> From<I> for Target<I> {
    fn from(id: I) -> Self {
        Self { id, expected_revision: None, reason: None }
    }
}

impl<I: TypedId> Target<I> {
    pub(crate) fn intent(&self, permission: Permission, action: Action) -> Intent {
        Intent::on(permission, action, self.id)
    }

    pub(crate) fn check_revision(&self, row: &impl Record) -> Result<(), Refusal> {
        match (self.expected_revision, row.stamp().revision) {
            (Some(expected), actual) if expected != actual => Err(Code::StaleRevision.at(
                "expectedRevision",
                format!("The {} is at revision {actual}, not {expected}. Read it again.", I::KIND.noun()),
            )),
            _ => Ok(()),
        }
    }

    pub(crate) async fn load<R: Record<Id = I>>(&self, tx: &mut Tx) -> Result<R> {
        let row: R = tx.get(self.id, "id").await?;
        self.check_revision(&row)?;
        Ok(row)
    }

    /// Loads a record that is to be restored.
    pub(crate) async fn load_deleted<R: Record<Id = I>>(&self, tx: &mut Tx) -> Result<R> {
        let row: R = tx.get_ever(self.id, "id").await?;
        self.check_revision(&row)?;
        require_deleted(&row)?;
        Ok(row)
    }

    /// Loads a record that is to be deleted, or else restored. Only an auditor undoes what someone else has done.
    pub(crate) async fn load_own<R: Record<Id = I>>(&self, tx: &mut Tx, to_delete: bool) -> Result<R> {
        let row: R = if to_delete { self.load(tx).await? } else { self.load_deleted(tx).await? };
        if !is_own(&row, tx.actor().user) {
            tx.require(Permission::DecideFindings, Some(self.id.any())).await?;
        }
        Ok(row)
    }

    /// Begins the entry, with the reason.
    pub(crate) fn change(&self, tx: &Tx) -> Result<Change> {
        Ok(tx.change().reason(text::reason(self.reason.as_deref())?))
    }
}

pub(crate) fn require_deleted<R: Record>(row: &R) -> Result<(), Refusal> {
    let not_deleted = || Code::NoChange.because(format!("The {} is not deleted.", R::Id::KIND.noun()));
    row.stamp().deleted_at.map(drop).ok_or_else(not_deleted)
}

/// Refuses to restore a part of something that is deleted. `what` names that.
pub(crate) fn restore_first(whole: &impl Record, what: &str) -> Result<(), Refusal> {
    let refusal = |_| Err(Code::Conflict.because(format!("The {what} is deleted. Restore that first.")));
    whole.stamp().deleted_at.map_or(Ok(()), refusal)
}

/// Whether this user has made a record; or, if it is deleted, has deleted it.
pub(crate) fn is_own(row: &impl Record, user: UserId) -> bool {
    row.stamp().deleted_by.unwrap_or(row.stamp().created_by) == user
}

pub(crate) fn require_author(comment: &impl Record, user: UserId) -> Result<(), Refusal> {
    let refusal = || Code::Forbidden.because("Only its author can edit a comment.");
    (comment.stamp().created_by == user).then_some(()).ok_or_else(refusal)
}

/// The ids without repeats, in the order given.
pub(crate) fn distinct<I: TypedId>(field: &str, ids: &[I], most: usize) -> Result<Vec<I>, Refusal> {
    if ids.len() > most {
        return Err(Code::Invalid.at(field, format!("`{field}` holds {} ids; the limit is {most}.", ids.len())));
    }
    let mut seen = std::collections::HashSet::new();
    Ok(ids.iter().copied().filter(|id| seen.insert(*id)).collect())
}
