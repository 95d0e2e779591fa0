//! How audits, their scope and their wording appear in the log.

use serde_json::{Value, json};
use tickmark_domain::id::AnyId;
use tickmark_entity::*;

use crate::gate::Tracked;

impl Tracked for Audit {
    const ADDED: &'static [&'static str] = &["formerLeadIds", "approverTested"];
    const TEXTS: &'static [&'static str] = &["name", "description", "approvalNotes", "archiveReason"];

    fn label(&self) -> String {
        self.name.clone()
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
    const ADDED: &'static [&'static str] = &["isClauseReworded"];
    const TEXTS: &'static [&'static str] = &["notes"];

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
