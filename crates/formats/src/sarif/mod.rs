//! SARIF 2.1.0 reports, from any tool.

mod identity;
mod lists;
mod outcome;
mod result;
mod run;
mod schema;
mod severity;
mod wording;

use serde::Deserialize;
use tickmark_domain::text;

pub use self::identity::recall;
pub(crate) use self::{lists::for_each, severity::named as named_severity};
pub use crate::scan::{Observation, Report, ToolReport, digest};
use crate::{Problem, Problems, input, limits};

#[derive(Deserialize)]
struct Versioned {
    version: Option<schema::Loose>,
}

fn check_version(version: Option<&schema::Loose>) -> Result<(), Problem> {
    let Some(version) = version.filter(|version| !version.as_str().is_some_and(|text| text.starts_with("2.1"))) else {
        return Ok(());
    };
    let found = match version.as_str() {
        Some(old) if old.starts_with("1.0") => {
            "SARIF 1.0, which the C# compiler writes by default. Ask it for 2.1 with \
            `<ErrorLog>report.sarif,version=2.1</ErrorLog>` in the project, or `-p:ErrorLog=report.sarif%2Cversion=2.1`"
                .to_owned()
        }
        _ => text::shorten(&version.to_string(), 40),
    };
    Err(Problem::at("version", format!("Only SARIF 2.1.0 is read, and this is {found}.")))
}

fn check(text: &str) -> Result<schema::Checked, Problem> {
    if !text.trim_start().starts_with('{') {
        return Err(Problem::new("This is no SARIF report: it is not a JSON object."));
    }
    // Keeping track of the path slows parsing, so that is done only to name the place of a fault.
    schema::make_room();
    serde_json::from_str(text).or_else(|plain| {
        if schema::is_out_of_room() {
            return Err(Problem::new(format!(
                "Parsed, the report passes the limit of {} MiB.",
                limits::REPORT_MEMORY >> 20
            )));
        }
        schema::make_room();
        check_version(serde_json::from_str::<Versioned>(text).ok().and_then(|log| log.version).as_ref())?;
        let traced =
            serde_path_to_error::deserialize::<_, schema::Checked>(&mut serde_json::Deserializer::from_str(text));
        let place =
            traced.err().map(|error| error.path().to_string()).filter(|path| !matches!(path.as_str(), "." | "?"));
        let cause = text::shorten(&plain.to_string(), 300);
        Err(Problem::at(place.unwrap_or_default(), format!("This is no valid SARIF 2.1.0: {cause}.")))
    })
}

/// Reads SARIF and nothing else. [`crate::scan::read`] takes the other formats too.
pub fn read(bytes: &[u8]) -> Result<Report, Problems> {
    let mut warnings = Problems::default();
    from_text(&input::decode(input::unpack(bytes, limits::REPORT_BYTES)?, None, &mut warnings)?, warnings)
}

pub(crate) fn from_text(text: &str, warnings: Problems) -> Result<Report, Problems> {
    let log = check(text)?;
    let runs = log.runs.ok_or_else(|| Problem::new("This is no SARIF report: it has no `runs`."))?;
    check_version(log.version.as_ref())?;
    if runs.results > limits::RESULTS {
        return Err(Problem::new(format!("The report passes the limit of {} results.", limits::RESULTS)).into());
    }
    let mut reader = run::Runs::new(warnings, runs.results);
    let schema::Log { runs, .. } = serde_json::from_str(text).expect("the whole report has been checked");
    if runs.is_empty() {
        reader.report.warnings.add("runs", "The report has no run, so it says nothing about any finding.");
    }
    for (number, run) in runs.iter().enumerate() {
        reader.add(&format!("runs[{number}]"), &run.parse())?;
    }
    reader.problems.or(reader.report)
}
