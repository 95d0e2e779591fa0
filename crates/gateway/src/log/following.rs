//! Following an audit's tests or requests, and the work that waits for the reader.

use std::collections::HashMap;

use tickmark_domain::{
    Word,
    id::{AnyId, EntityType},
    role::Permission,
};
use tickmark_entity::{Audit, AuditId, TypedId};
use tickmark_store::{Result, Sql, any, not_found, sql};

use super::{reads::IS_A_CHANGE, tail::Tail};
use crate::{
    audits::is_audited_by_reader,
    findings::held_by,
    gate::{Session, Tracked},
};

/// The `FROM` and `WHERE` of an audit's parts `p` in whose history the entry `t` belongs without being about them.
fn parts_in_passing(table: &str, audit: AuditId) -> Sql {
    sql!(
        "FROM {table} p CROSS JOIN log_terms k WHERE p.tenant_id = t.tenant_id AND p.audit_id = ? \
         AND k.tenant_id = p.tenant_id AND k.term = p.id AND k.idx = t.idx",
        audit
    )
}

impl Session {
    /// Follows the changes to an audit's tests or to its requests, with the comments and the evidence on them.
    pub async fn follow_parts<R: Tracked>(&self, from: Option<i64>, audit: AuditId) -> Result<Tail> {
        let mut db = self.reader(Permission::Read, EntityType::Audit).await?;
        if !db.exists::<Audit>(sql!("t.id = ? AND t.deleted_at IS NULL", audit)).await? {
            return Err(not_found(audit, "auditId").into());
        }
        drop(db);
        // These change tests even if the reader no longer sees any of those.
        let of_tests =
            if R::Id::KIND == EntityType::ScopedClause { "t.action IN ('SET_SCOPE', 'ASSIGN') OR" } else { "" };
        let changes = sql!(
            "{IS_A_CHANGE} AND CASE WHEN t.entity_id = ? OR EXISTS (SELECT 1 FROM log_terms \
             WHERE tenant_id = t.tenant_id AND term = ? AND idx = t.idx) THEN {of_tests} t.entity_type = ? OR EXISTS (SELECT 1",
            audit,
            audit,
            R::Id::KIND.as_str()
        ) + parts_in_passing(R::TABLE, audit)
            + sql!(") ELSE FALSE END");
        self.tail(Permission::Read, changes, from, self.gateway.size_of(self.tenant).await?)
    }

    /// The tests or the requests of an audit that each of these entries has changed in passing, or concerns.
    pub async fn parts_changed_by<R: Tracked>(
        &self,
        audit: AuditId,
        indexes: &[i64],
    ) -> Result<HashMap<i64, Vec<AnyId>>> {
        let table = R::TABLE;
        let query = sql!(
            "SELECT k.idx, p.id FROM {table} p CROSS JOIN log_terms k WHERE p.tenant_id = ? AND p.audit_id = ? \
             AND k.tenant_id = p.tenant_id AND k.term = p.id AND k.idx IN ? ORDER BY p.id",
            self.tenant,
            audit,
            any(indexes.iter().copied())
        );
        let mut parts = HashMap::<_, Vec<_>>::new();
        for row in self.reader(Permission::Read, R::Id::KIND).await?.select(query).await? {
            let (index, uuid) = row.try_get_many_by_index()?;
            parts.entry(index).or_default().push(AnyId { kind: R::Id::KIND, uuid });
        }
        Ok(parts)
    }

    /// Follows the changes that may bear on what waits for the reader: to work that is theirs, or that the entry gives
    /// them or takes from them; and to the audits in which they have work or a say.
    pub async fn follow_waiting(&self, from: Option<i64>) -> Result<Tail> {
        self.authorise_view(Permission::Read, EntityType::Finding).await?;
        let (me, scope) = (self.actor.user, self.scope(&[]));
        let own = |table: &str, condition: Sql| {
            sql!("EXISTS (SELECT 1 FROM {table} r WHERE r.tenant_id = t.tenant_id AND r.id = t.entity_id AND (")
                + condition
                + sql!("))")
        };
        let reviewed = |actions: &str| sql!("t.action IN ({actions}) AND") + is_audited_by_reader("r.audit_id", &scope);
        let has_work = |table: &str, condition: &str| {
            sql!(
                "OR EXISTS (SELECT 1 FROM {table} w WHERE w.tenant_id = t.tenant_id AND w.audit_id = t.entity_id AND ? IN ({condition}))",
                me
            )
        };
        let fixes = reviewed("'RESOLVE', 'VERIFY', 'REOPEN', 'DELETE', 'RESTORE'");
        let has_action = sql!(
            "EXISTS (SELECT 1 FROM finding_actions w WHERE w.tenant_id = r.tenant_id AND w.finding_id = r.id AND w.owner_id = ?)",
            me
        );
        let moves = sql!(r#"OR t.body LIKE '%"field":"auditId"%' OR t.action IN ('DELETE', 'RESTORE') AND"#);
        let findings = held_by("r", me) + sql!("OR") + fixes + moves + has_action;
        let answers = reviewed("'ANSWER', 'ACCEPT', 'SEND_BACK', 'DELETE', 'RESTORE'");
        let audits = sql!(
            "(? AND t.action IN ('COMPLETE', 'APPROVE', 'SEND_BACK', 'ARCHIVE', 'UNARCHIVE', 'DELETE', 'RESTORE')) \
             OR (t.action = 'ASSIGN' AND t.overflowed) OR",
            self.actor.roles.may(Permission::ManageAudits)
        ) + is_audited_by_reader("t.entity_id", &scope)
            + has_work("scoped_clauses", "w.assignee_id")
            + has_work("evidence_requests", "w.assignee_id, w.created_by");
        let mut changes = sql!("{IS_A_CHANGE} AND CASE t.entity_type");
        for (kind, is_theirs) in [
            (EntityType::Finding, own("findings", findings)),
            (EntityType::FindingAction, own("finding_actions", sql!("r.owner_id = ?", me))),
            (EntityType::ScopedClause, own("scoped_clauses", sql!("r.assignee_id = ?", me))),
            (
                EntityType::EvidenceRequest,
                own("evidence_requests", sql!("? IN (r.assignee_id, r.created_by) OR", me) + answers),
            ),
            (EntityType::Control, own("controls", sql!("r.owner_id = ?", me))),
            (EntityType::AuditParticipant, sql!("FALSE")),
            (EntityType::Audit, audits),
        ] {
            changes += sql!("WHEN '{kind}' THEN t.body LIKE ? OR", format!("%{me}%")) + is_theirs;
        }
        self.tail(Permission::Read, changes + sql!("ELSE FALSE END"), from, self.gateway.size_of(self.tenant).await?)
    }
}
