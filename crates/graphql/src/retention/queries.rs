//! Legal holds, and all that is held about a person.

use futures_util::TryStreamExt;
use tickmark_gateway::Error;

use crate::prelude::*;

#[fields(hold_queries)]
impl Query {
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
}

#[fields(subject_access_queries)]
impl Query {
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
