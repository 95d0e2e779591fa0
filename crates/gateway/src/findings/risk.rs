//! The renewal and the expiry of accepted risk.

use serde::Serialize;
use tickmark_domain::{
    Code, Refusal, Time,
    finding::FindingStatus,
    id::EntityType,
    log::{Action, ChangeSource},
    role::Permission,
    text,
};
use tickmark_entity::{Finding, FindingId};
use tickmark_store::{Error, Result, Sql, compiled_once, sql};

use super::transitions::{advance, allow_acceptor, risk_expiry};
use crate::{
    gate::{Command, Intent, Session, Tx},
    shared::{Reviewed, Reviews, Target, reviewed},
};

fn require_accepted(finding: &Finding) -> Result<(), Refusal> {
    match *finding.status {
        FindingStatus::RiskAccepted => Ok(()),
        status => {
            Err(Code::InvalidTransition
                .because(format!("The finding is {status}; this needs one that is RISK_ACCEPTED.")))
        }
    }
}

#[derive(Serialize)]
pub struct RiskRenew {
    pub target: Target<FindingId>,
    pub expires_at: Option<Time>,
}

impl Command for RiskRenew {
    type Output = Finding;

    fn intent(&self) -> Intent {
        self.target.intent(Permission::DecideFindings, Action::Renew)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Finding> {
        let before: Finding = self.target.load(tx).await?;
        require_accepted(&before)?;
        allow_acceptor(&before, tx.actor().user, &tx.settings().await?)?;
        let reason = text::required_reason(self.target.reason.as_deref())?;
        let after =
            Finding { risk_expires_at: risk_expiry(tx, *before.status, self.expires_at).await?, ..before.clone() };
        if after.risk_expires_at.is_none() {
            tx.warn("Without `expiresAt` the risk is now accepted for good. Renew it with a date to let it run out.");
        }
        tx.update(self.target.change(tx)?.detail("reason", reason), &before, after)
    }
}

/// One that its scanner no longer sees stays accepted, until it is seen again.
fn expired(now: Time) -> Sql {
    sql!(
        "t.risk_expires_at <= ? AND t.status = 'RISK_ACCEPTED' AND t.unseen_since IS NULL AND t.deleted_at IS NULL",
        now
    )
}

#[derive(Serialize)]
struct ReopenExpired;

impl Command for ReopenExpired {
    type Output = usize;
    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        Intent::new(Permission::DecideFindings, Action::Reopen, EntityType::Finding)
            .by_way_of(ChangeSource::System)
            .automated()
    }

    async fn run(&self, tx: &mut Tx) -> Result<usize> {
        let due = sql!("SELECT t.id FROM findings t WHERE t.tenant_id = ? AND", tx.tenant()) + expired(tx.now());
        let ids: Vec<FindingId> = tx.db().await?.values(due + sql!("LIMIT 500")).await?;
        tx.preload::<Finding>(&ids).await?;
        // The query only proposes. The settings give the new due date.
        let survey = tx.survey().await?;
        survey.vouch_for_row(&tx.settings().await?)?;
        for id in &ids {
            let finding: Finding = tx.get(*id, "id").await?;
            survey.vouch_for_row(&finding)?;
            if finding.risk_expires_at.is_none_or(|expiry| expiry > tx.now()) || finding.unseen_since.is_some() {
                return Err(Error::Integrity(format!("{id} was changed behind the gateway")));
            }
            let reason = Some("The acceptance of its risk has expired.");
            advance(tx, tx.change(), &finding, finding.clone(), FindingStatus::Reopened, reason).await?;
        }
        Ok(ids.len())
    }
}

impl Session {
    /// Reopens the findings whose accepted risk has expired, and counts them.
    #[compiled_once]
    pub async fn reopen_expired_risks(&self) -> Result<usize> {
        let (mut count, mut surveyed) = (0, None);
        while self.reader(Permission::Read, EntityType::Finding).await?.exists::<Finding>(expired(self.now())).await? {
            let session = match &mut surveyed {
                Some(session) => session,
                none => none.insert(self.surveyed().await?),
            };
            count += session.submit(ReopenExpired).await?;
        }
        Ok(count)
    }
}

reviewed!(Finding, DecideFindings, require_accepted);
