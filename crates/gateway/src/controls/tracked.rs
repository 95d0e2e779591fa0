//! How controls and decisions on applicability appear in the log.

use tickmark_domain::id::AnyId;
use tickmark_entity::*;

use crate::{gate::Tracked, shared::searchable};

impl Tracked for Control {
    const TEXTS: &'static [&'static str] = &["name", "description"];

    fn label(&self) -> String {
        self.name.clone()
    }

    fn derive(&mut self) {
        self.search_text = searchable(&[Some(&self.name), self.description.as_deref()]);
    }
}

impl Tracked for ControlLink {
    fn label(&self) -> String {
        "Clause of a control".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.control_id.any())
    }
}

impl Tracked for Applicability {
    const TEXTS: &'static [&'static str] = &["justification"];

    fn label(&self) -> String {
        "Applicability".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.clause_id.any())
    }
}
