//! Reading how standards relate: mappings, what an audit covers of another standard, and what differs between editions.

use std::collections::HashMap;

use tickmark_domain::{Refusal, codes::Codes, id::EntityType, role::Permission, standard::CoverageDegree};
use tickmark_entity::*;
use tickmark_store::{Result, Selection, Sql, any, not_found, sql};
use uuid::Uuid;

use crate::{
    gate::{List, Scope, Session},
    shared::{BY_ID, deleted},
};

/// The condition that neither clause of the mapping `t` is deleted.
fn both_ends_live() -> Sql {
    sql!(
        "2 = (SELECT COUNT(*) FROM clauses c WHERE c.tenant_id = t.tenant_id AND c.id IN (t.source_id, t.target_id) AND c.deleted_at IS NULL)"
    )
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct ClauseMappings {
    /// Standards that must each hold one end.
    pub standards: Vec<StandardId>,
    pub deleted: bool,
    pub newest_first: bool,
}

impl List for ClauseMappings {
    type Row = ClauseMapping;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Read, EntityType::ClauseMapping)
    }

    fn select(&self, _: &Scope) -> Result<Selection, Refusal> {
        let mut filter = deleted(self.deleted) + sql!("AND") + both_ends_live();
        for standard in &self.standards {
            filter += sql!(
                "AND EXISTS (SELECT 1 FROM clauses c WHERE c.tenant_id = t.tenant_id AND c.id IN (t.source_id, t.target_id) AND c.standard_id = ?)",
                *standard
            );
        }
        Ok(Selection {
            from: sql!("clause_mappings t"),
            filter,
            parent: "",
            keys: BY_ID,
            descending: self.newest_first,
        })
    }
}

/// How much an audit looks at one clause of a standard, and through which clauses of its scope.
#[derive(Clone)]
pub struct Covered {
    pub clause: ClauseId,
    pub degree: CoverageDegree,
    pub through: Vec<ScopedClause>,
}

/// What differs between two standards, each list in document order.
#[derive(Default)]
pub struct Difference {
    pub added: Vec<Clause>,
    pub removed: Vec<Clause>,
    /// Before, after, and the fields that differ.
    pub changed: Vec<(Clause, Clause, Vec<&'static str>)>,
}

impl Session {
    pub async fn baselines(&self, standards: &[Uuid]) -> Result<HashMap<Uuid, Vec<Baseline>>> {
        self.parts(baseline::Column::StandardId, standards).await
    }

    /// The mappings that have one of these clauses at either end.
    pub async fn mappings(&self, clauses: &[ClauseId]) -> Result<Vec<ClauseMapping>> {
        let ends = || any(clauses.iter().copied());
        let touching = sql!("(t.source_id IN ? OR t.target_id IN ?) AND", ends(), ends()) + both_ends_live();
        self.reader(Permission::Read, EntityType::ClauseMapping).await?.find(touching).await
    }

    /// Each clause's last result, in an audit that is neither deleted nor cancelled.
    pub async fn latest_tests(&self, clauses: &[ClauseId]) -> Result<HashMap<ClauseId, ScopedClause>> {
        let tested = sql!(
            "t.clause_id IN ? AND t.status = 'TESTED' AND EXISTS (SELECT 1 FROM audits a \
             WHERE a.tenant_id = t.tenant_id AND a.id = t.audit_id AND a.deleted_at IS NULL AND a.status <> 'CANCELLED')",
            any(clauses.iter().copied())
        );
        let mut tests: Vec<ScopedClause> =
            self.reader(Permission::Read, EntityType::ScopedClause).await?.find(tested).await?;
        tests.sort_by_key(|test| test.tested_at);
        Ok(tests.into_iter().map(|test| (test.clause_id, test)).collect())
    }

    async fn clauses_in_order(&self, standard: StandardId, argument: &str) -> Result<Vec<Clause>> {
        let mut db = self.reader(Permission::Read, EntityType::Clause).await?;
        db.by::<Standard>(standard::Column::Id, standard).await?.pop().ok_or_else(|| not_found(standard, argument))?;
        let mut clauses: Vec<Clause> = db.by(clause::Column::StandardId, standard).await?;
        clauses.sort_by(|a, b| a.sort_key.cmp(&b.sort_key));
        Ok(clauses)
    }

