//! What a package that checks out proves.

use std::collections::{BTreeMap, HashMap};

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde_json::Value;

use super::{
    entries::Deed,
    verify::{Sealed, text},
};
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
    /// The entries that attached a file later, which is not deleted and not in the package.
    pub later_files_left_out: Vec<Step>,
    pub entries_without_body: usize,
    /// Whether entries of the audit have expired, so that steps may be missing.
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
    /// The finding that it is about, as `F-3`.
    pub finding: Option<String>,
    /// Nothing for a scan or a job.
    pub by: Option<Person>,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct FindingSummary {
    pub id: String,
    pub reference: String,
    pub title: String,
    pub severity: String,
    pub status_when_sealed: String,
    /// As its entries show it.
    pub status: String,
    /// What the exporter says instead, which only an entry that has expired could show.
    pub unproven_status: Option<String>,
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
    /// Whether what a redaction has left stands in their place, which the seal does not vouch for.
    pub is_replaced: bool,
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
        labels.insert(text(&self.seal.content["audit"]["id"]), "the audit".to_owned());
        let request = |request: &Value| format!("the request \"{}\"", self.words(&request["title"]));
        labels.extend(self.list("requests").iter().map(|row| (text(&row["id"]), request(row))));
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

    fn withheld(&self, labels: &HashMap<&str, String>) -> Vec<Withheld> {
        let mut fields = BTreeMap::<_, Vec<String>>::new();
        for (digest, shown) in &self.texts {
            if let (Shown::Withheld { withheld, now }, Some((record, field))) =
                (shown, self.seal.texts[digest].split_once('/'))
            {
                fields.entry((record, *withheld, now.is_some())).or_default().push(field.to_owned());
            }
        }
        let withheld = |((record, why, is_replaced), mut fields): ((&str, Why, bool), Vec<String>)| {
            fields.sort_unstable();
            let label = labels.get(record).map_or(record, String::as_str).to_owned();
            Withheld { record: record.to_owned(), label, fields, why, is_replaced }
        };
        fields.into_iter().map(withheld).collect()
    }

    pub(super) fn summary<'a>(&'a self, checkpoint: String) -> Summary {
        let (labels, statuses) = (self.labels(), self.statuses());
        let whole = |deed: &'a Deed| self.present.parts.get(&deed.record).unwrap_or(&deed.record).as_str();
        let step = |index: u64, deed: &'a Deed| Step {
            entry: index,
            time: deed.time,
            action: deed.action.clone(),
            entity_type: deed.kind.clone(),
            finding: labels.get(whole(deed)).filter(|_| statuses.contains_key(whole(deed))).cloned(),
            by: (!deed.is_automatic).then(|| self.person(&deed.actor)),
        };
        let (mut steps, mut deleted) = (HashMap::<&str, Vec<Step>>::new(), HashMap::new());
        for (entry, deed) in self.deeds().filter(|(_, deed)| deed.time > self.approved_at) {
            // A finding's own steps stay its own, whatever the exporter says.
            let record = if deed.kind == "Finding" || deed.kind == "Audit" { &deed.record } else { whole(deed) };
            steps.entry(record).or_default().push(step(entry.index, deed));
            if ["DELETE", "RESTORE"].contains(&&*deed.action) {
                deleted.insert(&deed.record, deed.action == "DELETE");
            }
        }
        let finding = |finding: &Value| {
            let id = text(&finding["id"]);
            FindingSummary {
                id: id.to_owned(),
                reference: reference(finding),
                title: self.words(&finding["title"]),
                severity: text(&finding["severity"]).to_owned(),
                status_when_sealed: text(&finding["status"]).to_owned(),
                status: statuses[id].to_owned(),
                unproven_status: self.present.statuses.get(id).filter(|said| *said != statuses[id]).cloned(),
                steps: steps.remove(id).unwrap_or_default(),
            }
        };
        let findings: Vec<FindingSummary> = self.list("findings").iter().map(finding).collect();
        let has_expiry = self.entries.iter().any(|entry| entry.deed.is_none())
            || findings.iter().any(|finding| finding.unproven_status.is_some());
        let standard = |standard: &Value| {
            let (name, version) = (self.words(&standard["wording"]["name"]), text(&standard["wording"]["version"]));
            if name.contains(version) { name } else { format!("{name} ({version})") }
        };
        let has_content = |file: &&Value| seal::shown(&file["sha256"], &self.texts).and_then(Shown::text).is_some();
        let (later, mut left_out): (Vec<_>, Vec<_>) =
            self.later_files().partition(|(entry, _)| self.enclosed_by(entry).is_some());
        left_out.retain(|(_, deed)| deleted.get(&deed.record) != Some(&true));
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
            withheld: self.withheld(&labels),
            later_files_left_out: left_out.into_iter().map(|(entry, deed)| step(entry.index, deed)).collect(),
            entries_without_body: self.entries.iter().filter(|entry| entry.told.is_none()).count(),
            has_expiry,
        }
    }
}
