//! Clauses that enter and leave a scope. A test is never thrown away: it leaves with its clause, and comes back with it.

use std::collections::{HashMap, HashSet};

use serde_json::json;
use tickmark_domain::{
    audit::{AuditStatus, ScopeType},
    text,
    tree::Tree,
};
use tickmark_entity::*;
use tickmark_store::{Result, any, sql};

use crate::{
    gate::{Change, Tx},
    shared::listed,
};

pub(crate) fn auditable(tree: &Tree<ClauseId>) -> Vec<ClauseId> {
    let all = tree.children(None).iter().flat_map(|top| tree.subtree(*top));
    all.filter(|id| tree.node(*id).is_auditable).collect()
}

impl Tx {
    /// Those of these tests that have been recorded, or have evidence.
    async fn worked_on(&mut self, tests: &[ScopedClause]) -> Result<HashSet<ScopedClauseId>> {
        let blank = tests.iter().filter(|test| !test.is_recorded()).map(|test| test.id);
        let in_table = |table: &str| {
            sql!(
                "SELECT scoped_clause_id FROM {table} WHERE tenant_id = ? AND deleted_at IS NULL AND scoped_clause_id IN ?",
                self.tenant(),
                any(blank.clone())
            )
        };
        let with_files = in_table("evidence_files") + sql!("UNION") + in_table("evidence_uses");
        let with_files = if tests.is_empty() { Vec::new() } else { self.db().await?.values(with_files).await? };
        Ok(tests.iter().filter(|test| test.is_recorded()).map(|test| test.id).chain(with_files).collect())
    }

    async fn warn_of_dropped(&mut self, audit: AuditId, dropped: &[ScopedClause]) -> Result<()> {
        let worked_on = self.worked_on(dropped).await?;
        if worked_on.is_empty() || !self.sees(audit).await? {
            return Ok(());
        }
        let mut codes = Vec::new();
        let clauses: Vec<ClauseId> =
            dropped.iter().filter(|test| worked_on.contains(&test.id)).map(|test| test.clause_id).collect();
        self.preload::<Clause>(&clauses).await?;
        for clause in clauses {
            codes.push(self.get_ever::<Clause>(clause, "id").await?.code);
        }
        let name = text::quote(&self.get_ever::<Audit>(audit, "id").await?.name);
        self.warn(format!(
            "Recorded work has left the scope of the audit {name} ({audit}): {}. Each test and its evidence come back with the clause.",
            listed(&codes)
        ));
        Ok(())
    }

    /// Makes the clauses in scope exactly those that `wanted` picks, given the present ones.
    pub(super) async fn rescope(
        &mut self,
        change: &mut Change,
        scoped: &ScopedStandard,
        wanted: impl FnOnce(&HashSet<ClauseId>) -> Vec<ClauseId>,
    ) -> Result<()> {
        let (audit_id, standard_id) = (scoped.audit_id, scoped.standard_id);
        let rows: Vec<ScopedClause> =
            self.db().await?.find_ever(sql!("t.audit_id = ? AND t.standard_id = ?", audit_id, standard_id)).await?;
        let saved: HashMap<_, _> =
            change.edits().filter_map(|edit| edit.row::<ScopedClause>()).map(|row| (row.id, row.clone())).collect();
        let rows = rows.into_iter().map(|row| saved.get(&row.id).cloned().unwrap_or(row));
        let (mut live, mut away): (Vec<_>, Vec<_>) = rows.partition(|row| row.deleted_at.is_none());
        let present = live.iter().map(|row| row.clause_id).collect();
        let wanted = wanted(&present);
        let kept: HashSet<ClauseId> = wanted.iter().copied().collect();
        live.retain(|row| !kept.contains(&row.clause_id));
        live.iter().for_each(|row| change.also_delete(row));
        self.warn_of_dropped(audit_id, &live).await?;

        // The first release made a new test each time, so there may be several: the last with work in it comes back.
        away.retain(|row| kept.contains(&row.clause_id) && !present.contains(&row.clause_id));
        let worked_on = self.worked_on(&away).await?;
        away.sort_by_key(|row| worked_on.contains(&row.id));
        let away: HashMap<ClauseId, &ScopedClause> = away.iter().map(|row| (row.clause_id, row)).collect();
        for clause_id in wanted.into_iter().filter(|id| !present.contains(id)) {
            match away.get(&clause_id).copied() {
                Some(row) => change.also_restore(row, row.clone()),
                None => {
                    change.also_create(ScopedClause {
                        id: self.new_id(),
                        audit_id,
                        standard_id,
                        clause_id,
                        ..ScopedClause::default()
                    });
                }
            }
        }
        Ok(())
    }

