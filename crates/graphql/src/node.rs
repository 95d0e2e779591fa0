//! The interface of all that has an id, and the queries that find anything by it.

use tickmark_domain::id::EntityType;
use tickmark_gateway::reads::LARGEST_PAGE;

use crate::{
    execution::{Answer, Object, Output, Row, Types},
    limits::exceeded,
    prelude::*,
};

/// An object of a type that is declared with `#[object(node)]`.
pub(crate) struct Node(Box<Row>);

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
        Node::live(ctx, any_id(&id, "id")?)
    }
    /// The same for many ids, in their order. One of a type that the viewer's roles do not let them read is null too.
    fn nodes(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The ids to look up: 2000 at most.")] ids: Vec<ID>,
    ) -> Later<Vec<Option<Node>>> {
        if ids.len() > LARGEST_PAGE {
            return Err(exceeded(format!("`ids` holds {} ids; the limit is {LARGEST_PAGE}.", ids.len())).into());
        }
        let ids: Vec<AnyId> = ids.iter().map(|id| any_id(id, "ids")).collect::<Result<_, _>>()?;
        let nodes = each(ids, |id| if ctx.session().may_read(id) { Node::live(ctx, id) } else { Ok(None) })?;
        ctx.spend(nodes.len())?;
        Ok(nodes)
    }
}

/// Runs an expression with `T` as the type that shows records of a kind.
macro_rules! showing {
    ($kind:expr, $found:expr; $($type:ident),+) => {
        match $kind {
            $(EntityType::$type => {
                type T = $type;
                $found
            })+
            _ => Ok(None),
        }
    };
}

impl Node {
    pub fn of(object: impl Object) -> Self {
        Self(Box::new(object))
    }

    /// What has this id, unless it is deleted.
    pub fn live(ctx: &Context<'_>, id: AnyId) -> Later<Option<Self>> {
        Self::find(ctx, id, false)
    }

    /// What has this id, deleted or not. It is nothing, and no error, if the viewer may not read its type.
    pub fn ever(ctx: &Context<'_>, id: AnyId) -> Later<Option<Self>> {
        if ctx.session().may_read(id) { Self::find(ctx, id, true) } else { Ok(None) }
    }

    /// Those of these that are there.
    pub fn all(ctx: &Context<'_>, ids: &[AnyId]) -> Later<Vec<Self>> {
        Ok(each(ids, |id| Self::ever(ctx, *id))?.into_iter().flatten().collect())
    }

    fn find(ctx: &Context<'_>, id: AnyId, may_be_deleted: bool) -> Later<Option<Self>> {
        let uuid = id.uuid;
        match id.kind {
            EntityType::Tenant => Ok(Tenant::find(ctx, uuid.into())?.map(Self::of)),
            EntityType::User if may_be_deleted => Ok(User::load(ctx, Some(uuid.into()))?.map(Self::of)),
            EntityType::User => Ok(User::find(ctx, uuid.into())?.map(Self::of)),
            kind => showing!(
                kind,
                Ok(if may_be_deleted { ctx.record::<T>(Some(uuid.into()))? } else { ctx.live(uuid.into())? }.map(Self::of));
                Audit, Clause, Baseline, ClauseMapping, Finding, Comment, EvidenceFile, Scan, ScanSource, Team, Webhook,
                LegalHold, Member, ScopedClause, ScopedStandard, Standard, Token, AuditParticipant, EvidenceRequest,
                AuditComment, FindingAction, Control, Applicability
            ),
        }
    }
}
