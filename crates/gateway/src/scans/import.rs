//! Importing a scanner's report, all or nothing.

use std::collections::{BTreeMap, HashSet};

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};
use serde_json::json;
use sha2::{Digest, Sha256};
use tickmark_domain::{
    Code, Time,
    finding::Severity,
    id::EntityType,
    log::{Action, ChangeSource},
    role::Permission,
    scan::{self, Numbers, Outcome},
    text,
};
use tickmark_entity::*;
use tickmark_formats::scan::{Report, ToolReport};
use tickmark_store::Result;

use super::{linking::Linking, pairing::Brief, reconciliation::Reconciliation};
use crate::{
    gate::{Command, Intent, Session, Tx, aside},
    shared::File,
};

/// How far a client's clock may be ahead.
const CLOCK_SKEW: TimeDelta = TimeDelta::minutes(5);
/// What stands between a tool and a category in the keys of `last_observed`.
const BEFORE_CATEGORY: char = '\n';

#[derive(Serialize)]
pub struct ScanImport {
    #[serde(skip)]
    report: Report,
    sha256: String,
    source: String,
    observed_at: Option<Time>,
    dry_run: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    trusts_runs: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    former_tool: Option<String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ImportedScan {
    /// After a dry run it has the nil id.
    pub scan: Scan,
    /// How many of the source's findings are open afterwards.
    pub open: BTreeMap<Severity, i64>,
    pub warnings: Vec<String>,
    /// Whether the report has no run, or one that has failed, so that few findings are no good news.
    #[serde(default)]
    pub has_failed: bool,
}

fn intent() -> Intent {
    Intent::new(Permission::Automate, Action::Import, EntityType::Scan).by_way_of(ChangeSource::Import).automated()
}

impl Session {
    /// Parses a report into the command that imports it, so that the log's lock is not held meanwhile.
    pub async fn read_scan(
        &self,
        file: File,
        source: &str,
        observed_at: Option<Time>,
        dry_run: bool,
    ) -> Result<ScanImport> {
        self.authorise(intent()).await?;
        let source = text::required("source", source, text::NAME)?;
        let observed_at = observed_at.map(|time| text::time("observedAt", time)).transpose()?;
        if observed_at.is_some_and(|time| time > self.now() + CLOCK_SKEW) {
            return Err(Code::Invalid.at("observedAt", "`observedAt` lies in the future.").into());
        }
        aside(move || {
            let (report, sha256) =
                (tickmark_formats::scan::read(&file.content)?, hex::encode(Sha256::digest(&file.content)));
            Ok(ScanImport { report, sha256, source, observed_at, dry_run, trusts_runs: false, former_tool: None })
        })
        .await
    }
}

impl ScanImport {
    /// Takes each run that has a list of results as complete, whatever it says of itself.
    pub fn trusting_runs(self, trusts_runs: bool) -> Self {
        Self { trusts_runs, ..self }
    }

    /// Takes the findings of the tool of this name as those of the report's tool.
    pub fn formerly(self, name: Option<&str>) -> Result<Self> {
        let former_tool = text::optional("formerTool", name, text::NAME)?;
        if former_tool.is_some() && self.report.tools.len() != 1 {
            return Err(Code::Invalid.at("formerTool", "`formerTool` is for a report of exactly one tool.").into());
        }
        Ok(Self { former_tool, ..self })
    }

    /// The source's findings, by their tool's name in lower case.
    async fn findings(&self, tx: &mut Tx, work: &mut Reconciliation<'_>) -> Result<BTreeMap<String, Vec<Brief>>> {
        let mut findings = BTreeMap::<String, Vec<Brief>>::new();
        let renaming = self
            .former_tool
            .as_ref()
            .zip(self.report.tools.first())
            .map(|(old, new)| (old.to_lowercase(), new.name.to_lowercase()));
        for finding in Brief::of(tx, work.source.id).await? {
            work.count_open(finding.severity, i64::from(finding.standing.status.is_open()));
            let key = finding.tool.to_lowercase();
            let key = renaming.as_ref().filter(|(old, _)| *old == key).map_or(key.clone(), |(_, new)| new.clone());
            findings.entry(key).or_default().push(finding);
        }
        match renaming {
            Some((old, _)) if !has_reported(&work.source, &old) => Err(Code::NotFound
                .at("formerTool", format!("The source has had no report of {}.", text::quote(&old)))
                .into()),
            _ => Ok(findings),
        }
    }

