//! Counts over findings, computed by the database.

use std::collections::BTreeMap;

use chrono::{Datelike, Days, Months, NaiveDate, NaiveTime};
use sea_orm::FromQueryResult;
use tickmark_domain::{
    Code,
    finding::{FindingGrade, FindingKind, FindingStatus, OPEN, Severity},
    id::EntityType,
    role::Permission,
    sla::days_after,
};
use tickmark_entity::{ClauseId, StandardId, Text, UserId};
use tickmark_store::{Lease, Result, Sql, sql};

use super::reads::{ENDED, Findings, FindingsOf};
use crate::{
    gate::Session,
    shared::{DUE, words},
};

tickmark_domain::words! {
    /// The length of a period, in UTC.
    pub enum Interval {
        /// A week from Monday.
        Week = "WEEK",
        /// A day.
        Day = "DAY",
        /// A calendar month.
        Month = "MONTH",
    }
}

/// The ages, in whole days, at which the groups of open findings begin.
pub const AGES: [i32; 5] = [0, 8, 31, 91, 181];

/// The findings that have one status, one severity and one age.
#[derive(FromQueryResult)]
pub struct FindingGroup {
    pub status: Text<FindingStatus>,
    pub severity: Text<Severity>,
    /// A position in [`AGES`].
    pub age: i32,
    pub count: i64,
    /// Those whose due date has passed, open or not.
    pub past_due: i64,
    /// How long resolved ones took, from when they were first seen or last reopened.
    pub total_days: Option<f64>,
    pub longest_days: Option<f64>,
}

/// The findings that are alike in the other things by which a table is narrowed.
#[derive(FromQueryResult)]
pub struct FacetGroup {
    pub status: Text<FindingStatus>,
    pub kind: Text<FindingKind>,
    pub grade: Option<Text<FindingGrade>>,
    pub assignee_id: Option<UserId>,
    pub was_checked: bool,
    pub is_fix_effective: bool,
    pub count: i64,
}

#[derive(FromQueryResult)]
pub struct ClauseCount {
    pub clause_id: ClauseId,
    pub count: i64,
    /// The open findings, or the audits that tested the clause.
    pub other: i64,
}

#[derive(Clone, Copy, Default)]
pub struct Period {
    pub start: NaiveDate,
    pub opened: i64,
    pub ended: i64,
}

fn within(field: &str, value: i32, most: i32) -> Result<i32> {
    match value {
        1.. if value <= most => Ok(value),
        _ => Err(Code::Invalid.at(field, format!("`{field}` must be 1 to {most}.")).into()),
    }
}

impl Interval {
    /// The start of the period that lies this many before the one with this day.
    fn start(self, day: NaiveDate, back: u32) -> NaiveDate {
        match self {
            Self::Day => day - Days::new(back.into()),
            Self::Week => day - Days::new((day.weekday().num_days_from_monday() + 7 * back).into()),
            Self::Month => day - Days::new(day.day0().into()) - Months::new(back),
        }
    }
}

impl Session {
    /// A connection, and the `WHERE` part that picks the findings `t`.
    async fn over(&self, findings: &Findings) -> Result<(Lease, Sql)> {
        let (db, selection) = self.open_list(&Findings { of: FindingsOf::Audit, ..findings.clone() }, &[]).await?;
        Ok((db, sql!("WHERE t.tenant_id = ? AND", self.tenant) + selection.filter))
    }

    /// All that can be counted in one pass with no further argument.
    pub async fn tally(&self, findings: &Findings) -> Result<Vec<FindingGroup>> {
        let (mut db, picked) = self.over(findings).await?;
        let days = match db.is_postgres() {
            true => "date_part('epoch', t.resolved_at - COALESCE(t.reopened_at, t.first_seen_at)) / 86400",
            false => "julianday(t.resolved_at) - julianday(COALESCE(t.reopened_at, t.first_seen_at))",
        };
        let mut query = sql!("SELECT t.status, t.severity, CASE");
        for (group, age) in AGES[1..].iter().enumerate() {
            query += sql!("WHEN t.first_seen_at > ? THEN {group}", days_after(self.now(), -age));
        }
        let (last, resolved) = (AGES.len() - 1, "FILTER (WHERE t.resolved_at IS NOT NULL)");
        query += sql!(
            "ELSE {last} END AS age, COUNT(*) AS count, COUNT(*) FILTER (WHERE t.due_at < ?) AS past_due, \
             SUM({days}) {resolved} AS total_days, MAX({days}) {resolved} AS longest_days FROM findings t",
            self.now()
        );
        db.rows(query + picked + sql!("GROUP BY 1, 2, 3")).await
    }

