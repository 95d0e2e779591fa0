//! Reading webhooks.

use crate::prelude::*;

#[fields(webhook_queries)]
impl Query {
    /// One webhook. Needs the role `ADMIN`.
    fn webhook(&self, ctx: &Context<'_>, id: ID) -> Later<Option<Webhook>> {
        ctx.live(crate::common::id(&id, "id")?)
    }
    /// The tenant's webhooks, newest first. Needs the role `ADMIN`.
    fn webhooks(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<TimeOrder>,
    ) -> Later<Connection<Webhook>> {
        let list = reads::Webhooks::all(!TimeOrder::oldest_first(order_by), false);
        Connection::load(ctx, list, None, Window::new(first, after, last, before)?)
    }
}
