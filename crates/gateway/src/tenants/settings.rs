//! A tenant's settings.

use serde::Serialize;
use tickmark_domain::{
    Word,
    finding::OPEN,
    id::EntityType,
    log::Action,
    role::Permission,
    sla::{self, SlaPolicy},
};
use tickmark_entity::{Finding, Settings, SettingsId, TenantId};
use tickmark_store::{Result, any, sql};

use crate::{
    findings::{set_due_date, sla_policy},
    gate::{Command, Intent, Tx},
    shared::{Patch, Target},
};

pub(super) fn defaults(tenant: TenantId) -> Settings {
    let sla = SlaPolicy::default();
    Settings {
        id: SettingsId(tenant.0),
        sla_critical_days: sla.critical,
        sla_high_days: sla.high,
        sla_medium_days: sla.medium,
        sla_low_days: sla.low,
        sla_info_days: sla.info,
        // Seven years, with their leap days.
        log_retention_days: Some(7 * 365 + 2),
        deleted_retention_days: Some(90),
        ..Settings::default()
    }
}

#[derive(Default, Serialize)]
pub struct SettingsUpdate {
    pub expected_revision: Option<i32>,
    pub reason: Option<String>,
    pub require_parent_in_scope: Patch<bool>,
    pub sla_critical_days: Patch<i32>,
    pub sla_high_days: Patch<i32>,
    pub sla_medium_days: Patch<i32>,
    pub sla_low_days: Patch<i32>,
    pub sla_info_days: Patch<i32>,
    /// Whether open findings get new due dates where their severity's days change. Otherwise they keep theirs.
    pub apply_sla_to_open_findings: bool,
    pub log_retention_days: Patch<i32>,
    pub deleted_retention_days: Patch<i32>,
    // These are left out when they are not given, so that a retry across an upgrade has the same input.
    #[serde(skip_serializing_if = "Patch::is_kept")]
    pub testers_cannot_approve: Patch<bool>,
    #[serde(skip_serializing_if = "Patch::is_kept")]
    pub longest_risk_acceptance_days: Patch<i32>,
    #[serde(skip_serializing_if = "Patch::is_kept")]
    pub require_verification_to_close: Patch<bool>,
    #[serde(skip_serializing_if = "Patch::is_kept")]
    pub assignees_cannot_accept_risk: Patch<bool>,
}

impl Command for SettingsUpdate {
    type Output = Settings;
    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        Intent::new(Permission::Administer, Action::Update, EntityType::Settings)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Settings> {
        let target = Target {
            id: SettingsId(tx.tenant().0),
            expected_revision: self.expected_revision,
            reason: self.reason.clone(),
        };
        let before: Settings = target.load(tx).await?;
        let mut after = before.clone();
        for (field, patch, is_on) in [
            ("requireParentInScope", &self.require_parent_in_scope, &mut after.require_parent_in_scope),
            ("testersCannotApprove", &self.testers_cannot_approve, &mut after.testers_cannot_approve),
            (
                "requireVerificationToClose",
                &self.require_verification_to_close,
                &mut after.require_verification_to_close,
            ),
            ("assigneesCannotAcceptRisk", &self.assignees_cannot_accept_risk, &mut after.assignees_cannot_accept_risk),
        ] {
            patch.require(field, is_on, |on| Ok(*on))?;
        }
        for (field, patch, days) in [
            ("slaCriticalDays", &self.sla_critical_days, &mut after.sla_critical_days),
            ("slaHighDays", &self.sla_high_days, &mut after.sla_high_days),
            ("slaMediumDays", &self.sla_medium_days, &mut after.sla_medium_days),
            ("slaLowDays", &self.sla_low_days, &mut after.sla_low_days),
            ("slaInfoDays", &self.sla_info_days, &mut after.sla_info_days),
            ("logRetentionDays", &self.log_retention_days, &mut after.log_retention_days),
            ("deletedRetentionDays", &self.deleted_retention_days, &mut after.deleted_retention_days),
            ("longestRiskAcceptanceDays", &self.longest_risk_acceptance_days, &mut after.longest_risk_acceptance_days),
        ] {
            patch.apply(days, |days| sla::period(field, *days))?;
        }

        let (old, new) = (sla_policy(&before), sla_policy(&after));
        let mut moved: Vec<Finding> = Vec::new();
        if self.apply_sla_to_open_findings && old != new {
            moved = tx.db().await?.find(sql!("t.status IN ?", any(OPEN.iter().map(|status| status.as_str())))).await?;
            moved.retain(|finding| {
                finding.due_date_reason.is_none()
                    && old.days(*finding.severity) != new.days(*finding.severity)
                    && finding.sla_days != new.days(*finding.severity)
            });
        }
        let mut change = target.change(tx)?;
        if old != new {
            change = change.detail("dueDatesMoved", moved.len());
        }
        let settings = tx.update(change, &before, after)?;
        let batch = tx.new_id();
        for before in &moved {
            let mut after = before.clone();
            set_due_date(&mut after, &new);
            tx.update(tx.change().reason(Some("The SLA policy changed.".to_owned())).in_batch(batch), before, after)?;
        }
        Ok(settings)
    }
}
