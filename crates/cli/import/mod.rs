//! `tickmark import`

mod crosswalk;
mod findings;
mod requests;
mod scan;
mod standard;

use clap::{Args, Subcommand, builder::BoolishValueParser};
use serde_json::{Value, json};

use crate::{
    api::Api,
    output::{Done, Output},
};

#[derive(Args)]
pub struct Import {
    #[command(subcommand)]
    kind: Kind,
    /// Check the file and show what would happen, and change nothing
    #[arg(long, global = true, env = "TICKMARK_DRY_RUN", value_parser = BoolishValueParser::new())]
    dry_run: bool,
    #[command(flatten)]
    api: Api,
}

#[derive(Subcommand)]
enum Kind {
    /// An OSCAL catalog or profile (JSON, YAML, XML), a library of CISO Assistant, or a table of controls (CSV, TSV, XLSX)
    Standard(standard::Standard),
    /// A table, an OSCAL mapping collection or a library that maps one standard's clauses to another's
    Crosswalk(crosswalk::Crosswalk),
    /// A scanner's report (SARIF, OCSF, XCCDF, ARF) or a STIG checklist (CKL, CKLB)
    Scan(scan::Scan),
    /// A table of findings from an older tracker
    Findings(findings::Findings),
    /// A table of requests for evidence, into an audit
    Requests(requests::Requests),
}

impl Import {
    pub fn run(self, out: Output) -> Done {
        match &self.kind {
            Kind::Standard(standard) => standard.run(&self, out),
            Kind::Crosswalk(crosswalk) => crosswalk.run(&self, out),
            Kind::Scan(scan) => scan.run(&self, out),
            Kind::Findings(findings) => findings.run(&self, out),
            Kind::Requests(requests) => requests.run(&self, out),
        }
    }

    fn verb(&self) -> &'static str {
        if self.dry_run { "Would import" } else { "Imported" }
    }
}

/// Where in a file its table is.
#[derive(Args)]
struct Table {
    /// The sheet of a workbook
    #[arg(long, env = "TICKMARK_SHEET", value_name = "NAME")]
    sheet: Option<String>,
    /// The number of the row with the column names; 0 if there is none
    #[arg(long, env = "TICKMARK_HEADER_ROW", value_name = "ROW")]
    header_row: Option<u16>,
    /// The encoding of a text file, such as windows-1250
    #[arg(long, env = "TICKMARK_ENCODING")]
    encoding: Option<String>,
}

impl Table {
    fn add_to(&self, mut input: Value) -> Value {
        (input["sheet"], input["headerRow"], input["encoding"]) =
            (json!(self.sheet), json!(self.header_row), json!(self.encoding));
        input
    }
}

/// How a table's dates are read.
#[derive(Args)]
struct Dates {
    /// How to read a date such as 03/04/2025. Without it the other dates must show the order
    #[arg(long, env = "TICKMARK_DATE_ORDER", value_name = "ORDER", value_parser = ["day-first", "month-first", "year-first"])]
    date_order: Option<String>,
}

impl Dates {
    fn order(&self) -> Option<String> {
        self.date_order.as_deref().map(constant)
    }
}

/// Columns that were named on the command line, as the API takes them.
fn columns(named: &[(String, String)]) -> Vec<Value> {
    named.iter().map(|(field, column)| json!({"field": constant(field), "column": column})).collect()
}

/// Reads `FIELD=COLUMN`, where the field must be one of these.
fn column(text: &str, fields: &[&str]) -> Result<(String, String), String> {
    let known = text.split_once('=').filter(|(field, _)| fields.contains(field));
    known
        .map(|(field, column)| (field.to_owned(), column.to_owned()))
        .ok_or_else(|| format!("expected FIELD=COLUMN, where FIELD is one of {}", fields.join(", ")))
}

/// A word of the command line as the API spells it.
fn constant(word: &str) -> String {
    word.to_uppercase().replace('-', "_")
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// One line for each message of a list.
fn notes(kind: &str, messages: &Value) -> String {
    messages.as_array().into_iter().flatten().map(|message| format!("\n{kind}: {}", text(message))).collect()
}
