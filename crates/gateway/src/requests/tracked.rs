//! How requests and their comments appear in the log.

use serde_json::{Value, json};
use tickmark_domain::id::AnyId;
use tickmark_entity::*;

use crate::{gate::Tracked, shared::searchable};

impl Tracked for EvidenceRequest {
    const TEXTS: &'static [&'static str] = &["title", "description", "answer", "sendBackReason"];
    const CO_AUTHOR: Option<&'static str> = Some("answeredBy");

    fn label(&self) -> String {
        self.title.clone()
    }

    fn derive(&mut self) {
        self.search_text = searchable(&[Some(&self.title), self.description.as_deref()]);
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.audit_id.any())
    }

    fn specifics(&self, before: Option<&Self>, _: bool) -> Value {
        json!({"beforeStatus": before.map(|request| request.status), "afterStatus": self.status})
    }
}

impl Tracked for AuditComment {
    const TEXTS: &'static [&'static str] = &["body"];
    const IS_AUTHORED: bool = true;

    fn label(&self) -> String {
        if self.evidence_request_id.is_some() { "Comment on a request" } else { "Comment on a test" }.to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        self.evidence_request_id.map(TypedId::any).or(self.scoped_clause_id.map(TypedId::any))
    }
}
