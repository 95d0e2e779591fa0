//! Trusting the head of a log.

use tickmark_domain::id::{AnyId, EntityType};
use tickmark_entity::{LogHead, TenantId};
use tickmark_ledger::{key::Sealed, tree::Frontier};
use tickmark_store::{Error, Result, log::check_head};

use super::gateway::Gateway;

impl Gateway {
    /// The tree that a head stands for, if a holder of the key wrote that head.
    pub(crate) fn open_head(&self, head: &LogHead) -> Result<Frontier> {
        match self.check_seal(|keys| check_head(keys, head)) {
            Sealed::Genuine => Ok(Frontier::from_bytes(head.size as u64, &head.frontier)?),
            Sealed::UnknownKey if self.trusts_unknown_keys => {
                Ok(Frontier::from_bytes(head.size as u64, &head.frontier)?)
            }
            Sealed::Forged => {
                Err(Error::Integrity("its head was changed by someone without the signing key".to_owned()))
            }
            Sealed::UnknownKey => {
                Err(Error::Integrity("its head was written with a key that this server lacks".to_owned()))
            }
        }
    }

    /// The id by which leaves and checkpoints name a log.
    pub(crate) fn log_id(&self, log: TenantId) -> AnyId {
        AnyId { kind: if log == self.workspace { EntityType::Workspace } else { EntityType::Tenant }, uuid: log.0 }
    }
}
