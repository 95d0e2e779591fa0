//! The package of an audit: one ZIP file that a stranger can verify. `docs/package-format.md` is the specification.

mod archive;
mod content;
mod entries;
mod summary;
mod verify;
mod write;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use self::{summary::*, verify::verify, write::*};

const FORMAT: &str = "tickmark-package";
const VERSION: u32 = 1;

/// How a ZIP file starts.
pub const MAGIC: &[u8] = b"PK";

/// Its words are part of the format: a verifier refuses any others, since nothing else would vouch for them.
const INSTRUCTIONS: &str = include_str!("README.txt");

const README: &str = "README.txt";
const REPORT: &str = "report.html";
const AUDIT: &str = "audit.json";
const SEAL: &str = "proof/seal.json";
const FORM: &str = "proof/report.form";
const SALTS: &str = "proof/salts.json";
const PRESENT: &str = "proof/present.json";
const CHECKPOINT: &str = "proof/checkpoint.txt";
pub const ENTRIES: &str = "proof/entries.jsonl";
/// The hash of every leaf of the log, so that any earlier checkpoint can be held against it.
pub const HASHES: &str = "proof/leaf-hashes.bin";
const MANIFEST: &str = "proof/manifest.json";
const SIGNATURE: &str = "proof/manifest.sig";

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Manifest {
    format: String,
    version: u32,
    files: BTreeMap<String, Listed>,
}

#[derive(PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Listed {
    size: u64,
    sha256: String,
}

/// The text of the note that signs a manifest. It has too few lines to pass for a checkpoint.
fn statement(manifest: &[u8]) -> String {
    format!("{FORMAT}/v{VERSION}\n{}\n", crate::seal::sha256(manifest))
}

/// What the exporter says of the present.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Present {
    /// Each finding's status, by its id.
    pub statuses: BTreeMap<String, String>,
    /// The finding that each action, file and use of a file hangs on, by their ids. A leaf does not say.
    pub parts: BTreeMap<String, String>,
    /// The names of those who have acted and are not in the seal, by their ids.
    pub names: BTreeMap<String, String>,
}

/// The end of a file's name, without what a file system or a terminal would act on.
fn plain_name(name: &str) -> String {
    let is_plain =
        |c: char| c.is_ascii_alphanumeric() || ".-".contains(c) || matches!(c, '\u{a1}'..'\u{2000}' | '\u{2070}'..);
    name.chars().skip(name.chars().count().saturating_sub(50)).map(|c| if is_plain(c) { c } else { '_' }).collect()
}

/// Where a package has a file that the audit was approved with.
pub fn evidence_path(reference: &str, name: &str) -> String {
    format!("evidence/{}-{}", plain_name(reference), plain_name(name))
}

/// Where it has a file that the entry at this index attached later.
pub fn later_evidence_path(index: u64, name: &str) -> String {
    format!("evidence/later/{index}-{}", plain_name(name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_files_name_never_leaves_its_folder() {
        assert_eq!(evidence_path("E-1", "../..\\C:a b\u{202e}\u{9b}é議.pdf"), "evidence/E-1-.._.._C_a_b__é議.pdf");
        assert_eq!(
            later_evidence_path(7, &format!("{}.png", "x".repeat(99))),
            format!("evidence/later/7-{}.png", "x".repeat(46))
        );
    }
}
