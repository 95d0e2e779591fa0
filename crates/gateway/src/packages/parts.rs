//! The records that an audit is made of, and their entries.

use std::collections::{HashMap, HashSet, hash_map::Entry};

use tickmark_domain::id::{AnyId, EntityType};
use tickmark_entity::{AuditId, FindingId, TypedId};
use tickmark_store::{Conn, Result, Sql, any, sql};
use uuid::Uuid;

use crate::{gate::tracked::table_of, reports::HOLDERS};

/// An audit and its records but the comments.
pub(super) struct Parts {
    audit: AuditId,
    /// Each record, with whether it is deleted.
    pub is_deleted: HashMap<AnyId, bool>,
    /// The files among them that were attached to a control or in another audit, where their history belongs.
    borrowed: HashSet<Uuid>,
    /// The finding that each action, file and use of a file hangs on, if any.
    pub findings: HashMap<AnyId, FindingId>,
}

impl Parts {
    pub async fn read(db: &mut Conn, audit: AuditId) -> Result<Self> {
        use EntityType::*;
        let tenant = db.tenant();
        let within =
            |table: &str| sql!("IN (SELECT id FROM {table} WHERE tenant_id = ? AND audit_id = ?)", tenant, audit);
        let direct =
            [ScopedStandard, ScopedClause, ApprovedWording, AuditSeal, AuditParticipant, EvidenceRequest, Finding];
        let mut wanted = Vec::from(direct.map(|kind| (kind, "audit_id", sql!("= ?", audit))));
        wanted.extend([ClauseLink, FindingAction].map(|kind| (kind, "finding_id", within("findings"))));
        for (column, table) in HOLDERS {
            wanted.extend([EvidenceFile, EvidenceUse].map(|kind| (kind, column, within(table))));
        }
        let (is_deleted, (borrowed, findings)) = (HashMap::from([(audit.any(), false)]), Default::default());
        let mut parts = Self { audit, is_deleted, borrowed, findings };
        for (kind, column, holders) in wanted {
            let table = table_of(kind).expect("these are records");
            let rows = sql!(
                "SELECT id, deleted_at IS NOT NULL, {column} FROM {table} WHERE tenant_id = ? AND {column}",
                tenant
            );
            for row in db.select(rows + holders).await? {
                let (uuid, is_deleted, holder): (Uuid, bool, Uuid) = row.try_get_many_by_index()?;
                parts.is_deleted.insert(AnyId { kind, uuid }, is_deleted);
                parts.findings.extend((column == "finding_id").then_some((AnyId { kind, uuid }, holder.into())));
            }
        }
        let uses = any(parts.is_deleted.keys().filter(|id| id.kind == EvidenceUse).map(|id| id.uuid));
        let linked = sql!(
            "SELECT file_id FROM evidence_uses WHERE tenant_id = ? AND deleted_at IS NULL AND id IN ?",
            tenant,
            uses
        );
        for uuid in db.values::<Uuid>(linked).await? {
            if let Entry::Vacant(place) = parts.is_deleted.entry(AnyId { kind: EvidenceFile, uuid }) {
                place.insert(false);
                parts.borrowed.insert(uuid);
            }
        }
        Ok(parts)
    }

    /// A query for the indexes of the entries that have changed any of them, as an edit of the library can too. Of a
    /// borrowed file only the redactions count.
    pub fn entries(&self, db: &Conn) -> Sql {
        let (borrowed, own): (Vec<Uuid>, Vec<Uuid>) =
            self.is_deleted.keys().map(|id| id.uuid).partition(|id| self.borrowed.contains(id));
        let about = |records: Vec<Uuid>| {
            sql!(
                "SELECT idx FROM log_entries WHERE tenant_id = ? AND entity_id IN ? AND outcome = 'SUCCESS'",
                db.tenant(),
                any(records)
            )
        };
        let of_library = sql!(
            "SELECT e.idx FROM log_terms t CROSS JOIN log_entries e WHERE t.tenant_id = ? AND t.term = ? \
             AND e.tenant_id = t.tenant_id AND e.idx = t.idx AND e.entity_type IN ('Standard', 'Clause')",
            db.tenant(),
            self.audit
        );
        about(own)
            + sql!("AND action NOT IN ('VIEW', 'EXPORT') UNION")
            + about(borrowed)
            + sql!("AND action = 'ERASE' UNION")
            + of_library
    }
}
