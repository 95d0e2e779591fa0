//! The interface of all that has an id, and the query that finds anything by it.

use tickmark_domain::id::EntityType;
use tickmark_gateway::Tracked;

use crate::execution::{Answer, Object, Output, Row, Types};
use crate::prelude::*;

/// An object of a type that is declared with `#[object(node)]`.
pub(crate) struct Node(Box<Row>);

impl Node {
    pub fn of(object: impl Object) -> Self {
        Self(Box::new(object))
    }
}

/// What each such type has. Only the schema reads this.
mod interface {
    /// Something that `node` finds by its id.
    #[derive(super::SimpleObject)]
    pub(super) struct Node {
        /// The id. It is opaque, and unique across all types.
        id: super::AnyId,
    }
}

impl Output for Node {
    const IS_LEAF: bool = false;

    fn describe(types: &mut Types) -> String {
        types.interface::<interface::Node>()
    }

    fn answer(self, _: &mut Vec<u8>) -> Answer {
        Answer::Object(self.0)
    }
}

#[fields(node_queries)]
impl Query {
    /// Anything that has an id; null if it is missing, deleted or another tenant's.
    fn node(&self, ctx: &Context<'_>, id: ID) -> Later<Option<Node>> {
        node(ctx, any_id(&id, "id")?)
    }
}

fn live<T: Shows<Record: Tracked>>(ctx: &Context<'_>, id: AnyId) -> Later<Option<Node>> {
    Ok(ctx.live::<T>(id.uuid.into())?.map(Node::of))
}

fn node(ctx: &Context<'_>, id: AnyId) -> Later<Option<Node>> {
    match id.kind {
        EntityType::Audit => live::<Audit>(ctx, id),
        EntityType::Clause => live::<Clause>(ctx, id),
        EntityType::Baseline => live::<Baseline>(ctx, id),
        EntityType::ClauseMapping => live::<ClauseMapping>(ctx, id),
        EntityType::Finding => live::<Finding>(ctx, id),
        EntityType::Comment => live::<Comment>(ctx, id),
        EntityType::EvidenceFile => live::<EvidenceFile>(ctx, id),
        EntityType::Scan => live::<Scan>(ctx, id),
        EntityType::ScanSource => live::<ScanSource>(ctx, id),
        EntityType::Team => live::<Team>(ctx, id),
        EntityType::Webhook => live::<Webhook>(ctx, id),
        EntityType::LegalHold => live::<LegalHold>(ctx, id),
        EntityType::Member => live::<Member>(ctx, id),
        EntityType::ScopedClause => live::<ScopedClause>(ctx, id),
        EntityType::ScopedStandard => live::<ScopedStandard>(ctx, id),
        EntityType::Standard => live::<Standard>(ctx, id),
        EntityType::Token => live::<Token>(ctx, id),
        EntityType::AuditParticipant => live::<AuditParticipant>(ctx, id),
        EntityType::EvidenceRequest => live::<EvidenceRequest>(ctx, id),
        EntityType::AuditComment => live::<AuditComment>(ctx, id),
        EntityType::FindingAction => live::<FindingAction>(ctx, id),
        EntityType::Control => live::<Control>(ctx, id),
        EntityType::Applicability => live::<Applicability>(ctx, id),
        EntityType::Tenant => Ok(Tenant::find(ctx, id.uuid.into())?.map(Node::of)),
        EntityType::User => Ok(User::find(ctx, id.uuid.into())?.map(Node::of)),
        _ => Ok(None),
    }
}
