//! Approving a completed audit or sending it back, and publishing its report.

use serde::Serialize;
use tickmark_domain::{
    Code,
    approval::{self, Involvement},
    audit::AuditStatus,
    log::Action,
    role::Permission,
    text,
};
use tickmark_entity::*;
use tickmark_store::{Result, sql};

use super::{audit::load, seal::keep_wording, statement::add_statement, wording::present_wording};
use crate::{
    gate::{Command, Intent, Tx},
    shared::Target,
};

/// Whether the audit's entries show the user as its lead while it was in progress. For an audit of the first release,
/// nothing else does.
async fn is_logged_as_lead(tx: &mut Tx, audit: &Audit, user: UserId) -> Result<bool> {
    let (db, user) = (tx.db().await?, serde_json::json!(user));
    let (mut is_lead, mut is_running, mut has_run) = (false, false, false);
    for entry in db.entries(sql!("t.entity_id = ? AND t.outcome = 'SUCCESS'", audit.id), i32::MAX as usize).await? {
        let state = db.parsed_body(&entry).await?.map(|body| body.state).unwrap_or_default();
        let [was, is] = [state.previous, state.current].map(|state| Some(*state?.get("leadId")? == user));
        // The entry that replaces a lead names them too, and the one that made them lead may be gone.
        if was == Some(true) && has_run {
            return Ok(true);
        }
        is_running = entry.action == "START" || (is_running && entry.action != "REVERT");
        (is_lead, has_run) = (is.unwrap_or(is_lead), is_running || (has_run && is.is_none()));
        if is_lead && is_running {
            return Ok(true);
        }
    }
    Ok(false)
}

async fn involvement(tx: &mut Tx, audit: &Audit, user: UserId) -> Result<Involvement> {
    let has_led = audit.lead_id == Some(user)
        || audit.former_leads().contains(&user)
        || is_logged_as_lead(tx, audit, user).await?;
    // The row names only who gave the result that stands; the log also those who wrote in it before or after.
    let tested = sql!(
        "t.audit_id = ? AND t.deleted_at IS NULL AND (t.tested_by = ? OR EXISTS (SELECT 1 FROM log_entries \
         WHERE tenant_id = t.tenant_id AND entity_id = t.id AND actor_id = ? AND action = 'TEST' AND outcome = 'SUCCESS'))",
        audit.id,
        user,
        user
    );
    Ok(Involvement { has_led, has_tested: tx.db().await?.exists::<ScopedClause>(tested).await? })
}

#[derive(Serialize)]
pub struct AuditApprove {
    pub target: Target<AuditId>,
    pub notes: Option<String>,
}

impl Command for AuditApprove {
    type Output = Audit;

    fn intent(&self) -> Intent {
        self.target.intent(Permission::ManageAudits, Action::Approve)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        let (before, user) = (load(tx, &self.target).await?, tx.actor().user);
        if before.completed_at.is_none() {
            return Err(Code::InvalidTransition
                .because("Only an audit that has been completed can be approved.")
                .into());
        }
        if before.approved_at.is_some() {
            return Err(Code::NoChange.because("The audit has been approved already.").into());
        }
        let involvement = involvement(tx, &before, user).await?;
        involvement.allow_approval(tx.settings().await?.testers_cannot_approve)?;
        let team: Vec<AuditParticipant> = tx.db().await?.by(audit_participant::Column::AuditId, before.id).await?;
        let after = Audit {
            approved_at: Some(tx.now()),
            approved_by: Some(user),
            approval_notes: text::optional("notes", self.notes.as_deref(), text::NOTE)?,
            approver_tested: involvement.has_tested,
            approved_team: Some(team.iter().map(|part| serde_json::json!(part.place())).collect()),
            ..before.clone()
        };
        let mut change = self.target.change(tx)?;
        for scoped in tx.db().await?.by::<ScopedStandard>(scoped_standard::Column::AuditId, before.id).await? {
            let mut wording = present_wording(tx.db().await?, &scoped).await?;
            add_statement(tx.db().await?, scoped.standard_id, &mut wording).await?;
            keep_wording(tx, &mut change, &scoped, &wording);
        }
        tx.update(change, &before, after)
    }
}

/// Returns a completed audit to work, unless it has been approved. Its scope stays locked.
#[derive(Serialize)]
pub struct AuditSendBack(pub Target<AuditId>);

impl Command for AuditSendBack {
    type Output = Audit;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageAudits, Action::SendBack)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        let before = load(tx, &self.0).await?;
        let send_back_reason = Some(before.status.allow_sending_back(self.0.reason.as_deref())?);
        if before.approved_at.is_some() {
            return Err(approval::sealed("its tests").into());
        }
        let after =
            Audit { status: Text(AuditStatus::InProgress), completed_at: None, send_back_reason, ..before.clone() };
        tx.update(self.0.change(tx)?, &before, after)
    }
}

/// Publishes an approved audit's report, or withdraws it.
#[derive(Serialize)]
pub struct AuditPublish {
    pub target: Target<AuditId>,
    pub is_published: bool,
}

impl Command for AuditPublish {
    type Output = Audit;

    fn intent(&self) -> Intent {
        self.target
            .intent(Permission::ManageAudits, if self.is_published { Action::Publish } else { Action::Unpublish })
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        let before = load(tx, &self.target).await?;
        if !self.is_published {
            text::required_reason(self.target.reason.as_deref())?;
        } else if before.approved_at.is_none() {
            return Err(Code::InvalidTransition.because("Only an approved audit's report can be published.").into());
        } else if before.published_at.is_some() {
            return Err(Code::NoChange.because("The report has been published already.").into());
        }
        let (published_at, published_by) = self.is_published.then(|| (tx.now(), tx.actor().user)).unzip();
        tx.update(self.target.change(tx)?, &before, Audit { published_at, published_by, ..before.clone() })
    }
}
