//! Reports: one plain description of an audit, and a writer for each format.

mod charts;
mod content;
mod html;
mod oscal;
mod sheets;
mod tables;

use chrono::NaiveDate;
use tickmark_domain::{Time, Word};

pub use self::{content::*, tables::Table};

/// A word as people write it: `RISK_ACCEPTED` is "Risk accepted".
fn spoken(word: impl Word) -> String {
    let (first, rest) = word.as_str().split_at(1);
    first.to_owned() + &rest.to_lowercase().replace('_', " ")
}

fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}

fn day(time: Time) -> NaiveDate {
    time.date_naive()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    OscalResults,
    Poam,
    Xlsx,
    Csv(Table),
    Html,
}

/// A writer's library has failed. No report's content causes that.
#[derive(Debug, thiserror::Error)]
#[error("a report could not be written: {0}")]
pub struct WriteError(String);

impl Format {
    /// Its name in the API, its file's name and its media type.
    pub fn names(self) -> (&'static str, String, &'static str) {
        match self {
            Self::OscalResults => ("oscal-results", "assessment-results.json".to_owned(), "application/json"),
            Self::Poam => ("poam", "poam.json".to_owned(), "application/json"),
            Self::Xlsx => {
                ("xlsx", "audit.xlsx".to_owned(), "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet")
            }
            Self::Csv(table) => ("csv", format!("{table}.csv"), "text/csv; charset=utf-8"),
            Self::Html => ("html", "report.html".to_owned(), "text/html; charset=utf-8"),
        }
    }

    /// Whether a statement of applicability can be written so, apart from any audit.
    pub fn holds_statement(self) -> bool {
        matches!(self, Self::Xlsx | Self::Csv(Table::Applicability))
    }

    pub fn needs_audit(self) -> bool {
        matches!(self, Self::OscalResults | Self::Csv(Table::Applicability | Table::Tests | Table::Evidence))
    }

    pub fn write(self, report: &Report) -> Result<Vec<u8>, WriteError> {
        fn failed(cause: impl ToString) -> WriteError {
            WriteError(cause.to_string())
        }
        match self {
            Self::OscalResults => serde_json::to_vec_pretty(&oscal::results(report)).map_err(failed),
            Self::Poam => serde_json::to_vec_pretty(&oscal::poam(report)).map_err(failed),
            Self::Xlsx => sheets::workbook(report).map_err(failed),
            Self::Csv(table) => sheets::csv(report, table).map_err(failed),
            Self::Html => html::page(report).map(String::into_bytes).map_err(failed),
        }
    }
}
