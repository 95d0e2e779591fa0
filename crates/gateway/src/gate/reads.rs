//! Reads. Each is bound to the session's tenant, and takes a fixed number of statements however many rows it returns.

use std::collections::HashMap;

use sea_orm::{IdenStatic, Value};
use tickmark_domain::{id::EntityType, log::Action, role::Permission};
use tickmark_entity::{Settings, SettingsId, TypedId};
use tickmark_store::{Column, Error, Lease, Result, any, sql};
use uuid::Uuid;

use super::{command::Intent, session::Session, tracked::Tracked};

impl Session {
    /// The records with these ids, deleted ones included.
    pub async fn records<R: Tracked>(&self, ids: &[R::Id]) -> Result<Vec<R>> {
        self.reader(R::READ, R::Id::KIND).await?.by_ids(ids).await
    }

    /// The records that belong to each of these owners, oldest first. `column` names a record's owner.
    pub(crate) async fn parts<R: Tracked>(&self, column: Column<R>, owners: &[Uuid]) -> Result<HashMap<Uuid, Vec<R>>> {
        let name = column.as_str();
        let owned = sql!("t.{name} IN ?", any(owners.iter().copied()));
        let mut parts = HashMap::<Uuid, Vec<R>>::new();
        for row in self.reader(R::READ, R::Id::KIND).await?.find::<R>(owned).await? {
            if let Value::Uuid(Some(owner)) = row.get(column) {
                parts.entry(owner).or_default().push(row);
            }
        }
        Ok(parts)
    }

    /// A connection for reading the workspace's own rows.
    pub(crate) async fn workspace_reader(&self, kind: EntityType) -> Result<Lease> {
        self.authorise(Intent::new(Permission::Administer, Action::View, kind).for_workspace()).await?;
        self.gateway.readers.of(self.gateway.workspace).await
    }

    pub async fn settings(&self) -> Result<Settings> {
        self.records(&[SettingsId(self.tenant.0)])
            .await?
            .pop()
            .ok_or_else(|| Error::internal("the tenant has no settings"))
    }
}
