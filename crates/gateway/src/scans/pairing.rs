//! The findings of a source as a report meets them, and which of its results each one is.

use std::collections::{HashMap, HashSet};

use sea_orm::FromQueryResult;
use tickmark_domain::{
    Time,
    finding::{FindingStatus, Severity},
    scan::{self, Known, Nature, Standing, Trace},
    text,
};
use tickmark_entity::*;
use tickmark_formats::{sarif, scan::ToolReport};
use tickmark_store::{Result, sql};

use super::last_result::LastResult;
use crate::gate::Tx;

#[derive(FromQueryResult)]
struct Row {
    id: FindingId,
    number: i32,
    status: Text<FindingStatus>,
    severity: Text<Severity>,
    tool: Option<String>,
    rule_id: Option<String>,
    path: Option<String>,
    line: Option<i32>,
    scan_marks: Option<String>,
    /// Only of a finding whose marks have no subject.
    description: Option<String>,
    unseen_since: Option<Time>,
    ended_by_person_at: Option<Time>,
    reopened_at: Option<Time>,
    in_audit: bool,
}

/// As much of a finding as it takes to see whether a report changes it.
pub(super) struct Brief {
    pub id: FindingId,
    pub number: i32,
    pub severity: Severity,
    pub tool: String,
    pub standing: Standing,
    pub in_audit: bool,
    pub known: Known,
    pub last_result: LastResult,
    /// False if it was stored before subjects and categories were.
    pub is_complete: bool,
}

impl Brief {
    pub async fn of(tx: &mut Tx, source: ScanSourceId) -> Result<Vec<Self>> {
        let query = sql!(
            "SELECT id, number, status, severity, tool, rule_id, path, line, scan_marks, unseen_since, reopened_at, \
             CASE WHEN scan_marks LIKE '%\"subject\"%' THEN NULL ELSE description END AS description, \
             CASE WHEN resolved_by IS NULL THEN closed_at ELSE resolved_at END AS ended_by_person_at, \
             audit_id IS NOT NULL AS in_audit \
             FROM findings WHERE tenant_id = ? AND scan_source_id = ? AND deleted_at IS NULL ORDER BY number",
            tx.tenant(),
            source
        );
        tx.db().await?.rows(query).await?.into_iter().map(Self::new).collect()
    }

    fn new(row: Row) -> Result<Self> {
        let last_result = LastResult::read(row.scan_marks.as_deref())?;
        let trace = last_result.trace(row.rule_id, row.path, row.line);
        let is_complete = trace.subject.is_some();
        let trace = if is_complete { trace } else { sarif::recall(trace, &row.description.unwrap_or_default()) };
        let reopened_unseen_at =
            row.unseen_since.and(row.reopened_at).filter(|reopened| Some(*reopened) > row.unseen_since);
        Ok(Self {
            id: row.id,
            number: row.number,
            severity: *row.severity,
            tool: last_result.tool.clone().or(row.tool).unwrap_or_default(),
            standing: Standing { status: *row.status, ended_by_person_at: row.ended_by_person_at, reopened_unseen_at },
            in_audit: row.in_audit,
            known: Known { trace, is_seen: row.unseen_since.is_none() },
            last_result,
            is_complete,
        })
    }

    fn is_decided(&self) -> bool {
        matches!(self.standing.status, FindingStatus::Closed | FindingStatus::RiskAccepted)
    }
}

/// What makes two results look the same to a person.
pub(super) fn likeness(trace: &Trace) -> (&str, Option<&str>, Option<i32>, Option<i32>, u64) {
    (&trace.rule, trace.path.as_deref(), trace.line, trace.column, trace.message)
}

