//! Reading audits, their scope and their progress.

use std::collections::HashMap;

use chrono::NaiveDate;
use sea_orm::FromQueryResult;
use tickmark_domain::{
    Refusal,
    audit::{AuditStatus, TestResult, TestingStatus},
    id::EntityType,
    plan::AuditType,
    role::Permission,
};
use tickmark_entity::*;
use tickmark_store::{KeyType, Result, Selection, SortKeys, Sql, any, sql};
use uuid::Uuid;

use crate::{
    gate::{List, Scope, Session},
    shared::{BY_ID, BY_NAME, BY_UPDATE, Span, assigned, deleted, search, whether, within, words},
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
        /// Their status, in the order of the lifecycle.
        Status = "STATUS",
        /// The day on which they are meant to start. Those with none count as starting last.
        PlannedStart = "PLANNED_START",
    }

    /// What the clauses in a scope can be ordered by.
    pub enum ScopedClauseOrderField {
        /// By standard, then in the order of its text.
        Document = "DOCUMENT",
        /// When they last changed.
        UpdatedAt = "UPDATED_AT",
    }
}

/// These are as their indexes have them.
const STAGE: &str = "(CASE t.status WHEN 'PLANNED' THEN 0 WHEN 'IN_PROGRESS' THEN 1 WHEN 'COMPLETED' THEN 2 WHEN 'CLOSED' THEN 3 ELSE 4 END)";
const START: &str = "COALESCE(t.planned_start, '9999-01-01')";

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Audits {
    pub statuses: Option<Vec<AuditStatus>>,
    pub standard: Option<StandardId>,
    pub lead: Option<UserId>,
    pub is_archived: Option<bool>,
    pub is_published: Option<bool>,
    pub types: Option<Vec<AuditType>>,
    /// Only those that wait for the reader's approval.
    pub to_approve: bool,
    pub text: Option<String>,
    /// Whether the reader leads them or has a part in them that has not ended.
    pub is_mine: Option<bool>,
    pub planned_start: Option<Span<NaiveDate>>,
    pub deleted: bool,
    pub order: (AuditOrderField, bool),
}

impl List for Audits {
    type Row = Audit;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Read, EntityType::Audit)
    }

    fn indexed_text(&self) -> Option<&str> {
        self.text.as_deref()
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
        filter.and(self.types.as_ref(), |types| sql!("t.audit_type IN ?", words(types)));
        filter.and(self.to_approve.then_some(scope.user), |user| {
            sql!(
                "? AND t.completed_at IS NOT NULL AND t.approved_at IS NULL AND t.archived_at IS NULL AND t.lead_id IS DISTINCT FROM ? \
                 AND CAST(COALESCE(t.former_lead_ids, '[]') AS text) NOT LIKE ? AND NOT EXISTS (SELECT 1 FROM audit_participants p \
                 WHERE p.tenant_id = t.tenant_id AND p.audit_id = t.id AND p.user_id = ? AND p.role = 'AUDITEE' AND p.deleted_at IS NULL) \
                 AND NOT EXISTS (SELECT 1 FROM settings r JOIN scoped_clauses s ON s.tenant_id = r.tenant_id WHERE r.tenant_id = t.tenant_id \
                 AND r.testers_cannot_approve AND s.audit_id = t.id AND s.tested_by = ? AND s.deleted_at IS NULL)",
                scope.roles.may(Permission::ManageAudits),
                user,
                format!("%{user}%"),
                user,
                user
            )
        });
        filter.and(search("text", self.text.as_deref())?, |found| found);
        filter.and(self.is_mine, |is| {
            let mine = sql!(
                "t.lead_id = ? OR t.id IN (SELECT audit_id FROM audit_participants WHERE tenant_id = ? AND user_id = ? \
                 AND deleted_at IS NULL AND (ends_at IS NULL OR ends_at > ?))",
                scope.user,
                scope.tenant,
                scope.user,
                scope.now
            );
            whether(is, mine)
        });
        let starts = self.planned_start.map(|span| span.condition("plannedStart", START)).transpose()?;
        filter.and(starts, |within| within + sql!("AND t.planned_start IS NOT NULL"));
        let keys: SortKeys = match self.order.0 {
            AuditOrderField::CreatedAt => BY_ID,
            AuditOrderField::UpdatedAt => BY_UPDATE,
            AuditOrderField::Name => BY_NAME,
            AuditOrderField::Status => &[(STAGE, KeyType::Int), ("t.id", KeyType::Id)],
            AuditOrderField::PlannedStart => &[(START, KeyType::Date), ("t.id", KeyType::Id)],
        };
        Ok(Selection { from: sql!("audits t"), filter, parent: "", keys, descending: self.order.1 })
    }
}

