//! `tickmark import findings`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::{Dates, Import, Table, columns, notes};
use crate::output::{Done, Output};

const FIELDS: &[&str] = &[
    "id",
    "title",
    "description",
    "status",
    "severity",
    "kind",
    "assignee",
    "owner",
    "raised",
    "due",
    "ended",
    "reason",
    "root-cause",
    "corrective-action",
    "clauses",
];

#[derive(Args)]
pub struct Findings {
    /// The file, or - for standard input
    file: PathBuf,
    /// Which column holds a field, such as title=Headline; may be repeated
    #[arg(long, env = "TICKMARK_COLUMN", value_name = "FIELD=COLUMN", value_parser = |text: &str| super::column(text, FIELDS))]
    column: Vec<(String, String)>,
    #[command(flatten)]
    dates: Dates,
    /// A name for the tracker, which keeps its ids apart from another's
    #[arg(long, env = "TICKMARK_TRACKER", value_name = "NAME")]
    tracker: Option<String>,
    /// The standard of the clauses that the rows name: an id, CODE or CODE@VERSION
    #[arg(long, env = "TICKMARK_STANDARD")]
    standard: Option<String>,
    #[command(flatten)]
    table: Table,
}

impl Findings {
    pub fn run(&self, import: &Import, out: Output) -> Done {
        let standard = self.standard.as_ref().map(|given| import.api.standard_id(given)).transpose()?;
        let input = json!({"columns": columns(&self.column), "dateOrder": self.dates.order(), "tracker": self.tracker, "standardId": standard, "dryRun": import.dry_run});
        let done = import.api.upload(
            "findingImport",
            self.table.add_to(input),
            &self.file,
            "created known reading warnings",
            out,
        )?;
        out.result(
            &done,
            &(format!("{} {} findings.", import.verb(), done["created"])
                + &notes("read", &done["reading"])
                + &notes("warning", &done["warnings"])),
        )
    }
}
