//! Reading findings.

use std::collections::HashMap;

use tickmark_domain::{
    Refusal, Time, Word,
    finding::{self, FindingGrade, FindingKind, FindingStatus, OPEN, Severity},
    id::EntityType,
    remedy::VerificationStatus,
    role::Permission,
};
use tickmark_entity::*;
use tickmark_store::{KeyType, Projection, Result, Selection, SortKeys, Sql, any, sql};
use uuid::Uuid;

use crate::{
    audits::is_audited_by_reader,
    gate::{List, Scope, Session},
    shared::{BY_UPDATE, DUE, Span, TITLE, deleted, search, storable, whether, words},
};

tickmark_domain::words! {
    /// What findings can be ordered by.
    pub enum FindingOrderField {
        /// Their number, which is the order in which they were raised.
        Number = "NUMBER",
        /// Their severity, from `INFO` up.
        Severity = "SEVERITY",
        /// Their due date. Those with none count as due last.
        DueAt = "DUE_AT",
        /// When they last changed.
        UpdatedAt = "UPDATED_AT",
        /// The first 100 characters of their title.
        Title = "TITLE",
        /// Their status, from `NEW` through the open ones to those that have ended.
        Status = "STATUS",
        /// Their grade, from none to `MAJOR`.
        Grade = "GRADE",
        /// When they were first observed.
        FirstSeenAt = "FIRST_SEEN_AT",
    }
}

/// These are as their indexes have them.
const STAGE: &str = "(CASE t.status WHEN 'NEW' THEN 0 WHEN 'REOPENED' THEN 1 WHEN 'ACKNOWLEDGED' THEN 2 WHEN 'TRIAGED' THEN 3 \
    WHEN 'IN_PROGRESS' THEN 4 WHEN 'RESOLVED' THEN 5 WHEN 'RISK_ACCEPTED' THEN 6 ELSE 7 END)";
const GRADE: &str = "(CASE t.grade WHEN 'MAJOR' THEN 2 WHEN 'MINOR' THEN 1 ELSE 0 END)";
pub(super) const ENDED: &str = "COALESCE(t.resolved_at, t.closed_at)";

const UNVERIFIED: &str = "t.status = 'RESOLVED' AND NOT t.is_fix_effective";

fn has_verification(status: VerificationStatus) -> Sql {
    let condition = match status {
        VerificationStatus::Pending => UNVERIFIED,
        VerificationStatus::Effective => "t.verified_at IS NOT NULL AND t.is_fix_effective = TRUE",
        VerificationStatus::Ineffective => {
            "t.verified_at IS NOT NULL AND t.is_fix_effective = FALSE AND t.status <> 'RESOLVED'"
        }
    };
    sql!("{condition}")
}

/// The condition that `t` meets one of these, each of which has an index.
fn either(tenant: TenantId, mut conditions: Vec<Sql>) -> Sql {
    if conditions.len() > 1 { looked_up(tenant, conditions) } else { conditions.pop().unwrap_or(sql!("FALSE")) }
}

/// The same, in a way that uses those indexes. Given an `OR` or a list, SQLite would read all findings in their order.
fn looked_up(tenant: TenantId, conditions: Vec<Sql>) -> Sql {
    let each =
        conditions.into_iter().map(|it| sql!("SELECT t.number FROM findings t WHERE t.tenant_id = ? AND", tenant) + it);
    sql!("t.number IN (") + each.reduce(|all, next| all + sql!("UNION ALL") + next).unwrap_or_default() + sql!(")")
}

