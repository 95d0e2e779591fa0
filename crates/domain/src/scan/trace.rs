//! What tells one result of a scanner from another.

use serde::{Deserialize, Serialize};

/// What a result is about, which decides what may change while it stays the same problem.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Nature {
    /// A spot in a file. It can move and be reworded.
    #[default]
    Code,
    /// A package with a flaw. Its version can change, and its name cannot.
    Package,
    /// A setting of a host or a resource, which is the path. It never moves.
    Check,
}

/// The numbers are digests of texts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    pub rule: String,
    pub path: Option<String>,
    pub line: Option<i32>,
    pub column: Option<i32>,
    pub fingerprint: Option<u64>,
    pub snippet: Option<u64>,
    /// The message, and the name of what it is about.
    pub message: u64,
    pub nature: Nature,
    /// The same without what changes while the problem stays: versions, and the spelling of its path.
    pub subject: Option<u64>,
    /// The name alone: of a function, a resource or a package.
    pub resource: Option<u64>,
    /// The first line of a snippet that has several, which names a block such as a resource.
    pub opening: Option<u64>,
    /// Whether the fingerprint stands for the rule and nothing else.
    pub is_fingerprint_bare: bool,
    /// The part of its tool's work that it belongs to: an analysis, a host, or an account's region.
    pub category: Option<String>,
}
