//! The log's part in a package: the hashes of all its leaves, and the audit's entries with their proofs.

use std::io::{BufRead, BufReader, Read};

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    ENTRIES, HASHES,
    archive::{Checked, LARGEST_DOCUMENT, fault, unreadable},
};
use crate::{
    Hash,
    bundle::Part,
    checkpoint::Checkpoint,
    entry::{Leaf, Sections},
    proof,
    tree::Frontier,
    verify::{Found, Problem, Report},
};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Line<'a> {
    pub index: u64,
    pub hash: String,
    pub leaf: Option<String>,
    #[serde(borrow)]
    pub body: Option<Part<'a>>,
    pub proof: Vec<String>,
}

/// An entry that is in the log, and what the checks need of it.
pub(super) struct Proven {
    pub index: u64,
    pub hash: Hash,
    /// Nothing if it has expired.
    pub deed: Option<Deed>,
    pub told: Option<Told>,
}

/// What a leaf says.
pub(super) struct Deed {
    pub time: DateTime<Utc>,
    pub actor: String,
    /// Whether a scan or a job did it, whoever set that going.
    pub is_automatic: bool,
    pub action: String,
    pub kind: String,
    pub record: String,
}

/// What a body says.
pub(super) struct Told {
    pub seal: Option<String>,
    pub file: Option<Attached>,
}

/// A file that an entry attaches to a finding.
pub(super) struct Attached {
    pub finding: String,
    pub name: String,
    pub sha256: String,
}

impl Deed {
    pub fn is(&self, action: &str, record: &str) -> bool {
        self.action == action && self.record == record
    }
}

pub(super) fn at_entry(index: u64, message: impl Into<String>) -> Box<Problem> {
    Box::new(Problem { index: Some(index), message: message.into(), ..Problem::default() })
}

/// Checks that the hashes add up to the checkpoint, and that their start adds up to an earlier one.
pub(super) fn check_hashes(hashes: impl Read, checkpoint: &Checkpoint, since: Option<&Checkpoint>) -> Checked<()> {
    let (mut hashes, mut tree, mut hash) = (BufReader::new(hashes), Frontier::default(), Hash::default());
    let mut earlier = None;
    while !hashes.fill_buf().map_err(unreadable(HASHES))?.is_empty() {
        hashes.read_exact(&mut hash.0).map_err(unreadable(HASHES))?;
        tree.push(hash);
        if since.is_some_and(|since| since.size == tree.size()) {
            earlier = Some(tree.root());
        }
    }
    if (tree.size(), tree.root()) != (checkpoint.size, checkpoint.root) {
        return Err(fault(HASHES, "the hashes do not add up to the checkpoint"));
    }
    let Some(since) = since else { return Ok(()) };
    let message = match earlier {
        _ if since.log != checkpoint.log => {
            format!("the package is of {}, and the earlier checkpoint of {}", checkpoint.log, since.log)
        }
        Some(root) if root == since.root => return Ok(()),
        Some(_) => format!("the log's first {} entries are not those that the earlier checkpoint signs", since.size),
        None => format!(
            "the package's log ends after {} entries, but the other checkpoint signs {}: the package is the older of \
             the two, or the log has been cut off",
            checkpoint.size, since.size
        ),
    };
    Err(Box::new(Problem { message, ..Problem::default() }))
}

fn prove(line: &Line, checkpoint: &Checkpoint) -> Result<Proven, String> {
    let hash = Hash(crate::unhex(&line.hash).ok_or("the hash is not 64 hex digits")?);
    let path: Option<Vec<Hash>> = line.proof.iter().map(|hash| Hash::parse_hash(hash).ok()).collect();
    if !path.is_some_and(|path| proof::is_included(hash, line.index, checkpoint.size, checkpoint.root, &path)) {
        return Err("its proof does not lead to the checkpoint".to_owned());
    }
    let salt = line.body.as_ref().map(Part::salt).transpose()?;
    let body = salt.as_ref().zip(line.body.as_ref()).map(|(salt, body)| (&salt[..], &*body.content));
    let sections = Sections { body, ..Sections::default() };
    let found = Found { index: line.index, hash, leaf: line.leaf.as_deref(), sections };
    if let Some(fault) = found.examine(&checkpoint.log).faults.into_iter().next() {
        return Err(fault);
    }
    let deed = found.leaf.map(deed).transpose()?;
    Ok(Proven { index: line.index, hash, deed, told: body.map(|(_, body)| told(body)).transpose()? })
}

fn deed(leaf: &str) -> Result<Deed, String> {
    let leaf = Leaf::parse(leaf).map_err(|fault| fault.0)?;
    if leaf.outcome != "SUCCESS" {
        return Err("it is an attempt that was refused".to_owned());
    }
    Ok(Deed {
        time: leaf.time.parse().map_err(|_| "its time is malformed")?,
        actor: leaf.actor_id.to_owned(),
        is_automatic: leaf.actor_kind == "SYSTEM",
        action: leaf.action.to_owned(),
        kind: leaf.entity_type.to_owned(),
        record: leaf.entity_id.unwrap_or_default().to_owned(),
    })
}

fn told(body: &str) -> Result<Told, String> {
    let body: Value = serde_json::from_str(body).map_err(|error| format!("its body is malformed: {error}"))?;
    let text = |pointer: &str| body.pointer(pointer)?.as_str().map(str::to_owned);
    let file = ["findingId", "fileName", "sha256"].map(|field| text(&format!("/state/current/{field}")));
    let file = match file {
        [Some(finding), Some(name), Some(sha256)] => Some(Attached { finding, name, sha256 }),
        _ => None,
    };
    Ok(Told { seal: text("/context/seal"), file })
}

/// The entries that check out, in order. The others go into the report.
pub(super) fn read_entries(lines: impl Read, checkpoint: &Checkpoint, report: &mut Report) -> Checked<Vec<Proven>> {
    let (mut lines, mut text, mut proven) = (BufReader::new(lines), Vec::new(), Vec::<Proven>::new());
    for number in 1.. {
        text.clear();
        if (&mut lines).take(LARGEST_DOCUMENT).read_until(b'\n', &mut text).map_err(unreadable(ENTRIES))? == 0 {
            break;
        }
        let malformed = |cause| fault(ENTRIES, format!("line {number} is malformed: {:.200}", format!("{cause}")));
        let line: Line = serde_json::from_slice(&text).map_err(malformed)?;
        match prove(&line, checkpoint) {
            _ if proven.last().is_some_and(|last| last.index >= line.index) => {
                report.add(*at_entry(line.index, "it is repeated or out of order"));
            }
            Ok(entry) => proven.push(entry),
            Err(why) => report.add(*at_entry(line.index, why)),
        }
    }
    Ok(proven)
}
