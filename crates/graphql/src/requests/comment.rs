//! Comments on requests and on tests.

use crate::prelude::*;

shows!(AuditComment in AuditComments);

/// A comment on a request for evidence or on a test. Its author is `createdBy`.
#[object(node, with(viewer_fields!, history_field!, standard_fields!))]
impl AuditComment {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// What it says, as plain text.
    fn body(&self) -> &str {
        &self.0.body
    }
    /// The request that it is on.
    fn evidence_request(&self, ctx: &Context<'_>) -> Later<Option<EvidenceRequest>> {
        ctx.record(self.0.evidence_request_id)
    }
    /// The test that it is on.
    fn scoped_clause(&self, ctx: &Context<'_>) -> Later<Option<ScopedClause>> {
        ctx.record(self.0.scoped_clause_id)
    }
}
