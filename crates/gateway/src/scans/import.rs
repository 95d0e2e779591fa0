//! Importing a scanner's report, all or nothing.

use std::collections::{BTreeMap, HashMap};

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
    scan::{self, Numbers},
    text,
};
use tickmark_entity::*;
use tickmark_formats::sarif;
use tickmark_store::Result;

use super::reconciliation::{Brief, Reconciliation};
use crate::{
    gate::{Command, Intent, Session, Tx, aside},
    shared::File,
};

/// How far a client's clock may be ahead.
const CLOCK_SKEW: TimeDelta = TimeDelta::minutes(5);

#[derive(Serialize)]
pub struct ScanImport {
    #[serde(skip)]
    report: sarif::Report,
    sha256: String,
    source: String,
    observed_at: Option<Time>,
    dry_run: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ImportedScan {
    /// After a dry run it has the nil id.
    pub scan: Scan,
    /// How many of the source's findings are open afterwards.
    pub open: BTreeMap<Severity, i64>,
    pub warnings: Vec<String>,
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
            let (report, sha256) = (sarif::read(&file.content)?, hex::encode(Sha256::digest(&file.content)));
            Ok(ScanImport { report, sha256, source, observed_at, dry_run })
        })
        .await
    }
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
        let done = ImportedScan { scan, warnings: self.report.warnings.messages(), ..ImportedScan::default() };
        let mut work = Reconciliation::new(source, done);
        work.load_rules(tx).await?;
        let mut findings = HashMap::<String, Vec<Brief>>::new();
        for finding in Brief::of(tx, work.source.id).await? {
            work.count_open(*finding.severity, i64::from(finding.status.is_open()));
            findings.entry(finding.tool.as_deref().unwrap_or_default().to_lowercase()).or_default().push(finding);
        }
        for tool in &self.report.tools {
            let key = tool.name.to_lowercase();
            let last: Option<Time> = serde_json::from_value(work.source.last_observed[&key].clone())?;
            work.source.last_observed[&key] = json!(last.max(Some(ordered_at)));
            let is_stale = last.is_some_and(|last| ordered_at < last);
            if is_stale {
                work.done.warnings.push(format!(
                    "The source has a later report of {}, so this one reopens and resolves nothing.",
                    tool.name
                ));
            }
            let report = scan::Report {
                observed_at: ordered_at,
                is_stale,
                has_failed: tool.has_failed,
                reopens_decided: work.source.reopens_decided,
            };
            work.plan(tool, findings.remove(&key).unwrap_or_default(), report)?;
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
