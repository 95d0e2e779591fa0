//! The viewer, tenants, members, tokens and webhooks.

use crate::model::prelude::*;

#[fields(access_queries)]
impl Query {
    /// Whoever sent the request.
    fn viewer(&self) -> Viewer {
        Viewer
    }
    /// The tenant's settings.
    async fn settings(&self, ctx: &Context<'_>) -> Result<Settings> {
        Ok(shown(ctx.session().settings().await?))
    }
    /// The tenant's members.
    fn members(
        &self,
        ctx: &Context<'_>,
        filter: Option<MemberFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<Order<reads::MemberOrderField>>,
    ) -> Later<Connection<Member>> {
        Connection::load(ctx, filter.unwrap_or_default().list(order_by), None, Window::new(first, after, last, before)?)
    }
    /// The tenant's API tokens, revoked and expired ones included. Needs the role `ADMIN`.
    fn tokens(
        &self,
        ctx: &Context<'_>,
        filter: Option<TokenFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<Order<reads::TokenOrderField>>,
    ) -> Later<Connection<Token>> {
        Connection::load(
            ctx,
            filter.unwrap_or_default().list(order_by)?,
            None,
            Window::new(first, after, last, before)?,
        )
    }
    /// One webhook. Needs the role `ADMIN`.
    fn webhook(&self, ctx: &Context<'_>, id: ID) -> Later<Option<Webhook>> {
        ctx.live(crate::scalars::id(&id, "id")?)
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
    /// The workspace's tenants. Needs a workspace admin's token.
    fn tenants(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<Order<reads::TenantOrderField>>,
    ) -> Later<Connection<Tenant>> {
        Connection::load(ctx, reads::Tenants { order: order(order_by) }, None, Window::new(first, after, last, before)?)
    }
}
