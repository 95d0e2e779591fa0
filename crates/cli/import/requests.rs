//! `tickmark import requests`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::{Dates, Import, Table, columns, notes};
use crate::output::{Done, Output};

const FIELDS: &[&str] = &["title", "description", "clauses", "assignee", "due"];

#[derive(Args)]
pub struct Requests {
    /// The file, or - for standard input
    file: PathBuf,
    /// The audit's id
    #[arg(long, env = "TICKMARK_AUDIT", value_name = "ID")]
    audit: String,
    /// Which column holds a field, such as title=Item; may be repeated
    #[arg(long, env = "TICKMARK_COLUMN", value_name = "FIELD=COLUMN", value_parser = |text: &str| super::column(text, FIELDS))]
    column: Vec<(String, String)>,
    #[command(flatten)]
    dates: Dates,
    #[command(flatten)]
    table: Table,
}

impl Requests {
    pub fn run(&self, import: &Import, out: Output) -> Done {
        let input = json!({"auditId": self.audit, "columns": columns(&self.column), "dateOrder": self.dates.order(), "dryRun": import.dry_run});
        let fields = "created known reading warnings";
        let done = import.api.upload("evidenceRequestImport", self.table.add_to(input), &self.file, fields, out)?;
        let summary =
            format!("{} {} requests; the audit had {} already.", import.verb(), done["created"], done["known"]);
        out.result(&done, &(summary + &notes("read", &done["reading"]) + &notes("warning", &done["warnings"])))
    }
}
