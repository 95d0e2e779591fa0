//! Cosignatures, as C2SP `tlog-cosignature` has them for Ed25519: a witness's word that at some time a checkpoint was
//! the latest that it had seen of a log, and consistent with all before.

use std::{fmt, str::FromStr};

use base64::prelude::*;
use chrono::{DateTime, Utc};
use ed25519_dalek::{Signer, SigningKey, VerifyingKey};
use serde::Serialize;
use signed_note::Signature;

use crate::{Fault, checkpoint::tidy};

const ED25519: u8 = 0x04;
const ML_DSA: u8 = 0x06;
const PRIVATE: &str = "PRIVATE+KEY+";

/// What a witness signs. `text` is a checkpoint without its signatures.
fn message(text: &str, seconds: u64) -> String {
    format!("cosignature/v1\ntime {seconds}\n{text}")
}

/// A note's text with its last line feed, and its signature lines.
fn split(note: &str) -> (&str, &str) {
    note.rfind("\n\n").map_or((note, ""), |end| (&note[..=end], &note[end + 2..]))
}

/// The name, the id and the bytes of a key, from `NAME+ID+BASE64`.
fn key_parts(text: &str) -> Option<(&str, u32, Vec<u8>)> {
    let (name, rest) = text.split_once('+').filter(|(name, _)| signed_note::is_key_name_valid(name))?;
    let (id, key) = rest.split_once('+')?;
    Some((name, u32::from_be_bytes(crate::unhex(id)?), BASE64_STANDARD.decode(key).ok()?))
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Cosignature {
    /// The witness's name.
    pub witness: String,
    pub time: DateTime<Utc>,
    /// As it stands in a note, with its line feed.
    #[serde(skip)]
    pub line: String,
    #[serde(skip)]
    key_id: u32,
    #[serde(skip)]
    signature: [u8; 64],
}

impl Cosignature {
    fn parse(line: &str) -> Option<Self> {
        let parsed = Signature::from_bytes(line.as_bytes()).ok()?;
        let (seconds, signature) = parsed.signature().split_first_chunk()?;
        let seconds = i64::try_from(u64::from_be_bytes(*seconds)).ok().filter(|seconds| *seconds > 0)?;
        Some(Self {
            witness: parsed.name().to_owned(),
            time: DateTime::from_timestamp(seconds, 0)?,
            line: format!("{line}\n"),
            key_id: parsed.id(),
            signature: signature.try_into().ok()?,
        })
    }

    /// The lines of a note that have the form of a cosignature. They are not checked.
    pub fn all_in(note: &str) -> impl Iterator<Item = Self> {
        split(note).1.lines().filter_map(Self::parse)
    }
}

/// A witness's name and public key.
#[derive(Clone, Debug, PartialEq)]
pub struct WitnessKey {
    name: String,
    id: u32,
    key: VerifyingKey,
}

impl WitnessKey {
    fn new(name: &str, key: VerifyingKey) -> Self {
        Self { name: name.to_owned(), id: signed_note::key_id(name, &[&[ED25519], &key.as_bytes()[..]].concat()), key }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// This witness's cosignature in a note, if there is one. One that claims to be and is not is a fault.
    pub fn cosignature_in(&self, note: &str) -> Result<Option<Cosignature>, Fault> {
        let is_own = |found: &Cosignature| (&found.witness, found.key_id) == (&self.name, self.id);
        let Some(found) = Cosignature::all_in(note).find(is_own) else { return Ok(None) };
        let signed = message(split(note).0, found.time.timestamp() as u64);
        match self.key.verify_strict(signed.as_bytes(), &found.signature.into()) {
            Ok(()) => Ok(Some(found)),
            Err(_) => Err(Fault(format!("the cosignature of {} is not valid for this checkpoint", self.name))),
        }
    }
}

impl FromStr for WitnessKey {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self, Fault> {
        let malformed = || Fault::new("a witness's key has the form NAME+HASH+KEY, as the witness prints it");
        let (name, id, bytes) = key_parts(text.trim()).ok_or_else(malformed)?;
        match bytes.split_first() {
            Some((&ED25519, key)) => {
                let key = VerifyingKey::try_from(key).map(|key| Self::new(name, key));
                key.ok().filter(|key| key.id == id).ok_or_else(malformed)
            }
            Some((&ML_DSA, _)) => Err(Fault::new("this is an ML-DSA key; ask the witness for its Ed25519 key")),
            _ => Err(Fault::new("this is no key for cosignatures, which has the type 4; it may be a log's")),
        }
    }
}

impl fmt::Display for WitnessKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bytes = [&[ED25519], &self.key.as_bytes()[..]].concat();
        write!(f, "{}+{:08x}+{}", self.name, self.id, BASE64_STANDARD.encode(bytes))
    }
}

/// A witness's private key.
pub struct Cosigner {
    public: WitnessKey,
    private: SigningKey,
}

impl Cosigner {
    fn new(name: &str, private: SigningKey) -> Self {
        Self { public: WitnessKey::new(name, private.verifying_key()), private }
    }

    pub fn generate(name: &str, random: &mut (impl rand::RngCore + rand::CryptoRng)) -> Result<Self, Fault> {
        if !signed_note::is_key_name_valid(name) || name.contains(char::is_control) {
            return Err(Fault::new("a witness's name has no spaces and no `+`, as in witness.example.com"));
        }
        let mut seed = [0; 32];
        random.fill_bytes(&mut seed);
        Ok(Self::new(name, SigningKey::from_bytes(&seed)))
    }

    pub fn parse(text: &str) -> Result<Self, Fault> {
        let read = || {
            let (name, id, bytes) = key_parts(text.trim().strip_prefix(PRIVATE)?)?;
            let private = SigningKey::try_from(bytes.strip_prefix(&[ED25519])?).ok()?;
            Some(Self::new(name, private)).filter(|cosigner| cosigner.public.id == id)
        };
        read().ok_or_else(|| Fault::new("it holds no witness's private key"))
    }

