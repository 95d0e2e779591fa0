//! Users, and their place in the tenant.

use std::collections::HashMap;

use futures_util::future::try_join_all;
use tickmark_domain::role::Role;
use tickmark_gateway::{Session, entity::UserId, reads::Profile};

use super::prelude::*;
use crate::{
    call::Call,
    plain::{Plain, Read, value},
};

#[derive(Clone)]
pub(crate) struct User {
    id: UserId,
    profile: Option<Arc<Profile>>,
}

#[derive(PartialEq)]
struct Users;

impl Load for Users {
    type Key = UserId;
    type Value = Arc<Profile>;

    async fn load(&self, session: &Session, ids: &[UserId]) -> Loaded<Self> {
        Ok(session.profiles(ids).await?.into_iter().map(|(id, profile)| (id, Arc::new(profile))).collect())
    }
}

impl Plain for User {
    fn plain(field: &str) -> Option<Read<Self>> {
        Some(match field {
            "id" => Read::Value(&[], |user, _| user.id.to_string().into()),
            "name" => Read::Value(&[], |user, _| value(user.profile.as_ref().and_then(|known| known.name.clone()))),
            "email" => Read::Value(&[], |user, _| value(user.profile.as_ref().and_then(|known| known.email.clone()))),
            _ => return None,
        })
    }
}

impl User {
    /// The user whom a record names. The system is no user.
    pub async fn load(ctx: &Context<'_>, id: Option<UserId>) -> Result<Option<Self>> {
        let Some(id) = id.filter(|id| *id != UserId::SYSTEM) else { return Ok(None) };
        Ok(Some(Self { id, profile: call(ctx).load(Users, id).await? }))
    }

    /// The same for many records.
    pub async fn load_all(call: &Call, mut ids: Vec<UserId>) -> Result<HashMap<UserId, Self>> {
        ids.retain(|id| *id != UserId::SYSTEM);
        ids.sort_unstable();
        ids.dedup();
        let profiles = try_join_all(ids.iter().map(|id| call.load(Users, *id))).await?;
        Ok(ids.into_iter().zip(profiles).map(|(id, profile)| (id, Self { id, profile })).collect())
    }

    /// The user whom a client names, if this tenant knows them.
    pub async fn find(ctx: &Context<'_>, id: UserId) -> Result<Option<Self>> {
        session(ctx).allow_looking_up(id).await?;
        Ok(Self::load(ctx, Some(id)).await?.filter(|user| user.profile.is_some()))
    }
}

/// A person or a service, as this tenant knows them.
#[Object]
impl User {
    /// The id, which is the same in every tenant that the user belongs to.
    pub async fn id(&self) -> ID {
        global_id(self.id)
    }
    /// The name; null once the user is erased, and for another user to a viewer whose only role is `AUTOMATION`.
    async fn name(&self) -> Option<&str> {
        self.profile.as_ref()?.name.as_deref()
    }
    /// The email address; null where the name is.
    async fn email(&self) -> Option<&str> {
        self.profile.as_ref()?.email.as_deref()
    }
    /// Whether the user is a current member of this tenant.
    async fn is_member(&self) -> bool {
        self.profile.as_ref().is_some_and(|profile| profile.is_member)
    }
    /// The findings that the user is to fix or answers for.
    async fn findings(
        &self,
        ctx: &Context<'_>,
        filter: Option<FindingFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<FindingOrder>,
    ) -> Result<Connection<Finding>> {
        let list = reads::Findings {
            holder: Some(self.id),
            ..filter.unwrap_or_default().list(reads::FindingsOf::Audit, order_by)?
        };
        Connection::load(ctx, list, None, Window::new(first, after, last, before)?).await
    }
}

shows!(Member in Members);

/// A user's place in this tenant.
#[Object]
impl Member {
    /// The id of the membership. Mutations name a member by the id of its `user`.
    pub async fn id(&self) -> ID {
        global_id(self.0.id)
    }
    /// Who it is.
    async fn user(&self) -> User {
        let entity::Member { user_id, name, email, deleted_at, .. } = &*self.0;
        let profile = Profile { name: name.clone(), email: email.clone(), is_member: deleted_at.is_none() };
        User { id: *user_id, profile: Some(Arc::new(profile)) }
    }
    /// What they may do.
    async fn roles(&self) -> Vec<Enum<Role>> {
        self.0.roles.iter().map(Enum).collect()
    }
    /// Whether an OIDC account has signed in as this member, and is now the only one that can.
    async fn is_sign_in_bound(&self) -> bool {
        self.0.sign_in.is_some()
    }

    #[graphql(flatten)]
    async fn standard_fields(&self) -> StandardFields {
        StandardFields::of(&*self.0)
    }
}

/// Which members to list.
#[derive(Default, InputObject)]
pub(crate) struct MemberFilter {
    /// Those who hold this role.
    role: Option<Enum<Role>>,
    /// The one with this email address.
    email: Option<String>,
    /// True lists those who have been removed, in place of the current ones.
    is_removed: Option<bool>,
}

impl MemberFilter {
    pub fn list(self, order_by: Option<Order<reads::MemberOrderField>>) -> reads::Members {
        reads::Members {
            role: word(self.role),
            email: self.email,
            removed: self.is_removed == Some(true),
            order: order(order_by),
        }
    }
}
