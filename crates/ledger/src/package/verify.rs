//! Checking a package, from the outside in: the manifest, the log, the seal, and then all that is held against the seal.
//! The manifest only shows that nothing changed on the way. The rest holds against whoever could sign it anew.

use std::{
    collections::BTreeMap,
    io::{Read, Seek},
};

use chrono::{DateTime, Utc};
use serde_json::Value;

use super::{
    archive::{Archive, Checked, fault, parse},
    content::Comparison,
    entries::{Attached, Deed, Proven, at_entry, check_hashes, read_entries},
    *,
};
use crate::{
    checkpoint::{Checkpoint, TrustedKeys},
    seal::{self, Seal, Shown, Texts, Why},
    verify::Report,
};

/// The status that each step leads a finding to.
#[rustfmt::skip]
const STEPS: [(&str, &str); 6] = [
    ("TRIAGE", "TRIAGED"), ("START", "IN_PROGRESS"), ("RESOLVE", "RESOLVED"),
    ("CLOSE", "CLOSED"), ("ACCEPT_RISK", "RISK_ACCEPTED"), ("REOPEN", "REOPENED"),
];

/// Checks a package, and says what it proves if nothing is wrong. `since` is an earlier checkpoint of its log.
pub fn verify(input: impl Read + Seek, keys: &TrustedKeys, since: Option<&Checkpoint>) -> (Report, Option<Summary>) {
    let mut report = Report { logs: 1, ..Report::default() };
    let summary = check(input, keys, since, &mut report).unwrap_or_else(|problem| {
        report.add(*problem);
        None
    });
    (report, summary)
}

/// It stops after each stage that has found a problem, since the next would only repeat it.
fn check(
    input: impl Read + Seek,
    keys: &TrustedKeys,
    since: Option<&Checkpoint>,
    report: &mut Report,
) -> Checked<Option<Summary>> {
    let mut archive = Archive::open(input, keys, report)?;
    if !report.is_ok() {
        return Ok(None);
    }
    let note = archive.text(CHECKPOINT)?;
    let checkpoint = Checkpoint::open(&note, keys).map_err(|cause| fault(CHECKPOINT, cause.0))?;
    check_hashes(archive.stream(HASHES)?, &checkpoint, since)?;
    let entries = read_entries(archive.stream(ENTRIES)?, &checkpoint, report)?;
    report.entries = entries.len() as u64;
    report.expired_entries = entries.iter().filter(|entry| entry.deed.is_none()).count() as u64;
    if !report.is_ok() {
        return Ok(None);
    }
    let mut package = Sealed::open(&archive.text(SEAL)?, checkpoint, entries, archive.json(PRESENT)?)?;
    package.check_entries(report);
    let (seal, salts) = (&package.seal, &archive.json(SALTS)?);
    let mut comparison = Comparison { seal, salts, report, texts: Texts::new() };
    comparison.compare(&seal.content, &archive.json(AUDIT)?, "");
    package.texts = comparison.texts;
    if !report.is_ok() {
        return Ok(None);
    }
    package.check_redactions(report);
    package.check_statuses(report);
    package.check_files(&mut archive, report)?;
    Ok(report.is_ok().then(|| package.summary(note)))
}

/// A seal that an entry of the log commits to, and the rest of its package.
pub(super) struct Sealed {
    pub seal: Seal,
    pub digest: String,
    /// The index and the time of the entry that commits to it, and whether that is the approval's own.
    pub commitment: (u64, DateTime<Utc>, bool),
    pub approved_at: DateTime<Utc>,
    pub checkpoint: Checkpoint,
    pub entries: Vec<Proven>,
    pub texts: Texts,
    pub present: Present,
}

pub(super) fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

impl Sealed {
    fn open(document: &str, checkpoint: Checkpoint, entries: Vec<Proven>, present: Present) -> Checked<Self> {
        let (seal, digest): (Seal, _) = (parse(SEAL, document)?, seal::sha256(document));
        if (seal.format.as_str(), seal.version, &seal.log) != (seal::FORMAT, seal::VERSION, &checkpoint.log) {
            return Err(fault(SEAL, "it is of another log, or of a format that this release does not know"));
        }
        let audit = &seal.content["audit"];
        let commitment = entries.iter().find_map(|entry| {
            let deed = entry
                .deed
                .as_ref()
                .filter(|deed| ["APPROVE", "SEAL"].iter().any(|it| deed.is(it, text(&audit["id"]))))?;
            (entry.told.as_ref()?.seal.as_ref()? == &digest).then_some((
                entry.index,
                deed.time,
                deed.action == "APPROVE",
            ))
        });
        let commitment =
            commitment.ok_or_else(|| fault(SEAL, "it is not what was approved: no entry commits to it"))?;
        let approved_at = text(&audit["approvedAt"]).parse().map_err(|_| fault(SEAL, "its audit is not approved"))?;
        Ok(Self { seal, digest, commitment, approved_at, checkpoint, entries, texts: Texts::new(), present })
    }

    pub fn list(&self, name: &str) -> &[Value] {
        self.seal.content[name].as_array().map_or(&[], Vec::as_slice)
    }

    /// What a reader is shown for a value of the seal's content.
    pub fn words(&self, value: &Value) -> String {
        seal::shown(value, &self.texts).map_or_else(|| text(value).to_owned(), Shown::words)
    }

    pub fn deeds(&self) -> impl Iterator<Item = (&Proven, &Deed)> {
        self.entries.iter().filter_map(|entry| Some((entry, entry.deed.as_ref()?)))
    }

