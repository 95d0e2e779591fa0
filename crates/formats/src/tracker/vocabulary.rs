//! What other trackers call our statuses, severities and kinds.

use tickmark_domain::{
    Word,
    finding::{FindingKind, FindingStatus, Severity},
    text,
};

use crate::sheet::words;

type Names<W> = &'static [(W, &'static str)];

const STATUSES: Names<FindingStatus> = &[
    (
        FindingStatus::New,
        "open|opened|active|to do|todo|backlog|not started|draft|proposed|submitted|reported|raised|identified|planned|\
        offen|neu|zu erledigen|ouvert|nouveau|a faire|abierto|abierta|nuevo|por hacer|tareas por hacer",
    ),
    (FindingStatus::Triaged, "confirmed|verified|assigned|selected for development"),
    (FindingStatus::Acknowledged, "ack|acked"),
    (
        FindingStatus::InProgress,
        "inprogress|started|ongoing|in work|in remediation|work in progress|wip|doing|on hold|pending|awaiting|waiting|\
        blocked|delayed|overdue|deferred|in review|under review|review|in testing|in test|feedback|investigating|\
        ready for|ready to|needs|under|code review|qa|in qa|testing|analysis|in analysis|development|in development|\
        in arbeit|in bearbeitung|en cours|en curso|en progreso",
    ),
    (
        FindingStatus::Resolved,
        "fixed|done|mitigated|remediated|completed|complete|implemented|solved|closed complete|deployed|released|delivered|\
        erledigt|fertig|behoben|resolu|termine|resuelto|resuelta|finalizada|listo|hecho",
    ),
    (
        FindingStatus::Closed,
        "false positive|duplicate|won t fix|wontfix|won t do|wont do|wont fix|not planned|cannot reproduce|can t reproduce|\
        not a bug|works as designed|as designed|by design|invalid|declined|obsolete|rejected|cancelled|canceled|withdrawn|removed|archived|\
        out of scope|not applicable|closed incomplete|closed skipped|geschlossen|duplikat|ferme|cerrado|cerrada|duplicada",
    ),
    (FindingStatus::RiskAccepted, "accepted|accepted risk|risk acceptance|waived|exception|operational requirement"),
    (FindingStatus::Reopened, "re opened|reopen|erneut geoffnet|rouvert|reabierta"),
];
const SEVERITIES: Names<Severity> = &[
    (
        Severity::Critical,
        "blocker|highest|very high|urgent|immediate|emergency|showstopper|kritisch|critique|critica|critico",
    ),
    (Severity::High, "major|important|significant|severe|must have|cat i|hoch|haute|elevee|eleve|majeure|alta|alto"),
    (Severity::Medium, "moderate|med|normal|should have|cat ii|mittel|moyenne|moyen|media|medio"),
    (
        Severity::Low,
        "minor|lowest|trivial|very low|could have|nice to have|cat iii|niedrig|basse|faible|mineure|baja|bajo",
    ),
    (Severity::Info, "informational|information|none|planning|negligible"),
];
const KINDS: Names<FindingKind> = &[
    (
        FindingKind::Nonconformity,
        "non conformity|non conformance|nonconformance|non compliance|nc|ncr|abweichung|non conformite|no conformidad",
    ),
    (
        FindingKind::Opportunity,
        "opportunity for improvement|opportunities for improvement|improvement opportunity|ofi|recommendation",
    ),
    (FindingKind::Observation, "obs|area of concern"),
    (FindingKind::Vulnerability, "vuln"),
];
/// What people write where they have nothing to write.
const PLACEHOLDERS: &str = "|n a|na|tbd|tba|tbc|to be determined|to be decided|to be confirmed|unassigned|not assigned|nobody|no one|\
    none|null|nil|unknown|undefined|not set|not prioritized|empty|blank|unresolved|not rated|unrated|not specified|\
    unspecified|not available|no date|no due date|no priority|no owner";
/// The words of a resolution that say that nothing was fixed.
const UNFIXED: &str = "not|no|t|wont|cannot|unable|never|nicht|kein|duplicate|abandoned|incomplete|deferred|postponed|later|\
    expired|stale|superseded|moved|dropped|discarded|rejected|cancelled|canceled|invalid|false|obsolete|unfixed|unsolved";
