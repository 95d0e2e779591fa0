//! Findings and what hangs on them.

use tickmark_domain::{
    finding::{FindingGrade, FindingKind, FindingStatus, Severity},
    remedy::{FindingActionKind, FindingActionStatus},
};

use crate::{record::record, *};

record! {
    /// A finding.
    Finding(FindingId) in finding, table "findings" {
        pub workspace_id: Uuid,
        pub number: i32,
        pub title: String,
        pub description: Option<String>,
        pub kind: Text<FindingKind>,
        pub status: Text<FindingStatus>,
        pub severity: Text<Severity>,
        pub audit_id: Option<AuditId>,
        pub root_cause: Option<String>,
        pub corrective_action: Option<String>,
        pub sla_days: Option<i32>,
        pub due_at: Option<DateTimeUtc>,
        pub assignee_id: Option<UserId>,
        pub owner_id: Option<UserId>,
        pub triaged_at: Option<DateTimeUtc>,
        pub in_progress_at: Option<DateTimeUtc>,
        pub reopened_at: Option<DateTimeUtc>,
        pub resolved_at: Option<DateTimeUtc>,
        pub resolved_reason: Option<String>,
        pub closed_at: Option<DateTimeUtc>,
        pub closed_reason: Option<String>,
        pub closed_by: Option<UserId>,
        pub risk_expires_at: Option<DateTimeUtc>,
        pub first_seen_at: DateTimeUtc,
        pub last_seen_at: DateTimeUtc,
        pub times_seen: i32,
        pub evidence: Option<Json>,
        pub team_id: Option<TeamId>,
        /// Nothing when the system resolved it.
        pub resolved_by: Option<UserId>,
        pub last_reviewed_at: Option<DateTimeUtc>,
        pub last_reviewed_by: Option<UserId>,
        pub next_review_date: Option<Date>,
        pub review_frequency_days: Option<i32>,
        /// Its id in the tracker that it came from.
        pub external_id: Option<String>,
        pub scan_source_id: Option<ScanSourceId>,
        pub tool: Option<String>,
        pub rule_id: Option<String>,
        pub path: Option<String>,
        pub line: Option<i32>,
        pub unseen_since: Option<DateTimeUtc>,
        /// JSON: digests of what the scanner last said, to know the result again and to tell a person's edits from it.
        pub scan_marks: Option<String>,
        pub grade: Option<Text<FindingGrade>>,
        /// The earlier finding that it repeats, which may have been purged since.
        pub repeat_of_id: Option<FindingId>,
        /// Why `due_at` was agreed. Nothing while it follows the policy.
        pub due_date_reason: Option<String>,
        /// These four are the last check of a fix. One that failed stays until the next.
        pub verified_at: Option<DateTimeUtc>,
        pub verified_by: Option<UserId>,
        pub verification_notes: Option<String>,
        pub is_fix_effective: bool,
        #[serde(skip)]
        pub severity_rank: i32,
        #[serde(skip)]
        pub search_text: String,
    }
}

record! {
    /// The link from a finding to a clause.
    ClauseLink(ClauseLinkId) in clause_link, table "clause_links" {
        pub finding_id: FindingId,
        pub clause_id: ClauseId,
        pub notes: Option<String>,
    }
}

record! {
    /// A comment on a finding.
    Comment(CommentId) in comment, table "comments" {
        pub finding_id: FindingId,
        pub body: String,
    }
}

record! {
    /// Something that is to be done about a finding.
    FindingAction(FindingActionId) in finding_action, table "finding_actions" {
        pub finding_id: FindingId,
        pub kind: Text<FindingActionKind>,
        pub description: String,
        pub owner_id: Option<UserId>,
        pub due_at: Option<DateTimeUtc>,
        pub status: Text<FindingActionStatus>,
        pub done_at: Option<DateTimeUtc>,
    }
}

record! {
    /// A finding's `evidence` that was overwritten while a legal hold was in force. The log has only its digest.
    FormerEvidence(FormerEvidenceId) in former_evidence, table "former_evidence" {
        pub finding_id: FindingId,
        pub content: Json,
    }
}
