//! Evidence, the requests for it, and the talk about both.

use tickmark_domain::evidence::EvidenceRequestStatus;

use super::audits::listed;
use crate::{record::record, *};

record! {
    /// A file of evidence, on one finding, test, request or control. Its content is in `evidence_contents`.
    EvidenceFile(EvidenceFileId) in evidence_file, table "evidence_files" {
        pub finding_id: Option<FindingId>,
        pub scoped_clause_id: Option<ScopedClauseId>,
        pub file_name: String,
        pub size: i32,
        pub sha256: String,
        pub description: Option<String>,
        pub evidence_request_id: Option<EvidenceRequestId>,
        pub control_id: Option<ControlId>,
        /// Of a link, whose content is this text.
        pub url: Option<String>,
        pub valid_until: Option<Date>,
        /// Told from its content. Nothing for a file that the first release stored.
        pub media_type: Option<String>,
    }
}

record! {
    /// A further finding, test, request or control that a file serves.
    EvidenceUse(EvidenceUseId) in evidence_use, table "evidence_uses" {
        pub file_id: EvidenceFileId,
        pub finding_id: Option<FindingId>,
        pub scoped_clause_id: Option<ScopedClauseId>,
        pub evidence_request_id: Option<EvidenceRequestId>,
        pub control_id: Option<ControlId>,
    }
}

record! {
    /// A request for evidence, and its answer.
    EvidenceRequest(EvidenceRequestId) in evidence_request, table "evidence_requests" {
        pub audit_id: AuditId,
        pub title: String,
        pub description: Option<String>,
        /// A list of the clauses that it is about.
        pub clause_ids: Json,
        pub assignee_id: Option<UserId>,
        pub due_at: Option<DateTimeUtc>,
        pub status: Text<EvidenceRequestStatus>,
        pub answer: Option<String>,
        pub answered_at: Option<DateTimeUtc>,
        pub answered_by: Option<UserId>,
        pub reviewed_at: Option<DateTimeUtc>,
        pub reviewed_by: Option<UserId>,
        /// Why it was sent back, until it is accepted.
        pub send_back_reason: Option<String>,
        #[serde(skip)]
        pub search_text: String,
    }
}

impl EvidenceRequest {
    pub fn clauses(&self) -> Vec<ClauseId> {
        listed(Some(&self.clause_ids))
    }
}

record! {
    /// A comment on a request or on a test.
    AuditComment(AuditCommentId) in audit_comment, table "audit_comments" {
        pub audit_id: AuditId,
        pub evidence_request_id: Option<EvidenceRequestId>,
        pub scoped_clause_id: Option<ScopedClauseId>,
        pub body: String,
    }
}
