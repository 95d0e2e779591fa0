//! Checking a log, entry by entry. The same code checks a database and an export.

use roaring::RoaringTreemap;
use serde::{Deserialize, Serialize};

use crate::{
    Hash,
    checkpoint::Checkpoint,
    entry::{self, Leaf, SALT_BYTES, Sections},
    removal::{self, Removal},
    tree::{self, Frontier},
};

/// The most problems that a report lists. The rest are counted.
pub const LISTED_PROBLEMS: usize = 200;

/// Something that does not check out, and where.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Problem {
    pub log: String,
    pub index: Option<u64>,
    pub record: Option<String>,
    pub field: Option<String>,
    pub message: String,
}

impl std::fmt::Display for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let entry = self.index.map(|index| format!("entry {index}"));
        let place: Vec<&str> = [Some(&self.log), entry.as_ref(), self.record.as_ref()]
            .into_iter()
            .flatten()
            .map(String::as_str)
            .filter(|part| !part.is_empty())
            .collect();
        if place.is_empty() { f.write_str(&self.message) } else { write!(f, "{}: {}", place.join(", "), self.message) }
    }
}

#[derive(Clone, Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    pub logs: u64,
    pub entries: u64,
    pub expired_entries: u64,
    pub erased_sections: u64,
    /// Records that were compared with their whole history. An export has none.
    pub records: u64,
    /// Records whose history has lawfully expired or been erased in part. What is left of it was compared.
    pub records_with_partial_history: u64,
    pub problem_count: u64,
    pub problems: Vec<Problem>,
}

impl Report {
    pub fn is_ok(&self) -> bool {
        self.problem_count == 0
    }

    pub fn add(&mut self, problem: Problem) {
        self.problem_count += 1;
        if self.problems.len() < LISTED_PROBLEMS {
            self.problems.push(problem);
        }
    }
}

/// An entry as it is found.
pub struct Found<'a> {
    pub index: u64,
    /// The leaf's hash, as it is stored.
    pub hash: Hash,
    pub leaf: Option<&'a str>,
    /// The salt and the content of each section that is there.
    pub sections: Sections<Option<(&'a [u8], &'a str)>>,
}

/// What can be said of an entry without looking at the others.
pub struct Examined {
    index: u64,
    hash: Hash,
    /// Whether each section, and last the leaf, is missing.
    missing: [bool; 4],
    removal: Option<Box<Removal>>,
    pub(crate) faults: Vec<String>,
}

impl Examined {
    pub fn is_sound(&self) -> bool {
        self.faults.is_empty()
    }
}

/// The removal that an entry's body declares.
pub fn declared_removal(body: &str) -> Option<Removal> {
    #[derive(Deserialize)]
    struct Body {
        context: Context,
    }
    #[derive(Deserialize)]
    struct Context {
        removed: Option<Removal>,
    }
    serde_json::from_str::<Body>(body).ok()?.context.removed
}

impl Found<'_> {
    pub fn examine(&self, log: &str) -> Examined {
        let [actor, body, request] = self.sections.each().map(Option::is_none);
        let mut examined = Examined {
            index: self.index,
            hash: self.hash,
            missing: [actor, body, request, false],
            removal: None,
            faults: Vec::new(),
        };
        let Some(text) = self.leaf else {
            examined.faults.extend((!(actor && body && request)).then(|| "it has sections and no leaf".to_owned()));
            examined.missing = [false, false, false, true];
            return examined;
        };
        if tree::leaf_hash(text) != self.hash {
            examined.faults.push("the leaf does not match its hash".to_owned());
        }
        let leaf = match Leaf::parse(text) {
            Ok(leaf) => leaf,
            Err(fault) => {
                examined.faults.push(fault.0);
                return examined;
            }
        };
        if (leaf.index, leaf.log) != (self.index, log) {
            examined.faults.push(format!("the leaf belongs at index {} of {}", leaf.index, leaf.log));
        }
        for ((name, section), digest) in Sections::<()>::NAMES.iter().zip(self.sections.each()).zip(leaf.digests.each())
        {
            if let Some((salt, content)) = section
                && (salt.len() != SALT_BYTES || crate::unhex(digest) != Some(entry::digest(salt, content)))
            {
                examined.faults.push(format!("the {name} section does not match its digest"));
            }
        }
        if examined.is_sound() && leaf.outcome == "SUCCESS" && removal::ACTIONS.contains(&leaf.action) {
            examined.removal = self.sections.body.and_then(|(_, body)| declared_removal(body)).map(Box::new);
        }
        examined
    }
}

