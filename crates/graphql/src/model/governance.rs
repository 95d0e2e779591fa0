//! Legal holds and what they keep, the schemas of outside events, and counts of entries.

use tickmark_gateway::Session;
use uuid::Uuid;

use super::prelude::*;

shows!(LegalHold in LegalHolds);

/// Keeps what it covers from expiry, purge and erasure until it is lifted.
#[Object]
impl LegalHold {
    /// The id.
    pub async fn id(&self) -> ID {
        global_id(self.0.id)
    }
    /// Why it was placed.
    async fn reason(&self) -> &str {
        &self.0.reason
    }
    /// The record that it covers, with its parts and its history. For an audit that takes in its findings.
    async fn record_id(&self) -> Option<ID> {
        self.0.record.map(|record| global_id(*record))
    }
    /// The user whom it covers, with what they did and what is logged about them.
    async fn user(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        User::load(ctx, self.0.user_id).await
    }
    /// The start of the time range whose entries it covers.
    async fn from(&self) -> Option<Time> {
        self.0.covers_from
    }
    /// The end of that range.
    async fn until(&self) -> Option<Time> {
        self.0.covers_until
    }
    /// When it was lifted.
    async fn lifted_at(&self) -> Option<Time> {
        self.0.lifted_at
    }
    /// Who lifted it.
    async fn lifted_by(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        User::load(ctx, self.0.lifted_by).await
    }

    #[graphql(flatten)]
    async fn standard_fields(&self) -> StandardFields {
        StandardFields::of(&*self.0)
    }
}

/// Which holds to list.
#[derive(Default, InputObject)]
pub(crate) struct LegalHoldFilter {
    /// Those that have been lifted, or those in force.
    pub is_lifted: Option<bool>,
}

shows!(FormerEvidence);

#[derive(PartialEq)]
struct Overwritten;

impl Load for Overwritten {
    type Key = Uuid;
    type Value = Vec<entity::FormerEvidence>;

    async fn load(&self, session: &Session, findings: &[Uuid]) -> Loaded<Self> {
        session.former_evidence(findings).await
    }
}

impl FormerEvidence {
    pub async fn of(ctx: &Context<'_>, finding: entity::FindingId) -> Result<Vec<Self>> {
        let rows = call(ctx).load(Overwritten, finding.0).await?.unwrap_or_default();
        call(ctx).spend(rows.len())?;
        Ok(rows.into_iter().map(shown).collect())
    }
}

/// A finding's `evidence` that was overwritten, and is kept for a legal hold.
#[Object]
impl FormerEvidence {
    /// The id, for `recordPurge`.
    async fn id(&self) -> ID {
        global_id(self.0.id)
    }
    /// What the evidence was.
    async fn content(&self) -> &Json {
        &self.0.content
    }
    /// When it was overwritten.
    async fn overwritten_at(&self) -> Time {
        self.0.created_at
    }
    /// Who overwrote it.
    async fn overwritten_by(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        User::load(ctx, Some(self.0.created_by)).await
    }
}

shows!(EventSchema);

/// One version of the JSON Schema that the `entitySpecific` of a type of outside events must fit.
#[Object]
impl EventSchema {
    /// The type of events.
    async fn schema_type(&self) -> &str {
        &self.0.schema_type
    }
    /// The version, from 1. A version never changes.
    async fn version(&self) -> i32 {
        self.0.version
    }
    /// The JSON Schema.
    async fn schema(&self) -> &Json {
        &self.0.schema
    }
    /// Whether it ships with Tickmark.
    async fn is_built_in(&self) -> bool {
        self.0.id.0.is_nil()
    }
}

pub(crate) struct LogCount(pub reads::LogCount);

/// How many entries a group has. What the count is not grouped by is null.
#[Object]
impl LogCount {
    /// The day, in UTC.
    async fn day(&self) -> Option<Date> {
        self.0.day.as_ref().and_then(|day| day.parse().ok()).map(Date)
    }
    /// Who acted; also null for jobs and local commands.
    async fn actor(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        User::load(ctx, self.0.actor).await
    }
    /// The part of the product.
    async fn module(&self) -> Option<&str> {
        self.0.module.as_deref()
    }
    /// What was done.
    async fn action(&self) -> Option<&str> {
        self.0.action.as_deref()
    }
    /// How many entries.
    async fn count(&self) -> i64 {
        self.0.count
    }
}
