//! A scanner's report as any format delivers it.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use sha2::{Digest, Sha256};
use tickmark_domain::{
    Time,
    finding::Severity,
    scan::{Coverage, Trace},
    text,
};

use crate::{Problem, Problems, limits};

/// A report, with the runs of each tool taken together.
#[derive(Debug, Default)]
pub struct Report {
    pub tools: Vec<ToolReport>,
    /// When the last run ended, if the report says.
    pub ended_at: Option<Time>,
    /// The results that are no failures: passes, notices and the like.
    pub skipped: usize,
    pub warnings: Problems,
}

#[derive(Debug, Default)]
pub struct ToolReport {
    pub name: String,
    /// Whether a run says that it failed, or has no list of results.
    pub has_failed: bool,
    pub results: Vec<Observation>,
    /// What its runs have looked at, by their category.
    pub coverage: BTreeMap<Option<String>, Coverage>,
    /// The positions of the results that the report has more than once.
    pub repeated: HashSet<usize>,
    /// The controls that each rule names.
    pub controls: HashMap<String, BTreeSet<Control>>,
}

/// A control of a standard, as a scanner names it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Control {
    pub standard: String,
    pub code: String,
}

/// One result that is a failure.
#[derive(Debug)]
pub struct Observation {
    pub trace: Trace,
    pub title: String,
    pub description: Option<String>,
    pub severity: Severity,
    pub snippet: Option<String>,
    pub help_uri: Option<String>,
    pub tags: Vec<String>,
    /// If the result is suppressed, the justification, which may be empty.
    pub suppression: Option<String>,
}

impl Observation {
    pub(crate) const TITLE: usize = 250;
    pub(crate) const PATH: usize = 2_000;
    pub(crate) const MOST_TAGS: usize = 100;

    /// Takes its texts from the room that a report has left. A rule's are written once, and each result has a copy.
    pub(crate) fn take_room(&self, room: &mut usize) -> Result<(), Problem> {
        let texts = [&self.description, &self.snippet, &self.help_uri].into_iter().flatten().chain(&self.tags);
        let full =
            || Problem::new(format!("Parsed, the report passes the limit of {} MiB.", limits::REPORT_MEMORY >> 20));
        *room = room.checked_sub(texts.map(String::len).sum()).ok_or_else(full)?;
        Ok(())
    }
}

impl Report {
    /// The position of a tool's part, which is added if it is new.
    pub(crate) fn tool(&mut self, name: &str) -> usize {
        let known = self.tools.iter().position(|tool| tool.name.to_lowercase() == name.to_lowercase());
        known.unwrap_or_else(|| {
            self.tools.push(ToolReport { name: name.to_owned(), ..ToolReport::default() });
            self.tools.len() - 1
        })
    }
}

/// The digest of some texts, as findings store it.
pub fn digest<'a>(parts: impl IntoIterator<Item = &'a str>) -> u64 {
    let hash = parts.into_iter().fold(Sha256::new(), |hash, part| hash.chain_update(part).chain_update([0]));
    hash.finalize()[..8].iter().fold(0, |digest, byte| digest << 8 | u64::from(*byte))
}

pub(crate) fn storable(text: &str, most: usize) -> String {
    text::shorten(text, most).replace('\0', "\u{fffd}")
}