    /// An unlocked scope follows its standard: it holds those of its chosen clauses that are there and auditable, and a
    /// full one has chosen all.
    async fn fit_to_tree(&mut self, change: &mut Change, scoped: &ScopedStandard, tree: &Tree<ClauseId>) -> Result<()> {
        let (is_full, mut absent) = (*scoped.scope_type == ScopeType::Full, Vec::new());
        self.rescope(change, scoped, |present| {
            if is_full {
                return auditable(tree);
            }
            let mut chosen: HashSet<ClauseId> = present.iter().copied().chain(scoped.absent_clauses()).collect();
            let wanted = auditable(tree).into_iter().filter(|id| chosen.remove(id)).collect();
            absent.extend(chosen);
            wanted
        })
        .await?;
        absent.sort_unstable();
        let absent_clause_ids = (!absent.is_empty()).then(|| json!(absent));
        let (is_locked, locked_at, locked_by) = Default::default();
        change.also_update(
            scoped,
            ScopedStandard { is_locked, locked_at, locked_by, absent_clause_ids, ..scoped.clone() },
        );
        Ok(())
    }

    /// Lets the scopes of planned audits follow a standard whose tree has changed.
    pub(crate) async fn follow_standard(
        &mut self,
        change: &mut Change,
        standard: StandardId,
        tree: &Tree<ClauseId>,
    ) -> Result<()> {
        for audit in self.audits_over(standard).await?.into_iter().filter(|audit| *audit.status == AuditStatus::Planned)
        {
            if let Some(scoped) = self.scoped_standard(audit.id, standard).await? {
                self.fit_to_tree(change, &scoped, tree).await?;
            }
        }
        Ok(())
    }

    /// Unlocks the scope of an audit that is planned again, and lets it follow what has happened to its standards.
    pub(super) async fn catch_up_scope(&mut self, change: &mut Change, audit: AuditId) -> Result<()> {
        for scoped in self.db().await?.by::<ScopedStandard>(scoped_standard::Column::AuditId, audit).await? {
            let (_, tree) = self.clause_tree(scoped.standard_id).await?;
            self.fit_to_tree(change, &scoped, &tree).await?;
        }
        Ok(())
    }

    /// Marks the recorded tests of a clause whose words change, in a scope or out of it, unless their audit is over.
    /// It comes before the scopes follow, and [`Self::rescope`] goes on from the marked rows.
    pub(crate) async fn mark_reworded(&mut self, change: &mut Change, clause: &Clause) -> Result<()> {
        let open = sql!(
            "t.clause_id = ? AND NOT t.is_clause_reworded AND EXISTS (SELECT 1 FROM audits \
             WHERE tenant_id = t.tenant_id AND id = t.audit_id AND status IN ('PLANNED', 'IN_PROGRESS'))",
            clause.id
        );
        let mut tests: Vec<ScopedClause> = self.db().await?.find_ever(open).await?;
        tests.retain(ScopedClause::is_recorded);
        let mut seen = 0;
        for test in &tests {
            change.also_update(test, ScopedClause { is_clause_reworded: true, ..test.clone() });
            seen += usize::from(self.sees(test.audit_id).await?);
        }
        if seen > 0 {
            self.warn(format!(
                "Recorded tests of {} are now marked as made on its earlier words: {seen}.",
                clause.code
            ));
        }
        Ok(())
    }
}
