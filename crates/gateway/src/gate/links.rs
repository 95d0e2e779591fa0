//! Signed links, for a browser that cannot send a token. A link stands for its viewer's credential at one address, for a
//! few minutes. That credential is looked up at each use, so the link ends with it.

use std::sync::Arc;

use base64::prelude::*;
use chrono::{DurationRound, TimeDelta};
use serde::{Deserialize, Serialize};
use tickmark_domain::Time;
use tickmark_entity::TenantId;
use tickmark_ledger::key::Sealed;
use tickmark_store::{Error, Result};

use super::{
    actor::{Credential, Origin},
    gateway::Gateway,
    session::Session,
};

/// The name of a link's last parameter.
pub const SIGNATURE: &str = "signature";
/// How long a link lasts, from the start of the minute in which it was made. Within a minute it is the same link, so a
/// page that reads it again does not load its images again.
const LIFE: TimeDelta = TimeDelta::minutes(5);

const FORGED: Error = Error::Unauthenticated("The link is not valid.");

#[derive(Clone)]
pub struct SignedLink {
    /// With its query string.
    pub path: String,
    pub expires_at: Time,
}

/// Whose link it is, and until when. Neither digest lets anyone sign in.
#[derive(Serialize, Deserialize)]
struct Claim(uuid::Uuid, i64, Holder);

#[derive(Serialize, Deserialize)]
enum Holder {
    Token(String),
    SignIn(String),
}

fn with_parts<T>(claim: &str, target: &str, work: impl FnOnce(&[&[u8]]) -> T) -> T {
    work(&[b"link", claim.as_bytes(), target.as_bytes()])
}

impl Session {
    /// Signs a path, with its query string. The link gives no more there than the viewer's token does.
    pub fn sign_link(&self, target: &str) -> Result<SignedLink> {
        let holder = match &self.credential {
            Credential::Token { secret_hash } => Holder::Token(secret_hash.clone()),
            Credential::SignIn { binding, .. } => Holder::SignIn(binding.clone()),
            Credential::Lapsed { .. } | Credential::Internal => {
                return Err(Error::internal("a link needs a credential"));
            }
        };
        let end = self.now().duration_trunc(TimeDelta::minutes(1)).map_err(Error::internal)? + LIFE;
        let expires_at = self.actor.expires_at.map_or(end, |sooner| sooner.min(end));
        let claim = serde_json::to_vec(&Claim(self.tenant.0, expires_at.timestamp_micros(), holder))?;
        let claim = BASE64_URL_SAFE_NO_PAD.encode(claim);
        let seal = BASE64_URL_SAFE_NO_PAD.encode(with_parts(&claim, target, |parts| self.gateway.keys().seal(parts)));
        let joint = if target.contains('?') { '&' } else { '?' };
        Ok(SignedLink { path: format!("{target}{joint}{SIGNATURE}={claim}.{seal}"), expires_at })
    }
}

impl Gateway {
    /// The session of the viewer for whom a link was signed. `link` is the path with its query string, as it was sent.
    pub async fn open_link(self: &Arc<Self>, link: &str, origin: Origin) -> Result<Session> {
        let (target, signature) = link.rsplit_once(&format!("{SIGNATURE}=")).ok_or(FORGED)?;
        let (target, (claim, seal)) = target.strip_suffix(['?', '&']).zip(signature.split_once('.')).ok_or(FORGED)?;
        let decode = |text: &str| BASE64_URL_SAFE_NO_PAD.decode(text).map_err(|_| FORGED);
        let seal = decode(seal)?;
        if self.check_seal(|keys| with_parts(claim, target, |parts| keys.check_seal(parts, &seal))) != Sealed::Genuine {
            return Err(FORGED);
        }
        let Claim(tenant, end, holder) = serde_json::from_slice(&decode(claim)?)?;
        let expires_at = Time::from_timestamp_micros(end).filter(|end| self.now() < *end);
        let expires_at = expires_at.ok_or(Error::Unauthenticated("The link has expired. Ask for a new one."))?;
        let session = match holder {
            Holder::Token(secret_hash) => self.session_of_token(TenantId(tenant), secret_hash, origin).await?,
            Holder::SignIn(binding) => {
                let (tenant, credential) = (TenantId(tenant), Credential::SignIn { binding, expires_at });
                let actor = credential.look_up(&mut *self.readers.of(tenant).await?, self.now()).await?;
                self.session(tenant, actor.ok_or(FORGED)?, credential, origin)
            }
        };
        Ok(Session { is_by_link: true, ..session })
    }
}
