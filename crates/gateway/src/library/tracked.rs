//! How standards, clauses, baselines and mappings appear in the log.

use tickmark_domain::id::AnyId;
use tickmark_entity::*;

use crate::{gate::Tracked, shared::searchable};

impl Tracked for Standard {
    const ADDED: &'static [&'static str] = &["fileStem"];

    const TEXTS: &'static [&'static str] =
        &["name", "shortName", "description", "publisher", "metadata", "archiveReason"];

    fn label(&self) -> String {
        format!("{} ({} {})", self.name, self.code, self.version)
    }

    fn derive(&mut self) {
        let (short, publisher) = (self.short_name.as_deref(), self.publisher.as_deref());
        self.search_text = searchable(&[Some(&self.code), Some(&self.name), short, Some(&self.version), publisher]);
    }
}

impl Tracked for Clause {
    const TEXTS: &'static [&'static str] = &["title", "description", "descriptionLong", "metadata"];

    fn label(&self) -> String {
        format!("{} {}", self.code, self.title)
    }

    fn derive(&mut self) {
        let (description, long) = (self.description.as_deref(), self.description_long.as_deref());
        self.search_text = searchable(&[Some(&self.code), Some(&self.title), description, long]);
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.standard_id.any())
    }
}

impl Tracked for Baseline {
    const ADDED: &'static [&'static str] = &["fileStem"];

    fn label(&self) -> String {
        self.name.clone()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.standard_id.any())
    }
}

impl Tracked for ClauseMapping {
    const TEXTS: &'static [&'static str] = &["notes"];

    fn label(&self) -> String {
        "Mapping".to_owned()
    }
}
