//! Mappings between standards, and what an audit covers through them.

use std::collections::HashMap;

use tickmark_domain::{
    audit::TestResult,
    standard::{CoverageDegree, Relationship},
};
use tickmark_gateway::{
    Session,
    entity::{AuditId, ClauseId, StandardId},
    reads::Covered,
};

use crate::prelude::*;

shows!(ClauseMapping in ClauseMappings);

/// The mapping between two clauses of different standards.
#[object(node, with(viewer_fields!, history_field!, standard_fields!))]
impl ClauseMapping {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The first clause.
    fn source(&self, ctx: &Context<'_>) -> Later<Clause> {
        ctx.linked(self.0.source_id)
    }
    /// The second clause.
    fn target(&self, ctx: &Context<'_>) -> Later<Clause> {
        ctx.linked(self.0.target_id)
    }
    /// How the source compares with the target.
    fn relationship(&self) -> Enum<Relationship> {
        Enum(*self.0.relationship)
    }
    /// Why they are mapped.
    fn notes(&self) -> Option<&str> {
        self.0.notes.as_deref()
    }
}

/// Which mappings to list.
#[derive(Default, InputObject)]
pub(crate) struct ClauseMappingFilter {
    /// Those with an end in this standard.
    standard_id: Option<ID>,
    /// Those with an end in this one too.
    other_standard_id: Option<ID>,
    /// True lists the deleted ones, in place of the others.
    is_deleted: Option<bool>,
}

impl ClauseMappingFilter {
    pub fn list(self, order_by: Option<TimeOrder>) -> Result<reads::ClauseMappings, Refusal> {
        let standards =
            [optional_id(&self.standard_id, "standardId")?, optional_id(&self.other_standard_id, "otherStandardId")?];
        Ok(reads::ClauseMappings {
            standards: standards.into_iter().flatten().collect(),
            deleted: self.is_deleted == Some(true),
            newest_first: !TimeOrder::oldest_first(order_by),
        })
    }
}

/// A mapping, and the end that it is seen from.
#[derive(Clone)]
pub(crate) struct MappedClause(ClauseMapping, ClauseId);

#[derive(PartialEq)]
struct Mappings;

impl Load for Mappings {
    type Key = ClauseId;
    type Value = Vec<MappedClause>;

    async fn load(&self, session: &Session, clauses: &[ClauseId]) -> Loaded<Self> {
        let mut by_clause = HashMap::<_, Vec<_>>::new();
        for mapping in session.mappings(clauses).await?.into_iter().map(shown::<_, ClauseMapping>) {
            [mapping.0.source_id, mapping.0.target_id]
                .into_iter()
                .for_each(|end| by_clause.entry(end).or_default().push(MappedClause(mapping.clone(), end)));
        }
        Ok(by_clause)
    }
}

impl MappedClause {
    pub fn of(ctx: &Context<'_>, clause: ClauseId) -> Later<Vec<Self>> {
        let mapped = ctx.load(Mappings, clause)?.unwrap_or_default();
        ctx.spend(mapped.len())?;
        Ok(mapped)
    }
}

/// A clause of another standard, as seen from the one that is mapped to it.
#[object]
impl MappedClause {
    /// The other clause, with its `findings` and its `latestTest`.
    fn clause(&self, ctx: &Context<'_>) -> Later<Clause> {
        let mapping = &self.0.0;
        ctx.linked(if mapping.source_id == self.1 { mapping.target_id } else { mapping.source_id })
    }
    /// How this clause compares with the other.
    fn relationship(&self) -> Enum<Relationship> {
        let mapping = &self.0.0;
        Enum(if mapping.source_id == self.1 { *mapping.relationship } else { mapping.relationship.reversed() })
    }
    /// The mapping itself.
    fn mapping(&self) -> ClauseMapping {
        self.0.clone()
    }
}

#[derive(PartialEq)]
pub(super) struct LatestTests;

impl Load for LatestTests {
    type Key = ClauseId;
    type Value = ScopedClause;

    async fn load(&self, session: &Session, clauses: &[ClauseId]) -> Loaded<Self> {
        Ok(session.latest_tests(clauses).await?.into_iter().map(|(clause, test)| (clause, shown(test))).collect())
    }
}

#[derive(PartialEq)]
struct Coverages(StandardId);

impl Load for Coverages {
    type Key = AuditId;
    type Value = Vec<ClauseCoverage>;

    async fn load(&self, session: &Session, audits: &[AuditId]) -> Loaded<Self> {
        let shared = |clauses: Vec<Covered>| clauses.into_iter().map(Arc::new).map(ClauseCoverage).collect();
        Ok(session.coverage(audits, self.0).await?.into_iter().map(|(audit, all)| (audit, shared(all))).collect())
    }
}

pub(crate) struct Coverage(Vec<ClauseCoverage>);

impl Coverage {
    pub fn load(ctx: &Context<'_>, audit: AuditId, standard: StandardId) -> Later<Self> {
        let clauses = ctx.load(Coverages(standard), audit)?.unwrap_or_default();
        ctx.spend(clauses.len())?;
        Ok(Self(clauses))
    }

    fn count(&self, degree: CoverageDegree) -> usize {
        self.0.iter().filter(|clause| clause.0.degree == degree).count()
    }
}

/// How much of a standard an audit's scope reaches, itself or through mappings. What is deferred or not applicable
/// reaches nothing.
#[object]
impl Coverage {
    /// The standard's auditable clauses.
    fn total(&self) -> usize {
        self.0.len()
    }
    /// Those covered in full.
    fn full(&self) -> usize {
        self.count(CoverageDegree::Full)
    }
    /// Those covered in part.
    fn partial(&self) -> usize {
        self.count(CoverageDegree::Partial)
    }
    /// Those covered in full or in part, as a share of `total`, from 0 to 100.
    fn percent_reached(&self) -> f64 {
        100.0 * (self.0.len() - self.count(CoverageDegree::None)) as f64 / self.0.len().max(1) as f64
    }
    /// Each auditable clause, in document order.
    fn clauses(
        &self,
        #[graphql(desc = "Only those covered to this degree.")] degree: Option<Enum<CoverageDegree>>,
    ) -> Vec<ClauseCoverage> {
        self.0.iter().filter(|clause| degree.is_none_or(|degree| degree.0 == clause.0.degree)).cloned().collect()
    }
}

#[derive(Clone)]
pub(crate) struct ClauseCoverage(Arc<Covered>);

/// How an audit covers one clause.
#[object]
impl ClauseCoverage {
    /// The clause.
    fn clause(&self, ctx: &Context<'_>) -> Later<Clause> {
        ctx.linked(self.0.clause)
    }
    /// How much of it.
    fn degree(&self) -> Enum<CoverageDegree> {
        Enum(self.0.degree)
    }
    /// The clauses in scope that cover it, with their tests.
    fn through(&self) -> Vec<ScopedClause> {
        self.0.through.iter().cloned().map(shown).collect()
    }
    /// The worst result among those tests.
    fn worst_result(&self) -> Option<Enum<TestResult>> {
        self.0.through.iter().filter_map(|test| test.result).map(|result| *result).max().map(Enum)
    }
}
