//! How the schemas of outside events appear in the log.

use tickmark_domain::role::Permission;
use tickmark_entity::*;

use crate::gate::Tracked;

impl Tracked for EventSchema {
    const READ: Permission = Permission::SeeTenant;

    fn label(&self) -> String {
        format!("{} version {}", self.schema_type, self.version)
    }
}
