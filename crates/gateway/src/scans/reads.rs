//! Listing scans and their sources.

use tickmark_entity::*;

use crate::shared::RecordList;

pub type ScanSources = RecordList<ScanSource>;
pub type Scans = RecordList<Scan>;

impl Scans {
    pub fn of_source(newest_first: bool) -> Self {
        Self::under("t.source_id", newest_first, false)
    }
}
