//! The logs.

use futures_util::TryStreamExt;
use tickmark_gateway::{
    Error,
    reads::{LogEntries, LogOf},
};

use crate::model::prelude::*;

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
    /// The legal holds, newest first. Needs the role `AUDIT_ADMIN` or `ADMIN`.
    fn legal_holds(
        &self,
        ctx: &Context<'_>,
        filter: Option<LegalHoldFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<TimeOrder>,
    ) -> Later<Connection<LegalHold>> {
        let list = reads::LegalHolds {
            is_lifted: filter.unwrap_or_default().is_lifted,
            newest_first: !TimeOrder::oldest_first(order_by),
        };
        Connection::load(ctx, list, None, Window::new(first, after, last, before)?)
    }
    /// The schemas that outside events can name, by type and version.
    async fn event_schemas(&self, ctx: &Context<'_>) -> Result<Vec<EventSchema>> {
        Ok(ctx.session().event_schemas().await?.into_iter().map(shown).collect())
    }
    /// Everything that the tenant holds about one person, up to 16 MiB; `/exports/subject` streams any size. It is
    /// logged, and needs the role `ADMIN`.
    async fn subject_access_export(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The person.")] user_id: ID,
        #[graphql(desc = "What the export is for. It goes into the log.")] purpose: Option<String>,
    ) -> Result<Json> {
        let session = ctx.session().clone().for_purpose(purpose.as_deref())?;
        let (mut content, mut json) = (session.export_subject(id(&user_id, "userId")?).await?.content, Vec::new());
        while let Some(bytes) = content.try_next().await? {
            json.extend(bytes);
            if json.len() > 16 << 20 {
                return Err(
                    Error::Limit("The export is larger than 16 MiB. Get it from /exports/subject.".to_owned()).into()
                );
            }
        }
        Ok(serde_json::from_slice(&json).map_err(Error::from)?)
    }
}
