//! Reconciling a report with the findings of its source: what it means for each, and then doing that.

use std::collections::HashMap;

use sea_orm::FromQueryResult;
use tickmark_domain::{
    Time,
    finding::{FindingKind, FindingStatus, Severity},
    log::Action,
    scan::{self, Known, Standing},
};
use tickmark_entity::*;
use tickmark_formats::sarif::{Observation, ToolReport};
use tickmark_store::{Result, any, sql};

use super::{
    import::ImportedScan,
    last_result::{LastResult, result_digest},
};
use crate::{
    findings::{advance, set_due_date},
    gate::{Change, Tx},
};

/// As much of a finding as it takes to see whether a report changes it.
#[derive(FromQueryResult)]
pub(super) struct Brief {
    id: FindingId,
    number: i32,
    pub status: Text<FindingStatus>,
    pub severity: Text<Severity>,
    pub tool: Option<String>,
    rule_id: Option<String>,
    path: Option<String>,
    line: Option<i32>,
    scan_marks: Option<String>,
    unseen_since: Option<Time>,
    ended_by_person_at: Option<Time>,
    reopened_at: Option<Time>,
    in_audit: bool,
}

impl Brief {
    pub async fn of(tx: &mut Tx, source: ScanSourceId) -> Result<Vec<Self>> {
        let query = sql!(
            "SELECT id, number, status, severity, tool, rule_id, path, line, scan_marks, unseen_since, reopened_at, \
             CASE WHEN resolved_by IS NULL THEN closed_at ELSE resolved_at END AS ended_by_person_at, \
             audit_id IS NOT NULL AS in_audit \
             FROM findings WHERE tenant_id = ? AND scan_source_id = ? AND deleted_at IS NULL ORDER BY number",
            tx.tenant(),
            source
        );
        tx.db().await?.rows(query).await
    }

    fn standing(&self) -> Standing {
        let reopened_unseen_at =
            self.unseen_since.and(self.reopened_at).filter(|reopened| Some(*reopened) > self.unseen_since);
        Standing { status: *self.status, ended_by_person_at: self.ended_by_person_at, reopened_unseen_at }
    }
}

/// What a report does to a finding that it changes.
enum Step<'a> {
    Raise {
        tool: &'a str,
        result: &'a Observation,
    },
    /// `follows` says whether it takes on the result's wording, severity and clauses, besides its place.
    Seen {
        id: FindingId,
        result: &'a Observation,
        reopens: bool,
        follows: bool,
    },
    /// With the reason, if it is resolved.
    Gone {
        id: FindingId,
        resolved: Option<String>,
    },
}

/// The work of one import.
#[derive(Default)]
pub(super) struct Reconciliation<'a> {
    pub source: ScanSource,
    pub done: ImportedScan,
    /// The clauses of the source's rules, by rule id and by tag in lower case.
    by_rule: HashMap<String, Vec<ClauseId>>,
    by_tag: HashMap<String, Vec<ClauseId>>,
    steps: Vec<Step<'a>>,
    pub seen: Vec<i32>,
    pub only_seen: Vec<FindingId>,
}

impl<'a> Reconciliation<'a> {
    pub fn new(source: ScanSource, done: ImportedScan) -> Self {
        Self { source, done, ..Self::default() }
    }

    pub async fn load_rules(&mut self, tx: &mut Tx) -> Result<()> {
        let rules = self.source.rules();
        let live: Vec<Clause> =
            tx.db().await?.find(sql!("t.id IN ?", any(rules.iter().map(|rule| rule.clause_id)))).await?;
        for ClauseRule { rule_id, tag, clause_id } in rules {
            if live.iter().all(|clause| clause.id != clause_id) {
                self.done.warnings.push(format!("A rule of the source names {clause_id}, which is deleted."));
                continue;
            }
            rule_id.into_iter().for_each(|id| self.by_rule.entry(id).or_default().push(clause_id));
            tag.into_iter().for_each(|tag| self.by_tag.entry(tag.to_lowercase()).or_default().push(clause_id));
        }
        Ok(())
    }

