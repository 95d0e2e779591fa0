//! Reading tenants, members and tokens.

use tickmark_domain::{
    Refusal,
    id::EntityType,
    log::Action,
    role::{Permission, Role},
};
use tickmark_entity::{Member, Settings, SettingsId, Tenant, TenantId, Token, UserId};

use super::{BY_ID, BY_NAME, KeyType, List, Scope, Selection, SortKeys, deleted};
use crate::{
    Error, Intent, Result, Session,
    store::{Lease, any, sql},
};

/// A user, as one tenant shows them.
pub struct Profile {
    pub name: Option<String>,
    pub email: Option<String>,
    pub is_member: bool,
}

impl Session {
    /// A connection for reading the workspace's own rows.
    pub(crate) async fn workspace_reader(&self, kind: EntityType) -> Result<Lease> {
        self.authorise(Intent::new(Permission::Administer, Action::View, kind).for_workspace()).await?;
        self.gateway.readers.of(self.gateway.workspace).await
    }

    /// The session's own tenant, or for a workspace admin any.
    pub async fn tenant(&self, id: TenantId) -> Result<Option<Tenant>> {
        if id != self.tenant && !self.actor.is_workspace_admin {
            return Ok(None);
        }
        let query = sql!("SELECT * FROM tenants WHERE tenant_id = ? AND id = ?", self.gateway.workspace, id);
        Ok(self.gateway.readers.of(id).await?.rows(query).await?.pop())
    }

    pub async fn settings(&self) -> Result<Settings> {
        self.records(&[SettingsId(self.tenant.0)])
            .await?
            .pop()
            .ok_or_else(|| Error::internal("the tenant has no settings"))
    }

    /// Anyone may look themselves up.
    fn right_to_look_up(&self, users: &[UserId]) -> Permission {
        if users.iter().all(|user| *user == self.actor.user) { Permission::SeeTenant } else { Permission::Read }
    }

    /// The members who are these users, removed ones included.
    pub async fn users(&self, users: &[UserId]) -> Result<Vec<Member>> {
        let mut db = self.reader(self.right_to_look_up(users), EntityType::User).await?;
        db.find_ever(sql!("t.user_id IN ?", any(users.iter().copied()))).await
    }

    /// Refuses a reader who may not ask for a user by id.
    pub async fn allow_looking_up(&self, user: UserId) -> Result<(), Refusal> {
        self.authorise_view(self.right_to_look_up(&[user]), EntityType::User).await
    }

    /// What the tenant shows of users whom its records name, removed ones included.
    pub async fn profiles(&self, users: &[UserId]) -> Result<Vec<(UserId, Profile)>> {
        let query = sql!(
            "SELECT user_id, name, email, deleted_at IS NULL FROM members WHERE tenant_id = ? AND user_id IN ?",
            self.tenant,
            any(users.iter().copied())
        );
        let rows = self.reader(Permission::SeeTenant, EntityType::User).await?.select(query).await?;
        let profile =
            |(id, name, email, is_member)| match id == self.actor.user || self.actor.roles.may(Permission::SeeNames) {
                true => (id, Profile { name, email, is_member }),
                false => (id, Profile { name: None, email: None, is_member }),
            };
        Ok(rows.iter().map(|row| row.try_get_many_by_index().map(profile)).collect::<Result<_, _>>()?)
    }
}

tickmark_domain::words! {
    /// What tenants can be ordered by.
    pub enum TenantOrderField {
        /// When they were created.
        CreatedAt = "CREATED_AT",
        /// Their name.
        Name = "NAME",
    }

    /// What members can be ordered by.
    pub enum MemberOrderField {
        /// When they were first added.
        CreatedAt = "CREATED_AT",
        /// Their name.
        Name = "NAME",
    }

    /// What tokens can be ordered by.
    pub enum TokenOrderField {
        /// When they were made.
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

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Members {
    pub role: Option<Role>,
    pub email: Option<String>,
    pub removed: bool,
    pub order: (MemberOrderField, bool),
}

impl List for Members {
    type Row = Member;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Read, EntityType::Member)
    }

    fn select(&self, _: &Scope) -> Result<Selection, Refusal> {
        let mut filter = deleted(self.removed);
        filter.and(self.role, |role| sql!("',' || t.roles || ',' LIKE ?", format!("%,{role},%")));
        filter.and(super::storable("email", self.email.as_ref())?, |email| {
            sql!("t.email = ?", email.trim().to_lowercase())
        });
        let by_name: SortKeys = &[("lower(COALESCE(t.name, ''))", KeyType::Text), ("t.id", KeyType::Id)];
        let keys = if self.order.0 == MemberOrderField::Name { by_name } else { BY_ID };
        Ok(Selection { from: sql!("members t"), filter, parent: "", keys, descending: self.order.1 })
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Tokens {
    pub user: Option<UserId>,
    pub order: (TokenOrderField, bool),
}

impl List for Tokens {
    type Row = Token;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Administer, EntityType::Token)
    }

    fn select(&self, _: &Scope) -> Result<Selection, Refusal> {
        let mut filter = deleted(false);
        filter.and(self.user, |user| sql!("t.user_id = ?", user));
        let keys = if self.order.0 == TokenOrderField::Name { BY_NAME } else { BY_ID };
        Ok(Selection { from: sql!("tokens t"), filter, parent: "", keys, descending: self.order.1 })
    }
}

impl Session {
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
