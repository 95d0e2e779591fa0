//! Archiving an audit or a standard, which makes it read-only.

use serde::Serialize;
use tickmark_domain::{Code, Refusal, Time, log::Action, text};
use tickmark_entity::UserId;
use tickmark_store::Result;

use super::target::Target;
use crate::gate::Tx;

pub(crate) fn refuse_archived(archived_at: Option<Time>, noun: &str) -> Result<(), Refusal> {
    match archived_at {
        Some(_) => {
            Err(Code::Conflict.because(format!("The {noun} is archived, and so read-only. Unarchive it first.")))
        }
        None => Ok(()),
    }
}

pub(crate) fn refuse_archiving_again(archived_at: Option<Time>) -> Result<(), Refusal> {
    archived_at.map_or(Ok(()), |_| Err(Code::NoChange.because("It is archived already.")))
}

/// Archives a record, or takes it out of the archive.
#[derive(Serialize)]
pub struct Archive<I> {
    pub target: Target<I>,
    pub is_archived: bool,
}

/// When, by whom and why a record is archived.
type Archival = (Option<Time>, Option<UserId>, Option<String>);

impl<I> Archive<I> {
    pub(crate) fn action(&self) -> Action {
        if self.is_archived { Action::Archive } else { Action::Unarchive }
    }

    pub(crate) fn fields(&self, tx: &Tx, before: Option<Time>) -> Result<Archival, Refusal> {
        if !self.is_archived {
            return Ok((None, None, None));
        }
        refuse_archiving_again(before)?;
        Ok((Some(tx.now()), Some(tx.actor().user), text::reason(self.target.reason.as_deref())?))
    }
}
