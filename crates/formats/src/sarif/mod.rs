//! SARIF 2.1.0 reports, from any tool.

mod lists;
mod result;
mod schema;

use sha2::{Digest, Sha256};
use tickmark_domain::{Time, finding::Severity, scan::Trace, text};

use self::{lists::Lazy, schema::list};
use crate::{Problem, Problems, input, limits};

/// A report, with the runs of each tool taken together.
#[derive(Debug, Default)]
pub struct Report {
    pub tools: Vec<ToolReport>,
    /// When the last run ended, if the report says.
    pub ended_at: Option<Time>,
    /// The results that are no failures: passes, notices and the like.
    pub skipped: usize,
    pub warnings: Problems,
}

#[derive(Debug, Default)]
pub struct ToolReport {
    pub name: String,
    /// Whether a run says that it failed, or has no list of results.
    pub has_failed: bool,
    pub results: Vec<Observation>,
}

/// One result that is a failure.
#[derive(Debug)]
pub struct Observation {
    pub trace: Trace,
    pub title: String,
    pub description: Option<String>,
    pub severity: Severity,
    pub snippet: Option<String>,
    pub help_uri: Option<String>,
    pub tags: Vec<String>,
    /// If the result is suppressed, the justification, which may be empty.
    pub suppression: Option<String>,
}

/// The digest of some texts, as findings store it.
pub fn digest<'a>(parts: impl IntoIterator<Item = &'a str>) -> u64 {
    let hash = parts.into_iter().fold(Sha256::new(), |hash, part| hash.chain_update(part).chain_update([0]));
    hash.finalize()[..8].iter().fold(0, |digest, byte| digest << 8 | u64::from(*byte))
}

fn check(text: &str) -> Result<schema::Checked, Problem> {
    if !text.trim_start().starts_with('{') {
        return Err(Problem::new("This is no SARIF report: it is not a JSON object."));
    }
    // Keeping track of the path slows parsing, so that is done only to name the place of a fault.
    schema::make_room();
    serde_json::from_str(text).map_err(|plain| {
        if schema::is_out_of_room() {
            return Problem::new(format!(
                "Parsed, the report passes the limit of {} MiB.",
                limits::REPORT_MEMORY >> 20
            ));
        }
        schema::make_room();
        let traced =
            serde_path_to_error::deserialize::<_, schema::Checked>(&mut serde_json::Deserializer::from_str(text));
        let place =
            traced.err().map(|error| error.path().to_string()).filter(|path| !matches!(path.as_str(), "." | "?"));
        let cause = text::shorten(&plain.to_string(), 300);
        Problem::at(place.unwrap_or_default(), format!("This is no valid SARIF 2.1.0: {cause}."))
    })
}

pub fn read(bytes: &[u8]) -> Result<Report, Problems> {
    let (mut report, mut problems) = (Report::default(), Problems::default());
    let text = input::decode(input::unpack(bytes, limits::REPORT_BYTES)?, None, &mut report.warnings)?;
    let log = check(&text)?;
    if let Some(version) = log.version.filter(|version| !version.as_str().is_some_and(|text| text.starts_with("2.1"))) {
        let version = text::shorten(&version.to_string(), 40);
        return Err(Problem::at("version", format!("Only SARIF 2.1.0 is read, and this is {version}.")).into());
    }
    let runs = log.runs.ok_or_else(|| Problem::new("This is no SARIF report: it has no `runs`."))?;
    if runs.results > limits::RESULTS {
        return Err(Problem::new(format!("The report passes the limit of {} results.", limits::RESULTS)).into());
    }
    let schema::Log { runs, .. } = serde_json::from_str(&text).expect("the whole report has been checked");
    if runs.is_empty() {
        report.warnings.add("runs", "The report has no run, so it says nothing about any finding.");
    }
    for (number, run) in runs.iter().enumerate() {
        report.add_run(&format!("runs[{number}]"), &run.parse(), &mut problems);
    }
    problems.or(report)
}

impl Report {
    fn add_run(&mut self, place: &str, run: &schema::Run, problems: &mut Problems) {
        let name = run.tool.as_ref().and_then(|tool| tool.driver.as_ref()?.name.as_deref()).unwrap_or_default();
        let Some(name) = problems.check(&format!("{place}.tool.driver"), text::required("name", name, text::NAME))
        else {
            return;
        };
        let invocations = || list(&run.invocations).iter().map(Lazy::parse);
        let has_failed = run.results.is_none() || invocations().any(|call| call.execution_successful == Some(false));
        if has_failed {
            self.warnings.add(place, format!("{name} reports no complete run, so none of its findings is resolved."));
        }
        let times = invocations().filter_map(|call| call.end_time_utc.or(call.start_time_utc));
        self.ended_at = self.ended_at.max(times.filter_map(|time| time.parse().ok()).max());

        let known = self.tools.iter().position(|tool| tool.name.to_lowercase() == name.to_lowercase());
        let tool = known.unwrap_or_else(|| {
            self.tools.push(ToolReport { name, ..ToolReport::default() });
            self.tools.len() - 1
        });
        self.tools[tool].has_failed |= has_failed;
        self.tools[tool].results.reserve(list(&run.results).len());
        let reader = result::Reader::new(run);
        for (number, item) in list(&run.results).iter().map(Lazy::parse).enumerate() {
            let place = format!("{place}.results[{number}]");
            match reader.read(&item, &place, &mut self.warnings) {
                Ok(Some(observation)) => self.tools[tool].results.push(observation),
                Ok(None) => self.skipped += 1,
                Err(message) => problems.add(&place, message),
            }
        }
    }
}
