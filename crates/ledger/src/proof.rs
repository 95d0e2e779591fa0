//! Inclusion and consistency proofs, and the C2SP `tlog-proof` file in which a single entry travels.

use std::{cell::RefCell, collections::HashMap};

use base64::prelude::*;
use tlog_tiles::{Error, HashReader};

use crate::{
    Fault, Hash,
    checkpoint::{Checkpoint, TrustedKeys},
    entry::Leaf,
    tree,
};

/// The first line of a proof file.
pub const FILE_HEADER: &str = "c2sp.org/tlog-proof@v1";

/// Something to compute from stored hashes.
#[derive(Clone, Copy, Debug)]
pub enum Question {
    /// The root of the first `size` entries, as a list of one.
    Root {
        size: u64,
    },
    Inclusion {
        index: u64,
        size: u64,
    },
    Consistency {
        from: u64,
        to: u64,
    },
}

/// The hashes that were stored for some entries, by index.
pub type Nodes = HashMap<u64, Vec<Hash>>;

/// Looks hashes up, and notes which entries' it has wanted.
struct Reader<'a>(&'a Nodes, RefCell<Vec<u64>>);

impl HashReader for Reader<'_> {
    fn read_hashes(&self, positions: &[u64]) -> Result<Vec<Hash>, Error> {
        let look_up = |position: &u64| {
            // A subtree's root is stored with the entry that completed it.
            let (level, number) = tlog_tiles::split_stored_hash_index(*position);
            let entry = ((number + 1) << level) - 1;
            self.1.borrow_mut().push(entry);
            self.0.get(&entry).and_then(|hashes| hashes.get(usize::from(level))).copied()
        };
        let found: Vec<Option<Hash>> = positions.iter().map(look_up).collect();
        found.into_iter().collect::<Option<_>>().ok_or(Error::MalformedHash)
    }
}

impl Question {
    fn compute(self, reader: &Reader) -> Result<Vec<Hash>, Error> {
        match self {
            Self::Root { size } => tlog_tiles::tree_hash(size, reader).map(|root| vec![root]),
            Self::Inclusion { index, size } => tlog_tiles::prove_record(size, index, reader),
            Self::Consistency { from, to } => tlog_tiles::prove_tree(to, from, reader),
        }
    }

    /// The entries whose stored hashes the answer needs: a number logarithmic in the log's size.
    pub fn needs(self) -> Vec<u64> {
        let nothing = Nodes::new();
        let reader = Reader(&nothing, RefCell::default());
        let _ = self.compute(&reader);
        reader.1.into_inner()
    }

    pub fn answer(self, nodes: &Nodes) -> Result<Vec<Hash>, Fault> {
        self.compute(&Reader(nodes, RefCell::default())).map_err(|_| Fault::new("hashes of its tree are missing"))
    }
}

pub fn is_included(leaf: Hash, index: u64, size: u64, root: Hash, proof: &[Hash]) -> bool {
    tlog_tiles::check_record(&proof.to_vec(), size, root, index, leaf).is_ok()
}

/// Whether the later tree extends the earlier one. Each is a size and a root.
pub fn is_consistent(earlier: (u64, Hash), later: (u64, Hash), proof: &[Hash]) -> bool {
    tlog_tiles::check_tree(&proof.to_vec(), later.0, later.1, earlier.0, earlier.1).is_ok()
}

/// A proof file. Its `extra` line holds the leaf, so that it stands alone.
pub fn to_file(leaf: &str, index: u64, proof: &[Hash], note: &str) -> String {
    let hashes: String = proof.iter().map(|hash| format!("{hash}\n")).collect();
    format!("{FILE_HEADER}\nextra {}\nindex {index}\n{hashes}\n{note}", BASE64_STANDARD.encode(leaf))
}

/// Checks a proof file, and returns the leaf that it proves with the checkpoint that holds it.
pub fn check_file(file: &str, keys: &TrustedKeys) -> Result<(String, Checkpoint), Fault> {
    let file = file.replace("\r\n", "\n");
    let read = || {
        let (head, note) = file.split_once("\n\n")?;
        let mut lines = head.strip_prefix(FILE_HEADER)?.lines().skip(1);
        let leaf = String::from_utf8(BASE64_STANDARD.decode(lines.next()?.strip_prefix("extra ")?).ok()?).ok()?;
        let index: u64 = lines.next()?.strip_prefix("index ")?.parse().ok()?;
        Some((leaf, index, lines.map(|line| Hash::parse_hash(line).ok()).collect::<Option<Vec<_>>>()?, note))
    };
    let (leaf, index, proof, note) = read().ok_or_else(|| Fault::new("the proof file is malformed"))?;
    let checkpoint = Checkpoint::open(note, keys)?;
    let parsed = Leaf::parse(&leaf)?;
    if parsed.index != index
        || parsed.log != checkpoint.log
        || !is_included(tree::leaf_hash(&leaf), index, checkpoint.size, checkpoint.root, &proof)
    {
        return Err(Fault(format!("entry {index} is not in the log that the checkpoint signs")));
    }
    Ok((leaf, checkpoint))
}

