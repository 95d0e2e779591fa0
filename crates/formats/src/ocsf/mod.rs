//! OCSF findings as Prowler writes them: a list of them, or one to a line.

use serde_json::value::RawValue;
use tickmark_domain::{Time, text};

use crate::{
    Problem, Problems,
    document::{self, Node},
    input, limits,
    sarif::for_each,
    scan::{
        Report,
        checks::{Checks, Failure, Target, Verdict},
    },
};

/// By OCSF's numbers for them.
const SEVERITIES: [&str; 7] = ["unknown", "info", "low", "medium", "high", "critical", "critical"];

pub fn read(text: &str, warnings: Problems) -> Result<Report, Problems> {
    let (mut checks, mut count, mut outcome) = (Checks::new(warnings), 0, Ok(()));
    let mut take = |finding: &RawValue| {
        outcome = outcome.clone().and_then(|()| add(&mut checks, &format!("[{count}]"), finding.get()));
        count += 1;
    };
    let mut parser = serde_json::Deserializer::from_str(text);
    let parsed = match text.trim_start().starts_with('[') {
        true => for_each(&mut parser, take).and_then(|()| parser.end()),
        false => parser.into_iter().try_for_each(|finding| finding.map(&mut take)),
    };
    parsed.map_err(|error| document::json_problem(&error))?;
    outcome?;
    checks.finish()
}

fn add(checks: &mut Checks, place: &str, text: &str) -> Result<(), Problem> {
    if text.len() > limits::DOCUMENT_BYTES {
        return Err(input::too_large(limits::DOCUMENT_BYTES));
    }
    let document = document::read_json(text).map_err(|problem| Problem::at(place, problem.message))?;
    let finding = document.root();
    let (metadata, about) = (finding.at("metadata"), finding.at("finding_info"));
    if !about.is_object() {
        let hint = if finding.get("CheckID").is_some() {
            " Run Prowler 4 or later with `--output-formats json-ocsf`."
        } else {
            ""
        };
        return Err(Problem::at(place, format!("This is no OCSF finding: it has no `finding_info`.{hint}")));
    }
    // `status` is the finding's workflow, and says nothing about the check.
    let status = finding.text("status_code").or(finding.at("compliance").text("status")).unwrap_or_default();
    let verdict = match status.to_ascii_uppercase().as_str() {
        "FAIL" | "FAILED" | "WARNING" | "MUTED" => Verdict::Failed,
        "PASS" | "PASSED" => Verdict::Passed,
        "MANUAL" | "INFO" | "UNKNOWN" | "NOT_AVAILABLE" => Verdict::NotRun,
        _ => {
            checks.problems.add(
                &format!("{place}.status_code"),
                format!("The status {} is not PASS, FAIL or MANUAL.", text::quote(status)),
            );
            return Ok(());
        }
    };
    let Some(rule) =
        metadata.text("event_code").or(about.at("analytic").text("uid")).or(finding.at("compliance").text("control"))
    else {
        checks.problems.add(&format!("{place}.metadata.event_code"), "The finding names no check.");
        return Ok(());
    };
    // Prowler's `time_dt` has no zone, so only the number tells. OCSF counts milliseconds, and Prowler seconds.
    let time = finding.text("time").and_then(|time| time.parse::<i64>().ok());
    checks.ended_at(
        time.and_then(|time| Time::from_timestamp(if time > 100_000_000_000 { time / 1_000 } else { time }, 0)),
    );
    let resources = finding.list("resources").map(Some).chain((finding.list("resources").len() == 0).then_some(None));
    for resource in resources {
        checks.add(place, (rule, &target(finding, resource)), verdict, || failure(finding, status))?;
    }
    Ok(())
}

fn target(finding: Node, resource: Option<Node>) -> Target {
    let (cloud, of_resource) = (finding.at("cloud"), |key| resource?.text(key));
    let account = cloud.at("account").text("uid").or(finding.at("unmapped").text("provider_uid"));
    Target {
        tool: finding.at("metadata").at("product").text("name").unwrap_or("OCSF").to_owned(),
        owner: account.map(str::to_owned),
        region: of_resource("region").or(of_resource("namespace")).or(cloud.text("region")).map(str::to_owned),
        resource: of_resource("uid").or(of_resource("name")).or(account).map(str::to_owned),
    }
}

fn failure<'a>(finding: Node<'a>, status: &str) -> Failure<'a> {
    let (about, unmapped, remedy) = (finding.at("finding_info"), finding.at("unmapped"), finding.at("remediation"));
    let detail = finding.text("status_detail").or(finding.text("message"));
    let named = |owner: Node<'a>, key: &str| owner.list(key).filter_map(Node::scalar);
    let (by_standard, compliance) = (unmapped.at("compliance"), finding.at("compliance"));
    let listed = by_standard.keys().flat_map(|standard| named(by_standard, standard).map(move |code| (standard, code)));
    let own = named(compliance, "standards")
        .flat_map(|standard| named(compliance, "requirements").map(move |code| (standard, code)));
    let numbered = || SEVERITIES.get(finding.text("severity_id")?.parse::<usize>().ok()?).copied();
    // Muting is no fix, and no decision that anybody has recorded here.
    let is_muted = finding.has("status", "Suppressed") || status.eq_ignore_ascii_case("MUTED");
    Failure {
        // The check's title says what should be, and the detail what is.
        title: detail.or(about.text("title")),
        detail,
        paragraphs: vec![
            detail,
            about.text("title"),
            about.text("desc"),
            finding.text("risk_details"),
            remedy.text("desc"),
        ],
        severity: finding.text("severity").or_else(numbered),
        help_uri: unmapped.text("related_url").or(named(remedy, "references").find(|link| link.starts_with("http"))),
        tags: is_muted.then_some("muted").into_iter().chain(named(unmapped, "categories")).collect(),
        controls: listed.chain(own).take(10_000).collect(),
        ..Failure::default()
    }
}