    /// The entries after all that the seal lists.
    fn since_sealing(&self) -> impl Iterator<Item = &Deed> {
        let last = self.seal.entries.last().map(|(index, _)| *index);
        self.deeds().filter(move |(entry, _)| Some(entry.index) > last).map(|(_, deed)| deed)
    }

    /// Whether the log's retention has taken any entries since, which may have been the audit's.
    fn has_expiry(&self) -> bool {
        self.since_sealing().any(|deed| deed.action == "EXPIRE")
    }

    /// The entries that attached a file after the approval.
    pub fn later_files(&self) -> impl Iterator<Item = (&Proven, &Deed)> {
        self.deeds().filter(|(_, deed)| {
            deed.time > self.approved_at && (&*deed.kind, &*deed.action) == ("EvidenceFile", "CREATE")
        })
    }

    /// The file that such an entry brings into the package: its body must show that it is for one of the audit's findings.
    pub fn enclosed_by<'a>(&self, entry: &'a Proven) -> Option<&'a Attached> {
        let file = entry.told.as_ref()?.file.as_ref()?;
        self.list("findings").iter().any(|finding| finding["id"] == file.finding).then_some(file)
    }

    fn check_entries(&self, report: &mut Report) {
        let (audit, has_expiry) = (&self.seal.content["audit"], self.has_expiry());
        for (index, hash) in &self.seal.entries {
            match self.entries.binary_search_by_key(index, |entry| entry.index).map(|at| &self.entries[at]) {
                Ok(entry) if hex::encode(entry.hash.0) == *hash => {}
                Ok(_) => report.add(*at_entry(*index, "it is not the entry that the seal lists")),
                Err(_) => report.add(*at_entry(*index, "the seal lists it, and it is left out")),
            }
        }
        for entry in &self.entries {
            match &entry.deed {
                None if !has_expiry => {
                    report.add(*at_entry(entry.index, "its leaf is left out, and nothing has expired"))
                }
                Some(deed)
                    if deed.is("APPROVE", text(&audit["id"]))
                        && (deed.time, &*deed.actor) != (self.approved_at, text(&audit["approvedBy"])) =>
                {
                    report.add(*at_entry(entry.index, "it is not the approval that the seal tells of"));
                }
                _ => {}
            }
        }
    }

    /// A text that is said to be redacted needs the entry of that. A person's erasure is no entry of the audit's.
    fn check_redactions(&self, report: &mut Report) {
        for (digest, shown) in &self.texts {
            let (place, Shown::Withheld { withheld, now }) = (&self.seal.texts[digest], shown) else { continue };
            let record = place.split('/').next().unwrap_or_default();
            if *withheld == Why::Erased
                && (now.is_some() || !record.starts_with("Member_"))
                && !self.since_sealing().any(|deed| deed.is("ERASE", record))
            {
                report.add(*fault(AUDIT, format!("{place} is not what was approved, and no entry has redacted it")));
            }
        }
    }

    /// Each finding's status, as the seal and the later entries show it.
    pub fn statuses(&self) -> BTreeMap<&str, &str> {
        let sealed = self.list("findings").iter().map(|finding| (text(&finding["id"]), text(&finding["status"])));
        let mut statuses: BTreeMap<&str, &str> = sealed.collect();
        for deed in self.since_sealing() {
            if let Some((_, to)) = STEPS.iter().find(|(action, _)| *action == deed.action) {
                statuses.entry(&deed.record).and_modify(|status| *status = to);
            }
        }
        statuses
    }

    /// The exporter may know of a step whose entry has expired. A reader is told that this is only their word.
    fn check_statuses(&self, report: &mut Report) {
        let has_expiry = self.has_expiry();
        let is_possible = |said: &str| has_expiry && STEPS.iter().any(|(_, to)| *to == said);
        for (id, status) in self.statuses() {
            if !self.present.statuses.get(id).is_some_and(|said| said == status || is_possible(said)) {
                report.add(*fault(PRESENT, format!("by its entries {id} is {status}, and this says otherwise")));
            }
        }
    }

    /// The package must have exactly the files that follow from the seal and the entries.
    fn check_files<R: Read + Seek>(&self, archive: &mut Archive<R>, report: &mut Report) -> Checked<()> {
        let page = seal::fill_form(&archive.text(FORM)?, &self.texts);
        let mut due = BTreeMap::from([
            (README.to_owned(), seal::sha256(INSTRUCTIONS)),
            (FORM.to_owned(), self.seal.form.clone()),
            (REPORT.to_owned(), seal::sha256(page)),
        ]);
        for file in self.list("evidence") {
            if let Some(digest) = seal::shown(&file["sha256"], &self.texts).and_then(Shown::text) {
                due.insert(evidence_path(text(&file["reference"]), &self.words(&file["fileName"])), digest.to_owned());
            }
        }
        for (entry, _) in self.later_files() {
            if let Some(file) = self.enclosed_by(entry) {
                due.insert(later_evidence_path(entry.index, &file.name), file.sha256.clone());
            }
        }
        for (name, listed) in &archive.files {
            match due.remove(name) {
                Some(digest) if digest == listed.sha256 => {}
                Some(_) => report.add(*fault(name, "it was changed: it is not what the log vouches for")),
                None if [AUDIT, SEAL, SALTS, PRESENT, CHECKPOINT, ENTRIES, HASHES].contains(&name.as_str()) => {}
                None => report.add(*fault(name, "it was added: it is no part of the audit")),
            }
        }
        due.keys().for_each(|name| report.add(*fault(name, "it is missing, and is not said to be withheld")));
        Ok(())
    }
}
