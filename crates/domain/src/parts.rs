//! What is part of what. A legal hold covers a record's parts, and a purge takes them with it.

use crate::id::EntityType::{self, *};

#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub whole: EntityType,
    pub part: EntityType,
    /// The part's field that names the whole.
    pub field: &'static str,
    /// Whether it is purged by itself, and has to be before the whole can be.
    pub goes_first: bool,
}

const fn part(whole: EntityType, part: EntityType, field: &'static str) -> Part {
    Part { whole, part, field, goes_first: false }
}

#[rustfmt::skip]
pub const PARTS: &[Part] = &[
    part(Standard,        Clause,           "standardId"),
    part(Standard,        Baseline,         "standardId"),
    part(Standard,        ScopedStandard,   "standardId"),
    part(Clause,          Clause,           "parentId"),
    part(Clause,          ScopedClause,     "clauseId"),
    part(Clause,          ClauseLink,       "clauseId"),
    part(Clause,          ClauseMapping,    "sourceId"),
    part(Clause,          ClauseMapping,    "targetId"),
    part(Clause,          ControlLink,      "clauseId"),
    part(Clause,          Applicability,    "clauseId"),
    part(Audit,           ScopedStandard,   "auditId"),
    part(Audit,           ScopedClause,     "auditId"),
    part(Audit,           ApprovedWording,  "auditId"),
    part(Audit,           AuditSeal,        "auditId"),
    part(Audit,           AuditParticipant, "auditId"),
    part(Audit,           EvidenceRequest,  "auditId"),
    Part { goes_first: true, ..part(Audit, Finding, "auditId") },
    part(ScopedClause,    EvidenceFile,     "scopedClauseId"),
    part(ScopedClause,    EvidenceUse,      "scopedClauseId"),
    part(ScopedClause,    AuditComment,     "scopedClauseId"),
    part(EvidenceRequest, EvidenceFile,     "evidenceRequestId"),
    part(EvidenceRequest, EvidenceUse,      "evidenceRequestId"),
    part(EvidenceRequest, AuditComment,     "evidenceRequestId"),
    part(Finding,         ClauseLink,       "findingId"),
    part(Finding,         Comment,          "findingId"),
    part(Finding,         EvidenceFile,     "findingId"),
    part(Finding,         FormerEvidence,   "findingId"),
    part(Finding,         EvidenceUse,      "findingId"),
    part(Finding,         FindingAction,    "findingId"),
    part(Control,         ControlLink,      "controlId"),
    part(Control,         EvidenceFile,     "controlId"),
    part(Control,         EvidenceUse,      "controlId"),
    part(EvidenceFile,    EvidenceUse,      "fileId"),
    part(ScanSource,      Scan,             "sourceId"),
    part(Team,            TeamMember,       "teamId"),
    part(User,            TeamMember,       "userId"),
    part(User,            Member,           "userId"),
    part(User,            Token,            "userId"),
];

impl EntityType {
    /// The ways in which a record of this type is part of another.
    pub fn wholes(self) -> impl Iterator<Item = &'static Part> {
        PARTS.iter().filter(move |row| row.part == self)
    }

    /// Whether a record of this type must be purged by itself before its whole of that type.
    pub fn goes_before(self, whole: Self) -> bool {
        self.wholes().any(|row| row.whole == whole && row.goes_first)
    }
}
