//! Log entries.

use tickmark_domain::{
    Code,
    log::{ActorKind, Outcome},
};
use tickmark_gateway::{Error, Session};
use tickmark_ledger::entry::{self, Leaf, Sections};

use crate::prelude::*;

shows!(LogEntry in LogEntries);

#[derive(PartialEq)]
struct WholeBodies;

impl Load for WholeBodies {
    type Key = i64;
    type Value = String;

    /// One of these can weigh as much as thousands of records.
    const COST: usize = 1_000;

    async fn load(&self, session: &Session, indexes: &[i64]) -> Loaded<Self> {
        session.whole_bodies(indexes).await
    }
}

impl LogEntry {
    fn parsed(&self) -> Result<Leaf<&str>> {
        Ok(Leaf::parse(&self.0.leaf).map_err(Error::from)?)
    }

    fn envelope(&self, ctx: &Context<'_>, body: Option<&str>) -> Json {
        entry::details(Sections {
            actor: self.0.actor.as_deref(),
            body,
            request: ctx.session().request_section(&self.0),
        })
    }

    fn body_text(&self, pointer: &str) -> Option<String> {
        let body: Json = serde_json::from_str(self.0.body.as_deref()?).ok()?;
        body.pointer(pointer)?.as_str().map(str::to_owned)
    }

    /// The exact text that the leaf's body digest covers.
    fn whole_body(&self, ctx: &Context<'_>) -> Later<Option<String>> {
        if !self.0.overflowed || self.0.body.is_none() {
            return Ok(self.0.body.clone());
        }
        ctx.load(WholeBodies, self.0.idx)
    }
}

fn word_of<W: std::str::FromStr<Err = String>>(text: &str) -> Result<Enum<W>> {
    Ok(Enum(text.parse().map_err(Error::Integrity)?))
}

/// One event in a log: who did what, when, why and from where.
#[object]
impl LogEntry {
    /// Its place in the log, counted from 0 without gaps.
    fn index(&self) -> i64 {
        self.0.idx
    }
    /// When it was recorded.
    fn recorded_at(&self) -> Time {
        self.0.recorded_at
    }
    /// The part of the product, such as `findings`.
    fn module(&self) -> &str {
        &self.0.module
    }
    /// What was done or attempted, such as `CREATE` or `RESOLVE`.
    fn action(&self) -> &str {
        &self.0.action
    }
    /// Whether it was carried out or denied.
    fn outcome(&self) -> Result<Enum<Outcome>> {
        word_of(&self.0.outcome)
    }
    /// The type of what it is about, such as `Finding`.
    fn entity_type(&self) -> &str {
        &self.0.entity_type
    }
    /// The id of what it is about.
    #[graphql(columns(leaf))]
    fn entity_id(&self) -> Result<Option<ID>> {
        Ok(self.parsed()?.entity_id.map(ID::from))
    }
    /// Whether a person or the system acted.
    fn actor_kind(&self) -> Result<Enum<ActorKind>> {
        word_of(&self.0.actor_kind)
    }
    /// Who acted, as they are now; null for a job or a local command. `details` has them as they were.
    fn actor(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, Some(self.0.actor_id))
    }
    /// The id of the request, as in its `X-Request-Id` header and the server's own log.
    #[graphql(columns(leaf))]
    fn request_id(&self) -> Result<&str> {
        Ok(self.parsed()?.request_id)
    }
    /// What it is about, as a person would name it.
    #[graphql(columns(body))]
    fn label(&self) -> Option<String> {
        self.body_text("/label")
    }
    /// Why it was done.
    #[graphql(columns(body))]
    fn reason(&self) -> Option<String> {
        self.body_text("/context/reason")
    }
    /// The three sections as one object of at most 50 KB, which `logDetailsSchema` describes. What is erased is
    /// null, and so is `request` for a reader without the role `AUDIT_ADMIN` or `ADMIN`.
    #[graphql(columns(actor, body, request))]
    fn details(&self, ctx: &Context<'_>) -> Option<Json> {
        Some(self.envelope(ctx, self.0.body.as_deref()))
    }
    /// As `details`, but whole where that is a summary.
    #[graphql(columns(actor, body, request, overflowed, idx))]
    fn full_details(&self, ctx: &Context<'_>) -> Later<Option<Json>> {
        Ok(Some(self.envelope(ctx, self.whole_body(ctx)?.as_deref())))
    }
    /// Whether another application has reported it. Tickmark vouches only that it was reported so.
    fn is_external(&self) -> bool {
        self.0.module == tickmark_domain::log::Module::External.to_string()
    }
    /// The exact text that is hashed into the tree.
    fn leaf(&self) -> &str {
        &self.0.leaf
    }
}

