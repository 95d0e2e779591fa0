//! `tickmark import standard`

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::{Import, Table, notes, text};
use crate::output::{Done, Output};

const FIELDS: &[&str] = &["code", "title", "description", "guidance", "parent", "auditable", "level"];

#[derive(Args)]
pub struct Standard {
    /// The file, or - for standard input
    file: PathBuf,
    /// The standard's code [default: from the file]
    #[arg(long, env = "TICKMARK_CODE")]
    code: Option<String>,
    /// The standard's edition [default: from the file]
    #[arg(long, env = "TICKMARK_VERSION")]
    version: Option<String>,
    /// The name of the standard or the baseline [default: from the file]
    #[arg(long, env = "TICKMARK_NAME")]
    name: Option<String>,
    /// For a profile, the standard that it chooses from: an id, CODE or CODE@VERSION
    #[arg(long, env = "TICKMARK_STANDARD")]
    standard: Option<String>,
    /// For a library, the translation to take, such as en
    #[arg(long, env = "TICKMARK_LANGUAGE")]
    language: Option<String>,
    /// Which column holds code, title, description, guidance, parent or auditable; or level=COLUMN and
    /// level=CODE_COLUMN+TITLE_COLUMN for each level from the top down. May be repeated
    #[arg(long, env = "TICKMARK_COLUMN", value_name = "FIELD=COLUMN", value_parser = |text: &str| super::column(text, FIELDS))]
    column: Vec<(String, String)>,
    #[command(flatten)]
    table: Table,
}

impl Standard {
    pub fn run(&self, import: &Import, out: Output) -> Done {
        let (levels, others): (Vec<_>, Vec<_>) = self.column.iter().cloned().partition(|(field, _)| field == "level");
        let level = |(_, columns): &(String, String)| {
            columns
                .split_once('+')
                .map_or(json!({"code": columns}), |(code, title)| json!({"code": code, "title": title}))
        };
        let mut columns: Value = others.into_iter().collect();
        columns["levels"] = json!((!levels.is_empty()).then(|| levels.iter().map(level).collect::<Value>()));
        let standard = self.standard.as_ref().map(|given| import.api.standard_id(given)).transpose()?;
        let input = json!({"code": self.code, "version": self.version, "name": self.name, "standardId": standard, "columns": columns, "language": self.language, "dryRun": import.dry_run});
        let fields = "standard { id } baseline { id } summary { code version name clauseCount auditableCount withdrawnCount reading } \
                      preview { code title description level path isAuditable isWithdrawn } warnings";
        let done = import.api.upload("standardImport", self.table.add_to(input), &self.file, fields, out)?;

        let line = |clause: &Value| {
            let indent = "  ".repeat(clause["level"].as_u64().unwrap_or(1) as usize - 1);
            let mark = if clause["isWithdrawn"] == true {
                " (withdrawn)"
            } else if clause["isAuditable"] == true {
                ""
            } else {
                " (not auditable)"
            };
            format!("{indent}{}  {}{mark}\n", text(&clause["code"]), text(&clause["title"]))
        };
        let tree: String = done["preview"].as_array().into_iter().flatten().map(line).collect();
        let (summary, id) = (&done["summary"], done["baseline"]["id"].as_str().or(done["standard"]["id"].as_str()));
        let message = format!(
            "{tree}{} {} ({} {}): {} clauses, {} auditable, {} withdrawn.{}{}{}",
            import.verb(),
            text(&summary["name"]),
            text(&summary["code"]),
            text(&summary["version"]),
            summary["clauseCount"],
            summary["auditableCount"],
            summary["withdrawnCount"],
            id.map(|id| format!("\nIts id is {id}")).unwrap_or_default(),
            notes("read", &summary["reading"]),
            notes("warning", &done["warnings"]),
        );
        out.result(&done, &message)
    }
}