    fn clauses(&self, result: &Observation) -> Vec<ClauseId> {
        let tagged = result
            .tags
            .iter()
            .filter(|_| !self.by_tag.is_empty())
            .filter_map(|tag| self.by_tag.get(&tag.to_lowercase()));
        let mut clauses: Vec<ClauseId> =
            self.by_rule.get(&result.trace.rule).into_iter().chain(tagged).flatten().copied().collect();
        clauses.sort_unstable();
        clauses.dedup();
        clauses
    }

    pub fn count_open(&mut self, severity: Severity, more: i64) {
        *self.done.open.entry(severity).or_default() += more;
    }

    /// Decides what one tool's results mean for that tool's findings.
    pub fn plan(&mut self, tool: &'a ToolReport, findings: Vec<Brief>, report: scan::Report) -> Result<()> {
        let last_result: Vec<LastResult> =
            findings.iter().map(|one| LastResult::read(one.scan_marks.as_deref())).collect::<Result<_, _>>()?;
        let know = |(one, last_result): (&Brief, &LastResult)| Known {
            trace: last_result.trace(one.rule_id.clone(), one.path.clone(), one.line),
            is_seen: one.unseen_since.is_none(),
        };
        let known: Vec<Known> = findings.iter().zip(&last_result).map(know).collect();
        let mut results: Vec<Option<&Observation>> = vec![None; findings.len()];
        for (result, found) in
            tool.results.iter().zip(scan::pair(&known, &tool.results.iter().map(|one| &one.trace).collect::<Vec<_>>()))
        {
            self.done.scan.suppressed += i32::from(result.suppression.is_some());
            match found {
                Some(found) => results[found] = Some(result),
                None if result.suppression.is_some() => {}
                None => {
                    self.done.scan.created += 1;
                    self.steps.push(Step::Raise { tool: &tool.name, result });
                }
            }
        }
        for (((finding, last_result), known), result) in findings.iter().zip(&last_result).zip(&known).zip(results) {
            let id = finding.id;
            let Some(result) = result.filter(|result| result.suppression.is_none()) else {
                let resolved = report.resolves(finding.standing()).then(|| {
                    match result.and_then(|result| result.suppression.as_deref()) {
                        Some(why) => format!("{} reports it as suppressed. {why}", tool.name),
                        None => format!("{} no longer reports it for {}.", tool.name, self.source.name),
                    }
                });
                self.done.scan.resolved += i32::from(resolved.is_some());
                if resolved.is_some() || (report.shows_absence() && known.is_seen) {
                    self.steps.push(Step::Gone { id, resolved });
                }
                continue;
            };
            let reopens = report.reopens(finding.standing());
            *if reopens { &mut self.done.scan.reopened } else { &mut self.done.scan.seen_again } += 1;
            self.seen.push(finding.number);
            // What an audit has found, and what a person has ended, stays as they left it.
            let follows = !finding.in_audit && (reopens || finding.status.is_open());
            let says_more =
                || !last_result.has_result(result_digest(result)) || last_result.clauses != self.clauses(result);
            if !report.is_stale
                && (reopens || !known.is_seen || known.trace != result.trace || (follows && says_more()))
            {
                self.steps.push(Step::Seen { id, result, reopens, follows });
            } else {
                self.only_seen.push(id);
            }
        }
        Ok(())
    }

    /// Takes on a result's wording and severity, and brings the links that the source's rules made up to date.
    fn take_result(
        &self,
        tx: &Tx,
        change: &mut Change,
        (finding, last_result): (&mut Finding, &mut LastResult),
        result: &Observation,
        links: &[ClauseLink],
    ) {
        last_result.take_on(finding, result);
        let (old, new) = (&last_result.clauses, self.clauses(result));
        links
            .iter()
            .filter(|link| old.contains(&link.clause_id) && !new.contains(&link.clause_id))
            .for_each(|link| change.also_delete(link));
        for clause in
            new.iter().filter(|clause| !old.contains(clause) && links.iter().all(|link| link.clause_id != **clause))
        {
            change.also_create(tx.new_link(finding.id, *clause));
        }
        last_result.clauses = new;
    }

