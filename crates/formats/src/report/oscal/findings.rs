//! One of our findings as an OSCAL observation and a risk.

use serde_json::{Value, json};
use tickmark_domain::{Word, finding::FindingStatus, remedy::FindingActionStatus};

use super::{
    document::relevant_evidence,
    values::{props, prose, title, uuid},
};
use crate::report::{Action, Finding, Report, spoken};

pub(super) fn described(finding: &Finding) -> String {
    prose(finding.description.as_ref().unwrap_or(&finding.title))
}

pub(super) fn finding_props(finding: &Finding) -> Vec<Value> {
    let mut all = props([
        ("reference", Some(&finding.reference())),
        ("finding-id", Some(&finding.id)),
        ("kind", Some(finding.kind.as_str())),
        ("severity", Some(finding.severity.as_str())),
        ("status", Some(finding.status.as_str())),
        ("assignee", finding.assignee.as_deref()),
        ("root-cause", finding.root_cause.as_deref()),
        ("grade", finding.grade.map(Word::as_str)),
        ("repeat-of", finding.repeat_of.map(|number| format!("F-{number}")).as_deref()),
        ("due-date-reason", finding.due_date_reason.as_deref()),
        (
            "is-fix-effective",
            finding.verification.as_ref().map(|verified| if verified.is_effective { "true" } else { "false" }),
        ),
    ]);
    all.extend(finding.clauses.iter().flat_map(|(_, code)| props([("clause", Some(code))])));
    all
}

pub(super) fn observation(report: &Report, finding: &Finding) -> Value {
    json!({
        "uuid": uuid("observation", &finding.id),
        "title": title(&finding.title),
        "description": described(finding),
        "methods": ["UNKNOWN"],
        "types": ["finding"],
        "relevant-evidence": relevant_evidence(report, &finding.evidence),
        "collected": finding.first_seen_at,
    })
}

pub(super) fn risk(finding: &Finding) -> Value {
    use FindingStatus::*;
    let status = match finding.status {
        New | Reopened => "open",
        Triaged | Acknowledged => "investigating",
        InProgress => "remediating",
        RiskAccepted => "deviation-approved",
        Resolved | Closed => "closed",
    };
    let stated = finding.corrective_action.as_ref().map(|action| {
        let lifecycle = if finding.status == Resolved { "completed" } else { "planned" };
        json!({"uuid": uuid("remediation", &finding.id), "lifecycle": lifecycle, "title": "Corrective action", "description": prose(action)})
    });
    let ending = finding.ended_at.map(|at| {
        let (title, reason) = (spoken(finding.status), finding.ending_reason.as_deref().map(prose));
        let id = uuid("ending", &format!("{}:{at}", finding.id));
        json!({"uuid": id, "title": title, "description": reason, "start": at, "end": finding.risk_expires_at, "status-change": status})
    });
    let verification = finding.verification.as_ref().map(|verified| {
        json!({
            "uuid": uuid("verification", &format!("{}:{}", finding.id, verified.signed.at)),
            "title": format!("Verification: {}", verified.verdict().to_lowercase()),
            "description": prose(&verified.notes),
            "start": verified.signed.at,
            "props": props([("verified-by", Some(&verified.signed.by))]),
        })
    });
    let entries: Vec<Value> = ending.into_iter().chain(verification).collect();
    json!({
        "uuid": uuid("risk", &finding.id),
        "title": title(&finding.title),
        "description": described(finding),
        "statement": format!("{} of {} severity.", finding.class(), finding.severity.as_str().to_lowercase()),
        "props": finding_props(finding),
        "status": status,
        "deadline": finding.due_at,
        "remediations": stated.into_iter().chain(finding.actions.iter().map(remediation)).collect::<Value>(),
        "risk-log": (!entries.is_empty()).then(|| json!({"entries": entries})),
        "related-observations": [{"observation-uuid": uuid("observation", &finding.id)}],
    })
}

fn remediation(action: &Action) -> Value {
    let lifecycle = match action.status {
        FindingActionStatus::Done => "completed",
        FindingActionStatus::Cancelled => "cancelled",
        FindingActionStatus::Open | FindingActionStatus::InProgress => "planned",
    };
    let due = action.due_at.map(|due| {
        json!([{"uuid": uuid("task", &action.id), "type": "milestone", "title": "Due", "timing": {"on-date": {"date": due}}}])
    });
    json!({
        "uuid": uuid("remediation", &action.id),
        "lifecycle": lifecycle,
        "title": spoken(action.kind),
        "description": prose(&action.description),
        "props": props([("kind", Some(action.kind.as_str())), ("status", Some(action.status.as_str())), ("owner", action.owner.as_deref())]),
        "tasks": due,
    })
}