    /// The rules for each category of a tool's results. It notes the time in the source.
    fn reports<'a>(
        &self,
        tool: &'a ToolReport,
        ordered_at: Time,
        work: &mut Reconciliation,
    ) -> Result<BTreeMap<&'a Option<String>, scan::Report>> {
        let (name, source, mut reports) = (tool.name.to_lowercase(), &mut work.source, BTreeMap::new());
        let of_tool = source.last_observed.get(&name).cloned();
        for (category, coverage) in &tool.coverage {
            let key = category.as_ref().map_or(name.clone(), |category| format!("{name}{BEFORE_CATEGORY}{category}"));
            let last: Option<Time> = serde_json::from_value(
                source.last_observed.get(&key).or(of_tool.as_ref()).cloned().unwrap_or_default(),
            )?;
            source.last_observed[&key] = json!(last.max(Some(ordered_at)));
            let outcome = if self.trusts_runs && coverage.outcome < Outcome::NotRun {
                Outcome::Complete
            } else {
                coverage.outcome
            };
            work.done.has_failed |= outcome >= Outcome::Failed;
            let (is_stale, has_failed) = (last.is_some_and(|last| ordered_at < last), outcome != Outcome::Complete);
            reports.insert(
                category,
                scan::Report { observed_at: ordered_at, is_stale, has_failed, reopens_decided: source.reopens_decided },
            );
        }
        let name = &tool.name;
        if reports.values().any(|report| report.is_stale) {
            work.done
                .warnings
                .push(format!("The source has a later report of {name}, so this one reopens and resolves nothing."));
        }
        if !self.trusts_runs
            && tool.coverage.values().any(|coverage| matches!(coverage.outcome, Outcome::Unsure | Outcome::Failed))
        {
            work.done.warnings.push(format!(
                "Nothing is resolved by a run that is not complete. If {name} says this of good runs too, give `--trust-runs` (`trustRuns`)."
            ));
        }
        Ok(reports)
    }
}

fn has_reported(source: &ScanSource, tool: &str) -> bool {
    let mut keys = source.last_observed.as_object().into_iter().flat_map(|times| times.keys());
    keys.any(|key| key.split(BEFORE_CATEGORY).next() == Some(tool))
}

/// A warning for each tool of the source that may be the report's under an older name: it has the same findings, or
/// the report's tool is new and the two names have a word in common.
fn former_names(tool: &ToolReport, is_new: bool, others: &BTreeMap<String, Vec<Brief>>) -> Vec<String> {
    let words = |name: &str| -> HashSet<String> {
        name.split(|c: char| !c.is_alphabetic()).filter(|word| word.len() > 3).map(str::to_lowercase).collect()
    };
    let own = tool.results.iter().filter(|_| !others.is_empty()).map(|result| &result.trace);
    let own: HashSet<_> = own.map(|trace| (&trace.rule, &trace.path, trace.message)).collect();
    let warning = |findings: &Vec<Brief>| {
        let mut seen = findings.iter().filter(|finding| finding.known.is_seen).peekable();
        let other = &seen.peek()?.tool;
        let is_alike = (is_new && !words(other).is_disjoint(&words(&tool.name)))
            || seen
                .map(|finding| &finding.known.trace)
                .any(|trace| own.contains(&(&trace.rule, &trace.path, trace.message)));
        is_alike.then(|| {
            let (new, old) = (text::quote(&tool.name), text::quote(other));
            format!("The source also has findings of {old}, which {new} does not touch. If they are one tool, import with `--former-tool {old}` (`formerTool`).")
        })
    };
    others.values().filter_map(warning).collect()
}

impl Command for ScanImport {
    type Output = ImportedScan;
    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        intent()
    }

    async fn run(&self, tx: &mut Tx) -> Result<ImportedScan> {
        let (before, source) = tx.scan_source(&self.source).await?;
        let observed_at = self.observed_at.map_or(tx.now(), |time| time.min(tx.now()));
        // A report that is uploaded late is ordered by its own time.
        let ordered_at = self.observed_at.or(self.report.ended_at).map_or(observed_at, |time| time.min(observed_at));
        let scan = Scan {
            id: tx.new_id(),
            source_id: source.id,
            observed_at,
            sha256: self.sha256.clone(),
            tools: self.report.tools.iter().map(|tool| tool.name.as_str()).collect(),
            skipped: self.report.skipped as i32,
            ..Scan::default()
        };
        let (mut warnings, has_failed) = (self.report.warnings.messages(), self.report.tools.is_empty());
        let linking = Linking::load(tx, &source, &self.report, &mut warnings).await?;
        let done = ImportedScan { scan, warnings, has_failed, ..ImportedScan::default() };
        let mut work = Reconciliation::new(source, done, linking, self.trusts_runs);
        let mut others = self.findings(tx, &mut work).await?;
        let own: Vec<_> = self.report.tools.iter().map(|tool| others.remove(&tool.name.to_lowercase())).collect();
        for (tool, findings) in self.report.tools.iter().zip(own) {
            let is_new = !has_reported(&work.source, &tool.name.to_lowercase());
            work.done.warnings.extend(former_names(tool, is_new, &others));
            let reports = self.reports(tool, ordered_at, &mut work)?;
            work.plan(tool, &findings.unwrap_or_default(), &reports);
        }
        if work.done.scan.suppressed > 0 {
            work.done.warnings.push(format!("Suppressed results raise no finding: {}.", work.done.scan.suppressed));
        }
        work.carry_out(tx).await?;
        let Reconciliation { source, mut done, seen, only_seen, .. } = work;
        if self.dry_run {
            tx.discard();
            done.scan.id = ScanId::default();
            return Ok(done);
        }
        let mut change =
            tx.change().label(format!("Scan of {}", source.name)).in_batch(done.scan.id.0).affecting(seen.len() as u64);
        match &before {
            Some(before) => change.also_update(before, source),
            None => change.also_create(source),
        }
        done.scan = tx.create(change, Scan { seen_numbers: Numbers::from(seen).to_string(), ..done.scan })?;
        tx.count_seen_again(&done.scan, &only_seen);
        Ok(done)
    }
}
