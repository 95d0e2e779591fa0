//! Audits.

use crate::prelude::*;

#[fields(audit_queries)]
impl Query {
    /// One audit.
    fn audit(&self, ctx: &Context<'_>, id: ID, as_of: Option<Time>) -> Later<Option<Audit>> {
        ctx.as_of(crate::common::id(&id, "id")?, as_of)
    }
    /// The tenant's audits, oldest first.
    fn audits(
        &self,
        ctx: &Context<'_>,
        filter: Option<AuditFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<Order<reads::AuditOrderField>>,
    ) -> Later<Connection<Audit>> {
        Connection::load(
            ctx,
            filter.unwrap_or_default().list(order_by)?,
            None,
            Window::new(first, after, last, before)?,
        )
    }
}
