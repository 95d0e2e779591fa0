//! How files of evidence appear in the log.

use tickmark_domain::id::AnyId;
use tickmark_entity::*;

use super::holder::Holder;
use crate::gate::Tracked;

impl Tracked for EvidenceFile {
    const TEXTS: &'static [&'static str] = &["fileName", "description"];
    const ADDED: &'static [&'static str] = &["evidenceRequestId", "controlId", "url", "validUntil", "mediaType"];
    /// A link often lets whoever has it in.
    const DIGESTED: &'static [&'static str] = &["url"];

    fn label(&self) -> String {
        self.file_name.clone()
    }

    fn part_of(&self) -> Option<AnyId> {
        Holder::from(self).id()
    }
}

impl Tracked for EvidenceUse {
    const IS_RESTORABLE: bool = false;

    fn label(&self) -> String {
        "Use of evidence".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Holder::from(self).id()
    }
}
