//! The demo's findings, and what becomes of them.

use tickmark_domain::{
    finding::{FindingKind, FindingStatus},
    remedy::{
        FindingActionKind::{self, Correction, CorrectiveAction},
        FindingActionStatus,
    },
};
use tickmark_gateway::{
    Patch, Result, Session,
    commands::*,
    entity::{AuditId, FindingId},
};

use super::{Demo, because, facts, set, user};

async fn step(who: &Session, finding: FindingId, to: FindingStatus, reason: &str) -> Result<()> {
    who.submit(FindingTransition { target: because(finding, reason), to, expires_at: None }).await.map(drop)
}

impl Demo {
    async fn raise(&self, audit: AuditId, found: facts::Found, repeat_of: Option<FindingId>) -> Result<FindingId> {
        let (code, severity, grade, title, description) = found;
        let fields = FindingFields {
            title: set(title),
            description: set(description),
            severity: Patch::Set(severity),
            kind: Patch::Set(grade.map_or(FindingKind::Observation, |_| FindingKind::Nonconformity)),
            grade: grade.into(),
            audit: Patch::Set(audit),
            repeat_of: repeat_of.into(),
            ..FindingFields::default()
        };
        let assignment = Assignment { assignee: Patch::Set(user(&self.engineer)), ..Assignment::default() };
        Ok(self.outsider.submit(FindingCreate { fields, clauses: self.clauses(&[code]), assignment }).await?.id)
    }

    pub(super) async fn raise_findings(&self, audit: AuditId) -> Result<[FindingId; 5]> {
        let mut ids = [FindingId::default(); 5];
        for (id, found) in ids.iter_mut().zip(facts::FINDINGS) {
            *id = self.raise(audit, found, None).await?;
        }
        Ok(ids)
    }

    pub(super) async fn raise_repeat(&self, audit: AuditId, earlier: &[FindingId; 5]) -> Result<()> {
        self.raise(audit, facts::REPEAT, Some(earlier[2])).await.map(drop)
    }

    /// The auditee gives a cause, and starts on these actions. The flag says whether one is done.
    async fn take_up(
        &self,
        finding: FindingId,
        cause: &str,
        actions: &[(FindingActionKind, &str, bool)],
    ) -> Result<()> {
        let fields = FindingFields { root_cause: set(cause), ..FindingFields::default() };
        self.engineer.submit(FindingUpdate(finding.into(), fields)).await?;
        for &(kind, description, is_done) in actions {
            let fields = FindingActionFields {
                kind: Patch::Set(kind),
                description: set(description),
                owner: Patch::Set(user(&self.engineer)),
                due_at: Patch::Set(self.in_days(if kind == Correction { 3 } else { 45 })),
                status: Patch::Set(if is_done { FindingActionStatus::Done } else { FindingActionStatus::InProgress }),
            };
            self.engineer.submit(FindingActionCreate(finding, fields)).await?;
        }
        step(&self.engineer, finding, FindingStatus::Triaged, "").await?;
        step(&self.engineer, finding, FindingStatus::InProgress, "").await
    }

    pub(super) async fn follow_up(
        &self,
        &[leavers, console, restore, training, suppliers]: &[FindingId; 5],
    ) -> Result<()> {
        let actions = [
            (Correction, "Close the three accounts.", true),
            (CorrectiveAction, "Let the personnel system close accounts on the last day.", false),
        ];
        self.take_up(leavers, "Personnel tells IT by email, and emails are missed.", &actions).await?;
        let agreed = because(leavers, "The personnel system's vendor needs six weeks.");
        self.lead.submit(FindingSetDueDate(agreed, self.in_days(60))).await?;

        let actions = [(CorrectiveAction, "Put every console behind the single sign-on.", true)];
        self.take_up(console, "The console was bought outside the usual review.", &actions).await?;
        step(&self.engineer, console, FindingStatus::Resolved, "Hardware keys are now enforced.").await?;
        let notes = "Tried all six consoles with a password alone. Each refused.".to_owned();
        self.outsider.submit(FindingVerify { target: console.into(), is_effective: true, notes }).await?;

        step(&self.engineer, restore, FindingStatus::Triaged, "").await?;
        step(&self.lead, training, FindingStatus::RiskAccepted, "The two contractors leave next month.").await?;
        let actions = [(Correction, "Add the three critical suppliers to the programme.", true)];
        self.take_up(suppliers, "The programme is older than the move to hosted services.", &actions).await?;
        step(&self.engineer, suppliers, FindingStatus::Resolved, "The programme now has three supplier audits.").await
    }
}
