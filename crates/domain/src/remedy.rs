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

    /// How far the check of a finding's fix has come.
    pub enum VerificationStatus {
        /// It is resolved, and nobody has found that fix effective yet.
        Pending = "PENDING",
        /// Its fix was found to be effective.
        Effective = "EFFECTIVE",
        /// Its last fix was found not to be, and it has not been resolved again.
        Ineffective = "INEFFECTIVE",
    }
}

impl VerificationStatus {
    /// Nothing for a finding that has no fix to check, and no failed check.
    pub fn of(status: FindingStatus, was_checked: bool, is_effective: bool) -> Option<Self> {
        match status {
            _ if is_effective => Some(Self::Effective),
            FindingStatus::Resolved => Some(Self::Pending),
            _ => was_checked.then_some(Self::Ineffective),
        }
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
