//! The logs that a witness cosigns, and their keys.

use std::str::FromStr;

use tickmark_ledger::{
    checkpoint::{ORIGIN, TrustedKeys},
    witness::{Claim, Refusal},
};

/// A verifier key, for one log (`ORIGIN=KEY`) or for all of a Tickmark server's (`KEY`).
#[derive(Clone, Debug)]
pub struct LogKey {
    origin: Option<String>,
    key: String,
}

fn trusted(key: &str) -> Option<TrustedKeys> {
    TrustedKeys::new(&[key.to_owned()]).ok()
}

impl FromStr for LogKey {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // An Ed25519 key's Base64 has no padding.
        let (origin, key) = text.rsplit_once('=').map_or((None, text), |(origin, key)| (Some(origin.to_owned()), key));
        trusted(key).ok_or("expected a verifier key, as `tickmark key show` prints it, or ORIGIN=KEY")?;
        Ok(Self { origin, key: key.trim().to_owned() })
    }
}

/// The note of a new checkpoint, with only the signatures that count.
///
/// Keys that are given for its origin count alone. Of the others, one must have signed the last checkpoint too: whoever
/// runs one server must not speak for the logs of another.
pub(super) fn vouched_for(keys: &[LogKey], new: &Claim, last: Option<&Claim>) -> Result<String, Refusal> {
    let of = |origin: Option<&str>| -> Vec<String> {
        keys.iter().filter(|log| log.origin.as_deref() == origin).map(|log| log.key.clone()).collect()
    };
    let (own, general) = (of(Some(&new.origin)), of(None));
    let has_signed = |key: &String, claim: &Claim| trusted(key).is_some_and(|key| claim.signed_by(&key).is_some());
    let keys = match last {
        _ if !own.is_empty() => own,
        _ if general.is_empty() || !new.origin.starts_with(ORIGIN) => return Err(Refusal::UnknownLog),
        Some(last) if !general.iter().any(|key| has_signed(key, last) && has_signed(key, new)) => {
            return Err(Refusal::Unsigned);
        }
        _ => general,
    };
    TrustedKeys::new(&keys).ok().and_then(|keys| new.signed_by(&keys)).ok_or(Refusal::Unsigned)
}
