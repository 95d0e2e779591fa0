//! How audits, their scope, their participants and their wording appear in the log.

use serde_json::{Value, json};
use tickmark_domain::id::AnyId;
use tickmark_entity::*;

use crate::{gate::Tracked, shared::searchable};

impl Tracked for Audit {
    const ADDED: &'static [&'static str] = &[
        "formerLeadIds",
        "approverTested",
        "auditType",
        "objectives",
        "criteria",
        "sites",
        "conclusion",
        "isRestricted",
        "previousId",
        "sendBackReason",
        "approvedTeam",
    ];
    const TEXTS: &'static [&'static str] = &[
        "name",
        "description",
        "approvalNotes",
        "archiveReason",
        "objectives",
        "criteria",
        "sites",
        "conclusion",
        "sendBackReason",
    ];

    fn label(&self) -> String {
        self.name.clone()
    }

    fn derive(&mut self) {
        self.search_text = searchable(&[Some(&self.name), self.description.as_deref()]);
    }

    fn specifics(&self, before: Option<&Self>, _: bool) -> Value {
        json!({"beforeStatus": before.map(|audit| audit.status), "afterStatus": self.status})
    }
}

impl Tracked for ScopedStandard {
    const ADDED: &'static [&'static str] = &["absentClauseIds"];
    const TEXTS: &'static [&'static str] = &["notes"];

    fn label(&self) -> String {
        "Standard in scope".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.audit_id.any())
    }
}

impl Tracked for ScopedClause {
    const ADDED: &'static [&'static str] = &[
        "isClauseReworded",
        "assigneeId",
        "method",
        "interviewees",
        "sampleDescription",
        "samplePopulation",
        "sampleSize",
        "sampleExceptions",
        "previousId",
    ];
    const TEXTS: &'static [&'static str] = &["notes", "interviewees", "sampleDescription"];

    fn label(&self) -> String {
        "Clause in scope".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.audit_id.any())
    }
}

impl Tracked for ApprovedWording {
    const DIGESTED: &'static [&'static str] = &["words"];

    fn label(&self) -> String {
        "Approved wording".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.audit_id.any())
    }
}

impl Tracked for AuditParticipant {
    const IS_RESTORABLE: bool = false;

    fn label(&self) -> String {
        "Part in an audit".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.audit_id.any())
    }

    fn specifics(&self, before: Option<&Self>, _: bool) -> Value {
        json!({
            "auditId": self.audit_id,
            "userId": self.user_id,
            "beforeRole": before.map(|before| before.role),
            "afterRole": self.deleted_at.is_none().then_some(self.role),
        })
    }
}
