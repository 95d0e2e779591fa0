//! Standards and their clauses.

use tickmark_domain::{
    designation::Designation,
    standard::{Relationship, StandardDomain},
};

use crate::{record::record, *};

record! {
    /// One edition of a standard.
    Standard(StandardId) in standard, table "standards" {
        pub code: String,
        pub name: String,
        pub short_name: Option<String>,
        pub version: String,
        pub description: Option<String>,
        pub publisher: Option<String>,
        pub effective_date: Option<Date>,
        pub domain: Option<Text<StandardDomain>>,
        pub is_active: bool,
        pub metadata: Option<Json>,
        pub import_digest: Option<String>,
        pub last_reviewed_at: Option<DateTimeUtc>,
        pub last_reviewed_by: Option<UserId>,
        pub next_review_date: Option<Date>,
        pub review_frequency_days: Option<i32>,
        pub archived_at: Option<DateTimeUtc>,
        pub archived_by: Option<UserId>,
        pub archive_reason: Option<String>,
        /// The name of the file that it came from, by which a profile may import it.
        pub file_stem: Option<String>,
        #[serde(skip)]
        pub search_text: String,
    }
}

impl Standard {
    /// What a label must say to name this standard.
    pub fn designation(&self) -> Designation {
        let short = self.short_name.as_deref().unwrap_or_default();
        Designation::of_standard(&format!("{} {short} {}", self.code, self.name), &self.version)
    }
}

record! {
    /// A heading, requirement or control of a standard.
    Clause(ClauseId) in clause, table "clauses" {
        pub standard_id: StandardId,
        pub parent_id: Option<ClauseId>,
        pub code: String,
        pub title: String,
        pub description: Option<String>,
        pub description_long: Option<String>,
        pub level: i32,
        pub sort_order: i32,
        pub sort_key: String,
        pub path: String,
        pub is_auditable: bool,
        pub is_withdrawn: bool,
        pub metadata: Option<Json>,
        #[serde(skip)]
        pub search_text: String,
    }
}

record! {
    /// A named choice of a standard's clauses, from an OSCAL profile or a library.
    Baseline(BaselineId) in baseline, table "baselines" {
        pub standard_id: StandardId,
        pub name: String,
        pub version: String,
        /// A list of clause ids, in document order.
        pub clause_ids: Json,
        /// The name of the file that it came from, by which another profile may import it.
        pub file_stem: Option<String>,
    }
}

impl Baseline {
    pub fn clauses(&self) -> Vec<ClauseId> {
        serde::Deserialize::deserialize(&self.clause_ids).unwrap_or_default()
    }
}

record! {
    /// The mapping between two clauses of different standards. A pair has one at most, in either direction.
    ClauseMapping(ClauseMappingId) in clause_mapping, table "clause_mappings" {
        pub source_id: ClauseId,
        pub target_id: ClauseId,
        pub relationship: Text<Relationship>,
        pub notes: Option<String>,
    }
}
