//! Reading tenants.

use tickmark_domain::{Refusal, id::EntityType, role::Permission};
use tickmark_entity::{Member, Tenant, TenantId};
use tickmark_store::{Result, Selection, sql};

use crate::{
    gate::{List, Scope, Session},
    shared::{BY_ID, BY_NAME, deleted},
};

tickmark_domain::words! {
    /// What tenants can be ordered by.
    pub enum TenantOrderField {
        /// When they were created.
        CreatedAt = "CREATED_AT",
        /// Their name.
        Name = "NAME",
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Tenants {
    pub order: (TenantOrderField, bool),
}

impl List for Tenants {
    type Row = Tenant;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Administer, EntityType::Tenant)
    }

    fn of_workspace(&self) -> bool {
        true
    }

    fn select(&self, _: &Scope) -> Result<Selection, Refusal> {
        let keys = if self.order.0 == TenantOrderField::Name { BY_NAME } else { BY_ID };
        Ok(Selection { from: sql!("tenants t"), filter: deleted(false), parent: "", keys, descending: self.order.1 })
    }
}

impl Session {
    /// The session's own tenant, or for a workspace admin any.
    pub async fn tenant(&self, id: TenantId) -> Result<Option<Tenant>> {
        if id != self.tenant && !self.actor.is_workspace_admin {
            return Ok(None);
        }
        let query = sql!("SELECT * FROM tenants WHERE tenant_id = ? AND id = ?", self.gateway.workspace, id);
        Ok(self.gateway.readers.of(id).await?.rows(query).await?.pop())
    }

    /// Whether the store is as its first start left it: one tenant, one member, and nothing of theirs.
    pub async fn is_store_unused(&self) -> Result<bool> {
        let mut db = self.reader(Permission::Administer, EntityType::Tenant).await?;
        let anything = || sql!("TRUE");
        let used = db.find_ever::<Member>(anything()).await?.len() > 1
            || db.exists::<tickmark_entity::Standard>(anything()).await?
            || db.exists::<tickmark_entity::Audit>(anything()).await?
            || db.exists::<tickmark_entity::Finding>(anything()).await?;
        drop(db);
        Ok(!used && self.gateway.tenants().await?.len() == 1)
    }
}