/// How a list that runs in time is ordered.
#[derive(InputObject)]
pub(crate) struct TimeOrder {
    /// Which way it runs. Without an order, the newest is first.
    direction: Enum<OrderDirection>,
}

impl TimeOrder {
    pub fn oldest_first(order: Option<Self>) -> bool {
        order.is_some_and(|order| !descends(Some(order.direction)))
    }
}

/// Which entries to list.
#[derive(Default, InputObject)]
pub(crate) struct LogFilter {
    /// Those about this record, with those that changed it in passing or changed one of its parts.
    entity_id: Option<ID>,
    /// Those about this type, such as `Finding`.
    entity_type: Option<String>,
    /// Those of this user.
    actor_id: Option<ID>,
    /// Those of people, or those of the system.
    actor_kind: Option<Enum<ActorKind>>,
    /// Those recorded at or after this time.
    since: Option<Time>,
    /// Those recorded at or before this time.
    until: Option<Time>,
    /// Those of this part of the product, such as `findings`.
    module: Option<String>,
    /// Those with this action, such as `RESOLVE`.
    action: Option<String>,
    /// Those that were carried out, or those that were denied.
    outcome: Option<Enum<Outcome>>,
    /// Those that came from this IP address, and outside events whose user did.
    ip: Option<String>,
    /// Those whose body holds data about a person, or all others.
    personal_data: Option<bool>,
    /// Those about this person: a user's id, or what an outside event calls them.
    data_subject_id: Option<ID>,
    /// Those that are part of an import or a bulk change, or all others.
    bulk_operation: Option<bool>,
    /// Those of this schema type, such as `finding_resolve` or `gdpr_processing`.
    schema_type: Option<String>,
    /// Those that other applications have reported, or Tickmark's own.
    is_external: Option<bool>,
    /// Outside events about the thing that the other application knows by this id.
    external_entity_id: Option<String>,
    /// Those that changed this field of their own record, such as `dueAt`. It is the name in `state.changes`.
    changed_field: Option<String>,
    /// Those that have each of these values under `entitySpecific`; 10 at most.
    entity_specific: Option<Vec<PathValue>>,
}

/// A value at a path.
#[derive(InputObject)]
struct PathValue {
    /// The keys, joined by dots, such as `hierarchy.migration_id`. A list on the way stands for each of its items.
    path: String,
    /// A string, a number or a boolean.
    equals: Json,
}

impl LogFilter {
    pub fn parse(self) -> Result<reads::LogFilter, Refusal> {
        let no_address = |_| Code::Invalid.at("ip", "`ip` is not an IP address.");
        let given = self.entity_specific.unwrap_or_default();
        if given.len() > 10
            || given.iter().any(|value| matches!(value.equals, Json::Null | Json::Array(_) | Json::Object(_)))
        {
            return Err(
                Code::Invalid.because("`entitySpecific` takes up to 10 values, each a string, a number or a boolean.")
            );
        }
        let values = given.into_iter().map(|value| (format!("entitySpecific.{}", value.path), value.equals));
        let external = self.external_entity_id.map(|id| ("context.external.entityId".to_owned(), id.into()));
        Ok(reads::LogFilter {
            entity: self.entity_id.map(|id| any_id(&id, "entityId")).transpose()?,
            entity_type: self.entity_type,
            actor: optional_id(&self.actor_id, "actorId")?,
            actor_kind: word(self.actor_kind),
            since: self.since,
            until: self.until,
            module: self.module,
            action: self.action,
            outcome: word(self.outcome),
            ip: self.ip.map(|ip| ip.parse().map_err(no_address)).transpose()?,
            personal_data: self.personal_data,
            bulk: self.bulk_operation,
            is_external: self.is_external,
            schema_type: self.schema_type,
            data_subject: self.data_subject_id.map(|id| id.0),
            values: values.chain(external).collect(),
        }
        .changing(self.changed_field))
    }
}
