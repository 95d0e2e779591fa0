//! Reading members, tokens and teams.

use std::collections::HashMap;

use tickmark_domain::{
    Refusal,
    id::EntityType,
    role::{Permission, Role},
};
use tickmark_entity::*;
use tickmark_store::{KeyType, Result, Selection, SortKeys, any, sql};
use uuid::Uuid;

use crate::{
    gate::{List, Scope, Session},
    shared::{BY_ID, BY_NAME, RecordList, deleted, search, storable},
};

/// A user, as one tenant shows them.
pub struct Profile {
    pub name: Option<String>,
    pub email: Option<String>,
    pub is_member: bool,
}

impl Session {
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

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Members {
    pub role: Option<Role>,
    pub email: Option<String>,
    pub text: Option<String>,
    pub removed: bool,
    pub order: (MemberOrderField, bool),
}

impl List for Members {
    type Row = Member;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Read, EntityType::Member)
    }

    fn indexed_text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    fn select(&self, _: &Scope) -> Result<Selection, Refusal> {
        let mut filter = deleted(self.removed);
        filter.and(self.role, |role| sql!("',' || t.roles || ',' LIKE ?", format!("%,{role},%")));
        filter.and(storable("email", self.email.as_ref())?, |email| sql!("t.email = ?", email.trim().to_lowercase()));
        filter.and(search("text", self.text.as_deref())?, |found| found);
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

pub type Teams = RecordList<Team>;

impl Session {
    pub async fn team_members(&self, teams: &[Uuid]) -> Result<HashMap<Uuid, Vec<TeamMember>>> {
        self.parts(team_member::Column::TeamId, teams).await
    }
}
