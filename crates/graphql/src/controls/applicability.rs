//! Whether a clause applies.

use tickmark_gateway::Session;
use uuid::Uuid;

use crate::prelude::*;

shows!(Applicability);

impl HasPast for Applicability {
    fn all_in(past: &Arc<reads::Past>) -> tickmark_gateway::Result<Vec<Self>> {
        Ok(past.all::<entity::Applicability>()?.into_iter().map(shown).collect())
    }
}

#[derive(PartialEq)]
struct Decisions;

impl Load for Decisions {
    type Key = Uuid;
    type Value = Vec<Applicability>;

    async fn load(&self, session: &Session, owners: &[Uuid]) -> Loaded<Self> {
        session.applicabilities(owners).await.map(shown_under)
    }
}

impl Applicability {
    pub fn of(ctx: &Context<'_>, clause: entity::ClauseId, as_of: Option<Time>) -> Later<Option<Self>> {
        match (ctx.load(Decisions, clause.0)?.unwrap_or_default().pop(), as_of) {
            (Some(decision), Some(time)) => ctx.past(decision.0.id, time),
            (decision, _) => Ok(decision),
        }
    }
}

/// The tenant's decision whether a clause applies.
#[object(node, with(viewer_fields!, history_field!, standard_fields!))]
impl Applicability {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The clause.
    fn clause(&self, ctx: &Context<'_>) -> Later<Clause> {
        ctx.linked(self.0.clause_id)
    }
    /// Whether it applies.
    fn is_applicable(&self) -> bool {
        self.0.is_applicable
    }
    /// Why it is included or left out.
    fn justification(&self) -> &str {
        &self.0.justification
    }
}
