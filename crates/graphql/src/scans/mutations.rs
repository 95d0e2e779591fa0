//! Scans and their sources.

use crate::prelude::*;

/// A scanner's report.
#[derive(InputObject)]
struct ScanImportInput {
    /// The report: SARIF 2.1.0, OCSF, XCCDF, ARF, CKL or CKLB; gzipped or not.
    file: Upload,
    /// The name of what was scanned. A new name makes a new source.
    source: String,
    /// When the scan ran. Without it the report counts as seen now, and is ordered by its own end time if it has one.
    observed_at: Option<Time>,
    /// True takes each run that has a list of results as complete, for a tool that calls good runs failures.
    trust_runs: Option<bool>,
    /// The name that the report's tool had before. The findings under that name become this tool's.
    former_tool: Option<String>,
    /// True only counts, and changes nothing.
    dry_run: Option<bool>,
}

/// Links the findings of a scanner's rule, or those with a tag, to a clause.
#[derive(InputObject)]
struct ClauseRuleInput {
    /// The scanner's rule.
    rule_id: Option<String>,
    /// The tag, in any letter case.
    tag: Option<String>,
    /// The clause.
    clause_id: ID,
}

/// A source and its settings. A field that is omitted stays as it is.
#[derive(InputObject)]
struct ScanSourceSetInput {
    /// Its name. A new name makes a new source.
    name: String,
    /// Whether its scans reopen closed and risk-accepted findings too.
    reopens_decided: Option<bool>,
    /// All that is to link its findings to clauses.
    clause_rules: Option<Vec<ClauseRuleInput>>,
    /// Whether its findings are linked to the controls that their results name, in the standards that are held.
    links_controls: Option<bool>,
    /// Why. It goes into the log.
    reason: Option<String>,
}

payload! {
    /// What the import of a scan did, or would do.
    ScanImportPayload(done: commands::ImportedScan) {
        /// The source's open findings afterwards, by severity, the gravest first.
        open_findings: Vec<SeverityCount> = SeverityCount::all(|severity| done.open.get(&severity).copied().unwrap_or(0)),
        /// The scan; null after a refusal.
        scan: Option<Scan> = Some(shown(done.scan)),
        /// Whether the report has no run, or one that has failed. A gate should then fail, however few the findings.
        has_failed: Option<bool> = Some(done.has_failed),
        /// What was left out or guessed.
        warnings: Vec<String> = done.warnings,
    }
}

payload! {
    /// The outcome of a change to a source.
    ScanSourcePayload { scan_source: ScanSource }
}

#[fields(scan_mutations)]
impl Mutation {
    /// Reconciles a report with its source's findings, all or nothing. Needs the role `AUTOMATION` or `ADMIN`.
    async fn scan_import(&self, ctx: &Context<'_>, input: ScanImportInput) -> Result<ScanImportPayload> {
        let ScanImportInput { file, source, observed_at, trust_runs, former_tool, dry_run } = input;
        let command = async {
            let read = ctx.session().read_scan(ctx.file(file.index())?, &source, observed_at, dry_run == Some(true));
            read.await?.trusting_runs(trust_runs == Some(true)).formerly(former_tool.as_deref())
        };
        submit_prepared(ctx, command).await
    }

    /// Sets up a source, with effect from its next scan. Needs the role `AUDITOR` or `ADMIN`.
    async fn scan_source_set(&self, ctx: &Context<'_>, input: ScanSourceSetInput) -> Result<ScanSourcePayload> {
        let ScanSourceSetInput { name, reopens_decided, clause_rules, links_controls, reason } = input;
        let parse = |ClauseRuleInput { rule_id, tag, clause_id }| {
            Ok(entity::ClauseRule { rule_id, tag, clause_id: id(&clause_id, "clauseRules")? })
        };
        let rules = clause_rules.map(|rules| rules.into_iter().map(parse).collect::<Result<_, Refusal>>());
        submit(ctx, || {
            let settings = commands::ScanSourceSet { name, reopens_decided, clause_rules: rules.transpose()?, reason };
            Ok(commands::ScanSourceSetUp { settings, links_controls })
        })
        .await
    }
}
