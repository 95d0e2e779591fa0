//! The log's format and its cryptography. `docs/log-format.md` and `docs/package-format.md` specify it.
//!
//! This crate knows no database, no network, no clock and no GraphQL, and none of the product's other types: what is
//! written here once must stay readable when they change.

pub mod body;
pub mod bundle;
pub mod checkpoint;
pub mod cosignature;
pub mod entry;
pub mod key;
pub mod package;
pub mod proof;
pub mod removal;
pub mod seal;
pub mod tree;
pub mod verify;
pub mod witness;

pub use tlog_tiles::Hash;

/// Something that is not what the format says it must be.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Fault(pub String);

impl Fault {
    fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

/// Writes one of this crate's own types, all of which JSON can hold.
fn to_json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("the format's types have string keys only")
}

/// Reads exactly this many bytes from hex. It looks each digit up, since a branch on one is mispredicted half the time.
fn unhex<const BYTES: usize>(text: &str) -> Option<[u8; BYTES]> {
    const VALUES: [u8; 256] = {
        let (mut values, mut byte) = ([u8::MAX; 256], 0);
        while byte < values.len() {
            if let Some(value) = (byte as u8 as char).to_digit(16) {
                values[byte] = value as u8;
            }
            byte += 1;
        }
        values
    };
    let (mut bytes, mut seen) = ([0; BYTES], 0);
    for (byte, pair) in bytes.iter_mut().zip(text.as_bytes().as_chunks::<2>().0) {
        let [high, low] = pair.map(|digit| VALUES[usize::from(digit)]);
        (*byte, seen) = (high << 4 | low, seen | high | low);
    }
    (text.len() == 2 * BYTES && seen < 16).then_some(bytes)
}

#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(6962);
    proptest::test_runner::Config { cases: 100, rng_seed, failure_persistence: None, ..Default::default() }
}
