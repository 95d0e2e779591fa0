//! What a run has looked at, and so what its silence proves.

use std::{
    collections::{BTreeSet, HashSet},
    sync::Arc,
};

use super::{Nature, Trace, place};

/// How a run went, from the best to the worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    #[default]
    Complete,
    /// It has results, and calls itself unsuccessful without naming an error.
    Unsure,
    /// It names an error, or is unsuccessful and has found nothing.
    Failed,
    /// It has no results at all, not even an empty list.
    NotRun,
}

/// The rules that a run names.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    pub ids: HashSet<String>,
    /// Whether it has run no others. Many tools name only the rules that have found something.
    pub are_all: bool,
}

/// The runs of one tool and one category.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    pub outcome: Outcome,
    pub rules: Arc<Rules>,
    /// What could not be looked at, by one rule or by any. Each name is written backwards, so that those with one ending
    /// stand together.
    unread: BTreeSet<(Option<String>, String)>,
}

impl Rules {
    /// `CA2101/1` is a case of the rule `CA2101`.
    pub fn has(&self, rule: &str) -> bool {
        self.ids.contains(rule) || rule.rsplit_once('/').is_some_and(|(whole, _)| self.ids.contains(whole))
    }
}

fn backwards(name: &str) -> String {
    name.chars().rev().collect()
}

impl Coverage {
    /// Notes a resource, or a file by its [`place`], that one rule or all have not looked at.
    pub fn leave_unread(&mut self, rule: Option<String>, name: &str) {
        self.unread.insert((rule, backwards(name)));
    }

    /// Whether the problem would have been reported if it were still there. A user who `trusts` the run overrules what
    /// it leaves unsaid and what a scanner says of itself, but not a check that is marked as not made.
    pub fn has_looked_for(&self, trace: &Trace, trusts: bool) -> bool {
        // Advisories are named only where they apply.
        let is_unlisted = trace.nature == Nature::Package || trace.rule.is_empty();
        let has_run = trusts || !self.rules.are_all || is_unlisted || self.rules.has(&trace.rule);
        has_run && (self.unread.is_empty() || (trusts && trace.nature != Nature::Check) || !self.has_skipped(trace))
    }

    fn has_skipped(&self, trace: &Trace) -> bool {
        let (rule, path) = (Some(trace.rule.clone()), trace.path.as_deref().unwrap_or_default());
        if trace.nature == Nature::Check {
            return self.unread.contains(&(rule, backwards(path)));
        }
        // Either of the two can be the other with a root before it.
        let own = backwards(&place(path)) + "/";
        [None, rule].into_iter().any(|rule| {
            let longer = self.unread.range((rule.clone(), own.clone())..).next();
            longer.is_some_and(|other| other.0 == rule && other.1.starts_with(&own))
                || own.match_indices('/').any(|(at, _)| self.unread.contains(&(rule.clone(), own[..at].to_owned())))
        })
    }
}
