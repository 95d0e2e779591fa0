//! Legal holds and what they keep, the schemas of outside events, and counts of entries.

use tickmark_gateway::Session;
use uuid::Uuid;

use super::prelude::*;

shows!(LegalHold in LegalHolds);

/// Keeps what it covers from expiry, purge and erasure until it is lifted.
#[object(node, with(standard_fields!))]
impl LegalHold {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// Why it was placed.
    fn reason(&self) -> &str {
        &self.0.reason
    }
    /// The record that it covers, with its parts and its history. For an audit that takes in its findings.
    fn record_id(&self) -> Option<AnyId> {
        self.0.record.map(|record| *record)
    }
    /// The user whom it covers, with what they did and what is logged about them.
    fn user(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.user_id)
    }
    /// The start of the time range whose entries it covers.
    fn from(&self) -> Option<Time> {
        self.0.covers_from
    }
    /// The end of that range.
    fn until(&self) -> Option<Time> {
        self.0.covers_until
    }
    /// When it was lifted.
    fn lifted_at(&self) -> Option<Time> {
        self.0.lifted_at
    }
    /// Who lifted it.
    fn lifted_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.lifted_by)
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
    pub fn of(ctx: &Context<'_>, finding: entity::FindingId) -> Later<Vec<Self>> {
        let rows = ctx.load(Overwritten, finding.0)?.unwrap_or_default();
        ctx.spend(rows.len())?;
        Ok(rows.into_iter().map(shown).collect())
    }
}

/// A finding's `evidence` that was overwritten, and is kept for a legal hold.
#[object]
impl FormerEvidence {
    /// The id, for `recordPurge`.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// What the evidence was.
    fn content(&self) -> &Json {
        &self.0.content
    }
    /// When it was overwritten.
    fn overwritten_at(&self) -> Time {
        self.0.created_at
    }
    /// Who overwrote it.
    fn overwritten_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, Some(self.0.created_by))
    }
}

shows!(EventSchema);

/// One version of the JSON Schema that the `entitySpecific` of a type of outside events must fit.
#[object]
impl EventSchema {
    /// The type of events.
    fn schema_type(&self) -> &str {
        &self.0.schema_type
    }
    /// The version, from 1. A version never changes.
    fn version(&self) -> i32 {
        self.0.version
    }
    /// The JSON Schema.
    fn schema(&self) -> &Json {
        &self.0.schema
    }
    /// Whether it ships with Tickmark.
    fn is_built_in(&self) -> bool {
        self.0.id.0.is_nil()
    }
}

pub(crate) struct LogCount(pub reads::LogCount);

/// How many entries a group has. What the count is not grouped by is null.
#[object]
impl LogCount {
    /// The day, in UTC.
    fn day(&self) -> Option<Date> {
        self.0.day.as_ref().and_then(|day| day.parse().ok()).map(Date)
    }
    /// Who acted; also null for jobs and local commands.
    fn actor(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.actor)
    }
    /// The part of the product.
    fn module(&self) -> Option<&str> {
        self.0.module.as_deref()
    }
    /// What was done.
    fn action(&self) -> Option<&str> {
        self.0.action.as_deref()
    }
    /// How many entries.
    fn count(&self) -> i64 {
        self.0.count
    }
}
