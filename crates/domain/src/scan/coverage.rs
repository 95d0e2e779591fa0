//! What a run has looked at, and so what its silence proves.

use std::{collections::HashSet, sync::Arc};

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
    /// The [`place`]s that could not be looked at: by one rule, or by any.
    pub unread: HashSet<(Option<String>, String)>,
}

impl Rules {
    /// `CA2101/1` is a case of the rule `CA2101`.
    pub fn has(&self, rule: &str) -> bool {
        self.ids.contains(rule) || rule.rsplit_once('/').is_some_and(|(whole, _)| self.ids.contains(whole))
    }
}

impl Coverage {
    /// Whether the problem would have been reported if it were still there. A user who `trusts` the run overrules what
    /// a scanner says of itself, but not a check that was never made.
    pub fn has_looked_for(&self, trace: &Trace, trusts: bool) -> bool {
        if trusts && trace.nature != Nature::Check {
            return true;
        }
        // Advisories are named only where they apply.
        let has_run = !self.rules.are_all || trace.nature == Nature::Package || self.rules.has(&trace.rule);
        has_run && (self.unread.is_empty() || !self.has_skipped(trace))
    }

    fn has_skipped(&self, trace: &Trace) -> bool {
        let path = trace.path.as_deref().unwrap_or_default();
        if trace.nature == Nature::Check {
            return self.unread.contains(&(Some(trace.rule.clone()), path.to_owned()));
        }
        let own = place(path);
        let lies_in = |long: &str, short: &str| long.strip_suffix(short).is_some_and(|root| root.ends_with('/'));
        self.unread.iter().any(|(rule, other)| {
            rule.as_ref().is_none_or(|rule| *rule == trace.rule)
                && (*other == own || lies_in(other, &own) || lies_in(&own, other))
        })
    }
}