const FIXED: &str = "fixed|solved|resolved|done|patched|solution|workaround|completed|implemented|remediated|mitigated";

fn is_in(names: &str, said: &str) -> bool {
    names.split('|').any(|name| name == said)
}

pub fn is_placeholder(cell: &str) -> bool {
    cell.len() < 30
        && is_in(PLACEHOLDERS, &words(cell).replace("# ", ""))
        && !text::fold(cell).contains(|c: char| !c.is_ascii() && c.is_alphanumeric())
}

/// The word that a text is or begins with, as in `3 - Moderate`, `P2-High` or `Major NC`.
fn find<W: Word>(cell: &str, others: Names<W>, is_whole: bool) -> Option<W> {
    let said = words(cell);
    let parts: Vec<&str> = said.split(' ').collect();
    let exact = |said: &str| {
        let own = W::ALL.iter().copied().find(|word| words(word.as_str()) == said);
        own.or_else(|| others.iter().find(|(_, names)| is_in(names, said)).map(|(word, _)| *word))
    };
    let is_number =
        |part: &&&str| part.parse::<u8>().is_ok() || matches!(**part, "p" | "s" | "sev" | "priority" | "severity");
    let parts = &parts[parts.iter().take_while(is_number).count()..];
    (1..=parts.len().min(4))
        .rev()
        .filter(|length| !is_whole || *length == parts.len())
        .find_map(|length| exact(&parts[..length].join(" ")))
}

pub fn status(cell: &str) -> Option<FindingStatus> {
    // `Closed - Duplicate` is closed, but `Fixed, awaiting review` is not resolved.
    let begun = || find(cell, STATUSES, false).filter(|status| status.is_open() || words(cell).starts_with("closed "));
    find(cell, STATUSES, true).or_else(begun)
}

/// How a finding has ended. A short text is one of a list, and a long one a person's note, of which only the start counts.
pub fn resolution(cell: &str) -> Option<FindingStatus> {
    let said = words(cell);
    let parts: Vec<&str> = said.split(' ').collect();
    let begun = find(cell, STATUSES, false).filter(|status| !status.is_open());
    match status(cell).filter(|status| !status.is_open()).or(begun) {
        Some(known) => Some(known),
        None if is_in(FIXED, parts[0]) => Some(FindingStatus::Resolved),
        None => parts.iter().any(|word| parts.len() <= 6 && is_in(UNFIXED, word)).then_some(FindingStatus::Closed),
    }
}

/// A severity by its name.
pub fn severity(cell: &str) -> Option<Severity> {
    find(cell, SEVERITIES, false)
}

/// A severity by its rank, as in `P2`. Some trackers count from 0 and some from 1, so this is a guess.
pub fn ranked_severity(cell: &str, may_be_bare: bool) -> Option<Severity> {
    let said = words(cell);
    let rank = ["p ", "s ", "sev ", "priority "].iter().find_map(|lead| said.strip_prefix(lead));
    let rank = rank.or(may_be_bare.then_some(&said))?;
    [Severity::Critical, Severity::Critical, Severity::High, Severity::Medium, Severity::Low, Severity::Info]
        .get(rank.parse::<usize>().ok()?)
        .copied()
}

/// The kind, also after a grade, as in `Major NC`.
pub fn kind(cell: &str) -> Option<FindingKind> {
    let said = words(cell);
    let after_grade = || ["major ", "minor ", "critical "].iter().find_map(|grade| said.strip_prefix(grade));
    find(cell, KINDS, false).or_else(|| find(after_grade()?, KINDS, false))
}

/// The grade that stands with a kind, as in `Major NC` or `NC (minor)`.
pub fn grade(cell: &str) -> Option<Severity> {
    words(cell).split(' ').filter(|word| matches!(*word, "major" | "minor" | "critical")).find_map(severity)
}

pub fn yes_or_no(cell: &str) -> Option<bool> {
    match words(cell).as_str() {
        "true" | "yes" | "y" | "1" | "x" | "t" | "wahr" | "ja" | "oui" | "vrai" => Some(true),
        "false" | "no" | "n" | "0" | "f" | "pending" | "falsch" | "nein" | "non" | "faux" => Some(false),
        _ => None,
    }
}
