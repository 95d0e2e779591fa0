//! The records that an audit is made of, and their entries.

use std::collections::HashMap;

use tickmark_domain::id::{AnyId, EntityType};
use tickmark_entity::{AuditId, TypedId};
use tickmark_store::{Conn, Result, Sql, any, sql};
use uuid::Uuid;

use crate::{evidence::servings, gate::tracked::table_of};

/// An audit and its records but the comments, each with whether it is deleted.
pub(super) struct Parts {
    audit: AuditId,
    pub is_deleted: HashMap<AnyId, bool>,
}

impl Parts {
    pub async fn read(db: &mut Conn, audit: AuditId) -> Result<Self> {
        use EntityType::*;
        let tenant = db.tenant();
        let within =
            |table: &str| sql!("IN (SELECT id FROM {table} WHERE tenant_id = ? AND audit_id = ?)", tenant, audit);
        let direct =
            [ScopedStandard, ScopedClause, ApprovedWording, AuditSeal, AuditParticipant, EvidenceRequest, Finding];
        let mut wanted = Vec::from(direct.map(|kind| (kind, sql!("audit_id = ?", audit))));
        wanted.extend([ClauseLink, FindingAction].map(|kind| (kind, sql!("finding_id") + within("findings"))));
        for (column, table) in crate::reports::HOLDERS {
            let files = sql!("id IN (SELECT file_id FROM") + servings(tenant, column, &within(table)) + sql!("o)");
            wanted.extend([(EvidenceUse, sql!("{column}") + within(table)), (EvidenceFile, files)]);
        }
        let mut is_deleted = HashMap::from([(audit.any(), false)]);
        for (kind, condition) in wanted {
            let table = table_of(kind).expect("these are records");
            let rows = sql!("SELECT id, deleted_at IS NOT NULL FROM {table} WHERE tenant_id = ? AND", tenant);
            for row in db.select(rows + condition).await? {
                let (uuid, is_gone): (Uuid, bool) = row.try_get_many_by_index()?;
                is_deleted.insert(AnyId { kind, uuid }, is_gone);
            }
        }
        Ok(Self { audit, is_deleted })
    }

    /// A query for the indexes of the entries that have changed any of them. An edit of the library can do so too.
    pub fn entries(&self, db: &Conn) -> Sql {
        sql!(
            "SELECT idx FROM log_entries WHERE tenant_id = ? AND entity_id IN ? AND outcome = 'SUCCESS' \
             AND action NOT IN ('VIEW', 'EXPORT') \
             UNION SELECT e.idx FROM log_terms t CROSS JOIN log_entries e WHERE t.tenant_id = ? AND t.term = ? \
             AND e.tenant_id = t.tenant_id AND e.idx = t.idx AND e.entity_type IN ('Standard', 'Clause')",
            db.tenant(),
            any(self.is_deleted.keys().map(|id| id.uuid)),
            db.tenant(),
            self.audit
        )
    }
}
