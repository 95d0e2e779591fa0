//! A finding's overwritten evidence, which a legal hold keeps.

use tickmark_gateway::Session;
use uuid::Uuid;

use crate::prelude::*;

shows!(FormerEvidence);

#[derive(PartialEq)]
struct Overwritten;

impl Load for Overwritten {
    type Key = Uuid;
    type Value = Vec<FormerEvidence>;

    async fn load(&self, session: &Session, findings: &[Uuid]) -> Loaded<Self> {
        session.former_evidence(findings).await.map(shown_under)
    }
}

impl FormerEvidence {
    pub fn of(ctx: &Context<'_>, finding: entity::FindingId) -> Later<Vec<Self>> {
        let rows = ctx.load(Overwritten, finding.0)?.unwrap_or_default();
        ctx.spend(rows.len())?;
        Ok(rows)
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
