//! Who takes part in an audit.

use tickmark_domain::participation::{AuditRole, Standing};
use tickmark_gateway::{Session, entity::AuditId};
use uuid::Uuid;

use crate::prelude::*;

shows!(past AuditParticipant);

#[derive(PartialEq)]
struct Participants;

impl Load for Participants {
    type Key = Uuid;
    type Value = Vec<AuditParticipant>;

    async fn load(&self, session: &Session, owners: &[Uuid]) -> Loaded<Self> {
        session.participants(owners).await.map(shown_under)
    }
}

impl AuditParticipant {
    pub fn of(ctx: &Context<'_>, audit: AuditId, past: &Option<Arc<reads::Past>>) -> Later<Vec<Self>> {
        parts(ctx, Participants, (audit.0, past))
    }
}

/// A member's part in an audit.
#[object(node, with(viewer_fields!, standard_fields!))]
impl AuditParticipant {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The audit.
    fn audit(&self, ctx: &Context<'_>) -> Later<Audit> {
        whole(ctx, self.0.audit_id, &self.1)
    }
    /// Who it is.
    fn user(&self, ctx: &Context<'_>) -> Later<User> {
        User::named(ctx, self.0.user_id)
    }
    /// Their part.
    fn role(&self) -> Enum<AuditRole> {
        Enum(*self.0.role)
    }
    /// When the part stops giving them access.
    fn ends_at(&self) -> Option<Time> {
        self.0.ends_at
    }
    /// Whether that time has come.
    fn has_ended(&self, ctx: &Context<'_>) -> bool {
        self.0.has_ended(moment(ctx, &self.1))
    }
}

pub(crate) struct ApprovedParticipant(pub entity::TeamPlace);

/// Someone who took part in an audit when it was approved.
#[object]
impl ApprovedParticipant {
    /// Who it was.
    fn user(&self, ctx: &Context<'_>) -> Later<User> {
        User::named(ctx, self.0.user_id)
    }
    /// Their part.
    fn role(&self) -> Enum<AuditRole> {
        Enum(self.0.role)
    }
}

#[derive(PartialEq)]
struct Standings;

impl Load for Standings {
    type Key = AuditId;
    type Value = Standing;

    async fn load(&self, session: &Session, audits: &[AuditId]) -> Loaded<Self> {
        session.standings(audits).await
    }
}

/// How the viewer stands in an audit, or else in the tenant.
pub(crate) fn standing(ctx: &Context<'_>, audit: Option<AuditId>) -> Later<Standing> {
    let actor = ctx.session().actor();
    let found = audit.filter(|_| actor.takes_part()).map(|audit| ctx.load(Standings, audit)).transpose()?;
    Ok(found.flatten().unwrap_or(Standing { roles: actor.roles, ..Standing::default() }))
}
