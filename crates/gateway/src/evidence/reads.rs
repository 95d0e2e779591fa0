//! Listing files of evidence.

use tickmark_entity::*;

use crate::shared::RecordList;

pub type EvidenceFiles = RecordList<EvidenceFile>;

impl EvidenceFiles {
    pub fn of_scoped_clause(newest_first: bool, deleted: bool) -> Self {
        Self::under("t.scoped_clause_id", newest_first, deleted)
    }
}
