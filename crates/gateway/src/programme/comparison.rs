//! Which test follows which, and how two audits' results compare.

use std::collections::{HashMap, HashSet};

use tickmark_domain::{codes, id::EntityType, plan::ResultChange, role::Permission};
use tickmark_entity::*;
use tickmark_store::{Conn, Projection, Result, any, compiled_once, not_found, sql};

use crate::gate::Session;

/// One clause's tests in two audits.
#[derive(Clone)]
pub struct Compared {
    pub before: Option<ScopedClause>,
    pub after: Option<ScopedClause>,
    pub change: ResultChange,
}

/// What all versions of a standard have in common for one clause: the standard's code, and the clause's in any spelling.
type Key = (String, String);

/// An audit's tests in document order.
async fn tests_in_order(db: &mut Conn, audit: AuditId, argument: &str) -> Result<Vec<(ScopedClause, Key)>> {
    db.by::<Audit>(audit::Column::Id, audit).await?.pop().ok_or_else(|| not_found(audit, argument))?;
    let projection = Projection::<ScopedClause>::whole();
    let (columns, own) = (projection.columns(), projection.width());
    let query = sql!(
        "SELECT {columns}, s.code, c.code FROM scoped_clauses t JOIN clauses c ON c.tenant_id = t.tenant_id AND c.id = t.clause_id \
         JOIN standards s ON s.tenant_id = t.tenant_id AND s.id = t.standard_id \
         WHERE t.tenant_id = ? AND t.audit_id = ? AND t.deleted_at IS NULL ORDER BY t.standard_id, c.sort_key",
        db.tenant(),
        audit
    );
    let mut tests = Vec::new();
    for row in db.select(query).await? {
        let key = (row.try_get_by_index(own)?, codes::key(&row.try_get_by_index::<String>(own + 1)?));
        tests.push((projection.read(&row)?, key));
    }
    Ok(tests)
}

impl Session {
    /// For each of these tests, the one that it follows in the audit that its own was rolled forward from.
    pub async fn previous_tests(&self, tests: &[ScopedClauseId]) -> Result<HashMap<ScopedClauseId, ScopedClause>> {
        let projection = Projection::<ScopedClause>::whole();
        let columns = projection.columns();
        let linked_by = |link: &str| {
            sql!(
                "SELECT {columns}, n.id AS later FROM scoped_clauses n CROSS JOIN audits a CROSS JOIN audits p CROSS JOIN scoped_clauses t \
                 WHERE n.tenant_id = ? AND n.id IN ? AND a.tenant_id = n.tenant_id AND a.id = n.audit_id \
                 AND p.tenant_id = n.tenant_id AND p.id = a.previous_id AND p.deleted_at IS NULL \
                 AND t.tenant_id = n.tenant_id AND t.audit_id = p.id AND t.deleted_at IS NULL AND {link}",
                self.tenant,
                any(tests.iter().copied())
            )
        };
        let query = linked_by("t.clause_id = n.clause_id") + sql!("UNION ALL") + linked_by("t.id = n.previous_id");
        let rows = self.reader(Permission::Read, EntityType::ScopedClause).await?.select(query).await?;
        rows.iter().map(|row| Ok((row.try_get_by_index(projection.width())?, projection.read(row)?))).collect()
    }

    /// The second audit's clauses in document order, and then those that only the first has. A test is paired with that of
    /// the same clause, or the one that it was rolled forward from, or else with the same code in another version.
    #[compiled_once]
    pub async fn compare_audits(&self, from: AuditId, to: AuditId) -> Result<Vec<Compared>> {
        let mut db = self.reader(Permission::Read, EntityType::Audit).await?;
        let (old, new) = (tests_in_order(&mut db, from, "fromId").await?, tests_in_order(&mut db, to, "toId").await?);
        let by_id: HashMap<_, _> = old.iter().map(|(test, _)| (test.id, test)).collect();
        let by_clause: HashMap<_, _> = old.iter().map(|(test, _)| (test.clause_id, test)).collect();
        let rolled_from = |test: &ScopedClause| by_id.get(&test.previous_id?).copied();
        // Where a roll forward has said which clause follows which, the codes may have changed their meanings.
        let settled: HashSet<StandardId> =
            new.iter().filter(|(test, _)| rolled_from(test).is_some()).map(|(test, _)| test.standard_id).collect();
        let by_code: HashMap<_, _> = old.iter().map(|(test, key)| (key, test)).collect();
        let (mut all, mut paired) = (Vec::new(), HashSet::new());
        for (after, key) in &new {
            let twin = by_code
                .get(key)
                .filter(|twin| twin.standard_id != after.standard_id && !settled.contains(&after.standard_id));
            let before = by_clause.get(&after.clause_id).copied().or(rolled_from(after)).or(twin.copied());
            paired.extend(before.map(|before| before.id));
            let result = |test: &ScopedClause| test.result.map(|result| *result);
            let change =
                before.map_or(ResultChange::Added, |before| ResultChange::between(result(before), result(after)));
            all.push(Compared { before: before.cloned(), after: Some(after.clone()), change });
        }
        let removed = old.iter().filter(|(test, _)| !paired.contains(&test.id));
        all.extend(removed.map(|(test, _)| Compared {
            before: Some(test.clone()),
            after: None,
            change: ResultChange::Removed,
        }));
        Ok(all)
    }
}
