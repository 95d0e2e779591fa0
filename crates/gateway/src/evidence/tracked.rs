//! How files of evidence appear in the log.

use tickmark_domain::id::AnyId;
use tickmark_entity::*;

use crate::gate::Tracked;

impl Tracked for EvidenceFile {
    const TEXTS: &'static [&'static str] = &["fileName", "description"];

    fn label(&self) -> String {
        self.file_name.clone()
    }

    fn part_of(&self) -> Option<AnyId> {
        self.finding_id.map(TypedId::any).or(self.scoped_clause_id.map(TypedId::any))
    }
}