    /// For each audit, how it covers each auditable clause of a standard. What is deferred or not applicable covers nothing.
    pub async fn coverage(&self, audits: &[AuditId], standard: StandardId) -> Result<HashMap<AuditId, Vec<Covered>>> {
        let wanted: Vec<ClauseId> = self
            .clauses_in_order(standard, "standardId")
            .await?
            .iter()
            .filter(|clause| clause.is_auditable)
            .map(|clause| clause.id)
            .collect();
        let mut ways: HashMap<ClauseId, Vec<(ClauseId, CoverageDegree)>> =
            wanted.iter().map(|id| (*id, vec![(*id, CoverageDegree::Full)])).collect();
        for mapping in self.mappings(&wanted).await? {
            let (forth, back) = (mapping.relationship.covers(), mapping.relationship.reversed().covers());
            ways.entry(mapping.target_id).and_modify(|ways| ways.push((mapping.source_id, forth)));
            ways.entry(mapping.source_id).and_modify(|ways| ways.push((mapping.target_id, back)));
        }
        let looked_at =
            sql!("t.audit_id IN ? AND t.status NOT IN ('NOT_APPLICABLE', 'DEFERRED')", any(audits.iter().copied()));
        let scope: Vec<ScopedClause> =
            self.reader(Permission::Read, EntityType::ScopedClause).await?.find(looked_at).await?;
        let scope: HashMap<_, _> =
            scope.into_iter().map(|scoped| ((scoped.audit_id, scoped.clause_id), scoped)).collect();
        let cover = |audit: AuditId, clause: ClauseId| {
            let open = || ways[&clause].iter().filter_map(|(way, degree)| Some((scope.get(&(audit, *way))?, *degree)));
            Covered {
                clause,
                degree: open().map(|(_, degree)| degree).max().unwrap_or_default(),
                through: open().map(|(scoped, _)| scoped.clone()).collect(),
            }
        };
        Ok(audits.iter().map(|audit| (*audit, wanted.iter().map(|clause| cover(*audit, *clause)).collect())).collect())
    }

    /// Compares two standards, clause by clause. Codes are matched across spellings.
    pub async fn difference(&self, from: StandardId, to: StandardId) -> Result<Difference> {
        let (old, new) = (self.clauses_in_order(from, "fromId").await?, self.clauses_in_order(to, "toId").await?);
        let codes = Codes::new(old.iter().enumerate().map(|(position, clause)| (clause.code.as_str(), position)));
        let twins: HashMap<ClauseId, usize> =
            new.iter().filter_map(|clause| Some((clause.id, codes.find(&clause.code)?))).collect();
        let kept: std::collections::HashSet<usize> = twins.values().copied().collect();
        let mut difference = Difference::default();
        for after in &new {
            let Some(before) = twins.get(&after.id).map(|position| &old[*position]) else {
                difference.added.push(after.clone());
                continue;
            };
            let same = [
                ("code", before.code == after.code),
                ("title", before.title == after.title),
                ("description", before.description == after.description),
                ("descriptionLong", before.description_long == after.description_long),
                (
                    "parent",
                    before.parent_id.map(Some)
                        == after.parent_id.map(|parent| twins.get(&parent).map(|position| old[*position].id)),
                ),
                ("isAuditable", before.is_auditable == after.is_auditable),
                ("isWithdrawn", before.is_withdrawn == after.is_withdrawn),
            ];
            let fields: Vec<&str> = same.into_iter().filter(|(_, same)| !same).map(|(field, _)| field).collect();
            difference.changed.extend((!fields.is_empty()).then(|| (before.clone(), after.clone(), fields)));
        }
        difference.removed = old
            .into_iter()
            .enumerate()
            .filter(|(position, _)| !kept.contains(position))
            .map(|(_, clause)| clause)
            .collect();
        Ok(difference)
    }
}
