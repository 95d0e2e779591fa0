//! How a seal appears in the log.

use tickmark_domain::id::AnyId;
use tickmark_entity::*;

use crate::gate::Tracked;

impl Tracked for AuditSeal {
    const DIGESTED: &'static [&'static str] = &["document", "form", "openings"];

    fn label(&self) -> String {
        "Seal".to_owned()
    }

    /// It is no part in the sense of a history: the erasure of a person changes it, and is not the audit's to show.
    fn within(&self) -> Option<AnyId> {
        Some(self.audit_id.any())
    }
}
