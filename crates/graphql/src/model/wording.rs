//! The words that an audit was approved with.

use tickmark_gateway::{
    Session,
    entity::{ClauseWording, ScopedStandardId, Wording},
};

use super::prelude::*;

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
    pub async fn of(ctx: &Context<'_>, scoped: ScopedStandardId) -> Result<Option<Self>> {
        Ok(call(ctx).load(Wordings, scoped).await?.map(Self))
    }
}

/// A standard as it stood when an audit was approved.
#[Object]
impl ApprovedWording {
    /// Its code.
    async fn code(&self) -> &str {
        &self.0.code
    }
    /// Its name.
    async fn name(&self) -> &str {
        &self.0.name
    }
    /// Its short name.
    async fn short_name(&self) -> Option<&str> {
        self.0.short_name.as_deref()
    }
    /// Its version.
    async fn version(&self) -> &str {
        &self.0.version
    }
    /// All its clauses, in document order.
    async fn clauses(&self, ctx: &Context<'_>) -> Result<Vec<ApprovedClause<'_>>> {
        call(ctx).spend(self.0.clauses.len())?;
        Ok(self.0.clauses.iter().map(ApprovedClause).collect())
    }
}

pub(crate) struct ApprovedClause<'a>(&'a ClauseWording);

/// A clause as it stood when an audit was approved.
#[Object]
impl ApprovedClause<'_> {
    /// The id of the clause in the library, which may have changed or gone since.
    async fn clause_id(&self) -> ID {
        global_id(self.0.id)
    }
    /// Its code.
    async fn code(&self) -> &str {
        &self.0.code
    }
    /// Its title.
    async fn title(&self) -> &str {
        &self.0.title
    }
    /// What it demanded. Only a clause in the scope or linked to one of the audit's findings keeps this.
    async fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    /// Its depth in the tree.
    async fn level(&self) -> i32 {
        self.0.level
    }
    /// Whether an audit could test it.
    async fn is_auditable(&self) -> bool {
        self.0.is_auditable
    }
}
