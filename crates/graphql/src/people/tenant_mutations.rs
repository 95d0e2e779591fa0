//! Tenants and their settings.

use tickmark_domain::Code;

use crate::prelude::*;

/// A new tenant.
#[derive(InputObject)]
struct TenantCreateInput {
    /// Its name.
    name: String,
    /// The email address of its first admin. Without it, the viewer is that admin.
    admin_email: Option<String>,
    /// The name of its first admin, given together with `adminEmail`.
    admin_name: Option<String>,
}

inputs! {
    /// A tenant and its new name.
    TenantRenameInput(id, reason: Option<String>) {
        /// The new name.
        name: String,
    }
}

/// The settings to change. A field that is omitted stays as it is.
#[derive(InputObject)]
struct SettingsUpdateInput {
    /// Whether a clause can enter a partial scope only with the nearest auditable clause above it.
    require_parent_in_scope: MaybeUndefined<bool>,
    /// The days to end a critical finding; null for no due date.
    sla_critical_days: MaybeUndefined<i32>,
    /// The days to end a finding of high severity; null for no due date.
    sla_high_days: MaybeUndefined<i32>,
    /// The days to end a finding of medium severity; null for no due date.
    sla_medium_days: MaybeUndefined<i32>,
    /// The days to end a finding of low severity; null for no due date.
    sla_low_days: MaybeUndefined<i32>,
    /// The days to end an informational finding; null for no due date.
    sla_info_days: MaybeUndefined<i32>,
    /// True also moves the due dates of open findings whose severity gets other days, each with an entry of its own.
    /// Otherwise they keep theirs, and the new days hold for findings raised, reopened or regraded from now on.
    apply_sla_to_open_findings: Option<bool>,
    /// The days for which log entries are kept; null for ever.
    log_retention_days: MaybeUndefined<i32>,
    /// The days for which deleted records can be restored before they are purged; null for ever.
    deleted_retention_days: MaybeUndefined<i32>,
    /// Whether those who recorded an audit's tests are barred from approving it.
    testers_cannot_approve: MaybeUndefined<bool>,
    /// The most days for which a risk can be accepted at a time; null for no limit. Earlier acceptances stay as they are.
    longest_risk_acceptance_days: MaybeUndefined<i32>,
    /// Whether an audit is closed only when none of its nonconformities is open, and each fix has been verified.
    require_verification_to_close: MaybeUndefined<bool>,
    /// Whether a finding's risk must be accepted by someone other than its assignee.
    assignees_cannot_accept_risk: MaybeUndefined<bool>,
    /// Why. It goes into the log.
    reason: Option<String>,
    /// Refuse with `STALE_REVISION` unless the settings are at this revision.
    expected_revision: Option<i32>,
}

payload! {
    /// A new tenant, and the way into it.
    TenantCreatePayload(new: commands::NewTenant) {
        /// The tenant; null after a refusal.
        tenant: Option<Tenant> = Some(shown(new.tenant)),
        /// A token of its first admin. It is shown this once: a retry under the same `Idempotency-Key` gets null.
        admin_token: Option<String> = new.admin_token,
    }
}

payload! {
    /// The outcome of a change to a tenant.
    TenantPayload { tenant: Tenant }
}

payload! {
    /// The outcome of a change to the settings.
    SettingsPayload { settings: Settings }
}

#[fields(tenant_mutations)]
impl Mutation {
    /// Creates a tenant with its first admin. Needs a workspace admin's token.
    async fn tenant_create(&self, ctx: &Context<'_>, input: TenantCreateInput) -> Result<TenantCreatePayload> {
        submit(ctx, || {
            if input.admin_email.is_some() != input.admin_name.is_some() {
                return Err(Code::Invalid.at("adminName", "Give `adminEmail` and `adminName` together, or neither."));
            }
            Ok(commands::TenantCreate { name: input.name, admin: input.admin_email.zip(input.admin_name) })
        })
        .await
    }

    /// Renames a tenant. Needs a workspace admin's token.
    async fn tenant_rename(&self, ctx: &Context<'_>, input: TenantRenameInput) -> Result<TenantPayload> {
        submit(ctx, || Ok(commands::TenantRename { target: input.target()?, name: input.name })).await
    }

    /// Changes the tenant's settings.
    async fn settings_update(&self, ctx: &Context<'_>, input: SettingsUpdateInput) -> Result<SettingsPayload> {
        let command = commands::SettingsUpdate {
            expected_revision: input.expected_revision,
            reason: input.reason,
            require_parent_in_scope: patch(input.require_parent_in_scope),
            sla_critical_days: patch(input.sla_critical_days),
            sla_high_days: patch(input.sla_high_days),
            sla_medium_days: patch(input.sla_medium_days),
            sla_low_days: patch(input.sla_low_days),
            sla_info_days: patch(input.sla_info_days),
            apply_sla_to_open_findings: input.apply_sla_to_open_findings == Some(true),
            log_retention_days: patch(input.log_retention_days),
            deleted_retention_days: patch(input.deleted_retention_days),
            testers_cannot_approve: patch(input.testers_cannot_approve),
            longest_risk_acceptance_days: patch(input.longest_risk_acceptance_days),
            require_verification_to_close: patch(input.require_verification_to_close),
            assignees_cannot_accept_risk: patch(input.assignees_cannot_accept_risk),
        };
        submit(ctx, || Ok(command)).await
    }
}
