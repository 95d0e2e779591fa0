//! The words that an audit was approved with.

use tickmark_gateway::{
    Session,
    entity::{ClauseWording, ScopedStandardId, Wording},
};

use crate::prelude::*;

#[derive(PartialEq)]
struct Wordings;

impl Load for Wordings {
    type Key = ScopedStandardId;
    type Value = Arc<Wording>;

    async fn load(&self, session: &Session, scopes: &[ScopedStandardId]) -> Loaded<Self> {
        Ok(session.approved_wordings(scopes).await?.into_iter().map(|(id, words)| (id, Arc::new(words))).collect())
    }
}

pub(crate) struct ApprovedWording(Arc<Wording>);

impl ApprovedWording {
    pub fn of(ctx: &Context<'_>, scoped: ScopedStandardId) -> Later<Option<Self>> {
        Ok(ctx.load(Wordings, scoped)?.map(Self))
    }
}

/// A standard as it stood when an audit was approved.
#[object]
impl ApprovedWording {
    /// Its code.
    fn code(&self) -> &str {
        &self.0.code
    }
    /// Its name.
    fn name(&self) -> &str {
        &self.0.name
    }
    /// Its short name.
    fn short_name(&self) -> Option<&str> {
        self.0.short_name.as_deref()
    }
    /// Its version.
    fn version(&self) -> &str {
        &self.0.version
    }
    /// All its clauses, in document order.
    fn clauses(&self, ctx: &Context<'_>) -> Result<Vec<ApprovedClause>> {
        ctx.spend(self.0.clauses.len())?;
        Ok((0..self.0.clauses.len()).map(|at| ApprovedClause(self.0.clone(), at)).collect())
    }
}

/// A wording, and a place among its clauses.
pub(crate) struct ApprovedClause(Arc<Wording>, usize);

impl ApprovedClause {
    fn words(&self) -> &ClauseWording {
        &self.0.clauses[self.1]
    }
}

/// A clause as it stood when an audit was approved.
#[object]
impl ApprovedClause {
    /// The id of the clause in the library, which may have changed or gone since.
    fn clause_id(&self) -> AnyId {
        self.words().id.any()
    }
    /// Its code.
    fn code(&self) -> &str {
        &self.words().code
    }
    /// Its title.
    fn title(&self) -> &str {
        &self.words().title
    }
    /// What it demanded. Only a clause in the scope or linked to one of the audit's findings keeps this.
    fn description(&self) -> Option<&str> {
        self.words().description.as_deref()
    }
    /// Its depth in the tree.
    fn level(&self) -> i32 {
        self.words().level
    }
    /// Whether an audit could test it.
    fn is_auditable(&self) -> bool {
        self.words().is_auditable
    }
}
