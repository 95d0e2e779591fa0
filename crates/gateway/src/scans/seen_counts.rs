//! How often and when a finding was last seen. Scans move both without an entry for the finding, so they follow
//! from the scans' own records.

use std::collections::HashMap;

use tickmark_domain::{Time, scan::Numbers};
use tickmark_entity::{Finding, Scan};

#[derive(Default)]
pub(crate) struct SeenCounts(HashMap<i32, (i32, Time)>);

impl SeenCounts {
    /// Counts what a scan saw, of the findings up to this number.
    pub fn add(&mut self, scan: &Scan, last_number: i32) {
        let numbers: Numbers = scan.seen_numbers.parse().unwrap_or_default();
        numbers.iter().take_while(|number| *number <= last_number).for_each(|number| self.count(number, scan));
    }

    /// Counts what a scan saw of one finding.
    pub fn add_one(&mut self, scan: &Scan, number: i32) {
        if scan.seen_numbers.parse().is_ok_and(|numbers: Numbers| numbers.contains(number)) {
            self.count(number, scan);
        }
    }

    fn count(&mut self, number: i32, scan: &Scan) {
        let (times, last) = self.0.entry(number).or_insert((0, scan.observed_at));
        (*times, *last) = (*times + 1, scan.observed_at.max(*last));
    }

    /// A finding that no scan raised was seen once.
    pub fn of(&self, finding: &Finding) -> (i32, Time) {
        self.0.get(&finding.number).copied().unwrap_or((1, finding.first_seen_at))
    }
}
