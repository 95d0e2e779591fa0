//! Comparing audits, and what none has covered.

use super::comparison::AuditComparison;
use crate::prelude::*;

/// A stretch of time.
#[derive(InputObject)]
struct PeriodInput {
    /// Its start.
    from: Time,
    /// Its end. The default is now.
    until: Option<Time>,
}

#[fields(programme_queries)]
impl Query {
    /// Two audits' results side by side. A test is paired with that of the same clause, or with the one that it was rolled
    /// forward from, or else with that of the same code in another version of the standard.
    async fn audit_comparison(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The earlier audit.")] from_id: ID,
        #[graphql(desc = "The later one.")] to_id: ID,
    ) -> Result<AuditComparison> {
        ctx.spend(5_000)?;
        let (from, to) = (id(&from_id, "fromId")?, id(&to_id, "toId")?);
        Ok(AuditComparison::new([from, to], ctx.session().compare_audits(from, to).await?))
    }
    /// The auditable clauses that no audit has tested in a period, by standard and then in document order. A cancelled
    /// audit does not count. Unless `filter.isApplicable` asks for them, those that do not apply are left out.
    fn uncovered_clauses(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The period.")] period: PeriodInput,
        filter: Option<ClauseFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Later<Connection<Clause>> {
        let mut list = filter.unwrap_or_default().list(reads::ClausesOf::Standard, None)?;
        list.untested_in = Some((period.from, period.until));
        list.is_auditable.get_or_insert(true);
        list.is_applicable.get_or_insert(true);
        Connection::load(ctx, list, None, Window::new(first, after, last, before)?)
    }
}
