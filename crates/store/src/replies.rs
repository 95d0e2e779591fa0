//! Remembering replies, so that a retry returns the first result and does nothing twice.

use std::collections::HashSet;

use sea_orm::FromQueryResult;
use serde::{Serialize, de::DeserializeOwned};
use sha2::{Digest, Sha256};
use tickmark_domain::{Code, Time, id::AnyId};
use tickmark_entity::UserId;

use crate::{Conn, Result, Transaction, sql};

/// The `Idempotency-Key` of a request, and which of that request's commands this is.
#[derive(Clone, Debug)]
pub struct IdempotencyKey {
    pub key: String,
    pub position: u32,
}

#[derive(Clone, FromQueryResult)]
pub struct Reply {
    key_digest: Vec<u8>,
    /// This and the reply are gone once erasure has touched them.
    input_digest: Option<Vec<u8>>,
    reply: Option<String>,
    created_at: Time,
}

pub enum Recalled<T> {
    Before(T),
    /// The key is new. Give this to [`Transaction::remember`] with the reply.
    New(Reply),
}

impl Transaction {
    /// The reply that a user has had under this key, for the same input.
    pub async fn recall<T: DeserializeOwned>(
        &mut self,
        user: UserId,
        key: &IdempotencyKey,
        input: &[u8],
        now: Time,
    ) -> Result<Recalled<T>> {
        let key_digest = Sha256::new()
            .chain_update(user.0)
            .chain_update(key.position.to_be_bytes())
            .chain_update(&key.key)
            .finalize()
            .to_vec();
        let input_digest = Some(Sha256::new().chain_update(&key.key).chain_update(input).finalize().to_vec());
        let known = match self.replies.iter().find(|reply| reply.key_digest == key_digest) {
            Some(reply) => Some(reply.clone()),
            None => {
                let query = sql!(
                    "SELECT * FROM idempotency_keys WHERE tenant_id = ? AND key_digest = ?",
                    self.home,
                    key_digest.clone()
                );
                self.db.rows::<Reply>(query).await?.pop()
            }
        };
        let refuse = |message: &str| Err(Code::Conflict.because(message).into());
        match known {
            None => Ok(Recalled::New(Reply { key_digest, input_digest, reply: None, created_at: now })),
            Some(Reply { reply: None, .. }) => {
                refuse("This Idempotency-Key has been used, and the reply has since been erased.")
            }
            Some(known) if known.input_digest != input_digest => {
                refuse("This Idempotency-Key has been used with other input.")
            }
            Some(Reply { reply: Some(reply), .. }) => Ok(Recalled::Before(serde_json::from_str(&reply)?)),
        }
    }

    pub fn remember(&mut self, slot: Reply, output: &impl Serialize) -> Result<()> {
        self.replies.push(Reply { reply: Some(serde_json::to_string(output)?), ..slot });
        Ok(())
    }

    /// Replies are no records, so dropping old ones makes no entry.
    pub async fn forget_replies_before(&mut self, cutoff: Time) -> Result<()> {
        self.db
            .execute(sql!("DELETE FROM idempotency_keys WHERE tenant_id = ? AND created_at < ?", self.home, cutoff))
            .await
            .map(drop)
    }

    pub(crate) async fn write_replies(&mut self) -> Result<()> {
        let tenant = self.home;
        let row = |r: Reply| {
            vec![tenant.into(), r.key_digest.into(), r.input_digest.into(), r.reply.into(), r.created_at.into()]
        };
        let rows = &mut std::mem::take(&mut self.replies).into_iter().map(row);
        self.db
            .insert("idempotency_keys", &["tenant_id", "key_digest", "input_digest", "reply", "created_at"], rows, "")
            .await
    }
}

impl Conn {
    /// Blanks the stored replies that mention one of these records. A retry of one is refused.
    pub(crate) async fn blank_replies(&mut self, records: &HashSet<AnyId>) -> Result<()> {
        let mentions =
            |reply: &str| reply.split(['"', '(', ')']).any(|word| word.parse().is_ok_and(|id| records.contains(&id)));
        let (tenant, mut after) = (self.tenant(), Vec::<u8>::new());
        while !records.is_empty() {
            let next = sql!(
                "SELECT * FROM idempotency_keys WHERE tenant_id = ? AND key_digest > ? ORDER BY key_digest LIMIT 500",
                tenant,
                after
            );
            let replies: Vec<Reply> = self.rows(next).await?;
            let Some(last) = replies.last() else { break };
            after = last.key_digest.clone();
            for Reply { key_digest, .. } in replies.into_iter().filter(|one| one.reply.as_deref().is_some_and(mentions))
            {
                self.execute(sql!(
                    "UPDATE idempotency_keys SET reply = NULL, input_digest = NULL WHERE tenant_id = ? AND key_digest = ?",
                    tenant,
                    key_digest
                ))
                .await?;
            }
        }
        Ok(())
    }
}
