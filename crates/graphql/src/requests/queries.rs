//! Requests for evidence.

use crate::prelude::*;

#[fields(request_queries)]
impl Query {
    /// One request for evidence.
    fn evidence_request(&self, ctx: &Context<'_>, id: ID, as_of: Option<Time>) -> Later<Option<EvidenceRequest>> {
        ctx.as_of(crate::common::id(&id, "id")?, as_of)
    }
}
