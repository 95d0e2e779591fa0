//! The logs.

use tickmark_gateway::{
    Error,
    reads::{LogEntries, LogOf},
};

use crate::prelude::*;

fn entries(of: LogOf, filter: Option<LogFilter>, order_by: Option<TimeOrder>) -> Result<LogEntries> {
    Ok(LogEntries { of, filter: filter.unwrap_or_default().parse()?, oldest_first: TimeOrder::oldest_first(order_by) })
}

#[fields(log_queries)]
impl Query {
    /// The tenant's log, newest first. Needs the role `AUDIT_ADMIN` or `ADMIN`; an `AUDITOR` may ask for the entries of
    /// one standard, audit or finding.
    fn audit_log(
        &self,
        ctx: &Context<'_>,
        filter: Option<LogFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<TimeOrder>,
    ) -> Later<Connection<LogEntry>> {
        Connection::load(ctx, entries(LogOf::Tenant, filter, order_by)?, None, Window::new(first, after, last, before)?)
    }
    /// The workspace's own log, newest first. Needs a workspace admin's token.
    fn workspace_log(
        &self,
        ctx: &Context<'_>,
        filter: Option<LogFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<TimeOrder>,
    ) -> Later<Connection<LogEntry>> {
        Connection::load(
            ctx,
            entries(LogOf::Workspace, filter, order_by)?,
            None,
            Window::new(first, after, last, before)?,
        )
    }
    /// The JSON Schema of an entry's `details`.
    fn log_details_schema(&self) -> Result<Json> {
        Ok(serde_json::from_str(tickmark_ledger::entry::DETAILS_SCHEMA).map_err(Error::from)?)
    }
    /// How many entries there are by day, actor, module or action. Needs the role `AUDIT_ADMIN` or `ADMIN`.
    async fn audit_log_counts(
        &self,
        ctx: &Context<'_>,
        filter: Option<LogFilter>,
        #[graphql(desc = "What to count them by.")] group_by: Vec<Enum<reads::LogGrouping>>,
    ) -> Result<Vec<LogCount>> {
        let counts = ctx
            .session()
            .log_counts(&filter.unwrap_or_default().parse()?, &words(Some(group_by)).unwrap_or_default())
            .await?;
        ctx.spend(counts.len())?;
        Ok(counts.into_iter().map(LogCount).collect())
    }
}

#[fields(event_queries)]
impl Query {
    /// The schemas that outside events can name, by type and version.
    async fn event_schemas(&self, ctx: &Context<'_>) -> Result<Vec<EventSchema>> {
        Ok(ctx.session().event_schemas().await?.into_iter().map(shown).collect())
    }
}
