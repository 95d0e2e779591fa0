//! How scans and their sources appear in the log.

use tickmark_domain::id::AnyId;
use tickmark_entity::*;

use crate::gate::Tracked;

impl Tracked for ScanSource {
    const ADDED: &'static [&'static str] = &["linksControls"];

    fn label(&self) -> String {
        self.name.clone()
    }
}

impl Tracked for Scan {
    fn label(&self) -> String {
        "Scan".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.source_id.any())
    }
}