/// What a list of findings hangs under.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum FindingsOf {
    #[default]
    Audit,
    Clause,
    Team,
    /// The user who is their assignee or their owner.
    Holder,
    /// The audit that was rolled forward from theirs, in one step or several.
    LaterAudit,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Findings {
    pub of: FindingsOf,
    pub statuses: Option<Vec<FindingStatus>>,
    pub severities: Option<Vec<Severity>>,
    pub kinds: Option<Vec<FindingKind>>,
    pub numbers: Option<Vec<i32>>,
    pub audit: Option<AuditId>,
    pub assignee: Option<UserId>,
    pub owner: Option<UserId>,
    pub team: Option<TeamId>,
    /// The assignee or the owner.
    pub holder: Option<UserId>,
    pub source: Option<String>,
    pub rule: Option<String>,
    pub due_before: Option<Time>,
    pub review_due_by: Option<chrono::NaiveDate>,
    pub is_assigned: Option<bool>,
    pub clause: Option<ClauseId>,
    /// Whether `clause`, and a clause that the list hangs under, stands for everything below it too.
    pub include_descendants: bool,
    pub is_overdue: Option<bool>,
    pub text: Option<String>,
    pub grades: Option<Vec<FindingGrade>>,
    pub is_repeat: Option<bool>,
    /// Whether they are open, or resolved and not verified.
    pub is_outstanding: Option<bool>,
    /// Only those whose fix waits for the reader's verification.
    pub to_verify: bool,
    pub is_open: Option<bool>,
    pub verifications: Option<Vec<VerificationStatus>>,
    pub assignees: Option<Vec<UserId>>,
    /// Whether the reader is their assignee or their owner.
    pub is_mine: Option<bool>,
    pub due: Option<Span<Time>>,
    pub first_seen: Option<Span<Time>>,
    pub updated: Option<Span<Time>>,
    pub ended: Option<Span<Time>>,
    pub deleted: bool,
    pub order: (FindingOrderField, bool),
}

/// The condition that a user is to fix a finding, or answers for it.
pub(crate) fn held_by(finding: &str, user: UserId) -> Sql {
    sql!("{finding}.assignee_id = ? OR {finding}.owner_id = ?", user, user)
}

/// A table of `(clause_id, finding_id)`: the findings that are linked to each of these clauses, or to one below it.
fn linked_at_or_below(tenant: TenantId, clauses: &[Uuid]) -> Sql {
    // By ranges of sort keys, PostgreSQL would hold every clause against every link.
    sql!(
        "(WITH RECURSIVE below (top, id) AS (SELECT id, id FROM clauses WHERE tenant_id = ? AND id IN ? \
         UNION SELECT b.top, c.id FROM below b CROSS JOIN clauses c WHERE c.tenant_id = ? AND c.parent_id = b.id) \
         SELECT DISTINCT b.top AS clause_id, l.finding_id FROM below b CROSS JOIN clause_links l \
         WHERE l.tenant_id = ? AND l.clause_id = b.id AND l.deleted_at IS NULL)",
        tenant,
        any(clauses.iter().copied()),
        tenant,
        tenant
    )
}

