//! Built-in standards, baselines, and the differences between editions.

use tickmark_domain::standard::StandardDomain;
use tickmark_formats::catalog::Catalog;
use tickmark_gateway::Session;
use uuid::Uuid;

use crate::prelude::*;

pub(crate) struct BuiltInStandard(pub Catalog);

/// A standard that ships with Tickmark: its codes, short titles and hierarchy, without its text.
#[object]
impl BuiltInStandard {
    /// What to give `standardInstall`.
    fn code(&self) -> &str {
        self.0.code.as_deref().unwrap_or_default()
    }
    /// The edition.
    fn version(&self) -> &str {
        self.0.version.as_deref().unwrap_or_default()
    }
    /// The full name.
    fn name(&self) -> &str {
        self.0.name.as_deref().unwrap_or_default()
    }
    /// What it is about.
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    /// Who publishes it.
    fn publisher(&self) -> Option<&str> {
        self.0.publisher.as_deref()
    }
    /// The field that it governs.
    fn domain(&self) -> Option<Enum<StandardDomain>> {
        self.0.domain.map(Enum)
    }
    /// How many of its clauses are auditable.
    fn auditable_count(&self) -> usize {
        self.0.clauses.iter().filter(|clause| clause.is_auditable).count()
    }
}

shows!(Baseline);

#[derive(PartialEq)]
struct Baselines;

impl Load for Baselines {
    type Key = Uuid;
    type Value = Vec<Baseline>;

    async fn load(&self, session: &Session, standards: &[Uuid]) -> Loaded<Self> {
        session.baselines(standards).await.map(shown_under)
    }
}

impl Baseline {
    pub fn of(ctx: &Context<'_>, standard: entity::StandardId) -> Later<Vec<Self>> {
        Ok(ctx.load(Baselines, standard.0)?.unwrap_or_default())
    }
}

/// A named choice of a standard's clauses, from an OSCAL profile. `auditScopeSet` takes it as a partial scope.
#[object(node, with(viewer_fields!, history_field!, standard_fields!))]
impl Baseline {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The name.
    fn name(&self) -> &str {
        &self.0.name
    }
    /// The profile's version.
    fn version(&self) -> &str {
        &self.0.version
    }
    /// The standard that it chooses from.
    fn standard(&self, ctx: &Context<'_>) -> Later<Standard> {
        ctx.linked(self.0.standard_id)
    }
    /// How many clauses it chose when it was imported.
    fn clause_count(&self) -> usize {
        self.0.clause_ids.as_array().map_or(0, Vec::len)
    }
    /// Those of them that have not been deleted since, in document order.
    fn clauses(&self, ctx: &Context<'_>) -> Later<Vec<Clause>> {
        let found = each(self.0.clauses(), |id| ctx.row::<Clause>(id, &["deleted_at", "sort_key"]))?;
        let mut clauses: Vec<_> =
            found.into_iter().flatten().filter(|row| row.deleted_at.is_none()).map(Clause).collect();
        clauses.sort_by(|a, b| a.0.sort_key.cmp(&b.0.sort_key));
        Ok(clauses)
    }
}

/// What differs between two standards, usually two editions of one. Each list is in document order.
#[derive(Clone, SimpleObject)]
pub(crate) struct StandardDiff {
    /// The clauses that only the second has.
    added: Vec<Clause>,
    /// The clauses that only the first has.
    removed: Vec<Clause>,
    /// The clauses that both have, and that differ.
    changed: Vec<ClauseChange>,
}

/// One clause in two editions.
#[derive(Clone, SimpleObject)]
struct ClauseChange {
    /// As the first has it.
    before: Clause,
    /// As the second has it.
    after: Clause,
    /// The fields that differ, such as `title` or `parent`.
    fields: Vec<&'static str>,
}

impl From<reads::Difference> for StandardDiff {
    fn from(reads::Difference { added, removed, changed }: reads::Difference) -> Self {
        let changed = changed.into_iter().map(|(before, after, fields)| ClauseChange {
            before: shown(before),
            after: shown(after),
            fields,
        });
        Self {
            added: added.into_iter().map(shown).collect(),
            removed: removed.into_iter().map(shown).collect(),
            changed: changed.collect(),
        }
    }
}
