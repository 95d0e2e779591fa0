//! Reads. Each is bound to the session's tenant, and takes a fixed number of statements however many rows it returns.

use std::collections::HashMap;

use sea_orm::{IdenStatic, Value};
use tickmark_domain::{
    id::{AnyId, EntityType},
    log::Action,
    role::Permission,
};
use tickmark_entity::{Record, Settings, SettingsId, TypedId};
use tickmark_store::{Column, Error, Lease, Projection, Result, any, sql};
use uuid::Uuid;

use super::{
    command::Intent,
    session::Session,
    tracked::{Tracked, each_record},
};

impl Session {
    /// Whether their roles let them ask for this at all. It may still be missing, or hidden from them.
    pub fn may_read(&self, id: AnyId) -> bool {
        if id == self.actor.user.any() || id.kind == EntityType::Tenant {
            return true;
        }
        let mut permission = Permission::Read;
        each_record!(R => if <R as Record>::Id::KIND == id.kind { permission = R::READ });
        self.actor.authorise(&Intent::new(permission, Action::View, id.kind)).is_ok()
    }

    /// The records with these ids, deleted ones included.
    pub async fn records<R: Tracked>(&self, ids: &[R::Id]) -> Result<Vec<R>> {
        self.records_with(ids, None).await
    }

    /// As [`Self::records`]. If only some columns are `needed`, the other fields but the id keep their defaults.
    pub async fn records_with<R: Tracked>(&self, ids: &[R::Id], needed: Option<&[&str]>) -> Result<Vec<R>> {
        let (projection, named) = (Projection::of(needed, &["id"])?, sql!("t.id IN ?", any(ids.iter().copied())));
        self.reader(R::READ, R::Id::KIND).await?.find_ever_with(&projection, named).await
    }

    pub(crate) async fn parts<R: Tracked>(&self, column: Column<R>, owners: &[Uuid]) -> Result<HashMap<Uuid, Vec<R>>> {
        self.parts_with(column, owners, None).await
    }

    /// The records that belong to each of these owners and are not deleted, oldest first. `column` names a record's
    /// owner. If only some columns are `needed`, the other fields but that one and the id keep their defaults.
    pub async fn parts_with<R: Tracked>(
        &self,
        column: Column<R>,
        owners: &[Uuid],
        needed: Option<&[&str]>,
    ) -> Result<HashMap<Uuid, Vec<R>>> {
        let name = column.as_str();
        let projection = Projection::<R>::of(needed, &["id", name])?;
        let owned = sql!("t.deleted_at IS NULL AND t.{name} IN ?", any(owners.iter().copied()));
        let mut parts = HashMap::<Uuid, Vec<R>>::new();
        for row in self.reader(R::READ, R::Id::KIND).await?.find_ever_with(&projection, owned).await? {
            if let Value::Uuid(Some(owner)) = row.get(column) {
                parts.entry(owner).or_default().push(row);
            }
        }
        Ok(parts)
    }

    /// A connection for reading the workspace's own rows.
    pub(crate) async fn workspace_reader(&self, kind: EntityType) -> Result<Lease> {
        self.authorise(Intent::new(Permission::Administer, Action::View, kind).for_workspace()).await?;
        self.gateway.readers.of(self.gateway.workspace).await?.within(self.reading.as_ref())
    }

    pub async fn settings(&self) -> Result<Settings> {
        self.records(&[SettingsId(self.tenant.0)])
            .await?
            .pop()
            .ok_or_else(|| Error::internal("the tenant has no settings"))
    }
}
