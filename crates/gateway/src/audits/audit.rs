//! Audits and their lifecycle.

use chrono::NaiveDate;
use serde::Serialize;
use tickmark_domain::{
    Code, Refusal,
    audit::AuditStatus,
    id::EntityType,
    log::Action,
    plan::{AuditType, MOST_SITES},
    role::Permission,
    text,
};
use tickmark_entity::{Audit, AuditId, ScopedStandard, Text, UserId, scoped_standard};
use tickmark_store::Result;

use super::readiness::{deleted_standard_in_scope, findings_in_audit, obstacle_to, warn_of_loose_ends};
use crate::{
    gate::{Change, Command, Intent, Tx},
    shared::{Archive, Patch, Target, refuse_archived},
};

#[derive(Default, Serialize)]
pub struct AuditFields {
    pub name: Patch<String>,
    pub description: Patch<String>,
    pub lead: Patch<UserId>,
    pub planned_start: Patch<NaiveDate>,
    pub planned_end: Patch<NaiveDate>,
    // These are left out when they are not given, so that a retry across an upgrade has the same input.
    #[serde(skip_serializing_if = "Patch::is_kept")]
    pub audit_type: Patch<AuditType>,
    #[serde(skip_serializing_if = "Patch::is_kept")]
    pub objectives: Patch<String>,
    #[serde(skip_serializing_if = "Patch::is_kept")]
    pub criteria: Patch<String>,
    #[serde(skip_serializing_if = "Patch::is_kept")]
    pub sites: Patch<Vec<String>>,
    #[serde(skip_serializing_if = "Patch::is_kept")]
    pub conclusion: Patch<String>,
    #[serde(skip_serializing_if = "Patch::is_kept")]
    pub is_restricted: Patch<bool>,
}

impl AuditFields {
    pub(crate) async fn apply(&self, tx: &mut Tx, mut audit: Audit) -> Result<Audit> {
        self.name.required_text("name", &mut audit.name, text::NAME)?;
        self.description.optional_text("description", &mut audit.description, text::PROSE)?;
        self.planned_start.date("plannedStart", &mut audit.planned_start)?;
        self.planned_end.date("plannedEnd", &mut audit.planned_end)?;
        if audit.planned_start.zip(audit.planned_end).is_some_and(|(start, end)| end < start) {
            return Err(Code::Invalid.at("plannedEnd", "`plannedEnd` lies before `plannedStart`.").into());
        }
        if let Some(lead) = self.lead.value() {
            tx.require_member(*lead, "leadId").await?;
        }
        self.lead.apply(&mut audit.lead_id, |lead| Ok(*lead))?;
        self.audit_type.apply(&mut audit.audit_type, |kind| Ok(Text(*kind)))?;
        self.objectives.optional_text("objectives", &mut audit.objectives, text::PROSE)?;
        self.criteria.optional_text("criteria", &mut audit.criteria, text::PROSE)?;
        self.conclusion.optional_text("conclusion", &mut audit.conclusion, text::PROSE)?;
        self.sites.apply(&mut audit.sites, |names| sites(names))?;
        audit.sites.take_if(|sites| sites.as_array().is_some_and(Vec::is_empty));
        self.is_restricted.require("isRestricted", &mut audit.is_restricted, |is| Ok(*is))?;
        if audit.is_restricted
            && !tx.standing_in(&audit, tx.actor().user).await?.may(Permission::Read)
            && tx.actor().user != UserId::SYSTEM
        {
            tx.warn("The audit is restricted, and you neither lead it nor take part in it. You no longer see it.");
        }
        Ok(audit)
    }
}

fn sites(names: &[String]) -> Result<serde_json::Value, Refusal> {
    if names.len() > MOST_SITES {
        return Err(
            Code::Invalid.at("sites", format!("`sites` holds {} names; the limit is {MOST_SITES}.", names.len()))
        );
    }
    names.iter().map(|name| text::required("sites", name, text::NAME)).collect()
}

impl Tx {
    /// An audit that is about to change, or to have something change in it.
    pub(crate) async fn editable_audit(&mut self, id: AuditId, field: &str) -> Result<Audit> {
        let audit: Audit = self.get(id, field).await?;
        refuse_archived(audit.archived_at, "audit")?;
        Ok(audit)
    }

    /// What the caller may call an audit that stands in their way.
    pub(crate) async fn audit_called(&mut self, id: AuditId, name: &str) -> Result<String> {
        Ok(if self.sees(id).await? {
            format!("the audit {}", text::quote(name))
        } else {
            "a restricted audit".to_owned()
        })
    }
}

pub(crate) fn allow_changing_lead(audit: &Audit) -> Result<(), Refusal> {
    audit
        .completed_at
        .map_or(Ok(()), |_| Err(Code::Conflict.at("leadId", "The lead of a completed audit cannot change.")))
}

/// Remembers the lead of an audit in progress, who may be replaced from here on and still must not approve it.
fn remember_lead(before: &Audit, after: &mut Audit) {
    let mut leads = before.former_leads();
    if let Some(lead) = before.lead_id.filter(|lead| *before.status == AuditStatus::InProgress && !leads.contains(lead))
    {
        leads.push(lead);
        after.former_lead_ids = Some(serde_json::json!(leads));
    }
}

