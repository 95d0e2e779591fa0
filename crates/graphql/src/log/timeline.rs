//! The timeline of a finding or an audit.

use tickmark_domain::{id::EntityType, log::ActorKind};
use tickmark_gateway::{
    Error, Session,
    reads::{TimelineEventKind, Told},
};

use crate::prelude::*;

/// Declares the timeline.
macro_rules! timeline_field {
    ($type:ident) => {
        #[fields(timeline_field)]
        impl $type {
            /// What has happened to it and to its parts, oldest first. Whoever can read it can read this.
            fn timeline(
                &self,
                ctx: &Context<'_>,
                first: Option<i32>,
                after: Option<String>,
                last: Option<i32>,
                before: Option<String>,
                #[graphql(desc = "Only the events of these kinds.")] kinds: Option<Vec<Enum<reads::TimelineEventKind>>>,
            ) -> Later<Connection<TimelineEvent>> {
                let list = reads::Timeline { kinds: words(kinds), until: self.1.as_ref().map(|past| past.at) };
                Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?)
            }
        }
    };
}

pub(crate) use timeline_field;

#[derive(Clone)]
pub(crate) struct TimelineEvent(Arc<entity::LogEntry>);

impl From<Arc<entity::LogEntry>> for TimelineEvent {
    fn from(entry: Arc<entity::LogEntry>) -> Self {
        Self(entry)
    }
}

impl Listed for TimelineEvent {
    type List = reads::Timeline;
}

#[derive(PartialEq)]
struct Tellings;

impl Load for Tellings {
    type Key = i64;
    type Value = Arc<Told>;

    async fn load(&self, session: &Session, indexes: &[i64]) -> Loaded<Self> {
        Ok(session.told(indexes).await?.into_iter().map(|(index, told)| (index, Arc::new(told))).collect())
    }
}

/// The record that an entry is about.
pub(super) fn subject(entry: &entity::LogEntry) -> Result<AnyId> {
    let kind = entry.entity_type.parse().map_err(Error::Integrity)?;
    Ok(AnyId { kind, uuid: entry.entity_id.unwrap_or_default() })
}

/// One thing that has happened to a finding or an audit.
#[object]
impl TimelineEvent {
    /// The index of its entry in the log.
    fn index(&self) -> i64 {
        self.0.idx
    }
    /// What it is about.
    #[graphql(columns(entity_type, entity_id))]
    fn kind(&self) -> Result<Enum<TimelineEventKind>> {
        Ok(Enum(TimelineEventKind::of(subject(&self.0)?.kind).unwrap_or_default()))
    }
    /// What was done, such as `CREATE`, `RESOLVE` or `DELETE`. Evidence is linked by `LINK`, and unlinked by `UNLINK`.
    fn action(&self, ctx: &Context<'_>) -> Later<String> {
        let is_unlinked =
            self.0.entity_type == "EvidenceUse" && ctx.load(Tellings, self.0.idx)?.is_some_and(|it| it.is_deletion);
        Ok(if is_unlinked { "UNLINK".to_owned() } else { self.0.action.clone() })
    }
    /// When it happened.
    fn recorded_at(&self) -> Time {
        self.0.recorded_at
    }
    /// Who did it; null for a job, and to a guest for anyone from outside their audits.
    fn actor(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, Some(self.0.actor_id))
    }
    /// Whether a person or the system did it.
    fn actor_kind(&self) -> Result<Enum<ActorKind>> {
        Ok(Enum(self.0.actor_kind.parse().map_err(Error::Integrity)?))
    }
    /// Why.
    fn reason(&self, ctx: &Context<'_>) -> Later<Option<String>> {
        Ok(ctx.load(Tellings, self.0.idx)?.and_then(|told| told.reason.clone()))
    }
    /// The finding, audit, comment, file, action, test, request or participant, as it is now, and also if it is deleted.
    #[graphql(columns(idx, entity_type, entity_id))]
    fn record(&self, ctx: &Context<'_>) -> Later<Option<Node>> {
        let record = match subject(&self.0)? {
            AnyId { kind: EntityType::EvidenceUse, .. } => ctx.load(Tellings, self.0.idx)?.and_then(|told| told.file),
            record => Some(record),
        };
        Ok(record.map(|id| Node::ever(ctx, id)).transpose()?.flatten())
    }
    /// The fields of that record that were set or changed. A comment that is deleted shows none.
    #[graphql(columns(idx, entity_type, entity_id))]
    fn changes(&self, ctx: &Context<'_>) -> Later<Vec<FieldChange>> {
        let (told, record) = (ctx.load(Tellings, self.0.idx), subject(&self.0)?);
        let is_shown = match record.kind {
            EntityType::Comment => ctx.live::<Comment>(record.uuid.into())?.is_some(),
            EntityType::AuditComment => ctx.live::<AuditComment>(record.uuid.into())?.is_some(),
            _ => true,
        };
        let Some(told) = told?.filter(|_| is_shown) else { return Ok(Vec::new()) };
        Ok((0..told.changes.len()).map(|at| FieldChange(told.clone(), at)).collect())
    }
    /// Whether its reason and its changes have been erased from the log.
    fn is_erased(&self, ctx: &Context<'_>) -> Later<bool> {
        Ok(ctx.load(Tellings, self.0.idx)?.is_none())
    }
}
