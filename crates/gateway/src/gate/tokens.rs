//! Looking up API tokens.
//!
//! Nothing is kept. Requests of one tenant that arrive while a look-up is under way share the next one. That begins
//! after all of them have arrived, so it sees every revocation that was answered before any of them was sent.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use parking_lot::Mutex;
use sea_orm::FromQueryResult;
use tickmark_domain::{
    Time,
    role::{Role, Roles},
};
use tickmark_entity::{TenantId, Text, TokenId, UserId};
use tickmark_store::{Conn, Error, Result, Sql, any, guarded, sql};
use tokio::sync::oneshot;

use super::{
    actor::{Actor, EXPIRED, Ties, kind_of},
    gateway::Gateway,
};

pub(crate) enum Standing {
    Good(Actor),
    /// Genuine once, and no longer good for the reason given.
    Lapsed(Actor, &'static str),
    Unknown,
}

#[derive(FromQueryResult)]
struct Holder {
    secret_hash: String,
    id: TokenId,
    user_id: UserId,
    is_workspace_admin: bool,
    expires_at: Option<Time>,
    revoked_at: Option<Time>,
    name: Option<String>,
    email: Option<String>,
    roles: Text<Roles>,
    removed_at: Option<Time>,
    #[sea_orm(nested)]
    ties: Ties,
}

/// Some tokens of one tenant, each with its member.
pub(super) struct Holders(Vec<Holder>);

impl Holders {
    pub async fn read(db: &mut Conn, secret_hashes: BTreeSet<&str>) -> Result<Self> {
        let ties = Ties::COLUMNS;
        let query = sql!(
            "SELECT t.secret_hash, t.id, t.user_id, t.is_workspace_admin, t.expires_at, t.revoked_at, m.name, m.email, \
             m.roles, m.deleted_at AS removed_at, {ties} \
             FROM tokens t JOIN members m ON m.tenant_id = t.tenant_id AND m.user_id = t.user_id \
             WHERE t.tenant_id = ? AND t.secret_hash IN ? AND t.deleted_at IS NULL",
            db.tenant(),
            any(secret_hashes)
        );
        db.rows(Sql { is_lookup: true, ..query }).await.map(Self)
    }

    pub fn standing(&self, secret_hash: &str, now: Time) -> Standing {
        let Some(row) = self.0.iter().find(|row| row.secret_hash == secret_hash) else { return Standing::Unknown };
        let actor = Actor {
            user: row.user_id,
            kind: kind_of(*row.roles),
            name: row.name.clone(),
            email: row.email.clone(),
            roles: *row.roles,
            token: Some(row.id),
            expires_at: row.expires_at,
            ties: row.ties,
            is_workspace_admin: row.is_workspace_admin && row.roles.has(Role::Admin),
        };
        if row.revoked_at.is_some() || row.removed_at.is_some() {
            Standing::Lapsed(actor, "The token has been revoked.")
        } else if row.expires_at.is_some_and(|expiry| expiry <= now) {
            Standing::Lapsed(actor, EXPIRED)
        } else {
            Standing::Good(actor)
        }
    }
}

/// The hash of a token's secret, and whoever waits to hear of it.
type Asker = (String, oneshot::Sender<Result<Standing>>);

/// Those who wait for the next look-up. A tenant has an entry here exactly while a task makes its look-ups.
#[derive(Default)]
pub(super) struct Askers(Mutex<HashMap<TenantId, Vec<Asker>>>);

impl Askers {
    /// All who wait. If nobody does, the tenant's entry goes.
    fn take(&self, tenant: TenantId) -> Option<Vec<Asker>> {
        let mut tenants = self.0.lock();
        let askers = tenants.get_mut(&tenant).map(std::mem::take).filter(|askers| !askers.is_empty());
        if askers.is_none() {
            tenants.remove(&tenant);
        }
        askers
    }
}

impl Gateway {
    pub(super) async fn look_up_token(self: &Arc<Self>, tenant: TenantId, secret_hash: String) -> Result<Standing> {
        let (reply, answer) = oneshot::channel();
        let start = || {
            tokio::spawn(self.clone().answer_askers(tenant));
            Vec::new()
        };
        self.askers.0.lock().entry(tenant).or_insert_with(start).push((secret_hash, reply));
        answer.await.map_err(Error::internal)?
    }

    async fn answer_askers(self: Arc<Self>, tenant: TenantId) {
        while let Some(askers) = self.askers.take(tenant) {
            let hashes = askers.iter().map(|(hash, _)| hash.as_str()).collect();
            let holders = guarded(async { Holders::read(&mut *self.readers.of(tenant).await?, hashes).await }).await;
            let now = self.now();
            for (hash, reply) in askers {
                let _ = reply.send(holders.as_ref().map(|all| all.standing(&hash, now)).map_err(Error::clone));
            }
        }
    }
}