#[cfg(test)]
pub(crate) mod tests {
    use proptest::prelude::*;
    use serde_json::Value;

    use super::*;
    use crate::tree::Frontier;

    /// The stored hashes, and the root at each size.
    pub fn grow(leaves: impl Iterator<Item = Vec<u8>>) -> (Nodes, Vec<Hash>) {
        let mut frontier = Frontier::default();
        let mut roots = vec![frontier.root()];
        let store = |(index, leaf)| {
            let stored = frontier.push(tree::leaf_hash(leaf));
            frontier = Frontier::from_bytes(frontier.size(), &frontier.to_bytes()).unwrap();
            roots.push(frontier.root());
            (index, stored)
        };
        ((0..).zip(leaves).map(store).collect(), roots)
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn proofs_need_few_hashes_and_check_out(size in 1u64..300, pick: u64) {
            let (all, roots) = grow((0..size).map(|n| n.to_be_bytes().to_vec()));
            let ask = |question: Question| {
                assert!(question.needs().len() <= 2 * size.ilog2() as usize + 2);
                question.answer(&question.needs().into_iter().map(|entry| (entry, all[&entry].clone())).collect()).unwrap()
            };
            let (index, root) = (pick % size, roots[size as usize]);
            let inclusion = ask(Question::Inclusion { index, size });
            prop_assert!(is_included(all[&index][0], index, size, root, &inclusion));
            prop_assert!(!is_included(tree::leaf_hash("other"), index, size, root, &inclusion));
            let from = index + 1;
            let consistency = ask(Question::Consistency { from, to: size });
            prop_assert_eq!(ask(Question::Root { size: from }), [roots[from as usize]]);
            prop_assert!(is_consistent((from, roots[from as usize]), (size, root), &consistency));
        }
    }

    #[test]
    #[ignore = "needs the public data files"]
    fn the_rfc_6962_vectors_agree() {
        let load = |name: &str| -> Value {
            let path = format!("{}/merkle/{name}.json", std::env::var("TICKMARK_TEST_DATA").unwrap());
            serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
        };
        let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
        let hash = |value: &Value| Hash::parse_hash(value.as_str()?).ok();
        let proof = |case: &Value| list(&case["proof"]).iter().map(hash).collect::<Option<Vec<_>>>();
        let (inclusion, consistency) = (load("inclusion"), load("consistency"));

        let tree = &inclusion["tree"];
        let (_, roots) =
            grow(list(&tree["leafInputsHex"]).iter().map(|leaf| hex::decode(leaf.as_str().unwrap()).unwrap()));
        assert_eq!(roots.iter().map(|root| hex::encode(root.0)).collect::<Value>(), tree["rootHashesHexBySize"]);

        let included = |c: &Value| {
            Some(is_included(
                hash(&c["leafHash"])?,
                c["leafIdx"].as_u64()?,
                c["treeSize"].as_u64()?,
                hash(&c["root"])?,
                &proof(c)?,
            ))
        };
        let consistent = |c: &Value| {
            Some(is_consistent(
                (c["size1"].as_u64()?, hash(&c["root1"])?),
                (c["size2"].as_u64()?, hash(&c["root2"])?),
                &proof(c)?,
            ))
        };
        let disagreeing = |cases: &Value, check: &dyn Fn(&Value) -> Option<bool>| -> Vec<Value> {
            assert_eq!(list(cases).len(), 98);
            list(cases)
                .into_iter()
                .filter(|case| check(case).unwrap_or(false) == case["wantErr"])
                .map(|case| case["name"].clone())
                .collect()
        };
        assert_eq!(disagreeing(&inclusion["cases"], &included), [""; 0]);
        // Its roots are 12 bytes long, which no SHA-256 root can be.
        assert_eq!(
            disagreeing(&consistency["cases"], &consistent),
            ["additional/sizes-are-equal-one-and-proof-is-empty"]
        );
    }
}
