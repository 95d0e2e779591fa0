//! Who is calling, and from where.

use base64::prelude::*;
use rand::RngCore;
use sea_orm::FromQueryResult;
use sha2::{Digest, Sha256};
use tickmark_domain::{
    Code, Refusal, Time,
    log::ActorKind,
    role::{Permission, Role, Roles},
};
use tickmark_entity::{Member, TenantId, TokenId, UserId};
use tickmark_store::{Conn, Error, Result, sql};
use uuid::Uuid;

use super::{
    command::{Intent, Place},
    tokens::{Holders, Standing},
};

/// Where a call came from.
#[derive(Clone, Debug)]
pub struct Origin {
    /// Made by the server, never taken from the client: it goes into the leaf, which cannot be erased.
    pub request_id: Uuid,
    pub ip: Option<std::net::IpAddr>,
    pub user_agent: Option<String>,
    pub endpoint: String,
    pub method: String,
    pub at: Time,
}

/// A user, as they stand in one tenant.
#[derive(Clone, Debug, Default)]
pub struct Actor {
    pub user: UserId,
    pub kind: ActorKind,
    pub name: Option<String>,
    pub email: Option<String>,
    pub roles: Roles,
    pub token: Option<TokenId>,
    pub is_workspace_admin: bool,
    /// When the credential runs out.
    pub(crate) expires_at: Option<Time>,
    pub(crate) ties: Ties,
}

/// Whether audits bear on what someone sees and may do. Where they do not, no read or command pays for asking how.
#[derive(Clone, Copy, Debug, Default, FromQueryResult)]
pub(crate) struct Ties {
    pub takes_part: bool,
    /// Of the tenant, hidden from them or not.
    pub has_restricted_audits: bool,
}

impl Ties {
    /// For a session that outlasts what was looked up.
    pub const UNKNOWN: Self = Self { takes_part: true, has_restricted_audits: true };

    /// Its columns, for the member `m`.
    pub const COLUMNS: &str = "EXISTS (SELECT 1 FROM audit_participants WHERE tenant_id = m.tenant_id AND user_id = m.user_id \
        AND deleted_at IS NULL) AS takes_part, \
        EXISTS (SELECT 1 FROM audits WHERE tenant_id = m.tenant_id AND is_restricted) AS has_restricted_audits";
}

impl Actor {
    /// Who jobs and local commands act as.
    pub(crate) fn system() -> Self {
        let roles = Role::Admin.into();
        Self { user: UserId::SYSTEM, kind: ActorKind::System, roles, is_workspace_admin: true, ..Self::default() }
    }

    /// A member who has signed in without an API token.
    pub(crate) async fn of(db: &mut Conn, Member { id, user_id, name, email, roles, .. }: Member) -> Result<Self> {
        let columns = Ties::COLUMNS;
        let ties = db.rows(sql!("SELECT {columns} FROM members m WHERE m.tenant_id = ? AND m.id = ?", db.tenant(), id));
        let ties = ties.await?.pop().unwrap_or(Ties::UNKNOWN);
        Ok(Self { user: user_id, kind: kind_of(*roles), name, email, roles: *roles, ties, ..Self::default() })
    }

    /// Whether they have a part in any audit.
    pub fn takes_part(&self) -> bool {
        self.ties.takes_part
    }

    /// Refuses what they could do nowhere. What a part may allow is decided in its place, and a guest reads behind a veil.
    pub(crate) fn authorise(&self, intent: &Intent) -> Result<(), Refusal> {
        if intent.needs_workspace_admin && !self.is_workspace_admin {
            return Err(Code::Forbidden.because("This needs a workspace admin's token."));
        }
        let (is_guest, has_place) = (self.roles.is_guest(), !matches!(intent.place, Place::Tenant));
        let by_part = has_place && !intent.permission.parts().is_empty() && (is_guest || self.ties.takes_part);
        match intent.permission {
            Permission::Read if is_guest => Ok(()),
            _ if by_part && self.roles.may(Permission::TakePart) => Ok(()),
            permission => self.roles.require(permission),
        }
    }
}

pub(super) fn kind_of(roles: Roles) -> ActorKind {
    if roles == Role::Automation.into() { ActorKind::System } else { ActorKind::Human }
}

/// What a session proved. It is looked up again under the log's lock, so that no command outruns a revocation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Credential {
    Token {
        secret_hash: String,
    },
    /// A revoked or expired token, good only for logging that it was used.
    Lapsed {
        secret_hash: String,
    },
    /// An OIDC token: the digest of its issuer and subject, and its expiry.
    SignIn {
        binding: String,
        expires_at: Time,
    },
    /// The gateway itself vouches for the actor.
    Internal,
}

impl Credential {
    /// Who this stands for now, if it is still good. Nothing, where the gateway vouches for the actor.
    pub async fn look_up(&self, db: &mut Conn, now: Time) -> Result<Option<Actor>> {
        let standing = match self {
            Self::Internal => return Ok(None),
            Self::Token { secret_hash } | Self::Lapsed { secret_hash } => {
                Holders::read(db, [secret_hash.as_str()].into()).await?.standing(secret_hash, now)
            }
            Self::SignIn { expires_at, .. } if *expires_at <= now => return Err(Error::Unauthenticated(EXPIRED)),
            Self::SignIn { binding, expires_at } => {
                let member = db.find::<Member>(sql!("t.sign_in = ?", binding)).await?.pop();
                Standing::Good(Actor {
                    expires_at: Some(*expires_at),
                    ..Actor::of(db, member.ok_or(Error::Unauthenticated(NO_MEMBER))?).await?
                })
            }
        };
        match standing {
            Standing::Lapsed(_, why) if !matches!(self, Self::Lapsed { .. }) => Err(Error::Unauthenticated(why)),
            Standing::Good(actor) | Standing::Lapsed(actor, _) => Ok(Some(actor)),
            Standing::Unknown => Err(Error::Unauthenticated(UNKNOWN_TOKEN)),
        }
    }
}

pub(crate) const UNKNOWN_TOKEN: &str = "The token is not valid.";
pub(crate) const EXPIRED: &str = "The token has expired.";
pub(crate) const NO_MEMBER: &str =
    "The token stands for no member here. A first sign-in needs a verified email address that a member has.";
/// What every API token starts with.
pub const TOKEN_PREFIX: &str = "tm_";

/// A token names its tenant, so that even looking it up is bound to that tenant.
pub(crate) fn new_secret(tenant: TenantId) -> String {
    let mut bytes = [0; 48];
    bytes[..16].copy_from_slice(tenant.0.as_bytes());
    rand::rngs::OsRng.fill_bytes(&mut bytes[16..]);
    format!("{TOKEN_PREFIX}{}", BASE64_URL_SAFE_NO_PAD.encode(bytes))
}

pub(crate) fn tenant_of_secret(secret: &str) -> Option<TenantId> {
    let bytes = BASE64_URL_SAFE_NO_PAD.decode(secret.strip_prefix(TOKEN_PREFIX)?).ok()?;
    Some(TenantId(Uuid::from_bytes(*bytes.first_chunk()?)))
}

pub(crate) fn hash_secret(secret: &str) -> String {
    hex::encode(Sha256::digest(secret))
}
