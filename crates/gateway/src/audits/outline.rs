//! An audit's tests by their places in the tree of clauses, so that any subtree can be counted.

use std::collections::{BTreeMap, HashMap};

use sea_orm::FromQueryResult;
use tickmark_domain::{
    audit::{TestResult, TestingStatus},
    id::EntityType,
    role::Permission,
};
use tickmark_entity::*;
use tickmark_store::{Result, any, sql};

use super::reads::Tally;
use crate::gate::Session;

#[derive(FromQueryResult)]
struct Placed {
    audit_id: AuditId,
    standard_id: StandardId,
    id: ScopedClauseId,
    sort_key: String,
    status: Text<TestingStatus>,
    result: Option<Text<TestResult>>,
}

/// The tests of each standard in an audit's scope, in document order.
#[derive(Default)]
pub struct TestOutline(HashMap<StandardId, Vec<Placed>>);

impl TestOutline {
    /// The tests at and below a clause. The sort key of each starts with that clause's.
    fn subtree(&self, top: &Clause) -> Option<&[Placed]> {
        let tests = self.0.get(&top.standard_id).filter(|_| top.deleted_at.is_none())?;
        let rest = &tests[tests.partition_point(|test| test.sort_key < top.sort_key)..];
        Some(&rest[..rest.partition_point(|test| test.sort_key.starts_with(&top.sort_key))])
    }

    /// The test of the clause itself.
    pub fn test_of(&self, clause: &Clause) -> Option<ScopedClauseId> {
        self.subtree(clause)?.first().filter(|test| test.sort_key == clause.sort_key).map(|test| test.id)
    }

    /// The counts at and below a clause; nothing if the scope has no clause of its standard.
    pub fn tallies(&self, top: &Clause) -> Option<Vec<Tally>> {
        let mut tallies = BTreeMap::new();
        for &Placed { audit_id, standard_id, status, result, .. } in self.subtree(top)? {
            let none = Tally { audit_id, standard_id, status, result, count: 0 };
            tallies.entry((*status, result.map(|result| *result))).or_insert(none).count += 1;
        }
        Some(tallies.into_values().collect())
    }
}

impl Session {
    /// The outlines of those of these audits that have a scope and are not deleted.
    pub async fn test_outlines(&self, audits: &[AuditId]) -> Result<HashMap<AuditId, TestOutline>> {
        let query = sql!(
            "SELECT t.audit_id, t.standard_id, t.id, c.sort_key, t.status, t.result \
             FROM audits a CROSS JOIN scoped_clauses t CROSS JOIN clauses c \
             WHERE a.tenant_id = ? AND a.id IN ? AND a.deleted_at IS NULL AND t.tenant_id = a.tenant_id AND t.audit_id = a.id \
             AND t.deleted_at IS NULL AND c.tenant_id = t.tenant_id AND c.id = t.clause_id",
            self.tenant,
            any(audits.iter().copied())
        );
        let mut tests: Vec<Placed> = self.reader(Permission::Read, EntityType::Audit).await?.rows(query).await?;
        tests.sort_unstable_by(|a, b| a.sort_key.cmp(&b.sort_key));
        let mut outlines = HashMap::<_, TestOutline>::new();
        for test in tests {
            outlines.entry(test.audit_id).or_default().0.entry(test.standard_id).or_default().push(test);
        }
        Ok(outlines)
    }
}
