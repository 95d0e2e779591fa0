//! Changing many findings at once. Each has its own outcome and its own entry, under one batch id.

use serde::{Deserialize, Serialize};
use tickmark_domain::{
    Code, Refusal, Time, finding::FindingStatus, id::EntityType, log::Action, role::Permission, text,
};
use tickmark_entity::{Finding, FindingId, TypedId};
use tickmark_store::{Error, Result, sql};
use uuid::Uuid;

use super::{
    finding::Assignment,
    transitions::{advance, requirements, risk_expiry},
};
use crate::{
    gate::{Command, Intent, Tx},
    shared::distinct,
};

/// The most findings in one bulk change.
pub const MOST_IN_BULK: usize = 1_000;

#[derive(Serialize)]
pub enum BulkChange {
    Transition { to: FindingStatus, expires_at: Option<Time> },
    Assign(Assignment),
}

#[derive(Serialize)]
pub struct FindingBulk {
    pub ids: Vec<FindingId>,
    pub change: BulkChange,
    pub reason: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct BulkOutcome {
    pub batch: Uuid,
    pub results: Vec<(FindingId, Result<Finding, Vec<Refusal>>)>,
}

impl FindingBulk {
    /// Refuses what would fail for every finding alike.
    async fn check(&self, tx: &mut Tx) -> Result<()> {
        text::reason(self.reason.as_deref())?;
        match self.change {
            BulkChange::Assign(ref assignment) => assignment.check(tx).await?,
            BulkChange::Transition { to, expires_at } => {
                let step = to
                    .way_in()
                    .ok_or_else(|| Code::InvalidTransition.at("to", format!("No finding can become {to}.")))?;
                if step.needs_reason {
                    text::required_reason(self.reason.as_deref())?;
                }
                if risk_expiry(tx, to, expires_at).await?.is_some() && to != FindingStatus::RiskAccepted {
                    return Err(Code::Invalid.at("expiresAt", "Only an accepted risk expires.").into());
                }
            }
        }
        Ok(())
    }

    async fn change_one(&self, tx: &mut Tx, id: FindingId, batch: Uuid) -> Result<Finding> {
        let (before, change): (Finding, _) = (tx.get(id, "ids").await?, tx.change().in_batch(batch));
        tx.require(self.intent().permission, Some(id.any())).await?;
        match self.change {
            BulkChange::Assign(ref assignment) => {
                assignment.save(tx, change.reason(text::reason(self.reason.as_deref())?), &before)
            }
            BulkChange::Transition { to, expires_at } => {
                let after = Finding { risk_expires_at: risk_expiry(tx, to, expires_at).await?, ..before.clone() };
                advance(tx, change, &before, after, to, self.reason.as_deref()).await
            }
        }
    }
}

impl Command for FindingBulk {
    type Output = BulkOutcome;

    fn intent(&self) -> Intent {
        let (permission, action) = match self.change {
            BulkChange::Transition { to, .. } => requirements(to),
            BulkChange::Assign(_) => (Permission::AssignFindings, Action::Assign),
        };
        Intent::new(permission, action, EntityType::Finding).piecewise()
    }

    async fn run(&self, tx: &mut Tx) -> Result<BulkOutcome> {
        let ids = distinct("ids", &self.ids, MOST_IN_BULK)?;
        if ids.is_empty() {
            return Err(Code::Invalid.at("ids", "`ids` names no finding.").into());
        }
        self.check(tx).await?;
        tx.preload::<Finding>(&ids).await?;
        let mut outcome = BulkOutcome { batch: tx.new_id(), results: Vec::new() };
        for id in ids {
            let result = match self.change_one(tx, id, outcome.batch).await {
                Ok(finding) => Ok(finding),
                Err(Error::Refused(refusals)) => Err(refusals),
                Err(failure) => return Err(failure),
            };
            outcome.results.push((id, result));
        }
        // A change that is forbidden for every finding is denied as a whole, which is logged.
        let denied = |(_, result): &(FindingId, Result<Finding, Vec<Refusal>>)| {
            result.as_ref().err().filter(|refusals| refusals[0].code == Code::Forbidden).cloned()
        };
        match outcome.results.iter().map(denied).collect::<Option<Vec<_>>>() {
            Some(mut all) => Err(Error::Refused(all.swap_remove(0))),
            None => Ok(outcome),
        }
    }
}

/// Moves every `ACKNOWLEDGED` finding to `TRIAGED`, and counts them.
#[derive(Serialize)]
pub struct FindingNormalise {
    pub reason: Option<String>,
}

impl Command for FindingNormalise {
    type Output = usize;
    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        Intent::new(Permission::WorkOnFindings, Action::Triage, EntityType::Finding)
    }

    async fn run(&self, tx: &mut Tx) -> Result<usize> {
        let mut legacy = Vec::new();
        for finding in tx.db().await?.find::<Finding>(sql!("t.status = 'ACKNOWLEDGED'")).await? {
            if finding.audit_id.is_none() || tx.sees(finding.id).await? {
                legacy.push(finding);
            }
        }
        if legacy.is_empty() {
            return Err(Code::NoChange.because("No finding is ACKNOWLEDGED.").into());
        }
        let batch = tx.new_id();
        for finding in &legacy {
            let change = tx.change().in_batch(batch);
            advance(tx, change, finding, finding.clone(), FindingStatus::Triaged, self.reason.as_deref()).await?;
        }
        Ok(legacy.len())
    }
}
