//! Listing files of evidence.

use std::collections::HashMap;

use tickmark_domain::{Code, Refusal, id::EntityType, role::Permission};
use tickmark_entity::*;
use tickmark_store::{Result, Selection, Sql, any, sql};
use uuid::Uuid;

use crate::{
    gate::{List, Scope, Session},
    shared::{BY_ID, RecordList, deleted},
};

/// The files that were attached to something. [`Evidence`] has those that were linked to it as well.
pub type EvidenceFiles = RecordList<EvidenceFile>;

impl EvidenceFiles {
    pub fn of_scoped_clause(newest_first: bool, deleted: bool) -> Self {
        Self::under("t.scoped_clause_id", newest_first, deleted)
    }
}

/// The condition that a file or a use of one is not deleted, and that neither is what it serves, nor that one's audit.
pub(super) fn is_in_use(row: &str) -> Sql {
    let mut condition = sql!("{row}.deleted_at IS NULL AND (FALSE");
    for (table, column) in [("findings", "finding_id"), ("controls", "control_id")] {
        condition += sql!(
            "OR EXISTS (SELECT 1 FROM {table} s WHERE s.tenant_id = {row}.tenant_id AND s.id = {row}.{column} AND s.deleted_at IS NULL)"
        );
    }
    for (table, column) in [("scoped_clauses", "scoped_clause_id"), ("evidence_requests", "evidence_request_id")] {
        condition += sql!(
            "OR EXISTS (SELECT 1 FROM {table} s JOIN audits a ON a.tenant_id = s.tenant_id AND a.id = s.audit_id \
             WHERE s.tenant_id = {row}.tenant_id AND s.id = {row}.{column} AND s.deleted_at IS NULL AND a.deleted_at IS NULL)"
        );
    }
    condition + sql!(")")
}

/// A table of `(holder, file_id, since)`: the files that were attached to the holders that meet a condition, deleted or
/// not, and those that serve them too. `column` names a holder of their type.
pub(crate) fn servings(tenant: TenantId, column: &str, holders: &Sql) -> Sql {
    sql!(
        "(SELECT {column} AS holder, id AS file_id, created_at AS since FROM evidence_files WHERE tenant_id = ? AND {column}",
        tenant
    ) + holders.clone()
        + sql!(
            "UNION ALL SELECT {column}, file_id, created_at FROM evidence_uses WHERE tenant_id = ? AND deleted_at IS NULL AND {column}",
            tenant
        )
        + holders.clone()
        + sql!(")")
}

/// The files that serve the findings, tests, requests or controls that the list hangs under.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Evidence {
    pub of: EntityType,
    pub newest_first: bool,
    pub deleted: bool,
}

impl List for Evidence {
    type Row = EvidenceFile;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Read, EntityType::EvidenceFile)
    }

    fn select(&self, scope: &Scope) -> Result<Selection, Refusal> {
        let column = match self.of {
            EntityType::Finding => "finding_id",
            EntityType::ScopedClause => "scoped_clause_id",
            EntityType::EvidenceRequest => "evidence_request_id",
            EntityType::Control => "control_id",
            other => return Err(Code::Invalid.because(format!("A {} has no evidence.", other.noun()))),
        };
        let served = servings(scope.tenant, column, &sql!("IN ?", any(scope.parents.iter().copied())));
        // In this order SQLite starts from the holders, and not from all the tenant's files.
        let filter = deleted(self.deleted) + sql!("AND t.id = o.file_id");
        let from = served + sql!("o CROSS JOIN evidence_files t");
        Ok(Selection { from, filter, parent: "o.holder", keys: BY_ID, descending: self.newest_first })
    }
}

impl Session {
    /// The further uses of each of these files.
    pub async fn evidence_uses(&self, files: &[Uuid]) -> Result<HashMap<Uuid, Vec<EvidenceUse>>> {
        self.parts(evidence_use::Column::FileId, files).await
    }
}