pub(super) async fn load(tx: &mut Tx, target: &Target<AuditId>) -> Result<Audit> {
    tx.editable_audit(target.id, "id").await?;
    target.load(tx).await
}

/// Creates an audit. Unless another lead is named, the caller leads it.
#[derive(Serialize)]
pub struct AuditCreate(pub AuditFields);

impl Command for AuditCreate {
    type Output = Audit;

    fn intent(&self) -> Intent {
        Intent::new(Permission::ManageAudits, Action::Create, EntityType::Audit)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        let lead_id = Some(tx.actor().user).filter(|user| *user != UserId::SYSTEM);
        let blank = Audit { id: tx.new_id(), lead_id, ..Audit::default() };
        let audit = self.0.apply(tx, blank).await?;
        tx.create(tx.change(), audit)
    }
}

#[derive(Serialize)]
pub struct AuditUpdate(pub Target<AuditId>, pub AuditFields);

impl Command for AuditUpdate {
    type Output = Audit;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageAudits, Action::Update)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        let before = load(tx, &self.0).await?;
        let mut after = self.1.apply(tx, before.clone()).await?;
        // Who sees it can change even once it is over.
        if after.is_restricted == before.is_restricted
            || after != (Audit { is_restricted: after.is_restricted, ..before.clone() })
        {
            before.status.allow_editing()?;
        }
        if after.lead_id != before.lead_id {
            allow_changing_lead(&before)?;
            remember_lead(&before, &mut after);
        }
        tx.update(self.0.change(tx)?, &before, after)
    }
}

/// Moves an audit to another status.
#[derive(Serialize)]
pub struct AuditTransition(pub Target<AuditId>, pub AuditStatus);

impl Command for AuditTransition {
    type Output = Audit;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageAudits, self.1.action())
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        let before = load(tx, &self.0).await?;
        before.status.step(self.1, self.0.reason.as_deref())?;
        if let Some(obstacle) = obstacle_to(self.1) {
            tx.refuse_if(obstacle, before.id).await?;
        }
        let mut change = self.0.change(tx)?;
        let mut after = Audit { status: Text(self.1), ..before.clone() };
        let now = Some(tx.now());
        match self.1 {
            AuditStatus::InProgress => {
                lock_scope(tx, &mut change, before.id).await?;
                after.started_at = now;
            }
            AuditStatus::Planned => {
                remember_lead(&before, &mut after);
                tx.catch_up_scope(&mut change, before.id).await?;
                after.started_at = None;
            }
            AuditStatus::Completed => {
                warn_of_loose_ends(tx, before.id).await?;
                (after.completed_at, after.send_back_reason) = (now, None);
            }
            AuditStatus::Closed => after.closed_at = now,
            AuditStatus::Cancelled => after.cancelled_at = now,
        }
        tx.update(change, &before, after)
    }
}

async fn lock_scope(tx: &mut Tx, change: &mut Change, audit: AuditId) -> Result<()> {
    let (is_locked, locked_at, locked_by) = (true, Some(tx.now()), Some(tx.actor().user));
    for scoped in tx.db().await?.by::<ScopedStandard>(scoped_standard::Column::AuditId, audit).await? {
        change.also_update(&scoped, ScopedStandard { is_locked, locked_at, locked_by, ..scoped.clone() });
    }
    Ok(())
}

/// Deletes an audit. Its scope stays as it is, and a locked one goes on protecting its clauses until it is purged.
#[derive(Serialize)]
pub struct AuditDelete(pub Target<AuditId>);

impl Command for AuditDelete {
    type Output = Audit;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageAudits, Action::Delete)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        let audit = load(tx, &self.0).await?;
        audit.status.allow_deleting()?;
        tx.refuse_if(findings_in_audit(), audit.id).await?;
        tx.delete(self.0.change(tx)?, &audit)
    }
}

#[derive(Serialize)]
pub struct AuditRestore(pub Target<AuditId>);

impl Command for AuditRestore {
    type Output = Audit;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageAudits, Action::Restore)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        let audit: Audit = self.0.load_deleted(tx).await?;
        tx.refuse_if(deleted_standard_in_scope(), audit.id).await?;
        let mut change = self.0.change(tx)?;
        if *audit.status == AuditStatus::Planned {
            tx.catch_up_scope(&mut change, audit.id).await?;
        }
        tx.restore(change, &audit, audit.clone())
    }
}

impl Command for Archive<AuditId> {
    type Output = Audit;

    fn intent(&self) -> Intent {
        self.target.intent(Permission::ManageAudits, self.action())
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        let before: Audit = self.target.load(tx).await?;
        if self.is_archived {
            before.status.allow_archiving()?;
        }
        let (archived_at, archived_by, archive_reason) = self.fields(tx, before.archived_at)?;
        tx.update(
            self.target.change(tx)?,
            &before,
            Audit { archived_at, archived_by, archive_reason, ..before.clone() },
        )
    }
}
