//! Reading legal holds.

use tickmark_domain::{Refusal, id::EntityType, role::Permission};
use tickmark_entity::LegalHold;
use tickmark_store::{Result, Selection, sql};

use crate::{
    gate::{List, Scope},
    shared::{BY_ID, deleted},
};

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct LegalHolds {
    pub is_lifted: Option<bool>,
    pub newest_first: bool,
}

impl List for LegalHolds {
    type Row = LegalHold;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::ManageHolds, EntityType::LegalHold)
    }

    fn select(&self, _: &Scope) -> Result<Selection, Refusal> {
        let mut filter = deleted(false);
        filter.and(self.is_lifted, |lifted| sql!("(t.lifted_at IS NOT NULL) = ?", lifted));
        Ok(Selection { from: sql!("legal_holds t"), filter, parent: "", keys: BY_ID, descending: self.newest_first })
    }
}
