//! Counts over findings.

use tickmark_domain::{
    Word,
    finding::{FindingStatus, Severity},
};
use tickmark_gateway::{
    Session,
    reads::{FindingGroup, Interval},
};

use crate::prelude::*;

/// What one count costs, in records of a request's limit. It reads a whole table.
pub(super) const COST: usize = 2_000;

/// How many findings have a status.
#[derive(Clone, SimpleObject)]
struct StatusCount {
    /// The status.
    status: Enum<FindingStatus>,
    /// How many have it.
    count: i64,
}

/// How many findings have a severity.
#[derive(Clone, SimpleObject)]
pub(crate) struct SeverityCount {
    /// The severity.
    pub severity: Enum<Severity>,
    /// How many open findings have it.
    pub open: i64,
    /// How many have it, open or not. A scan's payload counts only open ones.
    pub count: i64,
}

/// How many open findings are of an age, counted in whole days since they were first seen.
#[derive(Clone, SimpleObject)]
struct AgeCount {
    /// The least age.
    from_days: i32,
    /// The greatest age; null for the oldest group.
    to_days: Option<i32>,
    /// How many there are.
    open: i64,
}

/// How long resolved findings took, from when they were first seen or last reopened.
#[derive(Clone, SimpleObject)]
struct ResolutionTime {
    /// Their severity.
    severity: Enum<Severity>,
    /// How many there are.
    count: i64,
    /// The mean, in days.
    mean_days: f64,
    /// The longest, in days.
    longest_days: f64,
}

/// What came and went in a period.
#[derive(Clone, SimpleObject)]
struct TrendPeriod {
    /// Its first day.
    start: Date,
    /// The findings first seen in it.
    opened: i64,
    /// The findings that ended in it and have not been reopened since.
    ended: i64,
}

struct ClauseCount(reads::ClauseCount);

/// How many findings are linked to a clause.
#[object]
impl ClauseCount {
    /// The clause.
    fn clause(&self, ctx: &Context<'_>) -> Later<Clause> {
        ctx.linked(self.0.clause_id)
    }
    /// How many there are.
    fn count(&self) -> i64 {
        self.0.count
    }
    /// How many of them are open.
    fn open(&self) -> i64 {
        self.0.other
    }
}

struct RepeatFailure(reads::ClauseCount);

/// A clause that fails audit after audit.
#[object]
impl RepeatFailure {
    /// The clause.
    fn clause(&self, ctx: &Context<'_>) -> Later<Clause> {
        ctx.linked(self.0.clause_id)
    }
    /// In how many of its latest tests in a row it was nonconforming or partly conforming.
    fn failures_in_a_row(&self) -> i64 {
        self.0.count
    }
    /// How many audits have tested it.
    fn audits(&self) -> i64 {
        self.0.other
    }
}

pub(crate) struct Dashboard(pub reads::Findings);

/// The one pass over the findings that most fields share.
#[derive(PartialEq)]
struct Tallies(reads::Findings);

impl Load for Tallies {
    type Key = ();
    type Value = Arc<Vec<FindingGroup>>;

    const COST: usize = COST;

    async fn load(&self, session: &Session, _: &[()]) -> Loaded<Self> {
        Ok([((), Arc::new(session.tally(&self.0).await?))].into())
    }
}

impl Dashboard {
    fn session<'a>(ctx: &Context<'a>) -> Result<&'a Session> {
        ctx.spend(COST).map(|()| ctx.session())
    }

    fn tallies(&self, ctx: &Context<'_>) -> Later<Arc<Vec<FindingGroup>>> {
        Ok(ctx.load(Tallies(self.0.clone()), ())?.unwrap_or_default())
    }
}

