//! What a finding remembers of its scanner's last word, and how it follows a new one.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tickmark_domain::{
    Word,
    scan::{Nature, Trace},
};
use tickmark_entity::{ClauseId, Finding, Text};
use tickmark_formats::scan::{Observation, digest};

/// Stored in `findings.scan_marks`. The numbers, but for the column, are digests.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct LastResult {
    column: Option<i32>,
    fingerprint: Option<u64>,
    snippet: Option<u64>,
    message: u64,
    /// Findings that no scan has seen since there were subjects have none, and no known category.
    subject: Option<u64>,
    #[serde(skip_serializing_if = "is_default")]
    nature: Nature,
    #[serde(skip_serializing_if = "is_default")]
    resource: Option<u64>,
    #[serde(skip_serializing_if = "is_default")]
    opening: Option<u64>,
    #[serde(skip_serializing_if = "is_default")]
    is_fingerprint_bare: bool,
    #[serde(skip_serializing_if = "is_default")]
    category: Option<String>,
    /// Its tool's new name, where `findings.tool` has to stay as an audit found it.
    #[serde(skip_serializing_if = "is_default")]
    pub tool: Option<String>,
    /// Of all that the result said, to tell at once that nothing is new.
    result: u64,
    /// Of the title, the description, the severity and the evidence as the scanner last set them. A field that no
    /// longer has its digest was edited by a person, and is theirs from then on.
    fields: [u64; 4],
    /// The clauses that the source's rules have linked.
    pub clauses: Vec<ClauseId>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn evidence(result: &Observation) -> Value {
    json!({"snippet": result.snippet, "helpUri": result.help_uri, "tags": result.tags})
}

fn field_digests(finding: &Finding) -> [u64; 4] {
    let evidence = finding.evidence.as_ref().map(Value::to_string).unwrap_or_default();
    [&finding.title, finding.description.as_deref().unwrap_or_default(), finding.severity.as_str(), &evidence]
        .map(|text| digest([text]))
}

/// The digest of all that a result says besides its trace.
pub(super) fn result_digest(result: &Observation) -> u64 {
    let texts =
        [&result.description, &result.snippet, &result.help_uri].map(|text| text.as_deref().unwrap_or_default());
    digest(
        [&result.title, result.severity.as_str()]
            .into_iter()
            .chain(texts)
            .chain(result.tags.iter().map(String::as_str)),
    )
}

impl LastResult {
    pub fn read(stored: Option<&str>) -> serde_json::Result<Self> {
        stored.map_or_else(|| Ok(Self::default()), serde_json::from_str)
    }

    pub fn trace(&self, rule: Option<String>, path: Option<String>, line: Option<i32>) -> Trace {
        let Self { column, fingerprint, snippet, message, subject, nature, resource, is_fingerprint_bare, .. } = *self;
        let (rule, category) = (rule.unwrap_or_default(), self.category.clone());
        Trace {
            rule,
            path,
            line,
            column,
            fingerprint,
            snippet,
            message,
            nature,
            subject,
            resource,
            opening: self.opening,
            is_fingerprint_bare,
            category,
        }
    }

    pub fn has_result(&self, digest: u64) -> bool {
        self.result == digest
    }

    /// What is remembered of a finding whose fields are all the scanner's to set.
    pub fn unedited(finding: &Finding) -> Self {
        Self { fields: field_digests(finding), ..Self::default() }
    }

    /// Takes on what a result says, in the fields that no person has edited.
    pub fn take_on(&mut self, finding: &mut Finding, result: &Observation) {
        let before = field_digests(finding);
        let is_free: [bool; 4] = std::array::from_fn(|field| before[field] == self.fields[field]);
        if is_free[0] {
            finding.title.clone_from(&result.title);
        }
        if is_free[1] {
            finding.description.clone_from(&result.description);
        }
        if is_free[2] {
            finding.severity = Text(result.severity);
        }
        if is_free[3] {
            finding.evidence = Some(evidence(result));
        }
        let after = field_digests(finding);
        self.fields = std::array::from_fn(|field| if is_free[field] { after[field] } else { self.fields[field] });
        self.result = result_digest(result);
    }

    /// Moves the finding to where the result is, and stores this in it.
    pub fn store(self, finding: &mut Finding, trace: &Trace) {
        let Trace { column, fingerprint, snippet, message, subject, nature, resource, is_fingerprint_bare, .. } =
            *trace;
        let category = trace.category.clone();
        finding.rule_id = Some(trace.rule.clone()).filter(|rule| !rule.is_empty());
        (finding.path, finding.line, finding.unseen_since) = (trace.path.clone(), trace.line, None);
        Self {
            column,
            fingerprint,
            snippet,
            message,
            subject,
            nature,
            resource,
            opening: trace.opening,
            is_fingerprint_bare,
            category,
            ..self
        }
        .write(finding);
    }

    fn write(&self, finding: &mut Finding) {
        finding.scan_marks = Some(json!(self).to_string());
    }

    /// Files a finding under its tool's new name.
    pub fn rename_tool(finding: &mut Finding, name: &str) -> serde_json::Result<()> {
        let mut last = Self::read(finding.scan_marks.as_deref())?;
        last.tool = finding.audit_id.map(|_| name.to_owned());
        if last.tool.is_none() {
            finding.tool = Some(name.to_owned());
        }
        last.write(finding);
        Ok(())
    }
}
