//! Who a credential stands for, kept from one of a tenant's transactions to the next.
//!
//! Every change to a token, a member or an audit moves the head of the tenant's log. So what was looked up under the log's lock
//! still holds if the lock is next taken on the very head that this server left, and is thrown away otherwise.

use std::collections::HashMap;

use parking_lot::Mutex;
use tickmark_entity::{LogHead, TenantId};

use super::actor::{Actor, Credential};

/// The most credentials that are kept for one tenant.
const MOST: usize = 64;

pub(super) type Actors = HashMap<Credential, Actor>;

/// For each tenant, the seal of a head and the actors as of that head.
#[derive(Default)]
pub(super) struct Callers(Mutex<HashMap<TenantId, (Vec<u8>, Actors)>>);

impl Callers {
    pub fn take(&self, locked: &LogHead) -> Actors {
        let kept = self.0.lock().remove(&locked.tenant_id);
        kept.filter(|(seal, _)| *seal == locked.seal).map(|(_, actors)| actors).unwrap_or_default()
    }

    pub fn keep(&self, committed: &LogHead, actors: Actors) {
        if actors.len() <= MOST {
            self.0.lock().insert(committed.tenant_id, (committed.seal.clone(), actors));
        }
    }
}