/// Takes a log's entries in order. It keeps one hash for each level of the tree, and a compressed bitmap of what is
/// missing.
pub struct Verifier<'a> {
    log: String,
    report: &'a mut Report,
    frontier: Frontier,
    next: u64,
    /// An entry is missing or out of place, so no root can match any more.
    broken: bool,
    since: Option<Checkpoint>,
    missing: [RoaringTreemap; 4],
    declared: [RoaringTreemap; 4],
}

impl<'a> Verifier<'a> {
    /// `since` is an earlier checkpoint of the same log, which this one must extend.
    pub fn new(log: &str, since: Option<Checkpoint>, report: &'a mut Report) -> Self {
        report.logs += 1;
        let (missing, declared) = Default::default();
        Self {
            log: log.to_owned(),
            report,
            frontier: Frontier::default(),
            next: 0,
            broken: false,
            since,
            missing,
            declared,
        }
    }

    pub fn problem(&mut self, index: Option<u64>, message: impl Into<String>) {
        self.report.add(Problem { log: self.log.clone(), index, message: message.into(), ..Problem::default() });
    }

    fn expect_next(&mut self, index: u64) {
        if index > self.next {
            let more = if index - self.next > 1 {
                format!(", and so are those up to entry {}", index - 1)
            } else {
                String::new()
            };
            self.problem(Some(self.next), format!("it is missing{more}"));
            self.broken = true;
        }
    }

    /// Takes the next entry. Returns the hashes that should be stored for it, while the tree can still be followed.
    pub fn push(&mut self, entry: Examined) -> Option<Vec<Hash>> {
        let index = entry.index;
        self.report.entries += 1;
        entry.faults.into_iter().for_each(|fault| self.problem(Some(index), fault));
        if index < self.next {
            self.problem(Some(index), "it is repeated or out of order");
            return None;
        }
        self.expect_next(index);
        self.next = index.saturating_add(1);
        for (set, _) in self.missing.iter_mut().zip(entry.missing).filter(|(_, missing)| *missing) {
            set.insert(index);
        }
        if self.broken {
            // Declarations are not followed past a break: an index that is made up could make them huge.
            return None;
        }
        if let Some(removal) = entry.removal {
            for (set, ranges) in
                self.declared.iter_mut().zip([removal.actor, removal.body, removal.request, removal.entries])
            {
                for [first, last] in ranges.0.into_iter().filter(|[first, last]| first <= last && *last < index) {
                    set.insert_range(first..=last);
                }
            }
        }
        let stored = self.frontier.push(entry.hash);
        if let Some(since) = self.since.take_if(|since| since.size == self.next)
            && since.root != self.frontier.root()
        {
            self.problem(
                None,
                format!("its first {} entries are not those that the earlier checkpoint signs", since.size),
            );
        }
        Some(stored)
    }

    /// Ends the check against the size and the root that the log claims.
    pub fn finish(mut self, size: u64, root: Hash) {
        self.expect_next(size);
        if self.next > size {
            self.problem(Some(size), "it lies beyond the signed end of the log");
        } else if !self.broken && self.frontier.root() != root {
            self.problem(None, "the entries do not add up to the signed root");
        }
        if let Some(since) = self.since.take().filter(|since| since.size > size) {
            self.problem(
                Some(size),
                format!("the log ends here, but the earlier checkpoint signs {} entries", since.size),
            );
        }
        let (missing, declared) = (std::mem::take(&mut self.missing), std::mem::take(&mut self.declared));
        self.report.expired_entries += missing[3].len();
        self.report.erased_sections += missing[..3].iter().map(RoaringTreemap::len).sum::<u64>();
        if self.broken {
            return;
        }
        for (position, what) in
            ["the actor section", "the body section", "the request section", "the entry"].iter().enumerate()
        {
            for index in &missing[position] - &declared[position] {
                self.problem(Some(index), format!("{what} is missing, and no erasure or expiry names it"));
            }
            for index in &declared[position] - &missing[position] - &missing[3] {
                self.problem(Some(index), format!("{what} was removed, and is back"));
            }
        }
    }
}
