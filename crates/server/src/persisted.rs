//! Apollo's automatic persisted queries: a client sends the SHA-256 of an operation, and its text only when asked.

use std::sync::Arc;

use chrono::TimeDelta;
use hashlink::LinkedHashMap;
use parking_lot::Mutex;
use serde_json::Value;
use sha2::{Digest, Sha256};
use tickmark_domain::Time;
use tickmark_gateway::{Session, entity::TenantId};
use tickmark_graphql::{Failure, Request};

/// The longest text that is kept, and the room for all. A longer one runs, and is asked for each time.
const LONGEST: usize = 128 * 1024;
const ROOM: usize = 8 * 1024 * 1024;
/// What keeping one takes besides its text.
const OVERHEAD: usize = 256;
/// A text may hold a name, which must not long outlive an erasure.
const LIFE: TimeDelta = TimeDelta::hours(1);

/// Where a request has its digest.
pub(crate) const EXTENSION: &str = "persistedQuery";
const NOT_FOUND: &str = "PERSISTED_QUERY_NOT_FOUND";

/// No tenant can run another's operation, or learn whether there is one.
type Key = (TenantId, [u8; 32]);

/// The texts in the order of their arrival, which is that of their leaving, and the room that they take.
#[derive(Default)]
struct Texts {
    kept: LinkedHashMap<Key, (Time, Arc<str>)>,
    bytes: usize,
}

impl Texts {
    fn tidy(&mut self, now: Time) {
        while let Some((_, (since, text))) = self.kept.front()
            && (self.bytes > ROOM || *since + LIFE <= now)
        {
            self.bytes -= text.len() + OVERHEAD;
            self.kept.pop_front();
        }
    }
}

#[derive(Default)]
pub(crate) struct Persisted(Mutex<Texts>);

fn digest_in(extension: &Value) -> Result<[u8; 32], Failure> {
    let mut digest = [0; 32];
    match (extension["version"].as_u64(), extension["sha256Hash"].as_str()) {
        (Some(1), Some(hex)) if hex::decode_to_slice(hex, &mut digest).is_ok() => Ok(digest),
        _ => Err(Failure::new(
            Failure::BAD_REQUEST,
            "`extensions.persistedQuery` needs `version` 1, and a `sha256Hash` of 64 hex digits.",
        )),
    }
}

impl Persisted {
    /// Gives a request its text if it has only a digest, and keeps the text if it has both.
    pub fn complete(&self, session: &Session, mut request: Request) -> Result<Request, Failure> {
        let Some(extension) = request.extensions.remove(EXTENSION) else { return Ok(request) };
        let (key, now) = ((session.tenant_id(), digest_in(&extension.into_json().unwrap_or_default())?), session.now());
        if request.query.is_empty() {
            self.forget_old(now);
            let text = self.0.lock().kept.get(&key).map(|(_, text)| text.clone());
            // Clients know the refusal by these very words.
            request.query = text.ok_or_else(|| Failure::new(NOT_FOUND, "PersistedQueryNotFound"))?.to_string();
        } else if Sha256::digest(&request.query)[..] != key.1 {
            return Err(Failure::new(Failure::BAD_REQUEST, "`sha256Hash` is not the SHA-256 of `query`."));
        } else if request.query.len() <= LONGEST {
            let mut texts = self.0.lock();
            if texts.kept.insert(key, (now, request.query.as_str().into())).is_none() {
                texts.bytes += request.query.len() + OVERHEAD;
            }
            texts.tidy(now);
        }
        Ok(request)
    }

    pub fn forget_old(&self, now: Time) {
        self.0.lock().tidy(now);
    }
}

/// Whether this only asks the client for the text, which is part of the exchange and no fault of the request.
pub(crate) fn asks_for_text(failure: &Failure) -> bool {
    failure.code == NOT_FOUND
}