impl Findings {
    /// The filter, as a condition on `t`.
    pub(crate) fn condition(&self, scope: &Scope) -> Result<Sql, Refusal> {
        let mut filter = deleted(self.deleted);
        filter.and(self.statuses.as_ref(), |statuses| sql!("t.status IN ?", words(statuses)));
        filter.and(self.severities.as_ref(), |severities| {
            sql!("t.severity_rank IN ?", any(severities.iter().map(|severity| severity.rank())))
        });
        filter.and(self.kinds.as_ref(), |kinds| sql!("t.kind IN ?", words(kinds)));
        filter.and(self.numbers.as_ref(), |numbers| sql!("t.number IN ?", any(numbers.iter().copied())));
        filter.and(self.audit, |audit| sql!("t.audit_id = ?", audit));
        filter.and(self.assignee, |user| sql!("t.assignee_id = ?", user));
        filter.and(self.owner, |user| sql!("t.owner_id = ?", user));
        filter.and(self.holder, |user| held_by("t", user));
        filter.and(self.team, |team| sql!("t.team_id = ?", team));
        filter.and(storable("source", self.source.as_ref())?, |name| {
            sql!(
                "t.scan_source_id = (SELECT id FROM scan_sources WHERE tenant_id = ? AND name = ?)",
                scope.tenant,
                name
            )
        });
        filter.and(storable("ruleId", self.rule.as_ref())?, |rule| sql!("t.rule_id = ?", rule));
        let due_before = self.due_before.map(|time| tickmark_domain::text::time("dueBefore", time)).transpose()?;
        filter.and(due_before, |time| sql!("{DUE} < ? AND t.due_at IS NOT NULL AND t.status IN ?", time, words(OPEN)));
        filter.and(self.review_due_by, |day| sql!("t.next_review_date <= ?", day));
        filter.and(self.is_assigned, |assigned| sql!("(t.assignee_id IS NOT NULL) = ?", assigned));
        filter.and(self.is_overdue, |overdue| {
            let not = if overdue { "" } else { "NOT" };
            sql!("{not} ({DUE} < ? AND t.status IN ?)", scope.now, words(OPEN))
        });
        filter.and(self.clause, |clause| match self.include_descendants {
            true => sql!("t.id IN (SELECT finding_id FROM") + linked_at_or_below(scope.tenant, &[clause.0]) + sql!("l)"),
            false => sql!(
                "t.id IN (SELECT finding_id FROM clause_links WHERE tenant_id = ? AND clause_id = ? AND deleted_at IS NULL)",
                scope.tenant,
                clause
            ),
        });
        let (tenant, me) = (scope.tenant, scope.user);
        filter.and(self.grades.as_ref(), |wanted| {
            let grades = FindingGrade::ALL.iter().filter(|grade| wanted.contains(grade));
            either(
                tenant,
                grades.map(|grade| sql!("{GRADE} = ?", 1 + i32::from(*grade == FindingGrade::Major))).collect(),
            )
        });
        filter.and(self.is_open, |is| sql!("t.status IN ?", words(if is { OPEN } else { finding::ENDED })));
        filter.and(self.verifications.as_ref(), |wanted| {
            let statuses = VerificationStatus::ALL.iter().filter(|status| wanted.contains(status));
            either(tenant, statuses.map(|status| has_verification(*status)).collect())
        });
        filter.and(self.assignees.as_ref(), |users| {
            let theirs = sql!("t.assignee_id IN ?", any(users.iter().copied()));
            if users.len() > 1 { looked_up(tenant, vec![theirs]) } else { theirs }
        });
        filter.and(self.is_mine, |is| match is {
            true => either(tenant, vec![sql!("t.assignee_id = ?", me), sql!("t.owner_id = ?", me)]),
            false => whether(false, held_by("t", me)),
        });
        filter.and(self.due, |_| sql!("t.due_at IS NOT NULL"));
        for (field, span, time) in [
            ("due", self.due, DUE),
            ("firstSeen", self.first_seen, "t.first_seen_at"),
            ("updated", self.updated, "t.updated_at"),
            ("ended", self.ended, ENDED),
        ] {
            filter.and(span.map(|span| span.condition(field, time)).transpose()?, |within| within);
        }
        filter.and(self.is_repeat, |is| sql!("EXISTS (SELECT 1 FROM findings r WHERE r.tenant_id = t.tenant_id AND r.id = t.repeat_of_id AND r.deleted_at IS NULL) = ?", is));
        filter.and(self.is_outstanding, |is| sql!("(t.status IN ? OR ({UNVERIFIED})) = ?", words(OPEN), is));
        filter.and(self.to_verify.then_some(scope.user), |user| {
            sql!("{UNVERIFIED} AND t.resolved_by IS DISTINCT FROM ? AND", user)
                + is_audited_by_reader("t.audit_id", scope)
        });
        filter.and(search("text", self.text.as_deref())?, |found| found);
        Ok(filter)
    }
}

