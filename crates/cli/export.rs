//! `tickmark export`

use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::{Args, ValueEnum};
use serde_json::json;

use crate::{
    api::Api,
    output::{Done, Output, WrongCall},
};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    /// The tenant's whole log, for `tickmark verify`
    Log,
    /// The workspace's log
    WorkspaceLog,
    /// Everything held about one person, as JSON
    Subject,
    /// An audit's OSCAL assessment results
    OscalResults,
    /// An OSCAL plan of action and milestones: the open findings and accepted risks
    Poam,
    /// A workbook: statement of applicability, test results, findings, actions and evidence
    Xlsx,
    /// One table of that workbook
    Csv,
    /// A report to read and print
    Html,
    /// An approved audit with its evidence and its proof, as a ZIP file for `tickmark verify`
    Package,
}

#[derive(Args)]
pub struct Export {
    kind: Kind,
    /// For `subject`: the user's id
    #[arg(long, env = "TICKMARK_USER", value_name = "ID")]
    user: Option<String>,
    /// For a package or a report: the audit's id. Without it, a report has all the tenant's findings and no scope
    #[arg(long, env = "TICKMARK_AUDIT", value_name = "ID")]
    audit: Option<String>,
    /// For `xlsx` and `csv`, in place of an audit: the standard whose statement of applicability to export, as an id,
    /// CODE or CODE@VERSION
    #[arg(long, env = "TICKMARK_STATEMENT_OF", value_name = "STANDARD", conflicts_with = "audit")]
    statement_of: Option<String>,
    /// For `csv`: which table [default: findings]
    #[arg(long, env = "TICKMARK_TABLE", value_parser = ["findings", "tests", "applicability", "actions", "evidence"])]
    table: Option<String>,
    /// For `package`: what to leave out. It is `names`, `evidence`, or a finding or a file, by its id or as F-3 or E-2;
    /// may be repeated
    #[arg(long, env = "TICKMARK_WITHHOLD", value_name = "WHAT", value_delimiter = ',')]
    withhold: Vec<String>,
    /// What the export is for. It goes into the log
    #[arg(long, env = "TICKMARK_PURPOSE", value_name = "TEXT")]
    purpose: Option<String>,
    /// The file to write, or - for standard output. A file is replaced only by a whole export
    #[arg(long, short, env = "TICKMARK_OUTPUT", value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    api: Api,
}

impl Export {
    pub fn run(self, out: Output) -> Done {
        if self.kind == Kind::Subject && self.user.is_none() {
            return Err(WrongCall("This export needs --user.".to_owned()).into());
        }
        if matches!(self.kind, Kind::OscalResults | Kind::Package) && self.audit.is_none() {
            return Err(WrongCall("This export needs --audit.".to_owned()).into());
        }
        if self.kind != Kind::Package && !self.withhold.is_empty() {
            return Err(WrongCall("Only a package can withhold anything.".to_owned()).into());
        }
        let withhold = (!self.withhold.is_empty()).then(|| self.withhold.join(","));
        let kind = self.kind.to_possible_value().context("every kind has a name")?.get_name().to_owned();
        let standard = self.statement_of.as_ref().map(|given| self.api.standard_id(given)).transpose()?;
        let request = self.api.request(reqwest::Method::GET, &format!("/exports/{kind}"))?.query(&[
            ("user", &self.user),
            ("audit", &self.audit),
            ("standard", &standard),
            ("table", &self.table),
            ("withhold", &withhold),
            ("purpose", &self.purpose),
        ]);
        if self.output == Path::new("-") {
            std::io::copy(&mut self.api.send(request)?, &mut std::io::stdout().lock())
                .context("The export broke off")?;
            return Ok(std::process::ExitCode::SUCCESS);
        }
        let cannot_write = || format!("Cannot write {}", self.output.display());
        let folder = self.output.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut file = tempfile::NamedTempFile::new_in(folder)
            .map_err(|error| std::io::Error::from(error.kind()))
            .with_context(cannot_write)?;
        let progress = out.progress("Exporting", None);
        let bytes = std::io::copy(&mut progress.wrap_read(self.api.send(request)?), &mut file)
            .context("The export broke off")?;
        file.persist(&self.output).map_err(|error| error.error).with_context(cannot_write)?;
        progress.finish_and_clear();
        out.result(
            &json!({"output": self.output, "bytes": bytes}),
            &format!("Wrote {} ({bytes} bytes).", self.output.display()),
        )
    }
}
