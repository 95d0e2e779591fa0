//! Standards and clauses.

use crate::prelude::*;

#[fields(standard_queries)]
impl Query {
    /// One standard.
    fn standard(&self, ctx: &Context<'_>, id: ID) -> Later<Option<Standard>> {
        ctx.live(crate::common::id(&id, "id")?)
    }
    /// The tenant's standards, oldest first.
    fn standards(
        &self,
        ctx: &Context<'_>,
        filter: Option<StandardFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<Order<reads::StandardOrderField>>,
    ) -> Later<Connection<Standard>> {
        Connection::load(ctx, filter.unwrap_or_default().list(order_by), None, Window::new(first, after, last, before)?)
    }
    /// One clause.
    fn clause(&self, ctx: &Context<'_>, id: ID) -> Later<Option<Clause>> {
        ctx.live(crate::common::id(&id, "id")?)
    }
    /// The clauses of all standards, by standard and then in document order. With `filter.text` it is the search.
    fn clauses(
        &self,
        ctx: &Context<'_>,
        filter: Option<ClauseFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<ClauseOrder>,
    ) -> Later<Connection<Clause>> {
        let list = filter.unwrap_or_default().list(reads::ClausesOf::Standard, order_by)?;
        Connection::load(ctx, list, None, Window::new(first, after, last, before)?)
    }
    /// The standards that ship with Tickmark. `standardInstall` puts one into the tenant.
    fn built_in_standards(&self) -> Vec<BuiltInStandard> {
        tickmark_formats::builtin::all().into_iter().map(BuiltInStandard).collect()
    }
    /// The clauses added, removed and changed between two standards. Codes are matched across spellings.
    async fn standard_diff(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The older standard.")] from_id: ID,
        #[graphql(desc = "The newer one.")] to_id: ID,
    ) -> Result<StandardDiff> {
        ctx.spend(5_000)?;
        Ok(ctx.session().difference(id(&from_id, "fromId")?, id(&to_id, "toId")?).await?.into())
    }
    /// The mappings between clauses, newest first.
    fn clause_mappings(
        &self,
        ctx: &Context<'_>,
        filter: Option<ClauseMappingFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<TimeOrder>,
    ) -> Later<Connection<ClauseMapping>> {
        Connection::load(
            ctx,
            filter.unwrap_or_default().list(order_by)?,
            None,
            Window::new(first, after, last, before)?,
        )
    }
}
