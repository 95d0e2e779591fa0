//! Asking for evidence.

use serde::Serialize;
use serde_json::json;
use tickmark_domain::{Time, id::EntityType, log::Action, role::Permission, text};
use tickmark_entity::*;
use tickmark_store::Result;

use crate::{
    findings::check_clauses,
    gate::{Command, Intent, Tx},
    shared::{Patch, Target},
};

/// An audit whose requests can still change. The seal refuses that in one that is approved.
pub(super) async fn open_audit(tx: &mut Tx, id: AuditId, field: &str) -> Result<Audit> {
    let audit = tx.editable_audit(id, field).await?;
    audit.status.allow_editing()?;
    Ok(audit)
}

#[derive(Default, Serialize)]
pub struct EvidenceRequestFields {
    pub title: Patch<String>,
    pub description: Patch<String>,
    pub assignee: Patch<UserId>,
    pub clauses: Option<Vec<ClauseId>>,
    pub due_at: Patch<Time>,
}

impl EvidenceRequestFields {
    async fn apply(&self, tx: &mut Tx, audit: &Audit, mut request: EvidenceRequest) -> Result<EvidenceRequest> {
        self.title.required_text("title", &mut request.title, text::TITLE)?;
        self.description.optional_text("description", &mut request.description, text::NOTE)?;
        self.due_at.apply(&mut request.due_at, |time| text::time("dueAt", *time))?;
        if let Some(clauses) = &self.clauses {
            request.clause_ids = json!(check_clauses(tx, Some(audit.id), clauses, "clauseIds").await?);
        }
        if let Some(user) = self.assignee.value().copied().filter(|user| request.assignee_id != Some(*user)) {
            tx.require_member(user, "assigneeId").await?;
            tx.warn_if_unable(user, audit).await?;
        }
        self.assignee.apply(&mut request.assignee_id, |user| Ok(*user))?;
        Ok(request)
    }
}

impl Tx {
    pub(crate) fn new_request(&self, audit_id: AuditId) -> EvidenceRequest {
        EvidenceRequest { id: self.new_id(), audit_id, clause_ids: json!([]), ..EvidenceRequest::default() }
    }
}

#[derive(Serialize)]
pub struct EvidenceRequestCreate(pub AuditId, pub EvidenceRequestFields);

impl Command for EvidenceRequestCreate {
    type Output = EvidenceRequest;

    fn intent(&self) -> Intent {
        Intent::new(Permission::Examine, Action::Create, EntityType::EvidenceRequest).within(self.0.any(), "auditId")
    }

    async fn run(&self, tx: &mut Tx) -> Result<EvidenceRequest> {
        let audit = open_audit(tx, self.0, "auditId").await?;
        let request = self.1.apply(tx, &audit, tx.new_request(audit.id)).await?;
        tx.create(tx.change(), request)
    }
}

#[derive(Serialize)]
pub struct EvidenceRequestUpdate(pub Target<EvidenceRequestId>, pub EvidenceRequestFields);

impl Command for EvidenceRequestUpdate {
    type Output = EvidenceRequest;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::Examine, Action::Update)
    }

    async fn run(&self, tx: &mut Tx) -> Result<EvidenceRequest> {
        let before: EvidenceRequest = self.0.load(tx).await?;
        let audit = open_audit(tx, before.audit_id, "id").await?;
        before.status.allow_editing()?;
        let after = self.1.apply(tx, &audit, before.clone()).await?;
        tx.update(self.0.change(tx)?, &before, after)
    }
}

/// Deletes a request, or restores it. Its files and comments stay with it.
#[derive(Serialize)]
pub struct EvidenceRequestSetDeleted(pub Target<EvidenceRequestId>, pub bool);

impl Command for EvidenceRequestSetDeleted {
    type Output = EvidenceRequest;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::Examine, if self.1 { Action::Delete } else { Action::Restore })
    }

    async fn run(&self, tx: &mut Tx) -> Result<EvidenceRequest> {
        let request: EvidenceRequest = self.0.load_own(tx, self.1).await?;
        open_audit(tx, request.audit_id, "id").await?;
        request.status.allow_editing()?;
        tx.set_deleted(self.0.change(tx)?, &request, self.1)
    }
}
