//! The records whose computed fields follow from others, so that a client's cache can be told of them too.

use std::collections::HashSet;

use tickmark_domain::{id::AnyId, role::Permission};
use tickmark_entity::*;
use tickmark_store::{Result, any, compiled_once, sql};
use uuid::Uuid;

use crate::gate::Session;

impl Session {
    /// The records that change with these, and are not among them: the clauses whose progress, implementation or mappings
    /// they make, the standards in scope that count them, and the files that they put to use.
    #[compiled_once]
    pub async fn dependents(&self, records: &[AnyId]) -> Result<Vec<AnyId>> {
        use tickmark_domain::id::EntityType as Kind;
        let mut found = Vec::new();
        if !self.may_read(ClauseId::default().any()) {
            return Ok(found);
        }
        let scopes = "scoped_clauses t JOIN scoped_standards s \
            ON s.tenant_id = t.tenant_id AND s.audit_id = t.audit_id AND s.standard_id = t.standard_id AND s.deleted_at IS NULL";
        let mut db = self.veiled(Permission::Read).await?;
        #[rustfmt::skip]
        let ways = [
            (Kind::ScopedClause,  "scoped_clauses t",  "t.id",         "t.clause_id", Kind::Clause),
            (Kind::ScopedClause,  scopes,              "t.id",         "s.id",        Kind::ScopedStandard),
            (Kind::Control,       "control_links t",   "t.control_id", "t.clause_id", Kind::Clause),
            (Kind::ClauseMapping, "clause_mappings t", "t.id",         "t.source_id", Kind::Clause),
            (Kind::ClauseMapping, "clause_mappings t", "t.id",         "t.target_id", Kind::Clause),
            (Kind::EvidenceUse,   "evidence_uses t",   "t.id",         "t.file_id",   Kind::EvidenceFile),
        ];
        for (from, tables, own, other, kind) in ways {
            let ids: Vec<Uuid> = records.iter().filter(|id| id.kind == from).map(|id| id.uuid).collect();
            if !ids.is_empty() {
                let query = sql!(
                    "SELECT DISTINCT {other} FROM {tables} WHERE t.tenant_id = ? AND {own} IN ?",
                    self.tenant,
                    any(ids)
                );
                found.extend(db.values(query).await?.into_iter().map(|uuid| AnyId { kind, uuid }));
            }
        }
        let mut seen: HashSet<AnyId> = records.iter().copied().collect();
        found.retain(|id| seen.insert(*id));
        // Progress is rolled up, so it changes all the way to the top.
        let mut level: Vec<Uuid> = seen.iter().filter(|id| id.kind == Kind::Clause).map(|id| id.uuid).collect();
        while !level.is_empty() {
            let parents = sql!(
                "SELECT DISTINCT parent_id FROM clauses WHERE tenant_id = ? AND id IN ? AND parent_id IS NOT NULL",
                self.tenant,
                any(level)
            );
            let parents = db.values::<ClauseId>(parents).await?.into_iter().map(TypedId::any);
            let new: Vec<AnyId> = parents.filter(|id| seen.insert(*id)).collect();
            level = new.iter().map(|id| id.uuid).collect();
            found.extend(new);
        }
        Ok(found)
    }
}