/// Counts over the findings that meet a filter. Each is computed only if it is asked for.
#[object(with(facet_fields))]
impl Dashboard {
    /// How many there are.
    fn total_count(&self, ctx: &Context<'_>) -> Later<i64> {
        Ok(self.tallies(ctx)?.iter().map(|row| row.count).sum())
    }
    /// The findings of each status.
    fn by_status(&self, ctx: &Context<'_>) -> Later<Vec<StatusCount>> {
        let rows = self.tallies(ctx)?;
        let count = |status| rows.iter().filter(|row| *row.status == status).map(|row| row.count).sum();
        Ok(FindingStatus::ALL
            .iter()
            .map(|status| StatusCount { status: Enum(*status), count: count(*status) })
            .collect())
    }
    /// The findings of each severity, the gravest first.
    fn by_severity(&self, ctx: &Context<'_>) -> Later<Vec<SeverityCount>> {
        let rows = self.tallies(ctx)?;
        let of = |severity| rows.iter().filter(move |row| *row.severity == severity);
        let open =
            SeverityCount::all(|severity| of(severity).filter(|row| row.status.is_open()).map(|row| row.count).sum());
        Ok(open
            .into_iter()
            .map(|it| SeverityCount { count: of(it.severity.0).map(|row| row.count).sum(), ..it })
            .collect())
    }
    /// The open findings by age, the youngest first.
    fn by_age(&self, ctx: &Context<'_>) -> Later<Vec<AgeCount>> {
        let rows = self.tallies(ctx)?;
        let group = |at: usize| AgeCount {
            from_days: reads::AGES[at],
            to_days: reads::AGES.get(at + 1).map(|next| next - 1),
            open: rows.iter().filter(|row| row.age as usize == at && row.status.is_open()).map(|row| row.count).sum(),
        };
        Ok((0..reads::AGES.len()).map(group).collect())
    }
    /// The clauses with the most open findings.
    async fn by_clause(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "How many clauses.", default = 20)] limit: i32,
    ) -> Result<Vec<ClauseCount>> {
        Ok(Self::session(ctx)?.count_by_clause(&self.0, limit).await?.into_iter().map(ClauseCount).collect())
    }
    /// How many are open and past their due date.
    fn overdue(&self, ctx: &Context<'_>) -> Later<i64> {
        Ok(self.tallies(ctx)?.iter().filter(|row| row.status.is_open()).map(|row| row.past_due).sum())
    }
    /// How many are open and will be due soon.
    async fn due_soon(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Within how many days.", default = 7)] days: i32,
    ) -> Result<i64> {
        Ok(Self::session(ctx)?.count_due(&self.0, days).await?)
    }
    /// How long it took to resolve them, for each severity that has resolved findings.
    fn time_to_resolve(&self, ctx: &Context<'_>) -> Later<Vec<ResolutionTime>> {
        let rows = self.tallies(ctx)?;
        let times = |severity: &Severity| {
            let resolved =
                || rows.iter().filter(|row| (*row.status, *row.severity) == (FindingStatus::Resolved, *severity));
            let count: i64 = resolved().map(|row| row.count).sum();
            let longest_days = resolved().filter_map(|row| row.longest_days).reduce(f64::max)?;
            let mean_days = resolved().filter_map(|row| row.total_days).sum::<f64>() / count as f64;
            Some(ResolutionTime { severity: Enum(*severity), count, mean_days, longest_days })
        };
        Ok(Severity::ALL.iter().rev().filter_map(times).collect())
    }
    /// Opened against ended, oldest first, up to the present period.
    async fn trend(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The length of a period. The default is a week.")] interval: Option<Enum<Interval>>,
        #[graphql(desc = "How many periods.", default = 12)] periods: i32,
    ) -> Result<Vec<TrendPeriod>> {
        let trend = Self::session(ctx)?.trend(&self.0, word(interval).unwrap_or_default(), periods).await?;
        Ok(trend
            .into_iter()
            .map(|reads::Period { start, opened, ended }| TrendPeriod { start: Date(start), opened, ended })
            .collect())
    }
    /// The clauses that fail audit after audit, the longest run first. This counts tests, so the filter does not apply.
    async fn repeat_failures(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "Only the clauses of this standard.")] standard_id: Option<ID>,
        #[graphql(desc = "The fewest failures in a row.", default = 2)] at_least: i32,
        #[graphql(desc = "How many clauses.", default = 20)] limit: i32,
    ) -> Result<Vec<RepeatFailure>> {
        let standard = optional_id(&standard_id, "standardId")?;
        Ok(Self::session(ctx)?
            .repeat_failures(standard, at_least, limit)
            .await?
            .into_iter()
            .map(RepeatFailure)
            .collect())
    }
}

impl SeverityCount {
    pub fn all(open: impl Fn(Severity) -> i64) -> Vec<Self> {
        let counted = |severity| Self { severity: Enum(severity), open: open(severity), count: open(severity) };
        Severity::ALL.iter().rev().copied().map(counted).collect()
    }
}