    pub async fn carry_out(&mut self, tx: &mut Tx) -> Result<()> {
        let steps = std::mem::take(&mut self.steps);
        let changed = steps.iter().filter_map(|step| match step {
            Step::Seen { id, .. } | Step::Gone { id, .. } => Some(*id),
            Step::Raise { .. } => None,
        });
        let changed: Vec<FindingId> = changed.collect();
        tx.preload::<Finding>(&changed).await?;
        let mut links = HashMap::<FindingId, Vec<ClauseLink>>::new();
        for link in tx.db().await?.find::<ClauseLink>(sql!("t.finding_id IN ?", any(changed))).await? {
            links.entry(link.finding_id).or_default().push(link);
        }
        let (sla, Scan { id: scan, observed_at, .. }) = (tx.sla().await?, self.done.scan.clone());
        for step in steps {
            let mut change = tx.change().in_batch(scan.0).action(Action::Update);
            let (before, after) = match step {
                Step::Raise { tool, result } => {
                    let mut finding = Finding {
                        kind: Text(FindingKind::Vulnerability),
                        scan_source_id: Some(self.source.id),
                        tool: Some(tool.to_owned()),
                        first_seen_at: observed_at,
                        last_seen_at: observed_at,
                        ..tx.new_finding()
                    };
                    let mut last_result = LastResult::unedited(&finding);
                    self.take_result(tx, &mut change, (&mut finding, &mut last_result), result, &[]);
                    last_result.store(&mut finding, &result.trace);
                    set_due_date(&mut finding, &sla);
                    self.seen.push(finding.number);
                    (None, tx.create(change.action(Action::Create), finding)?)
                }
                Step::Seen { id, result, reopens, follows } => {
                    let before: Finding = tx.get(id, "id").await?;
                    let (times_seen, last_seen_at) = (before.times_seen + 1, before.last_seen_at.max(observed_at));
                    let (mut after, mut last_result) = (
                        Finding { times_seen, last_seen_at, ..before.clone() },
                        LastResult::read(before.scan_marks.as_deref())?,
                    );
                    if follows {
                        self.take_result(
                            tx,
                            &mut change,
                            (&mut after, &mut last_result),
                            result,
                            links.get(&id).map_or(&[], Vec::as_slice),
                        );
                    }
                    last_result.store(&mut after, &result.trace);
                    if after.severity != before.severity {
                        set_due_date(&mut after, &sla);
                    }
                    let after = match reopens {
                        true => {
                            advance(
                                tx,
                                change,
                                &before,
                                after,
                                FindingStatus::Reopened,
                                Some("Its scanner reports it again."),
                            )
                            .await?
                        }
                        false => tx.update(
                            change.reason(Some("Its scanner's report has changed.".to_owned())),
                            &before,
                            after,
                        )?,
                    };
                    (Some(before), after)
                }
                Step::Gone { id, resolved } => {
                    let before: Finding = tx.get(id, "id").await?;
                    let after = Finding { unseen_since: before.unseen_since.or(Some(observed_at)), ..before.clone() };
                    let after = match resolved {
                        Some(reason) => {
                            advance(tx, change, &before, after, FindingStatus::Resolved, Some(&reason)).await?
                        }
                        None => tx.update(
                            change.reason(Some("Its scanner no longer reports it.".to_owned())),
                            &before,
                            after,
                        )?,
                    };
                    (Some(before), after)
                }
            };
            before
                .into_iter()
                .for_each(|before| self.count_open(*before.severity, -i64::from(before.status.is_open())));
            self.count_open(*after.severity, i64::from(after.status.is_open()));
        }
        Ok(())
    }
}
