//! Scanners' reports, and where they come from.

use crate::{record::record, *};

record! {
    /// Where scans come from: a repository, an image or a pipeline.
    ScanSource(ScanSourceId) in scan_source, table "scan_sources" {
        pub name: String,
        pub reopens_decided: bool,
        /// A list of [`super::ClauseRule`].
        pub clause_rules: Json,
        /// When each tool's latest report was observed, by the tool's name in lower case. A category follows the
        /// name after a line break.
        pub last_observed: Json,
        pub links_controls: bool,
    }
}

/// Links the findings of a rule, or those with a tag, to a clause.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct ClauseRule {
    pub rule_id: Option<String>,
    pub tag: Option<String>,
    pub clause_id: ClauseId,
}

impl ScanSource {
    pub fn rules(&self) -> Vec<ClauseRule> {
        serde::Deserialize::deserialize(&self.clause_rules).unwrap_or_default()
    }
}

record! {
    /// One imported report.
    Scan(ScanId) in scan, table "scans" {
        pub source_id: ScanSourceId,
        pub observed_at: DateTimeUtc,
        pub sha256: String,
        /// A list of names.
        pub tools: Json,
        pub created: i32,
        pub seen_again: i32,
        pub resolved: i32,
        pub reopened: i32,
        pub suppressed: i32,
        pub skipped: i32,
        /// The numbers of the findings that it saw, as ranges. Their `times_seen` and `last_seen_at` follow from these.
        pub seen_numbers: String,
    }
}
