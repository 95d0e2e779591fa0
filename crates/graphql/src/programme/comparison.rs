//! How two audits' results compare.

use tickmark_domain::plan::ResultChange;

use crate::prelude::*;

/// One clause's tests in two audits.
#[derive(Clone, SimpleObject)]
struct ComparedClause {
    /// Its test in the first audit; null if only the second has it in scope.
    before: Option<ScopedClause>,
    /// Its test in the second audit; null if only the first has it in scope.
    after: Option<ScopedClause>,
    /// How the second result compares with the first.
    change: Enum<ResultChange>,
}

pub(super) struct AuditComparison {
    audits: [entity::AuditId; 2],
    clauses: Vec<ComparedClause>,
}

impl AuditComparison {
    pub fn new(audits: [entity::AuditId; 2], compared: Vec<reads::Compared>) -> Self {
        let clause = |reads::Compared { before, after, change }| ComparedClause {
            before: before.map(shown),
            after: after.map(shown),
            change: Enum(change),
        };
        Self { audits, clauses: compared.into_iter().map(clause).collect() }
    }

    fn count(&self, change: ResultChange) -> usize {
        self.clauses.iter().filter(|clause| clause.change.0 == change).count()
    }
}

/// Two audits, clause by clause.
#[object]
impl AuditComparison {
    /// The first audit.
    fn from(&self, ctx: &Context<'_>) -> Later<Audit> {
        ctx.linked(self.audits[0])
    }
    /// The second audit.
    fn to(&self, ctx: &Context<'_>) -> Later<Audit> {
        ctx.linked(self.audits[1])
    }
    /// The second audit's clauses in document order, and then those that only the first has.
    fn clauses(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only those with one of these changes.")] changes: Option<Vec<Enum<ResultChange>>>,
    ) -> Result<Vec<ComparedClause>> {
        let is_wanted = |clause: &&ComparedClause| changes.as_ref().is_none_or(|some| some.contains(&clause.change));
        let clauses: Vec<_> = self.clauses.iter().filter(is_wanted).cloned().collect();
        ctx.spend(clauses.len())?;
        Ok(clauses)
    }
    /// How many clauses have the same result in both.
    fn same(&self) -> usize {
        self.count(ResultChange::Same)
    }
    /// How many have a better one in the second.
    fn improved(&self) -> usize {
        self.count(ResultChange::Improved)
    }
    /// How many have a worse one in the second.
    fn worsened(&self) -> usize {
        self.count(ResultChange::Worsened)
    }
    /// How many are in both scopes, and lack a result in one.
    fn untested(&self) -> usize {
        self.count(ResultChange::Untested)
    }
    /// How many only the second has in scope.
    fn added(&self) -> usize {
        self.count(ResultChange::Added)
    }
    /// How many only the first has in scope.
    fn removed(&self) -> usize {
        self.count(ResultChange::Removed)
    }
}
