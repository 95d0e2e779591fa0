//! The agreed date of a finding's fix, and the check of that fix.

use serde::Serialize;
use tickmark_domain::{
    Code, Refusal, Time,
    finding::FindingStatus,
    log::Action,
    remedy::{self, PENDING},
    role::Permission,
    text,
};
use tickmark_entity::{Finding, FindingAction, FindingId};
use tickmark_store::{Result, sql};

use super::transitions::advance;
use crate::{
    gate::{Command, Intent, Tx},
    shared::{Target, words},
};

/// What the verifier relied on stays as they saw it. `what` names it.
pub(crate) fn refuse_verified(finding: &Finding, what: &str) -> Result<(), Refusal> {
    if !finding.is_fix_effective {
        return Ok(());
    }
    let message =
        format!("The fix of F-{} has been verified, so {what} cannot change unless it is reopened.", finding.number);
    Err(Code::Conflict.because(message))
}

/// Gives an open finding a date that the policy no longer moves.
#[derive(Serialize)]
pub struct FindingSetDueDate(pub Target<FindingId>, pub Time);

impl Command for FindingSetDueDate {
    type Output = Finding;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::DecideFindings, Action::SetDueDate)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Finding> {
        let before: Finding = self.0.load(tx).await?;
        let (due_at, reason) = (text::time("dueAt", self.1)?, text::required_reason(self.0.reason.as_deref())?);
        before.status.allow_dating()?;
        if due_at <= tx.now() {
            tx.warn("That date has passed, so the finding is overdue.");
        }
        let after = Finding { due_at: Some(due_at), due_date_reason: Some(reason), sla_days: None, ..before.clone() };
        tx.update(self.0.change(tx)?, &before, after)
    }
}

/// Says whether a finding's fix was effective. If not, the finding is reopened.
#[derive(Serialize)]
pub struct FindingVerify {
    pub target: Target<FindingId>,
    pub is_effective: bool,
    pub notes: String,
}

impl Command for FindingVerify {
    type Output = Finding;

    fn intent(&self) -> Intent {
        self.target.intent(Permission::DecideFindings, Action::Verify)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Finding> {
        let (before, user): (Finding, _) = (self.target.load(tx).await?, tx.actor().user);
        remedy::allow_verifying(*before.status, before.resolved_by == Some(user))?;
        let notes = text::required("notes", &self.notes, text::NOTE)?;
        let after = Finding {
            verified_at: Some(tx.now()),
            verified_by: Some(user),
            verification_notes: Some(notes),
            is_fix_effective: self.is_effective,
            ..before.clone()
        };
        let change = self.target.change(tx)?.detail("isEffective", self.is_effective);
        if !self.is_effective {
            let reason = self.target.reason.as_deref().or(Some("Its fix was not effective."));
            return advance(tx, change, &before, after, FindingStatus::Reopened, reason).await;
        }
        if before.is_fix_effective {
            return Err(Code::NoChange.because("The fix has been verified already.").into());
        }
        let pending = sql!("t.finding_id = ? AND t.status IN ?", before.id, words(PENDING));
        match tx.db().await?.find::<FindingAction>(pending).await?.len() {
            0 => {}
            count => tx.warn(format!("Actions of this finding are neither done nor cancelled: {count}.")),
        }
        tx.update(change, &before, after)
    }
}
