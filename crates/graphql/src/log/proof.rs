//! Checkpoints, proofs and the result of a verification.

use tickmark_gateway::reads::{Consistency, Inclusion, SignedCheckpoint};
use tickmark_ledger::{Hash, cosignature, verify};

use crate::prelude::*;

/// A signed statement of a log's size and root. Keep one, and you can later prove that the log has only grown.
#[derive(Clone, SimpleObject)]
pub(crate) struct Checkpoint {
    /// How many entries it covers.
    size: u64,
    /// The root of the RFC 6962 tree over them, in base64.
    root_hash: String,
    /// The C2SP signed note, with the cosignatures.
    note: String,
    /// The public key that checks the note. Compare it with one that reached you by another way.
    verifier_key: String,
    /// The public keys from before a rotation, newest first. They check older notes.
    former_verifier_keys: Vec<String>,
    /// The witnesses that have cosigned it.
    cosignatures: Vec<Cosignature>,
}

/// A witness's word that a checkpoint extends all that it had seen of the log. The signature itself is in the note.
#[derive(Clone, SimpleObject)]
pub(crate) struct Cosignature {
    /// The witness's name.
    witness: String,
    /// When it cosigned, by its own clock.
    cosigned_at: Time,
}

impl From<SignedCheckpoint> for Checkpoint {
    fn from(SignedCheckpoint { checkpoint, note, mut verifier_keys }: SignedCheckpoint) -> Self {
        let verifier_key = verifier_keys.remove(0);
        let cosignatures = cosignature::Cosignature::all_in(&note);
        Self {
            cosignatures: cosignatures.map(|one| Cosignature { witness: one.witness, cosigned_at: one.time }).collect(),
            size: checkpoint.size,
            root_hash: checkpoint.root.to_string(),
            note,
            verifier_key,
            former_verifier_keys: verifier_keys,
        }
    }
}

fn base64(hashes: &[Hash]) -> Vec<String> {
    hashes.iter().map(Hash::to_string).collect()
}

/// The RFC 6962 proof that an entry is in a log.
#[derive(Clone, SimpleObject)]
pub(crate) struct InclusionProof {
    /// The entry's index.
    index: u64,
    /// The hash of its leaf, in base64.
    leaf_hash: String,
    /// The path from the leaf up to the root, in base64.
    hashes: Vec<String>,
    /// The checkpoint that the path leads to.
    checkpoint: Checkpoint,
    /// All of this with the leaf, as a C2SP `tlog-proof` file that `tickmark verify` checks; null if the entry has expired.
    file: Option<String>,
}

impl From<Inclusion> for InclusionProof {
    fn from(Inclusion { index, leaf_hash, hashes, signed, file }: Inclusion) -> Self {
        Self { index, leaf_hash: leaf_hash.to_string(), hashes: base64(&hashes), checkpoint: signed.into(), file }
    }
}

/// The RFC 6962 proof that a log has only grown.
#[derive(Clone, SimpleObject)]
pub(crate) struct ConsistencyProof {
    /// The earlier size.
    from_size: u64,
    /// The root at that size, in base64. It must be the one in your own checkpoint.
    from_root_hash: String,
    /// The proof, in base64.
    hashes: Vec<String>,
    /// The later checkpoint.
    checkpoint: Checkpoint,
}

impl From<Consistency> for ConsistencyProof {
    fn from(Consistency { from, hashes, signed }: Consistency) -> Self {
        Self {
            from_size: from.size,
            from_root_hash: from.root.to_string(),
            hashes: base64(&hashes),
            checkpoint: signed.into(),
        }
    }
}

pub(crate) struct Verification(pub verify::Report);

/// What the server found when it checked the tenant's log, and each record against its history.
#[object]
impl Verification {
    /// Whether everything checks out.
    fn is_ok(&self) -> bool {
        self.0.is_ok()
    }
    /// How many entries the log has.
    fn entries(&self) -> u64 {
        self.0.entries
    }
    /// How many of them have expired.
    fn expired_entries(&self) -> u64 {
        self.0.expired_entries
    }
    /// How many sections have been erased.
    fn erased_sections(&self) -> u64 {
        self.0.erased_sections
    }
    /// How many records were compared with their whole history.
    fn records(&self) -> u64 {
        self.0.records
    }
    /// How many were compared with what erasure or expiry has left of theirs.
    fn records_with_partial_history(&self) -> u64 {
        self.0.records_with_partial_history
    }
    /// The first 200 things that do not check out, each with its place.
    fn problems(&self) -> Vec<String> {
        self.0.problems.iter().map(ToString::to_string).collect()
    }
}