    pub fn to_text(&self) -> String {
        let bytes = [&[ED25519], &self.private.as_bytes()[..]].concat();
        format!("{PRIVATE}{}+{:08x}+{}\n", self.public.name, self.public.id, BASE64_STANDARD.encode(bytes))
    }

    pub fn key(&self) -> &WitnessKey {
        &self.public
    }

    /// The line that cosigns a note.
    pub fn cosign(&self, note: &str, time: DateTime<Utc>) -> String {
        let seconds = time.timestamp().max(1) as u64;
        let signature = self.private.sign(message(split(note).0, seconds).as_bytes());
        let bytes = [&self.public.id.to_be_bytes()[..], &seconds.to_be_bytes(), &signature.to_bytes()].concat();
        format!("— {} {}\n", self.public.name, BASE64_STANDARD.encode(bytes))
    }
}

/// The witnesses that someone trusts, and how many of them must have cosigned.
pub struct Quorum {
    keys: Vec<WitnessKey>,
    needed: usize,
}

#[derive(Debug, Serialize)]
pub struct Vouched {
    /// Earliest first.
    pub cosignatures: Vec<Cosignature>,
    /// By when as many witnesses as are needed had seen the checkpoint.
    pub time: DateTime<Utc>,
}

impl Quorum {
    /// Without a number, all are needed. One key under two names is one witness.
    pub fn new(mut keys: Vec<WitnessKey>, needed: Option<usize>) -> Result<Self, Fault> {
        keys.sort_by_key(|witness| witness.key.to_bytes());
        keys.dedup_by_key(|witness| witness.key);
        match needed.unwrap_or(keys.len()) {
            needed if (1..=keys.len()).contains(&needed) => Ok(Self { keys, needed }),
            _ => Err(Fault(format!("it must be between 1 and the number of different witnesses, {}", keys.len()))),
        }
    }

    pub fn check(&self, note: &str) -> Result<Vouched, Fault> {
        let (note, mut cosignatures, mut silent) = (tidy(note), Vec::new(), Vec::new());
        for key in &self.keys {
            match key.cosignature_in(&note)? {
                Some(found) => cosignatures.push(found),
                None => silent.push(key.name()),
            }
        }
        cosignatures.sort_by_key(|found| found.time);
        match cosignatures.get(self.needed - 1) {
            Some(last) => Ok(Vouched { time: last.time, cosignatures }),
            None => Err(Fault(format!(
                "the checkpoint has {} of the {} cosignatures needed, and none of {}",
                cosignatures.len(),
                self.needed,
                silent.join(" or ")
            ))),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{SeedableRng, rngs::StdRng};

    use super::*;

    /// The example of C2SP `tlog-cosignature`, which gives no key for it.
    const TEXT: &str = "example.com/behind-the-sofa\n20852163\nCsUYapGGPo4dkMgIAUqom/Xajj7h2fB2MPA3j2jxq2I=\n";
    const LINES: &str = "\
        — example.com/behind-the-sofa Az3grlgtzPICa5OS8npVmf1Myq/5IZniMp+ZJurmRDeOoRDe4URYN7u5/Zhcyv2q1gGzGku9nTo+zyWE+xeMcTOAYQ8=\n\
        — witness.example.com/w1 jWbPPwAAAABkGFDLEZMHwSRaJNiIDoe9DYn/zXcrtPHeolMI5OWXEhZCB9dlrDJsX3b2oyin1nPZqhf5nNo0xUe+mbIUBkBIfZ+qnA==\n";

    fn at(seconds: i64) -> DateTime<Utc> {
        DateTime::from_timestamp(seconds, 0).unwrap()
    }

    #[test]
    fn the_specifications_example_has_its_time_and_its_message() {
        let note = format!("{TEXT}\n{LINES}");
        let found: Vec<_> = Cosignature::all_in(&note).map(|found| (found.witness, found.time)).collect();
        assert_eq!(found, [("witness.example.com/w1".to_owned(), at(1_679_315_147))]);
        assert_eq!(message(split(&note).0, 1_679_315_147), format!("cosignature/v1\ntime 1679315147\n{TEXT}"));
    }

    #[test]
    fn a_quorum_counts_each_witness_once_and_only_for_its_own_checkpoint() {
        let mut random = StdRng::seed_from_u64(1);
        let [a, b, c] = ["a", "b", "c"].map(|name| Cosigner::generate(name, &mut random).unwrap());
        let (a, alias) = (Cosigner::parse(&a.to_text()).unwrap(), Cosigner::new("alias", a.private.clone()));
        let mut note = format!("{TEXT}\n{LINES}");
        for (witness, time) in [(&b, 20), (&a, 10), (&a, 11), (&alias, 12)] {
            note += &witness.cosign(&note, at(time));
        }
        let keys = || [&a, &b, &c, &alias].map(|witness| witness.key().to_string().parse().unwrap()).to_vec();
        let vouched = |needed, note: &str| Quorum::new(keys(), needed)?.check(note).map(|vouched| vouched.time);
        assert_eq!((vouched(Some(1), &note), vouched(Some(2), &note)), (Ok(at(10)), Ok(at(20))));
        assert_eq!(
            vouched(None, &note).unwrap_err().0,
            "the checkpoint has 2 of the 3 cosignatures needed, and none of c"
        );
        assert!(vouched(Some(1), &note.replace("20852163", "20852164")).unwrap_err().0.contains("is not valid"));
        assert!(vouched(Some(0), &note).is_err() && vouched(Some(4), &note).is_err());
    }
}
