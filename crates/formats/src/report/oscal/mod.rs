//! A report as OSCAL 1.1 assessment results, or as a plan of action and milestones.
//!
//! A clause's test is an OSCAL observation and an OSCAL finding. One of our findings is an observation and a risk.

mod controls;
mod document;
mod findings;
mod plan;
mod values;

use std::collections::BTreeSet;

use serde_json::{Value, json};
use tickmark_domain::{Word, audit::TestResult, finding::FindingStatus, plan::TestMethod};

use self::{
    controls::Control,
    document::{checkpoint_resource, document_uuid, evidence_resource, metadata, relevant_evidence},
    findings::{described, finding_props, observation, risk},
    values::{NAMESPACE, props, prose, pruned, title, uuid},
};
use super::{Finding, Report, spoken};

/// The observation of a clause's test, and its finding if it has a result.
fn tested(report: &Report, audit: &str, control: &Control, findings: &[&Finding]) -> Option<(Value, Option<Value>)> {
    let Control { clause, test, .. } = *control;
    let (tested, id) = (test.tested.as_ref()?, format!("{audit}:{}", clause.id));
    let name = title(&format!("{} {}", clause.code, clause.title));
    let description = test.notes.as_deref().map_or_else(|| test.result.map_or(spoken(test.status), spoken), prose);
    let method = match test.method {
        Some(TestMethod::Examine | TestMethod::Observe) => "EXAMINE",
        Some(TestMethod::Interview) => "INTERVIEW",
        Some(TestMethod::Test) | None => "TEST",
    };
    let sample = test.sample.as_ref();
    let counts = [sample.and_then(|it| it.population), sample.map(|it| it.size), sample.map(|it| it.exceptions)];
    let [population, size, exceptions] = counts.map(|count| count.map(|count| count.to_string()));
    let observation = json!({
        "uuid": uuid("test", &id),
        "title": name,
        "description": description,
        "props": props([
            ("clause", Some(&clause.code)),
            ("status", Some(test.status.as_str())),
            ("tested-by", Some(&tested.by)),
            ("method", test.method.map(Word::as_str)),
            ("interviewed", test.interviewees.as_deref()),
            ("sample-of", sample.and_then(|sample| sample.description.as_deref())),
            ("sample-population", population.as_deref()),
            ("sample-size", size.as_deref()),
            ("sample-exceptions", exceptions.as_deref()),
        ]),
        "remarks": test.caveat(),
        "methods": [method],
        "relevant-evidence": relevant_evidence(report, &test.evidence),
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
            "target": {"type": "objective-id", "target-id": control.objective_id(), "status": {"state": state, "reason": reason}},
            "related-observations": [{"observation-uuid": uuid("test", &id)}],
            "related-risks": findings.iter().map(|finding| json!({"risk-uuid": uuid("risk", &finding.id)})).collect::<Value>(),
        })
    });
    Some((observation, finding))
}

pub(super) fn results(report: &Report) -> Value {
    let none = super::Audit::default();
    let (audit, by_clause) = (report.audit.as_ref().unwrap_or(&none), report.findings_by_clause());
    let controls = controls::in_scope(&audit.standards);
    let (mut observations, findings): (Vec<Value>, Vec<Option<Value>>) = controls
        .iter()
        .filter_map(|control| {
            tested(report, &audit.id, control, by_clause.get(&*control.clause.id).map_or(&[], Vec::as_slice))
        })
        .unzip();
    observations.extend(report.findings.iter().map(|finding| observation(report, finding)));
    let ([plan, catalog], reviewed) = plan::resources(report, audit, &controls);
    let objectives: Vec<Value> = controls.iter().map(Control::objective).collect();
    let stated: Vec<Value> =
        plan::terms(audit).chain(plan::part("conclusion", "Conclusion", audit.conclusion.as_deref())).collect();
    let plan_href = format!("#{}", uuid("plan", &audit.id));
    let resources = [plan, checkpoint_resource(report), catalog]
        .into_iter()
        .chain(report.evidence.iter().enumerate().map(evidence_resource));
    pruned(json!({"assessment-results": {
        "uuid": document_uuid(report, "results"),
        "metadata": metadata(report, "Assessment results"),
        "import-ap": {"href": plan_href},
        "local-definitions": (!objectives.is_empty()).then(|| json!({"objectives-and-methods": objectives})),
        "results": [{
            "uuid": uuid("audit", &audit.id),
            "title": title(&audit.name),
            "description": prose(audit.description.as_ref().unwrap_or(&audit.name)),
            "start": audit.started_at.unwrap_or(audit.created_at),
            "end": audit.completed_at,
            "props": props([
                ("lead", audit.lead.as_deref()),
                ("approved-by", audit.approved.as_ref().map(|approved| &*approved.by)),
                ("audit-type", audit.audit_type.map(Word::as_str)),
                ("follows", audit.previous.as_deref()),
            ]),
            "remarks": audit.caveat(),
            "reviewed-controls": reviewed,
            "attestations": (!stated.is_empty()).then(|| json!([{"parts": stated}])),
            "observations": observations,
            "risks": report.findings.iter().map(risk).collect::<Value>(),
            "findings": findings.into_iter().flatten().collect::<Value>(),
        }],
        "back-matter": {"resources": resources.collect::<Value>()},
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
    let cited: BTreeSet<usize> = outstanding().flat_map(|finding| finding.evidence.iter().copied()).collect();
    let evidence = cited.into_iter().map(|place| evidence_resource((place, &report.evidence[place])));
    // The schema demands an item.
    if items.is_empty() {
        items.push(json!({"title": "No open findings", "description": "Nothing is open, and no risk is accepted.", "props": props([("is-placeholder", Some("true"))])}));
    }
    pruned(json!({"plan-of-action-and-milestones": {
        "uuid": document_uuid(report, "poam"),
        "metadata": metadata(report, "Plan of action and milestones"),
        "system-id": {"identifier-type": NAMESPACE, "id": report.tenant_id},
        "observations": outstanding().map(|finding| observation(report, finding)).collect::<Value>(),
        "risks": outstanding().map(risk).collect::<Value>(),
        "poam-items": items,
        "back-matter": {"resources": std::iter::once(checkpoint_resource(report)).chain(evidence).collect::<Value>()},
    }}))
}
