//! The signing keys, and the seals that show a stored row to be the work of someone who holds one.

use base64::prelude::*;
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use signed_note::{Note, Signer, StandardSigner, StandardVerifier};

use crate::Fault;

const PRIVATE: &str = "PRIVATE+KEY+";
const SEAL_BYTES: usize = 16;

#[derive(Clone)]
struct PrivateKey {
    text: String,
    signer: StandardSigner,
    verifier_key: String,
    mac: Hmac<Sha256>,
}

impl PrivateKey {
    fn parse(text: &str) -> Option<Self> {
        let signer = StandardSigner::new(text).ok()?;
        let encoded = BASE64_STANDARD.decode(text.splitn(5, '+').last()?).ok()?;
        let seed = encoded.get(1..)?;
        let public = ed25519_dalek::SigningKey::try_from(seed).ok()?.verifying_key();
        let verifier_key = signed_note::new_ed25519_verifier_key(signer.name(), &public);
        let derived = Hmac::<Sha256>::new_from_slice(seed).ok()?.chain_update(b"tickmark seal key 1").finalize();
        let mac = Hmac::new_from_slice(&derived.into_bytes()).ok()?;
        Some(Self { text: text.to_owned(), signer, verifier_key, mac })
    }

    fn mac(&self, parts: &[&[u8]]) -> Hmac<Sha256> {
        let add =
            |mac: Hmac<Sha256>, part: &&[u8]| mac.chain_update((part.len() as u64).to_be_bytes()).chain_update(part);
        parts.iter().fold(self.mac.clone(), add)
    }
}

/// What a seal says about a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sealed {
    Genuine,
    Forged,
    /// Made with a key that this ring does not hold.
    UnknownKey,
}

/// The content of the key file: the private keys, newest first, and the public halves of retired ones.
#[derive(Clone)]
pub struct KeyRing {
    private: Vec<PrivateKey>,
    retired: Vec<String>,
}

impl KeyRing {
    pub fn generate(random: &mut (impl rand::RngCore + rand::CryptoRng)) -> Self {
        let mut ring = Self { private: Vec::new(), retired: Vec::new() };
        ring.rotate(random);
        ring
    }

    /// Adds a new key, which seals from now on. The older ones go on signing checkpoints beside it.
    pub fn rotate(&mut self, random: &mut (impl rand::RngCore + rand::CryptoRng)) {
        let (text, _) = signed_note::generate_key(random, "tickmark");
        self.private.insert(0, PrivateKey::parse(&text).expect("a generated key is well formed"));
    }

    /// Forgets the private half of every key but the newest.
    pub fn retire_old(&mut self) {
        self.retired.splice(0..0, self.private.drain(1..).map(|key| key.verifier_key));
    }

    pub fn parse(text: &str) -> Result<Self, Fault> {
        let mut ring = Self { private: Vec::new(), retired: Vec::new() };
        for (number, line) in (1..).zip(text.lines().map(str::trim)) {
            let malformed = || Fault(format!("line {number} is not a key"));
            if line.starts_with(PRIVATE) {
                ring.private.push(PrivateKey::parse(line).ok_or_else(malformed)?);
            } else if !line.is_empty() && !line.starts_with('#') {
                StandardVerifier::new(line).map_err(|_| malformed())?;
                ring.retired.push(line.to_owned());
            }
        }
        if ring.private.is_empty() {
            return Err(Fault::new("it holds no private key"));
        }
        Ok(ring)
    }

    pub fn to_text(&self) -> String {
        let lines = self.private.iter().map(|key| &key.text).chain(&self.retired);
        lines.map(|line| format!("{line}\n")).collect()
    }

    /// The public key of the newest signing key.
    pub fn verifier_key(&self) -> &str {
        &self.private[0].verifier_key
    }

    /// The public keys of every key, retired ones included, newest first.
    pub fn verifier_keys(&self) -> Vec<String> {
        self.private.iter().map(|key| &key.verifier_key).chain(&self.retired).cloned().collect()
    }

    pub fn signers(&self) -> Vec<&dyn Signer> {
        self.private.iter().map(|key| &key.signer as &dyn Signer).collect()
    }

    /// A note with this text, signed with every key.
    pub(crate) fn sign(&self, text: &[u8]) -> String {
        let mut note = Note::new(text, &[]).expect("the format's texts are valid notes");
        note.add_sigs(&self.signers()).expect("Ed25519 signs anything");
        String::from_utf8_lossy(&note.to_bytes()).into_owned()
    }

    /// The key's id and an HMAC over the parts. Unlike a signature it proves nothing to an outsider, so it is safe to
    /// make before the commit.
    pub fn seal(&self, parts: &[&[u8]]) -> Vec<u8> {
        let key = &self.private[0];
        [&key.signer.key_id().to_be_bytes()[..], &key.mac(parts).finalize().into_bytes()[..SEAL_BYTES]].concat()
    }

    pub fn check_seal(&self, parts: &[&[u8]], seal: &[u8]) -> Sealed {
        let Some((id, tag)) = seal.split_first_chunk::<4>().filter(|(_, tag)| tag.len() == SEAL_BYTES) else {
            return Sealed::Forged;
        };
        match self.private.iter().find(|key| key.signer.key_id() == u32::from_be_bytes(*id)) {
            None => Sealed::UnknownKey,
            Some(key) if key.mac(parts).verify_truncated_left(tag).is_ok() => Sealed::Genuine,
            Some(_) => Sealed::Forged,
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{SeedableRng, rngs::StdRng};

    use super::*;

    #[test]
    fn a_seal_outlives_rotation_but_not_retirement() {
        let mut random = StdRng::seed_from_u64(1);
        let mut ring = KeyRing::generate(&mut random);
        let seal = ring.seal(&[b"ab", b"c"]);
        ring.rotate(&mut random);
        let mut ring = KeyRing::parse(&ring.to_text()).unwrap();
        assert_eq!(ring.check_seal(&[b"ab", b"c"], &seal), Sealed::Genuine);
        assert_eq!(ring.check_seal(&[b"a", b"bc"], &seal), Sealed::Forged);
        ring.retire_old();
        assert_eq!(ring.check_seal(&[b"ab", b"c"], &seal), Sealed::UnknownKey);
        assert_eq!(KeyRing::parse(&ring.to_text()).unwrap().verifier_keys().len(), 2);
    }
}
