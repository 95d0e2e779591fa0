//! Scanners' reports, whatever their format. This tells the format; each has its own reader.

pub(crate) mod checks;
mod report;

use serde::{Deserialize, de::IgnoredAny};
use tickmark_domain::text;

pub(crate) use self::report::storable;
pub use self::report::{Control, Observation, Report, ToolReport, digest};
use crate::{Problem, Problems, checklist, document::elements, input, limits, ocsf, sarif, xccdf};

/// The keys that tell the JSON formats apart.
#[derive(Default, Deserialize)]
struct Keys {
    stigs: Option<IgnoredAny>,
    class_uid: Option<IgnoredAny>,
    finding_info: Option<IgnoredAny>,
}

/// Reads SARIF, OCSF, XCCDF, ARF, CKL or CKLB.
pub fn read(bytes: &[u8]) -> Result<Report, Problems> {
    let mut warnings = Problems::default();
    let text = input::decode(input::unpack(bytes, limits::REPORT_BYTES)?, None, &mut warnings)?;
    let formats = "SARIF, OCSF, XCCDF, ARF, CKL and CKLB are read";
    match text.trim_start().bytes().next() {
        Some(b'[') => ocsf::read(&text, warnings),
        // SARIF is tried first, so that the largest reports are not parsed once more.
        Some(b'{') => sarif::from_text(&text, warnings.clone()).or_else(|as_sarif| {
            match Keys::deserialize(&mut serde_json::Deserializer::from_str(&text)).unwrap_or_default() {
                Keys { stigs: Some(_), .. } => checklist::read_cklb(&text, warnings),
                Keys { class_uid: Some(_), .. } | Keys { finding_info: Some(_), .. } => ocsf::read(&text, warnings),
                _ => Err(as_sarif),
            }
        }),
        Some(b'<') => match elements::root_name(&text)?.as_str() {
            "CHECKLIST" => checklist::read_ckl(&text, warnings),
            "Benchmark" | "TestResult" | "asset-report-collection" | "data-stream-collection" => {
                xccdf::read(&text, warnings)
            }
            other => Err(Problem::new(format!(
                "This is no scanner's report: it is XML that begins with {}. {formats}.",
                text::quote(other)
            ))
            .into()),
        },
        _ => Err(Problem::new(format!(
            "This is no scanner's report: it is not a JSON object or list, and not XML. {formats}."
        ))
        .into()),
    }
}
