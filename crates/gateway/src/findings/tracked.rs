//! How findings and their parts appear in the log.

use serde_json::{Value, json};
use tickmark_domain::id::AnyId;
use tickmark_entity::*;

use crate::{gate::Tracked, shared::searchable};

impl Tracked for Finding {
    const TEXTS: &'static [&'static str] = &[
        "title",
        "description",
        "rootCause",
        "correctiveAction",
        "resolvedReason",
        "closedReason",
        "evidence",
        "path",
        "dueDateReason",
        "verificationNotes",
    ];
    const ADDED: &'static [&'static str] =
        &["grade", "repeatOfId", "dueDateReason", "verifiedAt", "verifiedBy", "verificationNotes", "isFixEffective"];
    const DIGESTED: &'static [&'static str] = &["evidence"];
    const UNLOGGED: &'static [&'static str] = &["lastSeenAt", "timesSeen"];

    fn label(&self) -> String {
        format!("F-{} {}", self.number, self.title)
    }

    fn derive(&mut self) {
        self.severity_rank = self.severity.rank();
        let label = self.label();
        let texts =
            [Some(&label), self.description.as_ref(), self.root_cause.as_ref(), self.corrective_action.as_ref()];
        self.search_text = searchable(&texts.map(|text| text.map(String::as_str)));
    }

    fn within(&self) -> Option<AnyId> {
        self.audit_id.map(TypedId::any)
    }

    fn specifics(&self, before: Option<&Self>, by_system: bool) -> Value {
        json!({
            "findingId": self.id,
            "beforeStatus": before.map(|finding| finding.status),
            "afterStatus": self.status,
            "systemOrigin": by_system,
        })
    }
}

impl Tracked for ClauseLink {
    const TEXTS: &'static [&'static str] = &["notes"];

    fn label(&self) -> String {
        "Clause link".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.finding_id.any())
    }
}

impl Tracked for Comment {
    const TEXTS: &'static [&'static str] = &["body"];
    const IS_AUTHORED: bool = true;

    fn label(&self) -> String {
        "Comment".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.finding_id.any())
    }
}

impl Tracked for FormerEvidence {
    const DIGESTED: &'static [&'static str] = &["content"];

    fn label(&self) -> String {
        "Former evidence".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.finding_id.any())
    }
}

impl Tracked for FindingAction {
    const TEXTS: &'static [&'static str] = &["description"];
    const IS_AUTHORED: bool = true;

    fn label(&self) -> String {
        "Action".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.finding_id.any())
    }
}
