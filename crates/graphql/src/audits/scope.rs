//! The standards in an audit's scope.

use tickmark_domain::audit::ScopeType;
use tickmark_gateway::{Session, entity::AuditId};
use uuid::Uuid;

use crate::prelude::*;

shows!(past ScopedStandard);

#[derive(PartialEq)]
struct Scopes;

impl Load for Scopes {
    type Key = Uuid;
    type Value = Vec<ScopedStandard>;

    async fn load(&self, session: &Session, audits: &[Uuid]) -> Loaded<Self> {
        session.scopes(audits).await.map(shown_under)
    }
}

impl ScopedStandard {
    pub fn of(ctx: &Context<'_>, audit: AuditId) -> Later<Vec<Self>> {
        Ok(ctx.load(Scopes, audit.0)?.unwrap_or_default())
    }
}

/// A standard in an audit's scope.
#[object(node, with(viewer_fields!, history_field!, standard_fields!))]
impl ScopedStandard {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The standard, as the library has it now.
    fn standard(&self, ctx: &Context<'_>) -> Later<Standard> {
        ctx.linked(self.0.standard_id)
    }
    /// The standard as the audit was approved with it, and as its report shows it; null until the approval.
    fn approved_wording(&self, ctx: &Context<'_>) -> Later<Option<ApprovedWording>> {
        let past_audit = self.1.as_ref().map(Audit::all_in).transpose()?.and_then(|mut audits| audits.pop());
        if past_audit.is_some_and(|audit| audit.0.approved_at.is_none()) {
            return Ok(None);
        }
        ApprovedWording::of(ctx, self.0.id)
    }
    /// Whether all of it is in scope, or chosen clauses.
    fn scope_type(&self) -> Enum<ScopeType> {
        Enum(*self.0.scope_type)
    }
    /// Whether the start of the audit has fixed its set of clauses.
    fn is_locked(&self) -> bool {
        self.0.is_locked
    }
    /// When it was locked.
    fn locked_at(&self) -> Option<Time> {
        self.0.locked_at
    }
    /// Who locked it.
    fn locked_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.locked_by)
    }
    /// Notes on the choice of scope.
    fn notes(&self) -> Option<&str> {
        self.0.notes.as_deref()
    }
    /// How far the tests of this standard have come.
    fn progress(&self, ctx: &Context<'_>) -> Later<Progress> {
        Progress::load(ctx, self.0.audit_id, Some(self.0.standard_id), self.1.as_deref())
    }
}
