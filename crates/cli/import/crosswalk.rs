//! `tickmark import crosswalk`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::{Import, Table, constant, notes};
use crate::output::{Done, Output};

#[derive(Args)]
pub struct Crosswalk {
    /// The file, or - for standard input
    file: PathBuf,
    /// The standard that has one clause to a row: an id, CODE or CODE@VERSION
    #[arg(long, env = "TICKMARK_FROM", value_name = "STANDARD")]
    from: String,
    /// The standard whose clauses each row lists
    #[arg(long, env = "TICKMARK_TO", value_name = "STANDARD")]
    to: String,
    /// Which column holds the source or the target; may be repeated
    #[arg(long, env = "TICKMARK_COLUMN", value_name = "FIELD=COLUMN", value_parser = |text: &str| super::column(text, &["source", "target"]))]
    column: Vec<(String, String)>,
    /// Where a cell lists several standards as "Label: code" lines, what the target's labels hold
    #[arg(long, env = "TICKMARK_LABEL")]
    label: Option<String>,
    /// What the table means by a code such as 8.2, where there is a control A.8.2 too
    #[arg(long, env = "TICKMARK_BARE_CODES", value_name = "PART", value_parser = ["annex", "clauses"])]
    bare_codes: Option<String>,
    /// Whose clause is the subset, where the table says "subset": that of --from (source) or of --to (target)
    #[arg(long, env = "TICKMARK_RELATIONSHIP_OF", value_name = "STANDARD", value_parser = ["source", "target"])]
    relationship_of: Option<String>,
    #[command(flatten)]
    table: Table,
}

impl Crosswalk {
    pub fn run(&self, import: &Import, out: Output) -> Done {
        let (source, target) = (import.api.standard_id(&self.from)?, import.api.standard_id(&self.to)?);
        let mut input = json!({"sourceStandardId": source, "targetStandardId": target, "targetLabel": self.label, "dryRun": import.dry_run});
        [input["bareCodes"], input["relationshipOf"]] =
            [&self.bare_codes, &self.relationship_of].map(|word| json!(word.as_deref().map(constant)));
        self.column.iter().for_each(|(field, column)| input[format!("{field}Column")] = json!(column));
        let fields = "references created updated unchanged unmatched reading warnings";
        let done = import.api.upload("crosswalkImport", self.table.add_to(input), &self.file, fields, out)?;
        let [references, created, updated, unchanged] =
            ["references", "created", "updated", "unchanged"].map(|count| &done[count]);
        let counts = format!(
            "{} {references} references: {created} new mappings, {updated} changed, {unchanged} known or repeated.",
            import.verb()
        );
        out.result(
            &done,
            &(counts
                + &notes("read", &done["reading"])
                + &notes("unmatched", &done["unmatched"])
                + &notes("warning", &done["warnings"])),
        )
    }
}
