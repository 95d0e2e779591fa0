//! Findings.

use crate::prelude::*;

#[fields(finding_queries)]
impl Query {
    /// One finding.
    fn finding(&self, ctx: &Context<'_>, id: ID, as_of: Option<Time>) -> Later<Option<Finding>> {
        ctx.as_of(crate::common::id(&id, "id")?, as_of)
    }
    /// The tenant's findings, by number.
    fn findings(
        &self,
        ctx: &Context<'_>,
        filter: Option<FindingFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<FindingOrder>,
    ) -> Later<Connection<Finding>> {
        let list = filter.unwrap_or_default().list(reads::FindingsOf::Audit, order_by)?;
        Connection::load(ctx, list, None, Window::new(first, after, last, before)?)
    }
}
