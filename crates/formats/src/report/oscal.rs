//! A report as OSCAL 1.1 assessment results, or as a plan of action and milestones.
//!
//! A clause's test is an OSCAL observation and an OSCAL finding. One of our findings is an observation and a risk.

use std::collections::HashSet;

use serde_json::{Value, json};
use tickmark_domain::{
    Word,
    audit::{TestResult, TestingStatus},
    finding::FindingStatus,
};
use uuid::Uuid;

use super::{Clause, Finding, Report, Standard, Test, spoken};

const OSCAL_VERSION: &str = "1.1.3";
/// The namespace of our properties, and of our UUIDs.
const NAMESPACE: &str = "urn:tickmark:oscal";

/// OSCAL takes only UUIDs of version 4 or 5. These are derived, so a thing has the same one in every export.
fn uuid(role: &str, id: &str) -> Uuid {
    Uuid::new_v5(&Uuid::NAMESPACE_URL, format!("{NAMESPACE}:{role}:{id}").as_bytes())
}

/// OSCAL's prose is Markdown, in which users' text must stay text.
fn prose(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        if matches!(letter, '\\' | '*' | '`' | '[' | '<' | '{' | '~' | '^') {
            escaped.push('\\');
        }
        escaped.push(letter);
    }
    escaped
}

fn one_line(text: &str) -> String {
    text.split(|letter: char| letter.is_whitespace() || letter == '\u{feff}')
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

fn title(text: &str) -> String {
    prose(&one_line(text))
}

/// The properties that have a value.
fn props<const N: usize>(given: [(&str, Option<&str>); N]) -> Vec<Value> {
    let values = given.into_iter().filter_map(|(name, value)| Some((name, one_line(value?))));
    values
        .filter(|(_, value)| !value.is_empty())
        .map(|(name, value)| json!({"name": name, "ns": NAMESPACE, "value": value}))
        .collect()
}

/// The schemas allow neither null nor an empty list.
fn pruned(mut value: Value) -> Value {
    fn prune(value: &mut Value) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(prune),
            Value::Object(fields) => fields.retain(|_, field| {
                prune(field);
                !field.is_null() && field.as_array().is_none_or(|items| !items.is_empty())
            }),
            _ => {}
        }
    }
    prune(&mut value);
    value
}

/// The catalog's own id, or else the code as a token: `AC-2(1)` gives `ac-2.1`, and `4.1` gives `clause-4.1`.
fn control_id(clause: &Clause) -> String {
    let spelled =
        clause.oscal_id.clone().unwrap_or_else(|| clause.code.to_lowercase().replace('(', ".").replace(')', ""));
    let token: String = spelled
        .chars()
        .map(|letter| {
            if letter.is_ascii_alphanumeric() || ".-_".contains(letter) {
                letter.to_string()
            } else {
                format!("_{:x}", u32::from(letter))
            }
        })
        .collect();
    if token.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_') {
        token
    } else {
        format!("clause-{token}")
    }
}

fn metadata(report: &Report, kind: &str) -> Value {
    let (checkpoint, audit, party) = (&report.checkpoint, report.audit.as_ref(), uuid("party", &report.tenant_id));
    json!({
        "title": title(&format!("{kind}: {}", report.title())),
        "published": audit.and_then(|audit| Some(audit.published.as_ref()?.at)),
        "last-modified": report.made_at,
        "version": checkpoint.size.to_string(),
        "oscal-version": OSCAL_VERSION,
        "props": props([
            ("checkpoint-size", Some(&checkpoint.size.to_string())),
            ("checkpoint-root", Some(&checkpoint.root)),
            ("audit-id", audit.map(|audit| &*audit.id)),
            ("audit-status", audit.map(|audit| audit.status.as_str())),
            ("is-draft", audit.map(|_| if report.is_draft() { "true" } else { "false" })),
        ]),
        "parties": [{"uuid": party, "type": "organization", "name": Some(one_line(&report.tenant_name)).filter(|name| !name.is_empty())}],
    })
}

fn checkpoint_resource(report: &Report) -> Value {
    let note = &report.checkpoint.note;
    json!({"uuid": uuid("checkpoint", note), "title": "The signed checkpoint of the log", "description": format!("```\n{note}```")})
}

