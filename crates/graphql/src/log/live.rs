//! The subscriptions of live views: an audit's tests and requests, and what waits for the viewer.

use std::marker::PhantomData;

use futures_util::StreamExt;
use tickmark_gateway::{
    Session, Tracked,
    entity::{AuditId, Record},
};

use super::{subscriptions::entries, timeline::subject};
use crate::{execution::Events, prelude::*};

#[fields(live_subscriptions)]
impl Subscription {
    /// Every change to an audit's tests, in order: results, assignments, the scope, and comments and evidence on them.
    async fn test_changed(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The audit.")] audit_id: ID,
        from_index: Option<i64>,
    ) -> Result<Events<TestChange>> {
        let audit = id(&audit_id, "auditId")?;
        let tail = ctx.session().follow_parts::<entity::ScopedClause>(from_index, audit).await?;
        Ok(Events::of(entries(tail).map(move |entry| Ok(TestChange(entry?, audit)))))
    }

    /// Every change to an audit's requests for evidence, in order, with the comments and the evidence on them.
    async fn evidence_request_changed(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The audit.")] audit_id: ID,
        from_index: Option<i64>,
    ) -> Result<Events<EvidenceRequestChange>> {
        let audit = id(&audit_id, "auditId")?;
        let tail = ctx.session().follow_parts::<entity::EvidenceRequest>(from_index, audit).await?;
        Ok(Events::of(entries(tail).map(move |entry| Ok(EvidenceRequestChange(entry?, audit)))))
    }

    /// The changes that may bear on `waitingForMe`, in order. Time that passes makes no event, nor does losing access.
    async fn waiting_for_me_changed(
        &self,
        ctx: &Context<'_>,
        from_index: Option<i64>,
    ) -> Result<Events<WaitingChange>> {
        Ok(Events::of(entries(ctx.session().follow_waiting(from_index).await?).map(|entry| entry.map(WaitingChange))))
    }
}

struct ChangedParts<R>(AuditId, PhantomData<R>);

impl<R> PartialEq for ChangedParts<R> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<R: Tracked> Load for ChangedParts<R> {
    type Key = i64;
    type Value = Vec<AnyId>;

    async fn load(&self, session: &Session, indexes: &[i64]) -> Loaded<Self> {
        session.parts_changed_by::<R>(self.0, indexes).await
    }
}

/// The parts of an audit that an entry is about, has changed in passing, or concerns.
fn parts_in<T: Shows<Record: Tracked>>(ctx: &Context<'_>, entry: &entity::LogEntry, audit: AuditId) -> Later<Vec<T>> {
    let ids = match subject(entry)? {
        own if own.kind == <T::Record as Record>::Id::KIND => vec![own],
        _ => ctx.load(ChangedParts::<T::Record>(audit, PhantomData), entry.idx)?.unwrap_or_default(),
    };
    Ok(each(ids, |id| ctx.record(Some(id.uuid.into())))?.into_iter().flatten().collect())
}

struct TestChange(entity::LogEntry, AuditId);

/// One change to an audit's tests.
#[object(with(event_fields!))]
impl TestChange {
    /// The tests as they are now, which may be later than this change. One that has left the scope has `deletedAt`,
    /// and is left out for a guest, who should read the tests again after a `SET_SCOPE`.
    fn scoped_clauses(&self, ctx: &Context<'_>) -> Later<Vec<ScopedClause>> {
        parts_in(ctx, &self.0, self.1)
    }
    /// The audit as it is now.
    fn audit(&self, ctx: &Context<'_>) -> Later<Option<Audit>> {
        ctx.live(self.1)
    }
}

struct EvidenceRequestChange(entity::LogEntry, AuditId);

/// One change to an audit's requests for evidence.
#[object(with(event_fields!))]
impl EvidenceRequestChange {
    /// The requests as they are now, which may be later than this change. One that is deleted has `deletedAt`.
    fn evidence_requests(&self, ctx: &Context<'_>) -> Later<Vec<EvidenceRequest>> {
        parts_in(ctx, &self.0, self.1)
    }
    /// The audit as it is now.
    fn audit(&self, ctx: &Context<'_>) -> Later<Option<Audit>> {
        ctx.live(self.1)
    }
}

struct WaitingChange(entity::LogEntry);

/// One change that may bear on what waits for the viewer.
#[object(with(event_fields!))]
impl WaitingChange {
    /// What has changed, as it is now.
    fn record(&self, ctx: &Context<'_>) -> Later<Option<Node>> {
        Node::ever(ctx, subject(&self.0)?)
    }
    /// What waits for the viewer now.
    fn waiting_for_me(&self, ctx: &Context<'_>) -> Waiting {
        Waiting::of(ctx)
    }
}
