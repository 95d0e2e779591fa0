//! What the formats of configuration checks share: each says of a rule and a host or resource whether it passed.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use tickmark_domain::{
    Time,
    finding::Severity,
    scan::{Nature, Outcome, Rules, Trace},
    text,
};

use super::{Control, Observation, Report, digest, storable};
use crate::{Problem, Problems, limits};

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Failed,
    Passed,
    NotApplicable,
    /// Not selected, not reviewed, left to a person, or ended by an error.
    NotRun,
}

/// What a check was made on.
#[derive(Clone, Default)]
pub struct Target {
    pub tool: String,
    /// The host or the account. A rule that ran on one of its resources ran on all.
    pub owner: Option<String>,
    pub region: Option<String>,
    /// The host again, or one of the account's resources.
    pub resource: Option<String>,
}

/// What is said of a check that has failed.
#[derive(Default)]
pub struct Failure<'a> {
    pub title: Option<&'a str>,
    /// What tells it from another failure of the same rule on the same resource.
    pub detail: Option<&'a str>,
    pub paragraphs: Vec<Option<&'a str>>,
    /// What the check saw. It can hold a secret.
    pub output: Option<&'a str>,
    pub severity: Option<&'a str>,
    pub help_uri: Option<&'a str>,
    pub tags: Vec<&'a str>,
    pub controls: Vec<(&'a str, &'a str)>,
}

#[derive(Default)]
struct Owner {
    rules: HashSet<String>,
    categories: HashSet<Option<String>>,
    has_run: bool,
}

/// A report that is being put together.
pub struct Checks {
    report: Report,
    owners: HashMap<(usize, Option<String>), Owner>,
    met: HashSet<u64>,
    not_run: usize,
    room: usize,
    pub problems: Problems,
}

impl Target {
    pub fn host(tool: &str, name: Option<&str>) -> Self {
        let name = name.map(|name| name.trim_end_matches('.').to_lowercase());
        Self { tool: tool.to_owned(), owner: name.clone(), region: None, resource: name }
    }

    fn category(&self) -> Option<String> {
        let parts: Vec<&str> = [&self.owner, &self.region].into_iter().flatten().map(String::as_str).collect();
        Some(storable(&parts.join("/"), text::NAME)).filter(|category| !category.is_empty())
    }

    fn path(&self) -> Option<String> {
        self.resource.as_deref().map(|resource| storable(resource, Observation::PATH))
    }
}

impl Checks {
    pub fn new(warnings: Problems) -> Self {
        let (owners, met, not_run, problems) = Default::default();
        Self {
            report: Report { warnings, ..Report::default() },
            owners,
            met,
            not_run,
            room: limits::REPORT_MEMORY,
            problems,
        }
    }

    pub fn warn(&mut self, place: &str, message: impl Into<String>) {
        self.report.warnings.add(place, message);
    }

    pub fn ended_at(&mut self, time: Option<Time>) {
        self.report.ended_at = self.report.ended_at.max(time.and_then(|time| text::time("time", time).ok()));
    }

