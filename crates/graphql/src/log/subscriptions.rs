//! The subscriptions. All follow the log, so an index is all that a client needs to go on after a break.

use futures_util::{Stream, StreamExt, stream};
use tickmark_domain::finding::FindingStatus;
use tickmark_gateway::{Tail, entity::FindingId};

use crate::{execution::Events, prelude::*};

/// The entries as they come, until an error, which is the last item.
pub(super) fn entries(tail: Tail) -> impl Stream<Item = Result<entity::LogEntry>> {
    stream::try_unfold(tail, |mut tail| async { Ok(Some((tail.next().await?, tail))) })
}

/// Declares what each event says of its entry.
macro_rules! event_fields {
    ($type:ident) => {
        #[fields(event_fields)]
        impl $type {
            /// The index of its entry in the log.
            fn index(&self) -> i64 {
                self.0.idx
            }
            /// When it was made.
            fn recorded_at(&self) -> Time {
                self.0.recorded_at
            }
            /// What was done, such as `CREATE` or `RESOLVE`.
            fn action(&self) -> &str {
                &self.0.action
            }
        }
    };
}

pub(crate) use event_fields;

#[derive(Default)]
pub(crate) struct Subscription;

/// Everything that can be followed, over a WebSocket with the protocol `graphql-transport-ws`.
#[object(with(live_subscriptions))]
impl Subscription {
    /// Every entry of the tenant's log, in order. Needs the role `AUDIT_ADMIN` or `ADMIN`.
    async fn log_tail(&self, ctx: &Context<'_>, from_index: Option<i64>) -> Result<Events<LogEntry>> {
        Ok(Events::of(entries(ctx.session().follow_log(from_index).await?).map(|entry| entry.map(shown))))
    }

    /// Every change to a finding, in order.
    async fn finding_changed(
        &self,
        ctx: &Context<'_>,
        from_index: Option<i64>,
        #[graphql(desc = "Only the changes to this finding.")] finding_id: Option<ID>,
    ) -> Result<Events<FindingChange>> {
        let tail = ctx.session().follow_findings(from_index, optional_id(&finding_id, "findingId")?).await?;
        Ok(Events::of(entries(tail).map(|entry| entry.map(FindingChange))))
    }
}

pub(crate) struct FindingChange(entity::LogEntry);

impl FindingChange {
    fn subject(&self) -> FindingId {
        self.0.entity_id.unwrap_or_default().into()
    }
}

/// One change to a finding.
#[object(with(event_fields!))]
impl FindingChange {
    /// The finding's status right after this change; null if the entry's body has been erased.
    fn status(&self) -> Option<Enum<FindingStatus>> {
        let body: Json = serde_json::from_str(self.0.body.as_deref()?).ok()?;
        body["entitySpecific"]["afterStatus"].as_str()?.parse().ok().map(Enum)
    }
    /// The finding's id.
    fn finding_id(&self) -> AnyId {
        self.subject().any()
    }
    /// The finding as it is now, which may be later than this change; null if it is deleted.
    fn finding(&self, ctx: &Context<'_>) -> Later<Option<Finding>> {
        ctx.live(self.subject())
    }
}
