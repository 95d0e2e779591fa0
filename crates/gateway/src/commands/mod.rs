//! The commands, one file for each noun.

mod archive;
mod audit;
mod baseline;
mod bulk;
mod clause;
mod comment;
mod crosswalk;
mod denial;
mod erasure;
mod event;
mod event_body;
mod evidence;
mod finding;
mod finding_flow;
mod finding_links;
mod hold;
mod member;
mod purge;
mod redaction;
mod review;
mod risk;
mod scan;
mod scan_marks;
mod scan_source;
mod scan_work;
mod scope;
mod scope_follow;
mod settings;
mod sign_off;
mod standard;
mod standard_import;
mod team;
mod tenant;
mod token;
mod tracker;
mod webhook;

use serde::Serialize;
use tickmark_domain::{Code, Refusal, log::Action, role::Permission, text};
use tickmark_entity::{Record, TypedId};

pub(crate) use self::denial::Denial;
pub use self::{
    archive::*, audit::*, baseline::*, bulk::*, clause::*, comment::*, crosswalk::*, erasure::*, event::*,
    event_body::*, evidence::*, finding::*, finding_flow::*, finding_links::*, hold::*, member::*, purge::*,
    redaction::*, review::*, risk::*, scan::*, scan_source::*, scope::*, settings::*, sign_off::*, standard::*,
    standard_import::*, team::*, tenant::*, token::*, tracker::*, webhook::*,
};
use crate::{
    Intent, Result,
    store::{Change, Tx},
};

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
    fn intent(&self, permission: Permission, action: Action) -> Intent {
        Intent::on(permission, action, self.id)
    }

    fn check_revision(&self, row: &impl Record) -> Result<(), Refusal> {
        match (self.expected_revision, row.stamp().revision) {
            (Some(expected), actual) if expected != actual => Err(Code::StaleRevision.at(
                "expectedRevision",
                format!("The {} is at revision {actual}, not {expected}. Read it again.", I::KIND.noun()),
            )),
            _ => Ok(()),
        }
    }

    async fn load<R: Record<Id = I>>(&self, tx: &mut Tx) -> Result<R> {
        let row: R = tx.get(self.id, "id").await?;
        self.check_revision(&row)?;
        Ok(row)
    }

    /// Loads a record that is to be restored.
    async fn load_deleted<R: Record<Id = I>>(&self, tx: &mut Tx) -> Result<R> {
        let row: R = tx.get_ever(self.id, "id").await?;
        self.check_revision(&row)?;
        if row.stamp().deleted_at.is_none() {
            return Err(Code::NoChange.because(format!("The {} is not deleted.", I::KIND.noun())).into());
        }
        Ok(row)
    }

    /// Loads a record that is to be deleted, or else restored. Only an auditor undoes what someone else has done.
    async fn load_own<R: Record<Id = I>>(&self, tx: &mut Tx, to_delete: bool) -> Result<R> {
        let row: R = if to_delete { self.load(tx).await? } else { self.load_deleted(tx).await? };
        if row.stamp().deleted_by.unwrap_or(row.stamp().created_by) != tx.actor().user {
            tx.actor().roles.require(Permission::DecideFindings)?;
        }
        Ok(row)
    }

    /// Begins the entry, with the reason.
    fn change(&self, tx: &Tx) -> Result<Change> {
        Ok(tx.change().reason(text::reason(self.reason.as_deref())?))
    }
}

/// The ids without repeats, in the order given.
fn distinct<I: TypedId>(field: &str, ids: &[I], most: usize) -> Result<Vec<I>, Refusal> {
    if ids.len() > most {
        return Err(Code::Invalid.at(field, format!("`{field}` holds {} ids; the limit is {most}.", ids.len())));
    }
    let mut seen = std::collections::HashSet::new();
    Ok(ids.iter().copied().filter(|id| seen.insert(*id)).collect())
}
