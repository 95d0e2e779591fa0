//! Reading audits, their scope and their progress.

use std::collections::HashMap;

use sea_orm::FromQueryResult;
use tickmark_domain::{
    Refusal,
    audit::{AuditStatus, TestResult, TestingStatus},
    id::EntityType,
    role::Permission,
};
use tickmark_entity::*;
use tickmark_store::{KeyType, Result, Selection, SortKeys, any, sql};
use uuid::Uuid;

use crate::{
    gate::{List, Scope, Session},
    shared::{BY_ID, BY_NAME, BY_UPDATE, deleted, words},
};

tickmark_domain::words! {
    /// What audits can be ordered by.
    pub enum AuditOrderField {
        /// When they were created.
        CreatedAt = "CREATED_AT",
        /// When they last changed.
        UpdatedAt = "UPDATED_AT",
        /// Their name.
        Name = "NAME",
    }

    /// What the clauses in a scope can be ordered by.
    pub enum ScopedClauseOrderField {
        /// By standard, then in the order of its text.
        Document = "DOCUMENT",
        /// When they last changed.
        UpdatedAt = "UPDATED_AT",
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Audits {
    pub statuses: Option<Vec<AuditStatus>>,
    pub standard: Option<StandardId>,
    pub lead: Option<UserId>,
    pub is_archived: Option<bool>,
    pub is_published: Option<bool>,
    pub deleted: bool,
    pub order: (AuditOrderField, bool),
}

impl List for Audits {
    type Row = Audit;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Read, EntityType::Audit)
    }

    fn select(&self, scope: &Scope) -> Result<Selection, Refusal> {
        let mut filter = deleted(self.deleted);
        filter.and(self.statuses.as_ref(), |statuses| sql!("t.status IN ?", words(statuses)));
        filter.and(self.is_archived, |archived| sql!("(t.archived_at IS NOT NULL) = ?", archived));
        filter.and(self.is_published, |published| sql!("(t.published_at IS NOT NULL) = ?", published));
        filter.and(self.lead, |lead| sql!("t.lead_id = ?", lead));
        filter.and(self.standard, |standard| {
            sql!("t.id IN (SELECT audit_id FROM scoped_standards WHERE tenant_id = ? AND standard_id = ? AND deleted_at IS NULL)", scope.tenant, standard)
        });
        let keys = match self.order.0 {
            AuditOrderField::CreatedAt => BY_ID,
            AuditOrderField::UpdatedAt => BY_UPDATE,
            AuditOrderField::Name => BY_NAME,
        };
        Ok(Selection { from: sql!("audits t"), filter, parent: "", keys, descending: self.order.1 })
    }
}

/// The clauses in the scope of an audit.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct ScopedClauses {
    pub standard: Option<StandardId>,
    pub statuses: Option<Vec<TestingStatus>>,
    pub results: Option<Vec<TestResult>>,
    pub order: (ScopedClauseOrderField, bool),
}

impl List for ScopedClauses {
    type Row = ScopedClause;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Read, EntityType::ScopedClause)
    }

    fn select(&self, _: &Scope) -> Result<Selection, Refusal> {
        let mut filter = deleted(false);
        filter.and(self.standard, |standard| sql!("t.standard_id = ?", standard));
        filter.and(self.statuses.as_ref(), |statuses| sql!("t.status IN ?", words(statuses)));
        filter.and(self.results.as_ref(), |results| sql!("t.result IN ?", words(results)));
        let keys: SortKeys = match self.order.0 {
            ScopedClauseOrderField::Document => {
                &[("t.standard_id", KeyType::Id), ("c.sort_key", KeyType::Text), ("t.id", KeyType::Id)]
            }
            ScopedClauseOrderField::UpdatedAt => BY_UPDATE,
        };
        // That the standards are the same lets the database read the clauses in their order, and stop at a full page.
        let from = sql!(
            "scoped_clauses t JOIN clauses c \
             ON c.tenant_id = t.tenant_id AND c.id = t.clause_id AND c.standard_id = t.standard_id"
        );
        Ok(Selection { from, filter, parent: "t.audit_id", keys, descending: self.order.1 })
    }
}

/// How many clauses of one standard in an audit's scope have one status and result.
#[derive(Clone, Debug, FromQueryResult)]
pub struct Tally {
    pub audit_id: AuditId,
    pub standard_id: StandardId,
    pub status: Text<TestingStatus>,
    pub result: Option<Text<TestResult>>,
    pub count: i64,
}

impl Session {
    pub async fn scopes(&self, audits: &[Uuid]) -> Result<HashMap<Uuid, Vec<ScopedStandard>>> {
        self.parts(scoped_standard::Column::AuditId, audits).await
    }

    /// Those of these audits in which a result stands that their approver gave. The first release did not note that.
    pub async fn tested_by_approver(&self, audits: &[AuditId]) -> Result<Vec<AuditId>> {
        let query = sql!(
            "SELECT id FROM audits t WHERE tenant_id = ? AND id IN ? AND EXISTS (SELECT 1 FROM scoped_clauses \
             WHERE tenant_id = t.tenant_id AND audit_id = t.id AND deleted_at IS NULL AND tested_by = t.approved_by)",
            self.tenant,
            any(audits.iter().copied())
        );
        self.reader(Permission::Read, EntityType::Audit).await?.values(query).await
    }

    pub async fn tallies(&self, audits: &[AuditId]) -> Result<Vec<Tally>> {
        let query = sql!(
            "SELECT audit_id, standard_id, status, result, COUNT(*) AS count FROM scoped_clauses \
             WHERE tenant_id = ? AND audit_id IN ? AND deleted_at IS NULL GROUP BY audit_id, standard_id, status, result",
            self.tenant,
            any(audits.iter().copied())
        );
        self.reader(Permission::Read, EntityType::Audit).await?.rows(query).await
    }
}
