//! Moving a finding through the matrix. People, scans and jobs all come through [`advance`].

use serde::Serialize;
use tickmark_domain::{
    Code, Refusal, Time,
    finding::FindingStatus,
    log::{Action, ActorKind},
    role::Permission,
    sla::{self, SlaPolicy},
    text,
};
use tickmark_entity::{Finding, FindingId, Settings, Text, UserId};
use tickmark_store::Result;

use crate::{
    gate::{Change, Command, Intent, Tx},
    shared::Target,
};

/// Sets the due date from the severity, counted from when the finding was first seen or last reopened. An agreed date
/// stays.
pub(crate) fn set_due_date(finding: &mut Finding, sla: &SlaPolicy) {
    if finding.due_date_reason.is_some() {
        return;
    }
    finding.sla_days = sla.days(*finding.severity);
    finding.due_at = sla.due(*finding.severity, finding.reopened_at.unwrap_or(finding.first_seen_at));
}

/// Checks a step against the matrix and saves it. `after` may carry other changes that go with it.
pub(crate) async fn advance(
    tx: &mut Tx,
    change: Change,
    before: &Finding,
    mut after: Finding,
    to: FindingStatus,
    reason: Option<&str>,
) -> Result<Finding> {
    let step = before.status.step(to, reason)?;
    if to == FindingStatus::RiskAccepted {
        allow_acceptor(before, tx.actor().user, &tx.settings().await?)?;
    }
    let (now, reason) = (Some(tx.now()), text::reason(reason)?);
    after.status = Text(to);
    match to {
        FindingStatus::Triaged => after.triaged_at = now,
        FindingStatus::InProgress => after.in_progress_at = now,
        FindingStatus::Resolved => {
            let person = (tx.actor().kind == ActorKind::Human).then_some(tx.actor().user);
            (after.resolved_at, after.resolved_reason, after.resolved_by) = (now, reason.clone(), person);
        }
        FindingStatus::Closed | FindingStatus::RiskAccepted => {
            (after.closed_at, after.closed_reason, after.closed_by) = (now, reason.clone(), Some(tx.actor().user));
        }
        FindingStatus::Reopened => {
            (after.resolved_at, after.resolved_reason, after.risk_expires_at) = (None, None, None);
            (after.closed_at, after.closed_reason, after.closed_by) = (None, None, None);
            (after.resolved_by, after.next_review_date, after.review_frequency_days) = (None, None, None);
            after.reopened_at = now;
            after.due_date_reason.take_if(|_| before.due_at <= now);
            if std::mem::take(&mut after.is_fix_effective) {
                (after.verified_at, after.verified_by, after.verification_notes) = (None, None, None);
            }
            set_due_date(&mut after, &tx.sla().await?);
        }
        FindingStatus::New | FindingStatus::Acknowledged => unreachable!("the matrix has no way there"),
    }
    let change = match &reason {
        Some(reason) => change.detail("reason", reason),
        None => change,
    };
    tx.update(change.action(step.action).reason(reason), before, after)
}

/// Where the settings demand it, a risk is accepted by someone other than who would have to fix it.
pub(crate) fn allow_acceptor(finding: &Finding, user: UserId, settings: &Settings) -> Result<(), Refusal> {
    if finding.assignee_id == Some(user) && settings.assignees_cannot_accept_risk {
        return Err(Code::Conflict.because("The finding is assigned to you, so someone else must accept its risk."));
    }
    Ok(())
}

/// What it takes to move findings to a status. The matrix refuses the two that have no way in.
pub(super) fn requirements(to: FindingStatus) -> (Permission, Action) {
    to.way_in().map_or((Permission::Respond, Action::Update), |step| (step.permission, step.action))
}

/// Checks when an acceptance of risk is to run out, for a finding that is to have this status.
pub(super) async fn risk_expiry(tx: &mut Tx, to: FindingStatus, expires_at: Option<Time>) -> Result<Option<Time>> {
    let expires_at = expires_at.map(|time| text::time("expiresAt", time)).transpose()?;
    let longest = match to {
        FindingStatus::RiskAccepted => tx.settings().await?.longest_risk_acceptance_days,
        _ => None,
    };
    sla::check_risk_expiry(expires_at, tx.now(), longest)?;
    Ok(expires_at)
}

#[derive(Serialize)]
pub struct FindingTransition {
    pub target: Target<FindingId>,
    pub to: FindingStatus,
    /// For `RISK_ACCEPTED`: when the acceptance runs out.
    pub expires_at: Option<Time>,
}

impl Command for FindingTransition {
    type Output = Finding;

    fn intent(&self) -> Intent {
        let (permission, action) = requirements(self.to);
        self.target.intent(permission, action)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Finding> {
        let before: Finding = self.target.load(tx).await?;
        let after = Finding { risk_expires_at: risk_expiry(tx, self.to, self.expires_at).await?, ..before.clone() };
        advance(tx, tx.change(), &before, after, self.to, self.target.reason.as_deref()).await
    }
}

pub(crate) fn sla_policy(settings: &Settings) -> SlaPolicy {
    SlaPolicy {
        critical: settings.sla_critical_days,
        high: settings.sla_high_days,
        medium: settings.sla_medium_days,
        low: settings.sla_low_days,
        info: settings.sla_info_days,
    }
}

impl Tx {
    pub(crate) async fn sla(&mut self) -> Result<SlaPolicy> {
        Ok(sla_policy(&self.settings().await?))
    }
}
