//! XCCDF results, bare or within a benchmark or an ARF, as OpenSCAP and SCC write them.

mod rule;

use std::collections::HashMap;

use tickmark_domain::text;

use self::rule::Rule;
use crate::{
    Problem, Problems,
    document::elements::{self, Element},
    scan::{
        Report,
        checks::{Checks, Failure, Target, Verdict},
    },
};

fn verdict(result: &str) -> Option<Verdict> {
    match result.to_ascii_lowercase().as_str() {
        "fail" => Some(Verdict::Failed),
        "pass" | "fixed" => Some(Verdict::Passed),
        "notapplicable" => Some(Verdict::NotApplicable),
        "error" | "unknown" | "notchecked" | "notselected" | "informational" => Some(Verdict::NotRun),
        _ => None,
    }
}

fn tool(test: &Element) -> &'static str {
    let system =
        [test.attribute("test-system"), test.attribute("id")].map(Option::unwrap_or_default).join(" ").to_lowercase();
    match () {
        () if system.contains("openscap") || system.contains("open-scap") => "OpenSCAP",
        () if system.contains(":scc") => "SCC",
        () => "XCCDF",
    }
}

fn failure<'a>(
    result: &'a Element,
    rule: Option<&'a Rule>,
    id: &'a str,
    standards: &'a HashMap<String, String>,
) -> Failure<'a> {
    let references = rule.into_iter().flat_map(|rule| &rule.references);
    let idents = result.all("ident").filter_map(Element::text);
    Failure {
        title: rule.and_then(|rule| rule.title.as_deref()).or(id.split_once("_rule_").map(|(_, name)| name)),
        detail: result.text_of("instance"),
        paragraphs: rule.iter().flat_map(|rule| &rule.paragraphs).map(|text| Some(text.as_str())).collect(),
        output: result.text_of("message"),
        severity: result.attribute("severity").or(rule.and_then(|rule| rule.severity.as_deref())),
        tags: result.attribute("version").into_iter().chain(idents).collect(),
        controls: references
            .filter_map(|(link, code)| Some((rule::standard(link, standards)?, code.as_str())))
            .collect(),
        ..Failure::default()
    }
}

pub fn read(text: &str, warnings: Problems) -> Result<Report, Problems> {
    // The rules are read first, since an ARF can have them after its results.
    let (mut rules, mut standards) = (HashMap::new(), HashMap::new());
    let is_rule = |parent: &str, name: &str| name == "Rule" || (parent, name) == ("Benchmark", "reference");
    elements::each(text, is_rule, rule::PROSE, |_, element| {
        match (element.attribute("id"), element.attribute("href").zip(element.text())) {
            (Some(id), _) => drop(rules.insert(id.to_owned(), Rule::of(&element))),
            (_, named) => standards.extend(named.map(|(link, name)| (link.to_owned(), name.to_owned()))),
        }
        Ok(())
    })?;

    let (mut checks, mut target, mut has_results) = (Checks::new(warnings), None::<(usize, Target)>, false);
    let is_result = |parent: &str, name: &str| parent == "TestResult" && matches!(name, "target" | "rule-result");
    let mut last = String::new();
    elements::each(text, is_result, &[], |around, element| {
        let (Some(test), place) = (around.last(), element.place()) else { return Ok(()) };
        // A host can have several names, and the first counts.
        let is_new_test = target.as_ref().is_none_or(|(line, _)| *line != test.line)
            || (element.name == "target" && last != "target");
        last.clone_from(&element.name);
        if is_new_test {
            let host = element.text().filter(|_| element.name == "target");
            if host.is_none() {
                checks.warn(&place, "The results name no host. Give each host a source of its own.");
            }
            // SCC writes the host's own time, with no zone.
            checks.ended_at(
                test.attribute("end-time").and_then(|time| time.parse().or_else(|_| format!("{time}Z").parse()).ok()),
            );
            target = Some((test.line, Target::host(tool(test), host)));
        }
        let Some((_, target)) = target.as_ref().filter(|_| element.name == "rule-result") else { return Ok(()) };
        has_results = true;
        let overridden = element.all("override").next_back().and_then(|change| change.text_of("new-result"));
        let result = overridden.or(element.text_of("result")).unwrap_or_default();
        match (element.attribute("idref"), verdict(result)) {
            (Some(id), Some(verdict)) => {
                checks.add(&place, (rule::steady_id(id), target), verdict, || {
                    failure(&element, rules.get(id), id, &standards)
                })?;
            }
            (None, _) => checks.problems.add(&place, "The result names no rule."),
            (_, None) => {
                checks.problems.add(&place, format!("The result {} is none that XCCDF has.", text::quote(result)))
            }
        }
        Ok(())
    })?;
    if !has_results {
        return Err(Problem::new(
            "The file holds no XCCDF results. It may be the benchmark itself, which says what to check.",
        )
        .into());
    }
    checks.finish()
}
