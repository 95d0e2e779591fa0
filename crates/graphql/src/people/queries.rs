//! The viewer, tenants, members, tokens and teams.

use crate::prelude::*;

#[fields(people_queries)]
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
}

#[fields(workspace_queries)]
impl Query {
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

#[fields(team_queries)]
impl Query {
    /// The tenant's teams, newest first.
    fn teams(
        &self,
        ctx: &Context<'_>,
        filter: Option<DeletedFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<TimeOrder>,
    ) -> Later<Connection<Team>> {
        let list = reads::Teams::all(!TimeOrder::oldest_first(order_by), DeletedFilter::wanted(filter));
        Connection::load(ctx, list, None, Window::new(first, after, last, before)?)
    }
}