/// The condition that the test `t` is nonconforming, and that no finding of its audit is linked to its clause.
pub(super) const LACKS_FINDING: &str = "t.result IS NOT DISTINCT FROM 'NONCONFORMING' AND NOT EXISTS (SELECT 1 FROM clause_links k \
    JOIN findings f ON f.tenant_id = k.tenant_id AND f.id = k.finding_id WHERE k.tenant_id = t.tenant_id \
    AND k.clause_id = t.clause_id AND k.deleted_at IS NULL AND f.audit_id = t.audit_id AND f.deleted_at IS NULL)";

/// The condition that the reader leads the audit with this id, or is one of its auditors, and so reviews its work.
pub(crate) fn is_audited_by_reader(audit: &str, scope: &Scope) -> Sql {
    sql!(
        "{audit} IN (SELECT a.id FROM audits a LEFT JOIN audit_participants p \
         ON p.tenant_id = a.tenant_id AND p.audit_id = a.id AND p.user_id = ? AND p.deleted_at IS NULL \
         WHERE a.tenant_id = ? AND a.deleted_at IS NULL AND p.role IS DISTINCT FROM 'AUDITEE' \
         AND ((? AND a.lead_id = ?) OR (p.role = 'AUDITOR' AND (p.ends_at IS NULL OR p.ends_at > ?))))",
        scope.user,
        scope.tenant,
        scope.roles.may(Permission::Examine),
        scope.user,
        scope.now
    )
}

/// The clauses in the scope of an audit.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct ScopedClauses {
    pub standard: Option<StandardId>,
    pub statuses: Option<Vec<TestingStatus>>,
    pub results: Option<Vec<TestResult>>,
    pub assignee: Option<UserId>,
    /// Whether they are nonconforming with no finding.
    pub lacks_finding: Option<bool>,
    /// Only those of audits in progress.
    pub is_testable: bool,
    pub assignees: Option<Vec<UserId>>,
    /// Whether the reader is to test them.
    pub is_mine: Option<bool>,
    /// Only those of this clause and of what lies below it.
    pub subtree_of: Option<ClauseId>,
    /// Only those that follow this clause in the document order.
    pub after: Option<ClauseId>,
    pub order: (ScopedClauseOrderField, bool),
}

impl List for ScopedClauses {
    type Row = ScopedClause;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Read, EntityType::ScopedClause)
    }

    fn select(&self, scope: &Scope) -> Result<Selection, Refusal> {
        let mut filter = deleted(false);
        filter.and(self.standard, |standard| sql!("t.standard_id = ?", standard));
        filter.and(self.statuses.as_ref(), |statuses| sql!("t.status IN ?", words(statuses)));
        filter.and(self.results.as_ref(), |results| sql!("t.result IN ?", words(results)));
        filter.and(self.assignee, |user| sql!("t.assignee_id = ?", user));
        filter.and(self.lacks_finding, |lacks| sql!("({LACKS_FINDING}) = ?", lacks));
        filter += sql!("AND") + assigned(self.assignees.as_ref(), self.is_mine, scope);
        let later = "top.tenant_id = c.tenant_id AND (c.standard_id, c.sort_key) > (top.standard_id, top.sort_key)";
        for (clause, place) in [(self.subtree_of, &*within("c", "top")), (self.after, later)] {
            filter.and(clause, |top| sql!("EXISTS (SELECT 1 FROM clauses top WHERE top.id = ? AND {place})", top));
        }
        if self.is_testable {
            filter += sql!(
                "AND EXISTS (SELECT 1 FROM audits a WHERE a.tenant_id = t.tenant_id AND a.id = t.audit_id AND a.status = 'IN_PROGRESS')"
            );
        }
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
