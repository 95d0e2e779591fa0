//! How tenants and their settings appear in the log.

use tickmark_domain::role::Permission;
use tickmark_entity::*;

use crate::gate::Tracked;

impl Tracked for Tenant {
    const TEXTS: &'static [&'static str] = &["name"];
    const READ: Permission = Permission::Administer;

    fn label(&self) -> String {
        self.name.clone()
    }
}

impl Tracked for Settings {
    const ADDED: &'static [&'static str] = &[
        "testersCannotApprove",
        "longestRiskAcceptanceDays",
        "requireVerificationToClose",
        "assigneesCannotAcceptRisk",
    ];
    const READ: Permission = Permission::SeeTenant;

    fn label(&self) -> String {
        "Settings".to_owned()
    }
}