impl List for Findings {
    type Row = Finding;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Read, EntityType::Finding)
    }

    fn indexed_text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    fn select(&self, scope: &Scope) -> Result<Selection, Refusal> {
        const NUMBER: (&str, KeyType) = ("t.number", KeyType::Int);
        let keys: SortKeys = match self.order.0 {
            FindingOrderField::Number => &[NUMBER],
            FindingOrderField::Severity => &[("t.severity_rank", KeyType::Int), NUMBER],
            FindingOrderField::DueAt => &[(DUE, KeyType::Time), NUMBER],
            FindingOrderField::UpdatedAt => BY_UPDATE,
            FindingOrderField::Title => &[(TITLE, KeyType::Text), NUMBER],
            FindingOrderField::Status => &[(STAGE, KeyType::Int), NUMBER],
            FindingOrderField::Grade => &[(GRADE, KeyType::Int), NUMBER],
            FindingOrderField::FirstSeenAt => &[("t.first_seen_at", KeyType::Time), NUMBER],
        };
        let mut filter = self.condition(scope)?;
        let (from, parent) = match self.of {
            FindingsOf::Audit => (sql!("findings t"), "t.audit_id"),
            FindingsOf::Clause if self.include_descendants => {
                filter += sql!("AND t.id = k.finding_id");
                (linked_at_or_below(scope.tenant, scope.parents) + sql!("k CROSS JOIN findings t"), "k.clause_id")
            }
            FindingsOf::Clause => (
                sql!(
                    "clause_links k JOIN findings t ON t.tenant_id = k.tenant_id AND t.id = k.finding_id AND k.deleted_at IS NULL"
                ),
                "k.clause_id",
            ),
            FindingsOf::Team => (sql!("findings t"), "t.team_id"),
            FindingsOf::LaterAudit => (
                sql!(
                    "(WITH RECURSIVE chain (later, earlier) AS (SELECT id, previous_id FROM audits WHERE tenant_id = ? AND id IN ? \
                     UNION SELECT c.later, a.previous_id FROM chain c JOIN audits a ON a.tenant_id = ? AND a.id = c.earlier) \
                     SELECT later, earlier FROM chain) e JOIN findings t ON t.audit_id = e.earlier",
                    scope.tenant,
                    any(scope.parents.iter().copied()),
                    scope.tenant
                ),
                "e.later",
            ),
            FindingsOf::Holder => {
                let users = match scope.parents {
                    // As a constant, it lets the database read the findings in their order.
                    [user] => sql!("(SELECT ? AS user_id)", *user),
                    _ => sql!("(SELECT DISTINCT user_id FROM members WHERE tenant_id = ?)", scope.tenant),
                };
                (users + sql!("h JOIN findings t ON t.assignee_id = h.user_id OR t.owner_id = h.user_id"), "h.user_id")
            }
        };
        Ok(Selection { from, filter, parent, keys, descending: self.order.1 })
    }
}

impl Session {
    pub async fn former_evidence(&self, findings: &[Uuid]) -> Result<HashMap<Uuid, Vec<FormerEvidence>>> {
        self.parts(former_evidence::Column::FindingId, findings).await
    }

    pub async fn clause_links(&self, findings: &[Uuid]) -> Result<HashMap<Uuid, Vec<ClauseLink>>> {
        self.parts(clause_link::Column::FindingId, findings).await
    }

    /// The clauses that each finding is linked to, in document order, each with the notes on its link. If only some
    /// columns are `needed`, the clauses' other fields may keep their defaults.
    pub async fn linked_clauses(
        &self,
        findings: &[Uuid],
        needed: Option<&[&str]>,
    ) -> Result<HashMap<Uuid, Vec<(Clause, Option<String>)>>> {
        let projection = Projection::<Clause>::of(needed, &["standard_id", "sort_key"])?;
        let (columns, own) = (projection.columns(), projection.width());
        let query = sql!(
            "SELECT {columns}, k.finding_id, k.notes FROM clause_links k CROSS JOIN clauses t \
             WHERE k.tenant_id = ? AND k.finding_id IN ? AND k.deleted_at IS NULL \
             AND t.tenant_id = k.tenant_id AND t.id = k.clause_id",
            self.tenant,
            any(findings.iter().copied())
        );
        let rows = self.reader(Permission::Read, EntityType::Clause).await?.select(query).await?;
        let mut linked = HashMap::<Uuid, Vec<(Clause, _)>>::new();
        for row in &rows {
            let link = (projection.read(row)?, row.try_get_by_index(own + 1)?);
            linked.entry(row.try_get_by_index(own)?).or_default().push(link);
        }
        for links in linked.values_mut() {
            links.sort_by(|(a, _), (b, _)| (a.standard_id, &a.sort_key).cmp(&(b.standard_id, &b.sort_key)));
        }
        Ok(linked)
    }
}
