//! What closes the loop on a finding: its actions, and the check of the fix.

use crate::{Code, Refusal, finding::FindingStatus, words};

words! {
    /// What an action does about a finding.
    pub enum FindingActionKind {
        /// It puts right what was found.
        Correction = "CORRECTION",
        /// It removes the cause, so that it does not happen again.
        CorrectiveAction = "CORRECTIVE_ACTION",
    }

    /// How far an action has come.
    pub enum FindingActionStatus {
        /// Not yet begun.
        Open = "OPEN",
        /// Begun.
        InProgress = "IN_PROGRESS",
        /// Carried out.
        Done = "DONE",
        /// Given up.
        Cancelled = "CANCELLED",
    }
}

/// The statuses of an action that is still to be carried out.
pub const PENDING: &[FindingActionStatus] = &[FindingActionStatus::Open, FindingActionStatus::InProgress];

/// Only a fix is verified, and never by who made it.
pub fn allow_verifying(status: FindingStatus, is_resolver: bool) -> Result<(), Refusal> {
    if status != FindingStatus::Resolved {
        let message = format!("Only a RESOLVED finding can be verified; this one is {status}.");
        return Err(Code::InvalidTransition.because(message));
    }
    if is_resolver {
        return Err(Code::Conflict.because("You resolved this finding, so someone else must verify it."));
    }
    Ok(())
}
