//! Tenants, their settings, and the viewer.

use tickmark_domain::role::Role;
use tickmark_gateway::Error;

use super::prelude::*;

shows!(Tenant in Tenants);

/// An organisation, with members, records and a log that no other tenant sees.
#[Object]
impl Tenant {
    /// The id.
    pub async fn id(&self) -> ID {
        global_id(self.0.id)
    }
    /// The name.
    async fn name(&self) -> &str {
        &self.0.name
    }

    #[graphql(flatten)]
    async fn standard_fields(&self) -> StandardFields {
        StandardFields::of(&*self.0)
    }
}

shows!(Settings);

/// The rules that a tenant sets for itself.
#[Object]
impl Settings {
    /// Whether a clause can enter a partial scope only with the nearest auditable clause above it.
    async fn require_parent_in_scope(&self) -> bool {
        self.0.require_parent_in_scope
    }
    /// The days to end a critical finding; null for no due date.
    async fn sla_critical_days(&self) -> Option<i32> {
        self.0.sla_critical_days
    }
    /// The days to end a finding of high severity; null for no due date.
    async fn sla_high_days(&self) -> Option<i32> {
        self.0.sla_high_days
    }
    /// The days to end a finding of medium severity; null for no due date.
    async fn sla_medium_days(&self) -> Option<i32> {
        self.0.sla_medium_days
    }
    /// The days to end a finding of low severity; null for no due date.
    async fn sla_low_days(&self) -> Option<i32> {
        self.0.sla_low_days
    }
    /// The days to end an informational finding; null for no due date.
    async fn sla_info_days(&self) -> Option<i32> {
        self.0.sla_info_days
    }
    /// The days for which log entries are kept; null for ever.
    async fn log_retention_days(&self) -> Option<i32> {
        self.0.log_retention_days
    }
    /// The days for which deleted records can be restored before they are purged; null for ever.
    async fn deleted_retention_days(&self) -> Option<i32> {
        self.0.deleted_retention_days
    }
    /// Whether those who recorded an audit's tests are barred from approving it.
    async fn testers_cannot_approve(&self) -> bool {
        self.0.testers_cannot_approve
    }
    /// The most days for which a risk can be accepted at a time; null for no limit.
    async fn longest_risk_acceptance_days(&self) -> Option<i32> {
        self.0.longest_risk_acceptance_days
    }

    #[graphql(flatten)]
    async fn standard_fields(&self) -> StandardFields {
        StandardFields::of(&*self.0)
    }
}

pub(crate) struct Viewer;

/// Whoever sent the request.
#[Object]
impl Viewer {
    /// Who it is.
    async fn user(&self, ctx: &Context<'_>) -> Result<User> {
        let user = User::load(ctx, Some(session(ctx).actor().user)).await?;
        Ok(user.ok_or_else(|| Error::Internal("the system has no viewer".to_owned()))?)
    }
    /// The tenant that the request acts in.
    async fn tenant(&self, ctx: &Context<'_>) -> Result<Tenant> {
        let tenant = session(ctx).tenant(session(ctx).tenant_id()).await?;
        Ok(shown(tenant.ok_or_else(|| Error::Internal("the viewer's tenant is missing".to_owned()))?))
    }
    /// What they may do there.
    async fn roles(&self, ctx: &Context<'_>) -> Vec<Enum<Role>> {
        session(ctx).actor().roles.iter().map(Enum).collect()
    }
    /// Whether the token may create tenants and read the workspace's log.
    async fn is_workspace_admin(&self, ctx: &Context<'_>) -> bool {
        session(ctx).actor().is_workspace_admin
    }
}
