//! Comments on requests and on tests.

use serde::Serialize;
use tickmark_domain::{Code, id::EntityType, log::Action, role::Permission, text};
use tickmark_entity::*;
use tickmark_store::Result;

use crate::{
    gate::{Change, Command, Intent, Tracked, Tx},
    shared::{Target, require_author},
};

/// Checks that a comment is on one thing that is there, and files the entry under that one's audit, which it returns.
async fn check_subject(tx: &mut Tx, change: &mut Change, comment: &AuditComment) -> Result<AuditId> {
    let mut audits = Vec::new();
    if let Some(request) = comment.evidence_request_id {
        audits.push(tx.get::<EvidenceRequest>(request, "evidenceRequestId").await?.audit_id);
    }
    if let Some(test) = comment.scoped_clause_id {
        audits.push(tx.get::<ScopedClause>(test, "scopedClauseId").await?.audit_id);
    }
    let [audit] = audits[..] else {
        return Err(Code::Invalid.because("Give `evidenceRequestId` or `scopedClauseId`, and not both.").into());
    };
    change.concerns(tx.editable_audit(audit, "id").await?.id.any());
    Ok(audit)
}

#[derive(Serialize)]
pub struct AuditCommentCreate {
    pub request: Option<EvidenceRequestId>,
    pub scoped_clause: Option<ScopedClauseId>,
    pub body: String,
}

impl AuditCommentCreate {
    fn blank(&self) -> AuditComment {
        AuditComment { evidence_request_id: self.request, scoped_clause_id: self.scoped_clause, ..Default::default() }
    }
}

impl Command for AuditCommentCreate {
    type Output = AuditComment;

    fn intent(&self) -> Intent {
        let intent = Intent::new(Permission::Respond, Action::Create, EntityType::AuditComment);
        let field = if self.request.is_some() { "evidenceRequestId" } else { "scopedClauseId" };
        // With no subject, the command refuses the input.
        self.blank().part_of().map_or(intent.piecewise(), |subject| intent.within(subject, field))
    }

    async fn run(&self, tx: &mut Tx) -> Result<AuditComment> {
        let (mut change, blank) = (tx.change(), self.blank());
        let audit_id = check_subject(tx, &mut change, &blank).await?;
        let body = text::required("body", &self.body, text::NOTE)?;
        tx.create(change, AuditComment { id: tx.new_id(), audit_id, body, ..blank })
    }
}

/// Only its author rewords a comment.
#[derive(Serialize)]
pub struct AuditCommentUpdate(pub Target<AuditCommentId>, pub String);

impl Command for AuditCommentUpdate {
    type Output = AuditComment;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::Respond, Action::Update)
    }

    async fn run(&self, tx: &mut Tx) -> Result<AuditComment> {
        let (before, mut change): (AuditComment, _) = (self.0.load(tx).await?, self.0.change(tx)?);
        require_author(&before, tx.actor().user)?;
        check_subject(tx, &mut change, &before).await?;
        let body = text::required("body", &self.1, text::NOTE)?;
        tx.update(change, &before, AuditComment { body, ..before.clone() })
    }
}

/// Deletes a comment, or restores it.
#[derive(Serialize)]
pub struct AuditCommentSetDeleted(pub Target<AuditCommentId>, pub bool);

impl Command for AuditCommentSetDeleted {
    type Output = AuditComment;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::Respond, if self.1 { Action::Delete } else { Action::Restore })
    }

    async fn run(&self, tx: &mut Tx) -> Result<AuditComment> {
        let (comment, mut change): (AuditComment, _) = (self.0.load_own(tx, self.1).await?, self.0.change(tx)?);
        check_subject(tx, &mut change, &comment).await?;
        tx.set_deleted(change, &comment, self.1)
    }
}