fn document_uuid(report: &Report, kind: &str) -> Uuid {
    uuid(kind, &format!("{}:{}", report.audit.as_ref().map_or("", |audit| &audit.id), report.checkpoint.root))
}

fn described(finding: &Finding) -> String {
    prose(finding.description.as_ref().unwrap_or(&finding.title))
}

fn finding_props(finding: &Finding) -> Vec<Value> {
    let mut all = props([
        ("reference", Some(&finding.reference())),
        ("finding-id", Some(&finding.id)),
        ("kind", Some(finding.kind.as_str())),
        ("severity", Some(finding.severity.as_str())),
        ("status", Some(finding.status.as_str())),
        ("assignee", finding.assignee.as_deref()),
        ("root-cause", finding.root_cause.as_deref()),
    ]);
    all.extend(finding.clauses.iter().flat_map(|(_, code)| props([("clause", Some(code))])));
    all
}

fn observation(finding: &Finding) -> Value {
    json!({
        "uuid": uuid("observation", &finding.id),
        "title": title(&finding.title),
        "description": described(finding),
        "methods": ["UNKNOWN"],
        "types": ["finding"],
        "collected": finding.first_seen_at,
    })
}

fn risk(finding: &Finding) -> Value {
    use FindingStatus::*;
    let status = match finding.status {
        New | Reopened => "open",
        Triaged | Acknowledged => "investigating",
        InProgress => "remediating",
        RiskAccepted => "deviation-approved",
        Resolved | Closed => "closed",
    };
    let remediation = finding.corrective_action.as_ref().map(|action| {
        let lifecycle = if finding.status == Resolved { "completed" } else { "planned" };
        json!([{"uuid": uuid("remediation", &finding.id), "lifecycle": lifecycle, "title": "Corrective action", "description": prose(action)}])
    });
    let ending = finding.ended_at.map(|at| {
        let (title, reason) = (spoken(finding.status), finding.ending_reason.as_deref().map(prose));
        let id = uuid("ending", &format!("{}:{at}", finding.id));
        json!({"entries": [{"uuid": id, "title": title, "description": reason, "start": at, "end": finding.risk_expires_at, "status-change": status}]})
    });
    json!({
        "uuid": uuid("risk", &finding.id),
        "title": title(&finding.title),
        "description": described(finding),
        "statement": format!("{} of {} severity.", spoken(finding.kind), finding.severity.as_str().to_lowercase()),
        "props": finding_props(finding),
        "status": status,
        "deadline": finding.due_at,
        "remediations": remediation,
        "risk-log": ending,
        "related-observations": [{"observation-uuid": uuid("observation", &finding.id)}],
    })
}

fn selection(standard: &Standard) -> Value {
    let ids = |applies: bool| -> Vec<Value> {
        let (mut seen, chosen) = (
            HashSet::new(),
            standard.in_scope().filter(|(_, test)| (test.status != TestingStatus::NotApplicable) == applies),
        );
        chosen
            .map(|(clause, _)| control_id(clause))
            .filter(|id| seen.insert(id.clone()))
            .map(|id| json!({"control-id": id}))
            .collect()
    };
    json!({"description": prose(&standard.label()), "include-controls": ids(true), "exclude-controls": ids(false), "remarks": standard.notes.as_deref().map(prose)})
}