/// For each finding, the position of its result, if it has one.
pub(super) fn pair(findings: &[Brief], tool: &ToolReport) -> Vec<Option<usize>> {
    let mut groups = HashMap::<&Option<String>, (Vec<usize>, Vec<usize>)>::new();
    for (at, finding) in findings.iter().enumerate() {
        groups.entry(&finding.known.trace.category).or_default().0.push(at);
    }
    for (at, result) in tool.results.iter().enumerate() {
        groups.entry(&result.trace.category).or_default().1.push(at);
    }
    let mut paired = vec![None; findings.len()];
    let mut pair_up = |olds: &[usize], news: &[usize]| -> Vec<usize> {
        let known: Vec<&Known> = olds.iter().map(|at| &findings[*at].known).collect();
        let traces: Vec<&Trace> = news.iter().map(|at| &tool.results[*at].trace).collect();
        let found = scan::pair_guarding(&known, |at| findings[olds[at]].is_decided(), &traces);
        news.iter().zip(&found).for_each(|(new, old)| old.iter().for_each(|old| paired[olds[*old]] = Some(*new)));
        news.iter().zip(found).filter(|(_, old)| old.is_none()).map(|(new, _)| *new).collect()
    };
    // A finding with no category joins the one that reports it.
    let (free, mut left) = groups.remove(&None).unwrap_or_default();
    for (olds, news) in groups.values().filter(|(_, news)| !news.is_empty()) {
        left.extend(pair_up(olds, news).into_iter().filter(|new| tool.results[*new].trace.nature != Nature::Check));
    }
    left.sort_unstable();
    pair_up(&free, &left);

    // A result that is written twice has raised two findings in the past. Neither is fixed while it is there.
    let twins = findings.iter().zip(&paired).filter(|(_, result)| result.is_some_and(|at| tool.repeated.contains(&at)));
    let twins: HashMap<_, _> = twins.map(|(finding, result)| (likeness(&finding.known.trace), *result)).collect();
    for (finding, result) in findings.iter().zip(&mut paired).filter(|(finding, _)| finding.known.is_seen) {
        let is_own =
            |at: &usize| !finding.is_complete || finding.known.trace.category == tool.results[*at].trace.category;
        *result = result.or_else(|| twins.get(&likeness(&finding.known.trace)).copied().flatten().filter(is_own));
    }
    paired
}

/// Each category with the kinds of file that it has results in.
pub(super) fn habits(tool: &ToolReport) -> HashSet<(&Option<String>, &str)> {
    tool.results.iter().filter_map(|result| Some((&result.trace.category, extension(&result.trace)?))).collect()
}

fn extension(trace: &Trace) -> Option<&str> {
    Some(trace.path.as_deref()?.rsplit('/').next()?.rsplit_once('.')?.1)
}

/// The category of the report that a missing finding belongs to, if the report has it. One whose category was never
/// stored belongs to the run that knows its rule, or else its kind of file.
pub(super) fn category_of<'a>(
    finding: &Brief,
    tool: &'a ToolReport,
    habits: &HashSet<(&Option<String>, &str)>,
) -> Option<&'a Option<String>> {
    let trace = &finding.known.trace;
    let own = tool.coverage.get_key_value(&trace.category);
    let guessed = || {
        let by_rule = tool.coverage.iter().find(|(_, coverage)| coverage.rules.has(&trace.rule));
        by_rule.or_else(|| {
            tool.coverage
                .iter()
                .find(|(category, _)| extension(trace).is_some_and(|kind| habits.contains(&(*category, kind))))
        })
    };
    own.or_else(|| (!finding.is_complete).then(guessed).flatten()).map(|(category, _)| category)
}

/// A warning if a category is new, and has results that are findings of one that the report lacks.
pub(super) fn former_category(findings: &[Brief], tool: &ToolReport) -> Option<String> {
    let traces = findings.iter().filter(|finding| finding.known.is_seen).map(|finding| &finding.known.trace);
    let others =
        traces.clone().filter(|trace| trace.nature != Nature::Check && !tool.coverage.contains_key(&trace.category));
    let others: HashMap<_, _> = others.filter_map(|trace| Some((likeness(trace), trace.category.as_ref()?))).collect();
    if others.is_empty() {
        return None;
    }
    let known: HashSet<_> = traces.map(|trace| &trace.category).collect();
    let mut new = tool.results.iter().filter(|result| !known.contains(&result.trace.category));
    let old = text::quote(new.find_map(|result| others.get(&likeness(&result.trace)))?);
    Some(format!(
        "Some results are findings of the category {old} too, which this report does not touch. If it is the same \
         analysis, give its runs that category again (`automationDetails.id`)."
    ))
}