    pub async fn facets(&self, findings: &Findings) -> Result<Vec<FacetGroup>> {
        let (mut db, picked) = self.over(findings).await?;
        let groups = sql!(
            "SELECT t.status, t.kind, t.grade, t.assignee_id, t.verified_at IS NOT NULL AS was_checked, t.is_fix_effective, \
             COUNT(*) AS count FROM findings t"
        );
        db.rows(groups + picked + sql!("GROUP BY 1, 2, 3, 4, 5, 6")).await
    }

    /// The open findings that are due in this many days and not yet overdue.
    pub async fn count_due(&self, findings: &Findings, days: i32) -> Result<i64> {
        let until = days_after(self.now(), within("days", days, 3_660)?);
        let (mut db, picked) = self.over(findings).await?;
        let due = sql!("AND t.status IN ? AND {DUE} >= ? AND {DUE} <= ?", words(OPEN), self.now(), until);
        Ok(db.values(sql!("SELECT COUNT(*) FROM findings t") + picked + due).await?.pop().unwrap_or(0))
    }

    /// The clauses with the most findings, the open ones counting first.
    pub async fn count_by_clause(&self, findings: &Findings, limit: i32) -> Result<Vec<ClauseCount>> {
        let (limit, (mut db, picked)) = (within("limit", limit, 2_000)?, self.over(findings).await?);
        let counts = sql!(
            "SELECT l.clause_id, COUNT(*) AS count, COUNT(*) FILTER (WHERE t.status IN ?) AS other FROM clause_links l \
             JOIN findings t ON t.tenant_id = l.tenant_id AND t.id = l.finding_id AND l.deleted_at IS NULL",
            words(OPEN)
        );
        db.rows(counts + picked + sql!("GROUP BY l.clause_id ORDER BY 3 DESC, 2 DESC, 1 LIMIT {limit}")).await
    }

    /// The findings first seen in each of the last periods, and those whose present ending lies in it.
    pub async fn trend(&self, findings: &Findings, interval: Interval, periods: i32) -> Result<Vec<Period>> {
        let (periods, today) = (within("periods", periods, 400)? as u32, self.now().date_naive());
        let starts = (0..periods).map(|back| interval.start(today, back));
        let mut trend: BTreeMap<NaiveDate, Period> =
            starts.map(|start| (start, Period { start, ..Period::default() })).collect();
        let since = interval.start(today, periods - 1).and_time(NaiveTime::MIN).and_utc();
        let (mut db, picked) = self.over(findings).await?;
        let [opened, ended] = ["t.first_seen_at", ENDED];
        let day = |time: &str| match db.is_postgres() {
            true => sql!("CASE WHEN {time} >= ? THEN ({time} AT TIME ZONE 'UTC')::date END,", since),
            false => sql!("CASE WHEN {time} >= ? THEN substr({time}, 1, 10) END,", since),
        };
        let query = sql!("SELECT") + day(opened) + day(ended) + sql!("COUNT(*) FROM findings t") + picked;
        for row in db.select(query + sql!("AND ({opened} >= ? OR {ended} >= ?) GROUP BY 1, 2", since, since)).await? {
            let (opened, ended, count): (Option<NaiveDate>, Option<NaiveDate>, i64) = row.try_get_many_by_index()?;
            if let Some(period) = opened.and_then(|day| trend.get_mut(&interval.start(day, 0))) {
                period.opened += count;
            }
            if let Some(period) = ended.and_then(|day| trend.get_mut(&interval.start(day, 0))) {
                period.ended += count;
            }
        }
        Ok(trend.into_values().collect())
    }

    /// The clauses that have failed, wholly or in part, in at least this many of their latest tests in a row.
    pub async fn repeat_failures(
        &self,
        standard: Option<StandardId>,
        at_least: i32,
        limit: i32,
    ) -> Result<Vec<ClauseCount>> {
        let (at_least, limit) = (within("atLeast", at_least, 1_000)?, within("limit", limit, 2_000)?);
        let mut query = sql!(
            "SELECT clause_id, COUNT(*) FILTER (WHERE passes = 0) AS count, COUNT(*) AS other FROM (\
             SELECT s.clause_id, COUNT(*) FILTER (WHERE s.result = 'CONFORMING') OVER (PARTITION BY s.clause_id ORDER BY s.tested_at DESC) AS passes \
             FROM scoped_clauses s JOIN audits a ON a.tenant_id = s.tenant_id AND a.id = s.audit_id \
             WHERE s.tenant_id = ? AND s.result IS NOT NULL AND s.deleted_at IS NULL AND a.deleted_at IS NULL AND a.status <> 'CANCELLED'",
            self.tenant
        );
        query.and(standard, |standard| sql!("s.standard_id = ?", standard));
        query += sql!(
            ") tests GROUP BY clause_id HAVING COUNT(*) FILTER (WHERE passes = 0) >= {at_least} ORDER BY 2 DESC, 1 LIMIT {limit}"
        );
        self.reader(Permission::Read, EntityType::Audit).await?.rows(query).await
    }
}
