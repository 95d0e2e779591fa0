//! What a package proves, and what witnesses vouch for, in plain words.

use chrono::{DateTime, Utc};
use tickmark_ledger::{
    cosignature::Vouched,
    package::{FindingSummary, Person, Step, Summary, Withheld},
    seal::Why,
};

/// Someone else's text on one line, without what a terminal would act on.
pub fn harmless(text: &str) -> String {
    let is_active = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(is_active, " ")
}

fn when(time: DateTime<Utc>) -> String {
    time.format("%-d %b %Y at %H:%M:%S UTC").to_string()
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn spoken(word: &str) -> String {
    word.to_lowercase().replace('_', " ")
}

fn who(Person { id, name }: &Person) -> String {
    name.clone().unwrap_or_else(|| format!("{id} (name not given)"))
}

fn deed(Step { action, entity_type, .. }: &Step) -> String {
    let done = match action.as_str() {
        "CREATE" if entity_type == "EvidenceFile" => "attached",
        "CREATE" | "LINK" if entity_type == "EvidenceUse" => "linked or unlinked",
        "CREATE" => "added",
        "UPDATE" => "edited",
        "DELETE" => "deleted",
        "RESTORE" => "restored",
        "TRIAGE" => "triaged",
        "START" => "work started",
        "RESOLVE" => "resolved",
        "VERIFY" => "fix verified",
        "CLOSE" => "closed",
        "ACCEPT_RISK" => "risk accepted",
        "RENEW" => "acceptance renewed",
        "REVIEW" => "reviewed",
        "REOPEN" => "reopened",
        "ASSIGN" => "assigned",
        "SET_DUE_DATE" => "due date agreed",
        "PUBLISH" => "report published",
        "UNPUBLISH" => "report withdrawn",
        "ARCHIVE" => "archived",
        "UNARCHIVE" => "taken out of the archive",
        "ERASE" => "a text redacted",
        "SEAL" => "sealed",
        other => &spoken(other),
    };
    match entity_type.as_str() {
        "EvidenceFile" | "EvidenceUse" => format!("evidence {done}"),
        "FindingAction" => format!("an action {done}"),
        _ => done.to_owned(),
    }
}

fn step(step: &Step) -> String {
    let by = step.by.as_ref().map_or("the system".to_owned(), who);
    format!("    {}: {} by {by} (entry {})", when(step.time), deed(step), step.entry)
}

fn finding(finding: &FindingSummary) -> impl Iterator<Item = String> {
    let FindingSummary { reference, title, severity, status_when_sealed, status, steps, .. } = finding;
    let (sealed, status) = (spoken(status_when_sealed), spoken(status));
    let state = match finding.unproven_status.as_deref().map(spoken) {
        Some(said) => format!("{status} as far as its entries show; the exporter says {said}, which is not proven"),
        None if steps.is_empty() => format!("{status}, with nothing since"),
        None => format!("{sealed} when sealed, now {status}"),
    };
    [format!("  {reference} {title} ({}): {state}", spoken(severity))].into_iter().chain(steps.iter().map(step))
}

fn withheld(Withheld { label, fields, why, is_replaced, .. }: &Withheld) -> String {
    let named = fields.iter().map(|field| if field == "sha256" { "content" } else { field });
    let what = if fields.iter().any(|field| field.starts_with("words/")) {
        counted(fields.len(), "text")
    } else {
        named.collect::<Vec<_>>().join(", ")
    };
    let why = match why {
        Why::Chosen => "by the exporter's choice",
        Why::Hidden => "hidden from the exporter, or an address",
        Why::Erased if *is_replaced => "redacted since the approval; the words shown for it are not sealed",
        Why::Erased => "erased or redacted since the approval",
    };
    format!("  {label}: {what} ({why})")
}

pub fn package(summary: &Summary, entries: u64) -> String {
    let Summary { audit_name, organisation, findings, seal, sealed_by_entry, size, log, .. } = summary;
    let mut lines = vec![
        format!("OK: this is the audit \"{audit_name}\" of {organisation}, as it was sealed."),
        format!("{} approved it on {}.", who(&summary.approved_by), when(summary.approved_at)),
    ];
    if summary.is_sealed_later {
        lines.push(format!(
            "It was sealed later, or sealed again after an erasure or an expiry, by an entry of its own on {}. Only from \
             then on does the log vouch for this content.",
            when(summary.sealed_at)
        ));
    }
    let (tests, standards) = (counted(summary.tests, "test"), summary.standards.join(" and "));
    let later =
        if summary.later_files > 0 { format!(", and {} from later", summary.later_files) } else { String::new() };
    lines.push(format!("It has {tests} against {standards}, and {}.", counted(findings.len(), "finding")));
    lines.push(format!("The package has {} of evidence{later}.", counted(summary.files, "file")));
    let mut section = |heading: &str, items: Vec<String>| {
        lines.extend([String::new(), heading.to_owned()].into_iter().filter(|_| !items.is_empty()));
        lines.extend(items);
    };
    section("The audit since its approval:", summary.steps.iter().map(step).collect());
    section("The findings, and what has happened to them since:", findings.iter().flat_map(finding).collect());
    let left_out = |Step { entry, time, finding, .. }: &Step| {
        format!(
            "  {}: the file that entry {entry} attached on {}",
            finding.as_deref().unwrap_or("the audit"),
            when(*time)
        )
    };
    let lacking: Vec<_> =
        summary.withheld.iter().map(withheld).chain(summary.later_files_left_out.iter().map(left_out)).collect();
    let is_whole = lacking.is_empty();
    section("Withheld:", lacking);
    lines.push(String::new());
    lines.extend(is_whole.then(|| "Nothing of the audit is withheld.".to_owned()));
    lines.extend(summary.has_expiry.then(|| "Entries of the audit have expired, so steps may be missing.".to_owned()));
    lines.push(format!("Entry {sealed_by_entry} commits to the seal {seal}."));
    lines.push(format!(
        "{entries} entries, {} of them without their details, are proven to be among the first {size} of {log}.",
        summary.entries_without_body
    ));
    lines.iter().map(|line| harmless(line)).collect::<Vec<_>>().join("\n")
}

pub fn witnesses(Vouched { cosignatures, time }: &Vouched) -> String {
    let each = cosignatures.iter().map(|one| format!("\n  {} cosigned it on {}", one.witness, when(one.time)));
    format!("Witnesses vouch that the log stood so by {}:{}", when(*time), each.collect::<String>())
}
