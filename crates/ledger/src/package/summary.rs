//! What a package that checks out proves.

use std::collections::{BTreeMap, HashMap};

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde_json::Value;

use super::verify::{Sealed, text};
use crate::seal::{self, Shown, Why};

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Summary {
    pub log: String,
    /// The signed note, with any cosignatures.
    pub checkpoint: String,
    pub size: u64,
    pub organisation: String,
    pub audit_id: String,
    pub audit_name: String,
    pub standards: Vec<String>,
    pub tests: usize,
    pub approved_by: Person,
    pub approved_at: DateTime<Utc>,
    /// The seal's digest.
    pub seal: String,
    pub sealed_by_entry: u64,
    pub sealed_at: DateTime<Utc>,
    /// Whether the entry that commits to the seal is another than the approval's.
    pub is_sealed_later: bool,
    /// What was done to the audit itself after its approval.
    pub steps: Vec<Step>,
    pub findings: Vec<FindingSummary>,
    /// How many files of evidence it has: that the audit was approved with, and that came later.
    pub files: usize,
    pub later_files: usize,
    pub withheld: Vec<Withheld>,
    /// The entries that attached a file later, which the package does not have.
    pub later_files_left_out: Vec<Step>,
    pub entries_without_body: usize,
    /// Whether entries of the log have expired since the sealing, so that steps may be missing.
    pub has_expiry: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct Person {
    pub id: String,
    pub name: Option<String>,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Step {
    pub entry: u64,
    pub time: DateTime<Utc>,
    pub action: String,
    pub entity_type: String,
    pub by: Person,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct FindingSummary {
    pub id: String,
    pub reference: String,
    pub title: String,
    pub severity: String,
    pub status_when_sealed: String,
    pub status: String,
    /// What was done to it, its actions and its files after the approval.
    pub steps: Vec<Step>,
}

/// The texts of one record that a package lacks for one reason.
#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Withheld {
    pub record: String,
    /// What the report calls the record, or what it is part of.
    pub label: String,
    /// `sha256` stands for a file's content too.
    pub fields: Vec<String>,
    pub why: Why,
}

fn reference(finding: &Value) -> String {
    format!("F-{}", finding["number"])
}

impl Sealed {
    fn person(&self, id: &str) -> Person {
        let name = match self.list("people").iter().find(|person| person["id"] == id) {
            Some(person) => seal::shown(&person["name"], &self.texts).and_then(Shown::text).map(str::to_owned),
            None => self.present.names.get(id).cloned(),
        };
        Person { id: id.to_owned(), name }
    }

    /// What a reader knows each record by.
    fn labels(&self) -> HashMap<&str, String> {
        let (mut labels, mut codes) = (HashMap::new(), HashMap::new());
        for standard in self.list("standards") {
            let wording = &standard["wording"];
            labels.extend([standard, wording].map(|record| (text(&record["id"]), text(&wording["code"]).to_owned())));
            let clauses = wording["clauses"].as_array().into_iter().flatten();
            codes.extend(clauses.map(|clause| (text(&clause["id"]), text(&clause["code"]))));
        }
        for test in self.list("tests") {
            labels.insert(
                text(&test["id"]),
                format!("the test of {}", codes.get(text(&test["clauseId"])).unwrap_or(&"")),
            );
        }
        for finding in self.list("findings") {
            labels.insert(text(&finding["id"]), reference(finding));
            let links = finding["clauseLinks"].as_array().into_iter().flatten();
            labels.extend(links.map(|link| (text(&link["id"]), format!("a clause link of {}", reference(finding)))));
        }
        labels
            .extend(self.list("evidence").iter().map(|file| (text(&file["id"]), text(&file["reference"]).to_owned())));
        labels.extend(
            self.list("people").iter().map(|person| (text(&person["memberId"]), text(&person["id"]).to_owned())),
        );
        labels
    }

    fn withheld(&self) -> Vec<Withheld> {
        let (labels, mut fields) = (self.labels(), BTreeMap::<_, Vec<String>>::new());
        for (digest, shown) in &self.texts {
            if let (Shown::Withheld { withheld, .. }, Some((record, field))) =
                (shown, self.seal.texts[digest].split_once('/'))
            {
                fields.entry((record, *withheld)).or_default().push(field.to_owned());
            }
        }
        let withheld = |((record, why), mut fields): ((&str, Why), Vec<String>)| {
            fields.sort_unstable();
            let label = labels.get(record).map_or(record, String::as_str).to_owned();
            Withheld { record: record.to_owned(), label, fields, why }
        };
        fields.into_iter().map(withheld).collect()
    }

    pub(super) fn summary(&self, checkpoint: String) -> Summary {
        let step = |index: u64, deed: &super::entries::Deed| Step {
            entry: index,
            time: deed.time,
            action: deed.action.clone(),
            entity_type: deed.kind.clone(),
            by: self.person(&deed.actor),
        };
        let mut steps = HashMap::<&str, Vec<Step>>::new();
        for (entry, deed) in self.deeds().filter(|(_, deed)| deed.time > self.approved_at) {
            let whole = entry.told.as_ref().and_then(|told| told.whole.as_deref());
            let finding = whole.filter(|whole| whole.starts_with("Finding_") && deed.kind != "Finding");
            steps.entry(finding.unwrap_or(&deed.record)).or_default().push(step(entry.index, deed));
        }
        let finding = |finding: &Value| FindingSummary {
            id: text(&finding["id"]).to_owned(),
            reference: reference(finding),
            title: self.words(&finding["title"]),
            severity: text(&finding["severity"]).to_owned(),
            status_when_sealed: text(&finding["status"]).to_owned(),
            status: self.present.statuses.get(text(&finding["id"])).cloned().unwrap_or_default(),
            steps: steps.remove(text(&finding["id"])).unwrap_or_default(),
        };
        let findings = self.list("findings").iter().map(finding).collect();
        let standard = |standard: &Value| {
            let (name, version) = (self.words(&standard["wording"]["name"]), text(&standard["wording"]["version"]));
            if name.contains(version) { name } else { format!("{name} ({version})") }
        };
        let has_content = |file: &&Value| seal::shown(&file["sha256"], &self.texts).and_then(Shown::text).is_some();
        let (later, left_out): (Vec<_>, Vec<_>) = self.later_files().partition(|(entry, _)| entry.told.is_some());
        let (audit, (sealed_by_entry, sealed_at, is_approval)) = (&self.seal.content["audit"], self.commitment);
        Summary {
            log: self.checkpoint.log.clone(),
            checkpoint,
            size: self.checkpoint.size,
            organisation: self.words(&self.seal.content["organisation"]),
            audit_id: text(&audit["id"]).to_owned(),
            audit_name: self.words(&audit["name"]),
            standards: self.list("standards").iter().map(standard).collect(),
            tests: self.list("tests").len(),
            approved_by: self.person(text(&audit["approvedBy"])),
            approved_at: self.approved_at,
            seal: self.digest.clone(),
            sealed_by_entry,
            sealed_at,
            is_sealed_later: !is_approval,
            steps: steps.remove(text(&audit["id"])).unwrap_or_default(),
            findings,
            files: self.list("evidence").iter().filter(has_content).count(),
            later_files: later.len(),
            withheld: self.withheld(),
            later_files_left_out: left_out.into_iter().map(|(entry, deed)| step(entry.index, deed)).collect(),
            entries_without_body: self.entries.iter().filter(|entry| entry.told.is_none()).count(),
            has_expiry: self.has_expiry(),
        }
    }
}
