//! How legal holds appear in the log.

use tickmark_domain::role::Permission;
use tickmark_entity::*;

use crate::gate::Tracked;

impl Tracked for LegalHold {
    const TEXTS: &'static [&'static str] = &["reason"];
    const READ: Permission = Permission::ManageHolds;

    fn label(&self) -> String {
        "Legal hold".to_owned()
    }
}