/// The observation of a clause's test, and its finding if it has a result.
fn tested(audit: &str, clause: &Clause, test: &Test, findings: &[&Finding]) -> Option<(Value, Option<Value>)> {
    let (tested, id) = (test.tested.as_ref()?, format!("{audit}:{}", clause.id));
    let name = title(&format!("{} {}", clause.code, clause.title));
    let description = test.notes.as_deref().map_or_else(|| test.result.map_or(spoken(test.status), spoken), prose);
    let observation = json!({
        "uuid": uuid("test", &id),
        "title": name,
        "description": description,
        "props": props([("clause", Some(&clause.code)), ("status", Some(test.status.as_str())), ("tested-by", Some(&tested.by))]),
        "remarks": test.caveat(),
        "methods": ["TEST"],
        "types": ["control-objective"],
        "collected": tested.at,
    });
    let finding = test.result.map(|result| {
        let (state, reason) = if result == TestResult::Conforming { ("satisfied", "pass") } else { ("not-satisfied", "fail") };
        json!({
            "uuid": uuid("result", &id),
            "title": name,
            "description": description,
            "props": props([("clause", Some(&clause.code)), ("result", Some(result.as_str()))]),
            "target": {"type": "objective-id", "target-id": control_id(clause), "status": {"state": state, "reason": reason}},
            "related-observations": [{"observation-uuid": uuid("test", &id)}],
            "related-risks": findings.iter().map(|finding| json!({"risk-uuid": uuid("risk", &finding.id)})).collect::<Value>(),
        })
    });
    Some((observation, finding))
}

pub(super) fn results(report: &Report) -> Value {
    let none = super::Audit::default();
    let (audit, by_clause) = (report.audit.as_ref().unwrap_or(&none), report.findings_by_clause());
    let tests = audit.standards.iter().flat_map(Standard::in_scope);
    let (mut observations, findings): (Vec<Value>, Vec<Option<Value>>) = tests
        .filter_map(|(clause, test)| {
            tested(&audit.id, clause, test, by_clause.get(&*clause.id).map_or(&[], Vec::as_slice))
        })
        .unzip();
    observations.extend(report.findings.iter().map(observation));
    let mut selections: Vec<Value> = audit.standards.iter().map(selection).collect();
    if selections.is_empty() {
        selections.push(json!({"description": "The audit has no scope yet."}));
    }
    let plan = uuid("plan", &audit.id);
    pruned(json!({"assessment-results": {
        "uuid": document_uuid(report, "results"),
        "metadata": metadata(report, "Assessment results"),
        "import-ap": {"href": format!("#{plan}")},
        "results": [{
            "uuid": uuid("audit", &audit.id),
            "title": title(&audit.name),
            "description": prose(audit.description.as_ref().unwrap_or(&audit.name)),
            "start": audit.started_at.unwrap_or(audit.created_at),
            "end": audit.completed_at,
            "props": props([("lead", audit.lead.as_deref()), ("approved-by", audit.approved.as_ref().map(|approved| &*approved.by))]),
            "remarks": audit.caveat(),
            "reviewed-controls": {"control-selections": selections},
            "observations": observations,
            "risks": report.findings.iter().map(risk).collect::<Value>(),
            "findings": findings.into_iter().flatten().collect::<Value>(),
        }],
        "back-matter": {"resources": [
            {"uuid": plan, "title": "The audit's plan", "description": "There is no separate plan: the reviewed controls are the audit's scope."},
            checkpoint_resource(report),
        ]},
    }}))
}

pub(super) fn poam(report: &Report) -> Value {
    let outstanding = || {
        report
            .findings
            .iter()
            .filter(|finding| finding.status.is_open() || finding.status == FindingStatus::RiskAccepted)
    };
    let item = |finding: &Finding| {
        json!({
            "uuid": uuid("item", &finding.id),
            "title": title(&finding.title),
            "description": described(finding),
            "props": finding_props(finding),
            "related-observations": [{"observation-uuid": uuid("observation", &finding.id)}],
            "related-risks": [{"risk-uuid": uuid("risk", &finding.id)}],
        })
    };
    let mut items: Vec<Value> = outstanding().map(item).collect();
    // The schema demands an item.
    if items.is_empty() {
        items.push(json!({"title": "No open findings", "description": "Nothing is open, and no risk is accepted.", "props": props([("is-placeholder", Some("true"))])}));
    }
    pruned(json!({"plan-of-action-and-milestones": {
        "uuid": document_uuid(report, "poam"),
        "metadata": metadata(report, "Plan of action and milestones"),
        "system-id": {"identifier-type": NAMESPACE, "id": report.tenant_id},
        "observations": outstanding().map(observation).collect::<Value>(),
        "risks": outstanding().map(risk).collect::<Value>(),
        "poam-items": items,
        "back-matter": {"resources": [checkpoint_resource(report)]},
    }}))
}
