//! The runs of a report: their rules and their results.

use std::{
    collections::{HashMap, hash_map::Entry},
    sync::Arc,
};

use tickmark_domain::{scan, text};

use super::{
    lists::Lazy,
    outcome::{add_outcome, category},
    result::Reader,
    schema::{Run, list},
};
use crate::{
    Problem, Problems, limits,
    scan::{Observation, Report, digest, storable},
};

/// A report with more results keeps only the start of a rule's help, of which every finding gets a copy.
const MOST_WITH_WHOLE_HELP: usize = 10_000;
const SHORT_HELP: usize = 300;

pub struct Runs {
    pub report: Report,
    pub problems: Problems,
    /// The position of each result, by the digest of its tool, its category and its very text.
    met: HashMap<u64, usize>,
    longest_help: usize,
    room: usize,
}

impl Runs {
    pub fn new(warnings: Problems, results: usize) -> Self {
        let is_large = results > MOST_WITH_WHOLE_HELP;
        let longest_help = if is_large { SHORT_HELP } else { text::PROSE };
        let report = Report { warnings, ..Report::default() };
        Self {
            report,
            problems: Problems::default(),
            met: HashMap::with_capacity(results),
            longest_help,
            room: limits::REPORT_MEMORY,
        }
    }

    pub fn add(&mut self, place: &str, run: &Run) -> Result<(), Problem> {
        let name = run.tool.as_ref().and_then(|tool| tool.driver.as_ref()?.name.as_deref()).unwrap_or_default();
        let Some(name) = self.problems.check(&format!("{place}.tool.driver"), text::required("name", name, text::NAME))
        else {
            return Ok(());
        };
        let times =
            list(&run.invocations).iter().map(Lazy::parse).filter_map(|call| call.end_time_utc.or(call.start_time_utc));
        self.report.ended_at = self.report.ended_at.max(times.filter_map(|time| time.parse().ok()).max());
        let (at, category, reader) = (self.report.tool(&name), category(run), Reader::new(run, self.longest_help));
        let Report { tools, warnings, skipped, .. } = &mut self.report;
        let (tool, key) = (&mut tools[at], [&at.to_string(), category.as_deref().unwrap_or_default()].join("/"));

        let first = tool.results.len();
        tool.results.reserve(list(&run.results).len());
        let mut fired = std::collections::HashSet::new();
        for (number, item) in list(&run.results).iter().enumerate() {
            let place = format!("{place}.results[{number}]");
            let mut observation = match reader.read(&item.parse(), &place, warnings) {
                Ok(Some(observation)) => observation,
                Ok(None) => {
                    *skipped += 1;
                    continue;
                }
                Err(message) => {
                    self.problems.add(&place, message);
                    continue;
                }
            };
            let trace = &observation.trace;
            fired.insert(trace.rule.clone());
            match self.met.entry(digest([&key, &trace.rule, trace.path.as_deref().unwrap_or_default(), item.text()])) {
                Entry::Occupied(earlier) => drop(tool.repeated.insert(*earlier.get())),
                Entry::Vacant(new) => {
                    new.insert(tool.results.len());
                    observation.take_room(&mut self.room)?;
                    observation.trace.category.clone_from(&category);
                    tool.results.push(observation);
                }
            }
        }
        tell_titles_apart(&mut tool.results[first..], &reader);
        if reader.has_cut_help() {
            let cut = format!(
                "The report has more than {MOST_WITH_WHOLE_HELP} results, so the rules' help is cut to {SHORT_HELP} characters."
            );
            warnings.add(place, cut);
        }

        let is_first = !tool.coverage.contains_key(&category);
        let coverage = tool.coverage.entry(category).or_default();
        let declared = scan::Rules { ids: reader.rule_ids().map(|(id, _)| id).collect(), are_all: false };
        // A run that lists rules which have found nothing lists all that it has run.
        let are_all = declared.ids.iter().any(|id| !fired.contains(id)) && fired.iter().all(|id| declared.has(id));
        let rules = Arc::make_mut(&mut coverage.rules);
        rules.are_all = are_all && (is_first || rules.are_all);
        rules.ids.extend(reader.rule_ids().filter_map(|(id, is_enabled)| is_enabled.then_some(id)).chain(fired));
        if let Some(why) = add_outcome(coverage, run, &reader) {
            tool.has_failed = true;
            warnings.add(place, format!("{name} reports no complete run: {why}."));
        }
        Ok(())
    }
}

/// Where several rules have one message, each title begins with its rule's summary.
fn tell_titles_apart(results: &mut [Observation], reader: &Reader) {
    let mut rules = HashMap::<&str, (&str, bool)>::new();
    for result in results.iter() {
        let (first, is_shared) = rules.entry(&result.title).or_insert((&result.trace.rule, false));
        *is_shared |= *first != result.trace.rule;
    }
    let shared: Vec<bool> = results.iter().map(|result| rules[result.title.as_str()].1).collect();
    for (result, _) in results.iter_mut().zip(shared).filter(|(_, is_shared)| *is_shared) {
        if let Some(summary) = reader.summary(&result.trace.rule).filter(|summary| !result.title.contains(summary)) {
            result.title = storable(&format!("{summary} ({})", result.title), Observation::TITLE);
        }
    }
}
