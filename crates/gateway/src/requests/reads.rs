//! Reading requests and comments.

use std::collections::HashMap;

use tickmark_domain::{
    Refusal, Time,
    evidence::{EvidenceRequestStatus, UNANSWERED},
    id::EntityType,
    role::Permission,
    text,
};
use tickmark_entity::*;
use tickmark_store::{KeyType, Result, Selection, SortKeys, sql};
use uuid::Uuid;

use crate::{
    audits::is_audited_by_reader,
    gate::{List, Scope, Session, Tracked},
    shared::{BY_ID, DUE, RecordList, Span, TITLE, assigned, deleted, is_assigned, search, words},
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

tickmark_domain::words! {
    /// What requests for evidence can be ordered by.
    pub enum EvidenceRequestOrderField {
        /// When they were made.
        CreatedAt = "CREATED_AT",
        /// Their due date. Those with none count as due last.
        DueAt = "DUE_AT",
        /// The first 100 characters of their title.
        Title = "TITLE",
    }
}

/// Requests for evidence.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct EvidenceRequests {
    pub statuses: Option<Vec<EvidenceRequestStatus>>,
    pub assignee: Option<UserId>,
    pub is_overdue: Option<bool>,
    /// Only those of audits in which requests can still change.
    pub is_alive: bool,
    /// Only those whose answer the reader would review: they asked, or are an auditor of that audit.
    pub for_reviewer: bool,
    pub assignees: Option<Vec<UserId>>,
    /// Whether the reader is to answer them.
    pub is_mine: Option<bool>,
    pub due: Option<Span<Time>>,
    pub text: Option<String>,
    pub deleted: bool,
    pub order: (EvidenceRequestOrderField, bool),
}

/// Whether a request is unanswered and past its date.
pub fn is_request_overdue(request: &EvidenceRequest, now: Time) -> bool {
    UNANSWERED.contains(&request.status) && request.due_at.is_some_and(|due| due < now)
}

impl EvidenceRequests {
    /// Makes this list of the requests as they stood at a past time. Nobody waits for those.
    pub fn of_past(&self, mut requests: Vec<EvidenceRequest>, at: Time, reader: UserId) -> Vec<EvidenceRequest> {
        let words = text::fold(self.text.as_deref().unwrap_or_default());
        requests.retain_mut(|request| {
            request.derive();
            self.had(request, at, reader) && words.split_whitespace().all(|word| request.search_text.contains(word))
        });
        match self.order.0 {
            EvidenceRequestOrderField::CreatedAt => {}
            EvidenceRequestOrderField::DueAt => requests.sort_by_key(|it| (it.due_at.is_none(), it.due_at)),
            EvidenceRequestOrderField::Title => requests.sort_by_cached_key(|it| it.title.to_ascii_lowercase()),
        }
        if self.order.1 {
            requests.reverse();
        }
        requests
    }

    fn had(&self, request: &EvidenceRequest, at: Time, reader: UserId) -> bool {
        !self.deleted
            && is_assigned(request.assignee_id, self.assignees.as_ref(), self.is_mine, reader)
            && self.due.is_none_or(|span| span.holds(request.due_at))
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

    fn indexed_text(&self) -> Option<&str> {
        self.text.as_deref()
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
        filter += sql!("AND") + assigned(self.assignees.as_ref(), self.is_mine, scope);
        let due = self.due.map(|span| span.condition("due", DUE)).transpose()?;
        filter.and(due, |within| within + sql!("AND t.due_at IS NOT NULL"));
        filter.and(search("text", self.text.as_deref())?, |found| found);
        let keys: SortKeys = match self.order.0 {
            EvidenceRequestOrderField::CreatedAt => BY_ID,
            EvidenceRequestOrderField::DueAt => &[(DUE, KeyType::Time), ("t.id", KeyType::Id)],
            EvidenceRequestOrderField::Title => &[(TITLE, KeyType::Text), ("t.id", KeyType::Id)],
        };
        Ok(Selection {
            from: sql!("evidence_requests t"),
            filter,
            parent: "t.audit_id",
            keys,
            descending: self.order.1,
        })
    }
}

impl Session {
    pub async fn evidence_requests(&self, audits: &[Uuid]) -> Result<HashMap<Uuid, Vec<EvidenceRequest>>> {
        self.parts(evidence_request::Column::AuditId, audits).await
    }
}
