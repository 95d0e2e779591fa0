//! A checklist in JSON.

use super::{Review, target};
use crate::{
    Problem, Problems,
    document::{self, Node},
    input, limits,
    scan::{Report, checks::Checks},
};

fn review<'a>(rule: Node<'a>, stig: Option<&'a str>) -> Review<'a> {
    let overridden = rule.at("overrides").at("severity");
    Review {
        number: rule.text("group_id").or(rule.text("rule_id")),
        status: rule.text("status"),
        stig,
        title: rule.text("rule_title"),
        discussion: rule.text("discussion"),
        fix: rule.text("fix_text"),
        details: rule.text("finding_details"),
        comments: rule.text("comments"),
        severity: rule.text("severity"),
        overridden: (overridden.text("severity").or(overridden.scalar()), overridden.text("reason")),
        tags: rule.text("rule_version").into_iter().chain(rule.list("ccis").filter_map(Node::scalar)).collect(),
    }
}

pub fn read(text: &str, warnings: Problems) -> Result<Report, Problems> {
    if text.len() > limits::DOCUMENT_BYTES {
        return Err(input::too_large(limits::DOCUMENT_BYTES).into());
    }
    let document = document::read(text)?.ok_or_else(|| Problem::new("This is no checklist: it is not JSON."))?;
    let (root, mut checks) = (document.root(), Checks::new(warnings));
    let field = |name| root.at("target_data").text(name);
    let host = target(
        &mut checks,
        ["host_name", "fqdn", "ip_address"].map(field),
        ["web_db_site", "web_db_instance"].map(field),
    );
    for (number, stig) in root.list("stigs").enumerate() {
        for (position, rule) in stig.list("rules").enumerate() {
            review(rule, stig.text("stig_id")).add_to(
                &mut checks,
                &format!("stigs[{number}].rules[{position}]"),
                &host,
            )?;
        }
    }
    checks.finish()
}
