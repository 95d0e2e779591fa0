//! `tickmark import scan`

use std::{path::PathBuf, process::ExitCode};

use clap::{Args, builder::BoolishValueParser};
use serde_json::json;

use super::{Import, notes};
use crate::output::{Done, Output};

/// In the order in which the API lists them.
const SEVERITIES: [&str; 5] = ["critical", "high", "medium", "low", "info"];

#[derive(Args)]
pub struct Scan {
    /// The file, or - for standard input
    file: PathBuf,
    /// What was scanned: a repository, an image or a pipeline
    #[arg(long, env = "TICKMARK_SOURCE", value_name = "NAME")]
    source: String,
    /// When the scan ran, as RFC 3339 text
    #[arg(long, env = "TICKMARK_OBSERVED_AT", value_name = "TIME")]
    observed_at: Option<chrono::DateTime<chrono::Utc>>,
    /// After the import, exit 1 if the source has an open finding this severe or more, or if the scan did not run
    #[arg(long, env = "TICKMARK_FAIL_ON", value_name = "SEVERITY", value_parser = SEVERITIES, ignore_case = true)]
    fail_on: Option<String>,
    /// Take each run that has a list of results as complete, for a tool that calls good runs failures
    #[arg(long, env = "TICKMARK_TRUST_RUNS", value_parser = BoolishValueParser::new())]
    trust_runs: bool,
    /// The name that the report's tool had before; the findings under that name become this tool's
    #[arg(long, env = "TICKMARK_FORMER_TOOL", value_name = "NAME")]
    former_tool: Option<String>,
}

impl Scan {
    pub fn run(&self, import: &Import, out: Output) -> Done {
        let input = json!({"source": self.source, "observedAt": self.observed_at, "trustRuns": self.trust_runs, "formerTool": self.former_tool, "dryRun": import.dry_run});
        let fields = "scan { created seenAgain resolved reopened suppressed skipped } openFindings { severity open } hasFailed warnings";
        let mut done = import.api.upload("scanImport", input, &self.file, fields, out)?;
        let [created, seen, resolved, reopened] =
            ["created", "seenAgain", "resolved", "reopened"].map(|count| &done["scan"][count]);
        let mut summary = format!(
            "{} the scan: {created} new, {seen} seen again, {resolved} resolved, {reopened} reopened.",
            import.verb()
        );
        summary += &notes("warning", &done["warnings"]);
        let least =
            self.fail_on.as_ref().and_then(|given| SEVERITIES.iter().position(|name| name.eq_ignore_ascii_case(given)));
        let Some(least) = least else { return out.result(&done, &summary) };
        let failing: u64 = (0..=least).filter_map(|rank| done["openFindings"][rank]["open"].as_u64()).sum();
        summary += &format!("\nOpen findings that are {} or worse: {failing}.", SEVERITIES[least]);
        let has_failed = done["hasFailed"] == true;
        if has_failed {
            summary += "\nThe scan did not run to its end, so the gate fails.";
        }
        done["failing"] = json!(failing);
        out.result(&done, &summary).map(|code| if failing > 0 || has_failed { ExitCode::FAILURE } else { code })
    }
}
