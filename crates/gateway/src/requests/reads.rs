//! Reading requests and comments.

use std::collections::HashMap;

use tickmark_domain::{
    Refusal, Time,
    evidence::{EvidenceRequestStatus, UNANSWERED},
    id::EntityType,
    role::Permission,
};
use tickmark_entity::*;
use tickmark_store::{Result, Selection, sql};
use uuid::Uuid;

use crate::{
    audits::is_audited_by_reader,
    gate::{List, Scope, Session},
    shared::{BY_ID, RecordList, deleted, words},
};

pub type AuditComments = RecordList<AuditComment>;

impl AuditComments {
    pub fn of_request(newest_first: bool, deleted: bool) -> Self {
        Self::under("t.evidence_request_id", newest_first, deleted)
    }

    pub fn of_scoped_clause(newest_first: bool, deleted: bool) -> Self {
        Self::under("t.scoped_clause_id", newest_first, deleted)
    }
}

/// Requests for evidence, oldest first.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct EvidenceRequests {
    pub statuses: Option<Vec<EvidenceRequestStatus>>,
    pub assignee: Option<UserId>,
    pub is_overdue: Option<bool>,
    /// Only those of audits in which requests can still change.
    pub is_alive: bool,
    /// Only those whose answer the reader would review: they asked, or are an auditor of that audit.
    pub for_reviewer: bool,
    pub deleted: bool,
}

/// Whether a request is unanswered and past its date.
pub fn is_request_overdue(request: &EvidenceRequest, now: Time) -> bool {
    UNANSWERED.contains(&request.status) && request.due_at.is_some_and(|due| due < now)
}

impl EvidenceRequests {
    /// Whether a request as it stood at a past time meets the filter. Nobody waits for those.
    pub fn had(&self, request: &EvidenceRequest, at: Time) -> bool {
        !self.deleted
            && self.statuses.as_ref().is_none_or(|statuses| statuses.contains(&request.status))
            && self.assignee.is_none_or(|user| request.assignee_id == Some(user))
            && self.is_overdue.is_none_or(|is| is == is_request_overdue(request, at))
    }
}

impl List for EvidenceRequests {
    type Row = EvidenceRequest;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Read, EntityType::EvidenceRequest)
    }

    fn select(&self, scope: &Scope) -> Result<Selection, Refusal> {
        let mut filter = deleted(self.deleted);
        filter.and(self.statuses.as_ref(), |statuses| sql!("t.status IN ?", words(statuses)));
        filter.and(self.assignee, |user| sql!("t.assignee_id = ?", user));
        filter.and(self.is_overdue, |is| {
            sql!("(t.status IN ? AND t.due_at IS NOT NULL AND t.due_at < ?) = ?", words(UNANSWERED), scope.now, is)
        });
        if self.is_alive {
            filter += sql!(
                "AND EXISTS (SELECT 1 FROM audits a WHERE a.tenant_id = t.tenant_id AND a.id = t.audit_id \
                 AND a.status NOT IN ('CLOSED', 'CANCELLED') AND COALESCE(a.approved_at, a.archived_at, a.deleted_at) IS NULL)"
            );
        }
        filter.and(self.for_reviewer.then_some(scope.user), |user| {
            sql!("(? AND t.created_by = ?) OR", scope.roles.may(Permission::Examine), user)
                + is_audited_by_reader("t.audit_id", scope)
        });
        Ok(Selection {
            from: sql!("evidence_requests t"),
            filter,
            parent: "t.audit_id",
            keys: BY_ID,
            descending: false,
        })
    }
}

impl Session {
    pub async fn evidence_requests(&self, audits: &[Uuid]) -> Result<HashMap<Uuid, Vec<EvidenceRequest>>> {
        self.parts(evidence_request::Column::AuditId, audits).await
    }
}
