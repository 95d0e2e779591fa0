//! The assessment plan that the results import. It stands in their back matter, so that they are whole by themselves.

use serde_json::{Value, json};

use super::{
    controls::{self, Control},
    document::{document_uuid, metadata},
    values::{NAMESPACE, embedded, link, props, prose, pruned, title, uuid},
};
use crate::report::{Audit, Report};

/// A part that holds one text, if there is that text.
pub(super) fn part(name: &str, heading: &str, text: Option<&str>) -> Option<Value> {
    text.filter(|text| !text.is_empty())
        .map(|text| json!({"name": name, "ns": NAMESPACE, "title": heading, "prose": prose(text)}))
}

/// The objectives, the criteria and the sites.
pub(super) fn terms(audit: &Audit) -> impl Iterator<Item = Value> {
    let parts = [
        part("objectives", "Objectives", audit.objectives.as_deref()),
        part("criteria", "Criteria", Some(&audit.stated_criteria())),
        part("sites", "Sites and units", Some(&audit.sites.join("\n\n"))),
    ];
    parts.into_iter().flatten()
}

/// The resources of the plan and of the catalog of the clauses in scope, and what was reviewed.
pub(super) fn resources(report: &Report, audit: &Audit, controls: &[Control]) -> ([Value; 2], Value) {
    let [plan_id, catalog_id, system_id] = ["plan", "catalog", "system"].map(|role| uuid(role, &audit.id));
    let catalog = pruned(json!({"catalog": {
        "uuid": document_uuid(report, "catalog"),
        "metadata": metadata(report, "Clauses in scope"),
        "groups": controls::groups(&audit.standards, controls),
    }}));
    let mut reviewed = json!({"control-selections": controls::selections(&audit.standards, controls)});
    // Tickmark keeps no system security plan, for which OSCAL takes a description in its place.
    let subject = format!("The management system of {}.\n{}", report.tenant_name, audit.sites.join("\n"));
    let mut system = embedded(system_id, "What was audited", ("subject.txt", "text/plain"), &subject);
    system["description"] = prose(subject.trim_end()).into();
    let (terms, days) = (
        terms(audit).collect::<Vec<_>>(),
        [audit.planned_start, audit.planned_end].map(|day| day.map(|day| day.to_string())),
    );
    let plan = pruned(json!({"assessment-plan": {
        "uuid": document_uuid(report, "plan"),
        "metadata": metadata(report, "Assessment plan"),
        "import-ssp": {"href": format!("#{system_id}")},
        "terms-and-conditions": (!terms.is_empty()).then(|| json!({"parts": terms})),
        "reviewed-controls": reviewed,
        "tasks": [{
            "uuid": uuid("task", &audit.id),
            "type": "action",
            "title": title(&audit.name),
            "props": props([("planned-start", days[0].as_deref()), ("planned-end", days[1].as_deref())]),
        }],
        "back-matter": {"resources": [system]},
    }}));
    reviewed["links"] = json!([link(catalog_id, "reference")]);
    let resources = [
        embedded(plan_id, "The audit's plan", ("assessment-plan.json", "application/oscal.ap+json"), &plan.to_string()),
        embedded(
            catalog_id,
            "The clauses in scope",
            ("catalog.json", "application/oscal.catalog+json"),
            &catalog.to_string(),
        ),
    ];
    (resources, reviewed)
}
