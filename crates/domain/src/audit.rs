//! The lifecycle of an audit, and the rules of its scope.

use std::{collections::HashSet, hash::Hash};

use crate::{Code, Refusal, log::Action, text, tree::Tree, word::either, words};

words! {
    /// Where an audit stands in its lifecycle.
    pub enum AuditStatus {
        /// Being prepared. Only now can the scope change.
        Planned = "PLANNED",
        /// Under way, with its scope locked. Only now can tests be recorded.
        InProgress = "IN_PROGRESS",
        /// Every clause in scope is tested, not applicable or deferred.
        Completed = "COMPLETED",
        /// Finished for good.
        Closed = "CLOSED",
        /// Given up before completion.
        Cancelled = "CANCELLED",
    }

    /// How much of a standard an audit covers.
    pub enum ScopeType {
        /// Every auditable clause.
        Full = "FULL",
        /// The chosen clauses.
        Partial = "PARTIAL",
    }

    /// How far the test of a clause has come.
    pub enum TestingStatus {
        /// Not yet begun.
        Planned = "PLANNED",
        /// Begun.
        InProgress = "IN_PROGRESS",
        /// Done, with a result.
        Tested = "TESTED",
        /// The clause does not apply here.
        NotApplicable = "NOT_APPLICABLE",
        /// Left to a later audit.
        Deferred = "DEFERRED",
    }

    /// What the test of a clause showed.
    pub enum TestResult {
        /// The requirement is met.
        Conforming = "CONFORMING",
        /// The requirement is met in part.
        PartlyConforming = "PARTLY_CONFORMING",
        /// The requirement is not met.
        Nonconforming = "NONCONFORMING",
    }
}

use AuditStatus::*;

/// The lifecycle: where to, where from, whether a reason is needed, and the action in the log.
#[rustfmt::skip]
const LIFECYCLE: &[(AuditStatus, &[AuditStatus], bool, Action)] = &[
    (InProgress, &[Planned],             false, Action::Start),
    (Planned,    &[InProgress],          true,  Action::Revert),
    (Completed,  &[InProgress],          false, Action::Complete),
    (Closed,     &[Completed],           false, Action::Close),
    (Cancelled,  &[Planned, InProgress], true,  Action::Cancel),
];

impl AuditStatus {
    fn way_in(self) -> &'static (Self, &'static [Self], bool, Action) {
        LIFECYCLE.iter().find(|row| row.0 == self).expect("the lifecycle has a row for every status")
    }

    /// The action that leads to this status.
    pub fn action(self) -> Action {
        self.way_in().3
    }

    pub fn step(self, to: Self, reason: Option<&str>) -> Result<(), Refusal> {
        let (_, from, needs_reason, _) = to.way_in();
        if !from.contains(&self) {
            let message = format!("An audit becomes {to} only from {}; this one is {self}.", either(from));
            return Err(Code::InvalidTransition.because(message));
        }
        if *needs_reason {
            text::required_reason(reason)?;
        }
        Ok(())
    }

    pub fn next(self) -> impl Iterator<Item = Self> {
        LIFECYCLE.iter().filter(move |row| row.1.contains(&self)).map(|row| row.0)
    }

    /// A review's way back to work. It is no row of the lifecycle, whose way to `IN_PROGRESS` locks the scope.
    pub fn allow_sending_back(self, reason: Option<&str>) -> Result<String, Refusal> {
        match self {
            Completed => text::required_reason(reason),
            _ => {
                Err(Code::InvalidTransition
                    .because(format!("Only a COMPLETED audit is sent back; this one is {self}.")))
            }
        }
    }

    pub fn allow_deleting(self) -> Result<(), Refusal> {
        match self {
            InProgress => {
                Err(Code::Conflict.because("An audit in progress cannot be deleted. Cancel or revert it first."))
            }
            _ => Ok(()),
        }
    }

    pub fn allow_archiving(self) -> Result<(), Refusal> {
        match self {
            Planned | InProgress => {
                Err(Code::InvalidTransition.because("Only a completed, closed or cancelled audit can be archived."))
            }
            _ => Ok(()),
        }
    }

    /// Scope changes only while the audit is planned.
    pub fn allow_scoping(self) -> Result<(), Refusal> {
        match self {
            Planned => Ok(()),
            InProgress => {
                Err(Code::ScopeLocked.because("The audit has started, so its scope is locked. Revert it first."))
            }
            _ => Err(Code::ScopeLocked.because(format!("The scope of an audit that is {self} cannot change."))),
        }
    }

    /// Tests are recorded only while the audit is in progress.
    pub fn allow_testing(self) -> Result<(), Refusal> {
        match self {
            InProgress => Ok(()),
            _ => Err(Code::InvalidTransition
                .because(format!("Tests are recorded only while an audit is IN_PROGRESS; this one is {self}."))),
        }
    }

    /// A closed or cancelled audit is neither edited nor given new findings.
    pub fn allow_editing(self) -> Result<(), Refusal> {
        match self {
            Closed | Cancelled => Err(Code::Conflict.because(format!("The audit is {self} and can no longer change."))),
            _ => Ok(()),
        }
    }
}

impl TestingStatus {
    /// Whether a clause with this status lets its audit complete.
    pub fn is_done(self) -> bool {
        matches!(self, Self::Tested | Self::NotApplicable | Self::Deferred)
    }

    /// A tested clause has a result, and no other has one.
    pub fn check_result(self, result: Option<TestResult>) -> Result<(), Refusal> {
        match (self, result) {
            (Self::Tested, None) => Err(Code::Invalid.at("result", "A TESTED clause needs a result.")),
            (Self::Tested, Some(_)) | (_, None) => Ok(()),
            (_, Some(_)) => Err(Code::Invalid.at("result", format!("A clause that is {self} has no result."))),
        }
    }
}

/// Checks the clauses chosen for a partial scope. Each must be auditable, and where the tenant asks for it, the
/// nearest auditable clause above it must be chosen too: a heading cannot be chosen, so it is not demanded.
pub fn check_choice<I: Copy + Eq + Hash>(tree: &Tree<I>, chosen: &[I], require_parent: bool) -> Result<(), Refusal> {
    let set: HashSet<I> = chosen.iter().copied().collect();
    for id in chosen {
        let node = tree.node(*id);
        if !node.is_auditable {
            return Err(Code::Invalid.at("clauseIds", format!("Clause {} is not auditable.", node.code)));
        }
        let parent = tree.ancestors(*id).find(|above| above.is_auditable);
        if let Some(parent) = parent.filter(|parent| require_parent && !set.contains(&parent.id)) {
            let message = format!("Clause {} can be chosen only together with its parent {}.", node.code, parent.code);
            return Err(Code::Invalid.at("clauseIds", message));
        }
    }
    Ok(())
}
