//! Reading standards and clauses.

use tickmark_domain::{Code, Refusal, Time, Word, id::EntityType, role::Permission, standard::StandardDomain, text};
use tickmark_entity::{Clause, ClauseId, Standard, StandardId};
use tickmark_store::{KeyType, Selection, SortKeys, any, sql};

use crate::{
    gate::{List, Scope},
    shared::{BY_ID, BY_NAME, BY_UPDATE, deleted, search, storable, within},
};

tickmark_domain::words! {
    /// What standards can be ordered by.
    pub enum StandardOrderField {
        /// When they were created.
        CreatedAt = "CREATED_AT",
        /// Their code, then their version.
        Code = "CODE",
        /// Their name.
        Name = "NAME",
    }

    /// What clauses can be ordered by.
    pub enum ClauseOrderField {
        /// The order of the standard's own text.
        Document = "DOCUMENT",
        /// When they last changed.
        UpdatedAt = "UPDATED_AT",
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Standards {
    pub code: Option<String>,
    pub domain: Option<StandardDomain>,
    pub is_active: Option<bool>,
    pub is_archived: Option<bool>,
    pub review_due_by: Option<chrono::NaiveDate>,
    pub text: Option<String>,
    pub deleted: bool,
    pub order: (StandardOrderField, bool),
}

impl List for Standards {
    type Row = Standard;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Read, EntityType::Standard)
    }

    fn indexed_text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    fn select(&self, _: &Scope) -> Result<Selection, Refusal> {
        let mut filter = deleted(self.deleted);
        filter.and(storable("code", self.code.as_ref())?, |code| sql!("t.code = ?", code));
        filter.and(self.domain, |domain| sql!("t.domain = ?", domain.as_str()));
        filter.and(self.is_archived, |archived| sql!("(t.archived_at IS NOT NULL) = ?", archived));
        filter.and(self.review_due_by, |day| sql!("t.next_review_date <= ?", day));
        filter.and(self.is_active, |active| sql!("t.is_active = ?", active));
        filter.and(search("text", self.text.as_deref())?, |found| found);
        let keys: SortKeys = match self.order.0 {
            StandardOrderField::CreatedAt => BY_ID,
            StandardOrderField::Code => {
                &[("t.code", KeyType::Text), ("t.version", KeyType::Text), ("t.id", KeyType::Id)]
            }
            StandardOrderField::Name => BY_NAME,
        };
        Ok(Selection { from: sql!("standards t"), filter, parent: "", keys, descending: self.order.1 })
    }
}

/// What a list of clauses hangs under.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum ClausesOf {
    #[default]
    Standard,
    Parent,
    Ancestor,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Clauses {
    pub of: ClausesOf,
    pub standard: Option<StandardId>,
    pub is_auditable: Option<bool>,
    pub is_withdrawn: Option<bool>,
    pub codes: Option<Vec<String>>,
    pub level: Option<i32>,
    /// Only this clause and what lies below it.
    pub subtree_of: Option<ClauseId>,
    pub text: Option<String>,
    /// Only those that no audit has tested from the first time to the second, or to now.
    pub untested_in: Option<(Time, Option<Time>)>,
    /// Whether they apply, which a clause does until the tenant says that it does not.
    pub is_applicable: Option<bool>,
    pub deleted: bool,
    pub order: (ClauseOrderField, bool),
}

impl List for Clauses {
    type Row = Clause;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Read, EntityType::Clause)
    }

    fn select(&self, scope: &Scope) -> Result<Selection, Refusal> {
        self.codes.iter().flatten().try_for_each(|code| text::storable("codes", code, text::TITLE))?;
        let below = within("t", "top");
        let mut filter = deleted(self.deleted);
        filter.and(self.standard, |standard| sql!("t.standard_id = ?", standard));
        filter.and(self.is_auditable, |auditable| sql!("t.is_auditable = ?", auditable));
        filter.and(self.is_withdrawn, |withdrawn| sql!("t.is_withdrawn = ?", withdrawn));
        filter.and(self.codes.as_ref(), |codes| sql!("t.code IN ?", any(codes)));
        filter.and(self.level, |level| sql!("t.level = ?", level));
        filter.and(self.subtree_of, |top| sql!("EXISTS (SELECT 1 FROM clauses top WHERE top.id = ? AND {below})", top));
        filter.and(search("text", self.text.as_deref())?, |found| found);
        filter.and(self.is_applicable, |applies| {
            sql!(
                "EXISTS (SELECT 1 FROM applicabilities d WHERE d.tenant_id = t.tenant_id AND d.clause_id = t.id AND NOT d.is_applicable) <> ?",
                applies
            )
        });
        if let Some((from, until)) = self.untested_in {
            let until = until.unwrap_or(scope.now);
            if until < from {
                return Err(Code::Invalid.at("from", "`from` lies after the end of the period."));
            }
            filter += sql!(
                "AND NOT EXISTS (SELECT 1 FROM scoped_clauses s JOIN audits a ON a.tenant_id = s.tenant_id AND a.id = s.audit_id \
                 WHERE s.tenant_id = t.tenant_id AND s.clause_id = t.id AND s.deleted_at IS NULL AND s.status = 'TESTED' \
                 AND s.tested_at BETWEEN ? AND ? AND a.deleted_at IS NULL AND a.status <> 'CANCELLED')",
                text::time("from", from)?,
                text::time("until", until)?
            );
        }
        let (from, parent) = match self.of {
            ClausesOf::Standard => (sql!("clauses t"), "t.standard_id"),
            ClausesOf::Parent => (sql!("clauses t"), "t.parent_id"),
            ClausesOf::Ancestor => (sql!("clauses top JOIN clauses t ON {below} AND t.id <> top.id"), "top.id"),
        };
        let keys: SortKeys = match self.order.0 {
            ClauseOrderField::Document => {
                &[("t.standard_id", KeyType::Id), ("t.sort_key", KeyType::Text), ("t.id", KeyType::Id)]
            }
            ClauseOrderField::UpdatedAt => BY_UPDATE,
        };
        Ok(Selection { from, filter, parent, keys, descending: self.order.1 })
    }
}
