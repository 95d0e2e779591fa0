//! What a scanner's report means for the findings of its source.

mod alignment;
mod coverage;
mod matching;
mod numbers;
mod places;
mod trace;

pub use self::{
    coverage::{Coverage, Outcome, Rules},
    matching::{Known, pair, pair_guarding},
    numbers::Numbers,
    places::{place, without_version},
    trace::{Nature, Trace},
};
use crate::{Time, finding::FindingStatus};

/// What the rules need to know of a finding.
#[derive(Clone, Copy, Debug)]
pub struct Standing {
    pub status: FindingStatus,
    /// When a person ended it, if one did.
    pub ended_by_person_at: Option<Time>,
    /// When it was reopened although its scanner had stopped reporting it.
    pub reopened_unseen_at: Option<Time>,
}

/// What the rules need to know of one tool's part of a report.
#[derive(Clone, Copy, Debug)]
pub struct Report {
    pub observed_at: Time,
    /// Whether the source has had a later report of this tool.
    pub is_stale: bool,
    /// Whether the tool says that it failed, so that it may have missed things.
    pub has_failed: bool,
    /// Whether the source is set to reopen closed and risk-accepted findings too.
    pub reopens_decided: bool,
}

impl Report {
    /// Whether a finding that is missing from the report is gone.
    pub fn shows_absence(self) -> bool {
        !self.is_stale && !self.has_failed
    }

    /// Whether a finding that is in the report is reopened.
    pub fn reopens(self, finding: Standing) -> bool {
        let may = finding.status == FindingStatus::Resolved || (self.reopens_decided && !finding.status.is_open());
        may && !self.is_stale && finding.ended_by_person_at.is_none_or(|ended| ended < self.observed_at)
    }

    /// Whether a finding that is missing from the report is resolved.
    pub fn resolves(self, finding: Standing) -> bool {
        self.shows_absence()
            && finding.status.is_open()
            && finding.reopened_unseen_at.is_none_or(|reopened| reopened < self.observed_at)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::Word;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_scan_keeps_to_the_matrix_and_yields_to_what_came_later(
            status in proptest::sample::select(FindingStatus::ALL),
            is_stale: bool,
            has_failed: bool,
            reopens_decided: bool,
            ended in proptest::option::of(0..10i64),
        ) {
            let at = |second| Time::from_timestamp(second, 0).unwrap();
            let report = Report { observed_at: at(5), is_stale, has_failed, reopens_decided };
            let finding = Standing { status, ended_by_person_at: ended.map(at), reopened_unseen_at: None };
            if report.reopens(finding) {
                prop_assert!(status.step(FindingStatus::Reopened, None).is_ok());
                prop_assert!(!is_stale && ended < Some(5) && (reopens_decided || status == FindingStatus::Resolved));
            }
            let may_resolve = status.step(FindingStatus::Resolved, Some("gone")).is_ok();
            prop_assert_eq!(report.resolves(finding), may_resolve && !is_stale && !has_failed);
        }
    }
}
