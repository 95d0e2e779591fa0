//! Reconciling a report with the findings of its source: what it means for each, and then doing that.

use std::collections::{BTreeMap, HashMap, HashSet};

use tickmark_domain::{
    finding::{FindingKind, FindingStatus, Severity},
    log::Action,
    scan,
};
use tickmark_entity::*;
use tickmark_formats::scan::{Observation, ToolReport};
use tickmark_store::{Result, any, sql};

use super::{
    import::ImportedScan,
    last_result::{LastResult, result_digest},
    linking::Linking,
    pairing::{self, Brief},
};
use crate::{
    findings::{advance, set_due_date},
    gate::{Change, Tx},
};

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
    /// Nothing changes but its tool's name.
    Renamed {
        id: FindingId,
    },
}

/// The work of one import.
#[derive(Default)]
pub(super) struct Reconciliation<'a> {
    pub source: ScanSource,
    pub done: ImportedScan,
    linking: Linking,
    /// Whether the user overrules what a scanner says of its own runs.
    trusts_runs: bool,
    /// The new name of the tool of some findings.
    renamed: HashMap<FindingId, &'a str>,
    steps: Vec<Step<'a>>,
    pub seen: Vec<i32>,
    pub only_seen: Vec<FindingId>,
}

impl<'a> Reconciliation<'a> {
    pub fn new(source: ScanSource, done: ImportedScan, linking: Linking, trusts_runs: bool) -> Self {
        Self { source, done, linking, trusts_runs, ..Self::default() }
    }

    pub fn count_open(&mut self, severity: Severity, more: i64) {
        *self.done.open.entry(severity).or_default() += more;
    }

    /// Decides what one tool's results mean for that tool's findings. `reports` has the rules for each category.
    pub fn plan(
        &mut self,
        tool: &'a ToolReport,
        findings: &[Brief],
        reports: &BTreeMap<&Option<String>, scan::Report>,
    ) {
        let paired = pairing::pair(findings, tool);
        let taken: HashSet<usize> = paired.iter().flatten().copied().collect();
        for (at, result) in tool.results.iter().enumerate() {
            self.done.scan.suppressed += i32::from(result.suppression.is_some());
            if !taken.contains(&at) && result.suppression.is_none() {
                self.done.scan.created += 1;
                self.steps.push(Step::Raise { tool: &tool.name, result });
            }
        }
        self.done.warnings.extend(pairing::former_category(findings, tool));
        let kept = findings.iter().zip(&paired).filter(|(finding, result)| result.is_some() && finding.known.is_seen);
        let kept: HashMap<_, _> = kept.map(|(finding, _)| (pairing::likeness(&finding.known.trace), finding)).collect();
        let (habits, mut unlooked) = (pairing::habits(tool), 0);
        for (finding, result) in findings.iter().zip(paired) {
            let (id, steps, result) = (finding.id, self.steps.len(), result.map(|at| &tool.results[at]));
            if finding.tool.to_lowercase() != tool.name.to_lowercase() {
                self.renamed.insert(id, &tool.name);
            }
            match result {
                Some(result @ Observation { suppression: Some(why), .. }) => {
                    let reason = format!("{} reports it as suppressed. {why}", tool.name);
                    self.plan_absence(finding, reports[&result.trace.category], || reason);
                }
                Some(result) => self.plan_sighting(finding, result, reports[&result.trace.category]),
                None => match pairing::category_of(finding, tool, &habits) {
                    Some(category)
                        if tool.coverage[category].has_looked_for(&finding.known.trace, self.trusts_runs) =>
                    {
                        let twin =
                            kept.get(&pairing::likeness(&finding.known.trace)).filter(|twin| twin.tool != finding.tool);
                        let source = self.source.name.clone();
                        self.plan_absence(finding, reports[category], || match twin {
                            Some(twin) => {
                                format!("It is the same as F-{}, which {} still reports.", twin.number, tool.name)
                            }
                            None => format!("{} no longer reports it for {source}.", tool.name),
                        });
                    }
                    Some(category) if tool.coverage[category].has_looked_for(&finding.known.trace, true) => {
                        unlooked += i32::from(finding.standing.status.is_open())
                    }
                    _ => {}
                },
            }
            if self.steps.len() == steps && self.renamed.contains_key(&id) {
                self.steps.push(Step::Renamed { id });
            }
        }
        if unlooked > 0 {
            self.done.warnings.push(format!(
                "Open findings whose rule {} has not run, or whose file it could not read, stay open: {unlooked}. \
                 `--trust-runs` (`trustRuns`) resolves them.",
                tool.name
            ));
        }
    }

    fn plan_absence(&mut self, finding: &Brief, report: scan::Report, reason: impl FnOnce() -> String) {
        let resolved = report.resolves(finding.standing).then(reason);
        self.done.scan.resolved += i32::from(resolved.is_some());
        if resolved.is_some() || (report.shows_absence() && finding.known.is_seen) {
            self.steps.push(Step::Gone { id: finding.id, resolved });
        }
    }

    fn plan_sighting(&mut self, finding: &Brief, result: &'a Observation, report: scan::Report) {
        let Brief { id, known, last_result, .. } = finding;
        let reopens = report.reopens(finding.standing);
        *if reopens { &mut self.done.scan.reopened } else { &mut self.done.scan.seen_again } += 1;
        self.seen.push(finding.number);
        // What an audit has found, and what a person has ended, stays as they left it.
        let follows = !finding.in_audit && (reopens || finding.standing.status.is_open());
        let says_more =
            || !last_result.has_result(result_digest(result)) || last_result.clauses != self.linking.clauses(result);
        let is_changed = reopens || !known.is_seen || known.trace != result.trace || (follows && says_more());
        if (is_changed && !report.is_stale) || self.renamed.contains_key(id) {
            self.steps.push(Step::Seen { id: *id, result, reopens, follows: follows && !report.is_stale });
        } else {
            self.only_seen.push(*id);
        }
    }

    /// A finding as it is, and as it is to be if its tool has a new name.
    async fn load(&self, tx: &mut Tx, id: FindingId) -> Result<(Finding, Finding)> {
        let before: Finding = tx.get(id, "id").await?;
        let mut after = before.clone();
        if let Some(name) = self.renamed.get(&id) {
            LastResult::rename_tool(&mut after, name)?;
        }
        Ok((before, after))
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
        let (old, new) = (&last_result.clauses, self.linking.clauses(result));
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
            Step::Seen { id, .. } | Step::Gone { id, .. } | Step::Renamed { id } => Some(*id),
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
                    let (before, after) = self.load(tx, id).await?;
                    let (times_seen, last_seen_at) = (before.times_seen + 1, before.last_seen_at.max(observed_at));
                    let mut last_result = LastResult::read(after.scan_marks.as_deref())?;
                    let mut after = Finding { times_seen, last_seen_at, ..after };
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
                Step::Renamed { id } => {
                    let (before, after) = self.load(tx, id).await?;
                    let after =
                        tx.update(change.reason(Some("Its scanner has a new name.".to_owned())), &before, after)?;
                    (Some(before), after)
                }
                Step::Gone { id, resolved } => {
                    let (before, after) = self.load(tx, id).await?;
                    let after = Finding { unseen_since: before.unseen_since.or(Some(observed_at)), ..after };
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
