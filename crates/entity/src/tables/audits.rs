//! Audits and their scope.

use tickmark_domain::{
    audit::{AuditStatus, ScopeType, TestResult, TestingStatus},
    control::Implementation,
    participation::AuditRole,
    plan::{AuditType, Sample, TestMethod},
};

use crate::{record::record, *};

record! {
    /// An audit.
    Audit(AuditId) in audit, table "audits" {
        pub name: String,
        pub description: Option<String>,
        pub status: Text<AuditStatus>,
        pub lead_id: Option<UserId>,
        pub planned_start: Option<Date>,
        pub planned_end: Option<Date>,
        pub started_at: Option<DateTimeUtc>,
        pub completed_at: Option<DateTimeUtc>,
        pub closed_at: Option<DateTimeUtc>,
        pub cancelled_at: Option<DateTimeUtc>,
        pub approved_at: Option<DateTimeUtc>,
        pub approved_by: Option<UserId>,
        pub approval_notes: Option<String>,
        pub published_at: Option<DateTimeUtc>,
        pub published_by: Option<UserId>,
        pub archived_at: Option<DateTimeUtc>,
        pub archived_by: Option<UserId>,
        pub archive_reason: Option<String>,
        /// A list of the users who led it while it was in progress, and may no longer.
        pub former_lead_ids: Option<Json>,
        /// Whether its approver had recorded any of its tests.
        pub approver_tested: bool,
        pub audit_type: Option<Text<AuditType>>,
        pub objectives: Option<String>,
        pub criteria: Option<String>,
        /// A list of the names of the sites or units in scope.
        pub sites: Option<Json>,
        pub conclusion: Option<String>,
        pub is_restricted: bool,
        /// The audit that it was rolled forward from, which may have been purged since.
        pub previous_id: Option<AuditId>,
        /// Why it was sent back, until it is completed again.
        pub send_back_reason: Option<String>,
        /// A list of [`super::TeamPlace`], as of its approval.
        pub approved_team: Option<Json>,
        #[serde(skip)]
        pub search_text: String,
    }
}

record! {
    /// A user's part in an audit.
    AuditParticipant(AuditParticipantId) in audit_participant, table "audit_participants" {
        pub audit_id: AuditId,
        pub user_id: UserId,
        pub role: Text<AuditRole>,
        pub ends_at: Option<DateTimeUtc>,
    }
}

/// Who had which part in an audit.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct TeamPlace {
    pub user_id: UserId,
    pub role: AuditRole,
}

impl AuditParticipant {
    pub fn has_ended(&self, now: tickmark_domain::Time) -> bool {
        self.ends_at.is_some_and(|end| end <= now)
    }

    pub fn place(&self) -> TeamPlace {
        TeamPlace { user_id: self.user_id, role: *self.role }
    }
}

record! {
    /// A standard in an audit's scope.
    ScopedStandard(ScopedStandardId) in scoped_standard, table "scoped_standards" {
        pub audit_id: AuditId,
        pub standard_id: StandardId,
        pub scope_type: Text<ScopeType>,
        pub is_locked: bool,
        pub locked_at: Option<DateTimeUtc>,
        pub locked_by: Option<UserId>,
        pub notes: Option<String>,
        /// A list of the chosen clauses that are out of the scope only while they are deleted or not auditable.
        pub absent_clause_ids: Option<Json>,
    }
}

record! {
    /// A clause in an audit's scope, with its test. A full scope has a row for every auditable clause too.
    ScopedClause(ScopedClauseId) in scoped_clause, table "scoped_clauses" {
        pub audit_id: AuditId,
        pub standard_id: StandardId,
        pub clause_id: ClauseId,
        pub status: Text<TestingStatus>,
        pub result: Option<Text<TestResult>>,
        pub notes: Option<String>,
        pub tested_at: Option<DateTimeUtc>,
        pub tested_by: Option<UserId>,
        /// Whether the clause's words have changed since the test was recorded.
        pub is_clause_reworded: bool,
        /// The auditor who is to test it.
        pub assignee_id: Option<UserId>,
        pub method: Option<Text<TestMethod>>,
        pub interviewees: Option<String>,
        pub sample_description: Option<String>,
        pub sample_population: Option<i32>,
        pub sample_size: Option<i32>,
        pub sample_exceptions: Option<i32>,
        /// The test that it follows in the previous audit, where that is of another version's clause.
        pub previous_id: Option<ScopedClauseId>,
    }
}

record! {
    /// A standard as it stood when an audit was approved.
    ApprovedWording(ApprovedWordingId) in approved_wording, table "approved_wordings" {
        pub audit_id: AuditId,
        pub standard_id: StandardId,
        /// A [`super::Wording`].
        pub words: Json,
    }
}

record! {
    /// What an audit's approval commits to. `docs/package-format.md` describes the document and the form.
    AuditSeal(AuditSealId) in audit_seal, table "audit_seals" {
        pub audit_id: AuditId,
        /// The document's SHA-256.
        pub digest: String,
        pub document: String,
        pub form: String,
        /// JSON: the salt of each text that has not been erased, and the names as they were. Only this ever changes.
        pub openings: String,
    }
}

/// What an audit's report says of a standard.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Wording {
    pub code: String,
    pub name: String,
    pub short_name: Option<String>,
    pub version: String,
    /// All of them, in document order.
    pub clauses: Vec<ClauseWording>,
    /// Of an audit's own copy, whose digest is in every package. Without it a withheld word could be tried against that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub salt: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ClauseWording {
    pub id: ClauseId,
    pub code: String,
    pub title: String,
    /// Only of a clause that is in the scope or linked to one of the audit's findings.
    pub description: Option<String>,
    pub level: i32,
    pub is_auditable: bool,
    pub oscal_id: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub statement: Option<ClauseStatement>,
}

/// What the tenant's statement of applicability says of a clause.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ClauseStatement {
    /// Whether it applies, and why.
    pub decision: Option<(bool, String)>,
    /// The controls that answer it, by name.
    pub controls: Vec<(String, Implementation)>,
}

pub(crate) fn listed<I: serde::de::DeserializeOwned>(list: Option<&serde_json::Value>) -> Vec<I> {
    list.and_then(|list| serde::Deserialize::deserialize(list).ok()).unwrap_or_default()
}

impl Audit {
    pub fn former_leads(&self) -> Vec<UserId> {
        listed(self.former_lead_ids.as_ref())
    }

    pub fn site_names(&self) -> Vec<String> {
        listed(self.sites.as_ref())
    }

    pub fn team_at_approval(&self) -> Vec<TeamPlace> {
        listed(self.approved_team.as_ref())
    }
}

impl ScopedStandard {
    pub fn absent_clauses(&self) -> Vec<ClauseId> {
        listed(self.absent_clause_ids.as_ref())
    }
}

impl ScopedClause {
    /// Whether anyone has recorded anything of the test.
    pub fn is_recorded(&self) -> bool {
        *self.status != TestingStatus::Planned
            || self.notes.is_some()
            || self.interviewees.is_some()
            || self.sample_size.is_some()
    }

    pub fn sample(&self) -> Option<Sample> {
        Some(Sample {
            description: self.sample_description.clone(),
            population: self.sample_population,
            size: self.sample_size?,
            exceptions: self.sample_exceptions.unwrap_or(0),
        })
    }
}