    /// Takes in one check. `failure` is asked only if it has failed.
    pub fn add<'a>(
        &mut self,
        place: &str,
        (rule, target): (&str, &Target),
        verdict: Verdict,
        failure: impl FnOnce() -> Failure<'a>,
    ) -> Result<(), Problem> {
        let (tool, rule) = (self.report.tool(&storable(&target.tool, text::NAME)), storable(rule, text::TITLE));
        let owner = self.owners.entry((tool, target.owner.clone())).or_default();
        owner.categories.insert(target.category());
        owner.has_run |= matches!(verdict, Verdict::Failed | Verdict::Passed);
        let coverage = self.report.tools[tool].coverage.entry(target.category()).or_default();
        if verdict == Verdict::NotRun {
            coverage.leave_unread(Some(rule.clone()), &target.path().unwrap_or_default());
            self.not_run += 1;
        } else if !owner.rules.contains(&rule) {
            owner.rules.insert(rule.clone());
        }
        if verdict != Verdict::Failed {
            self.report.skipped += 1;
            return Ok(());
        }
        let failure = failure();
        let observation = self.observation(place, rule, target, &failure);
        let Trace { rule, path, category, .. } = &observation.trace;
        let identity = [Some(target.tool.as_str()), Some(rule), path.as_deref(), category.as_deref(), failure.detail];
        if !self.met.insert(digest(identity.map(Option::unwrap_or_default))) {
            return Ok(());
        }
        if self.met.len() > limits::RESULTS {
            return Err(Problem::new(format!("The report passes the limit of {} results.", limits::RESULTS)));
        }
        observation.take_room(&mut self.room)?;
        let tool = &mut self.report.tools[tool];
        let control = |(standard, code): &(&str, &str)| Control {
            standard: storable(standard, text::NAME),
            code: storable(code, text::NAME),
        };
        tool.controls.entry(rule.clone()).or_insert_with(|| failure.controls.iter().map(control).collect());
        tool.results.push(observation);
        Ok(())
    }

    fn observation(&mut self, place: &str, rule: String, target: &Target, failure: &Failure) -> Observation {
        let severity = failure.severity.filter(|word| !word.eq_ignore_ascii_case("unknown")).map(|word| {
            crate::sarif::named_severity(word).unwrap_or_else(|| {
                self.warn(place, format!("The severity {} is unknown, and counts as medium.", text::quote(word)));
                Severity::Medium
            })
        });
        let title = crate::input::spaced(failure.title.unwrap_or(&rule).split_whitespace());
        let about = target.resource.as_ref().map(|resource| format!("Check {rule} on {resource}."));
        let mut paragraphs: Vec<&str> = failure.paragraphs.iter().flatten().map(|text| text.trim()).collect();
        paragraphs.dedup();
        paragraphs.push(about.as_deref().unwrap_or(&rule));
        Observation {
            title: storable(if text::is_blank(&title) { "A check has failed" } else { &title }, Observation::TITLE),
            description: Some(storable(&paragraphs.join("\n\n"), text::PROSE)),
            severity: severity.unwrap_or(Severity::Medium),
            snippet: failure.output.map(|output| storable(output, text::NOTE)),
            help_uri: failure.help_uri.map(|uri| storable(uri, Observation::PATH)),
            tags: failure.tags.iter().take(Observation::MOST_TAGS).map(|tag| storable(tag, text::NAME)).collect(),
            suppression: None,
            trace: Trace {
                nature: Nature::Check,
                message: digest(failure.detail),
                subject: Some(0),
                path: target.path(),
                category: target.category(),
                rule,
                ..Trace::default()
            },
        }
    }

    pub fn finish(mut self) -> Result<Report, Problems> {
        let mut idle = Vec::new();
        if self.owners.keys().any(|(_, name)| matches!(name.as_deref(), Some("localhost" | "localhost.localdomain"))) {
            self.warn("", "The host is called localhost, as others may be. Give each such host a source of its own.");
        }
        for ((tool, name), Owner { rules, categories, has_run }) in self.owners {
            let (tool, rules) = (&mut self.report.tools[tool], Arc::new(Rules { ids: rules, are_all: true }));
            for category in categories {
                let coverage = tool.coverage.entry(category).or_default();
                (coverage.rules, coverage.outcome) =
                    (rules.clone(), if has_run { Outcome::Complete } else { Outcome::NotRun });
            }
            tool.has_failed |= !has_run;
            idle.extend((!has_run).then_some(name));
        }
        idle.sort();
        let warnings = &mut self.report.warnings;
        for name in idle {
            let on = name.map(|name| format!(" on {}", text::quote(&name))).unwrap_or_default();
            warnings.add("", format!("No check has passed or failed{on}, so nothing is resolved."));
        }
        if self.report.tools.is_empty() {
            warnings.add("", "The report has no check, so it says nothing about any finding.");
        }
        if self.not_run > 0 {
            warnings.add("", format!("Checks that were not run raise and resolve nothing: {}.", self.not_run));
        }
        self.problems.or(self.report)
    }
}
