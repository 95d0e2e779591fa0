//! How long a finding may stay open.

use chrono::TimeDelta;

use crate::{Code, Refusal, Time, finding::Severity};

/// The longest period that a setting can name, in days.
pub const MOST_DAYS: i32 = 36_500;

/// A tenant's days to resolve, by severity. `None` means no due date.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct SlaPolicy {
    pub critical: Option<i32>,
    pub high: Option<i32>,
    pub medium: Option<i32>,
    pub low: Option<i32>,
    pub info: Option<i32>,
}

impl Default for SlaPolicy {
    fn default() -> Self {
        Self { critical: Some(7), high: Some(30), medium: Some(90), low: Some(120), info: None }
    }
}

impl SlaPolicy {
    pub fn days(&self, severity: Severity) -> Option<i32> {
        match severity {
            Severity::Critical => self.critical,
            Severity::High => self.high,
            Severity::Medium => self.medium,
            Severity::Low => self.low,
            Severity::Info => self.info,
        }
    }

    /// The due date of a finding whose clock started at `since`: when it was raised, or last reopened.
    pub fn due(&self, severity: Severity, since: Time) -> Option<Time> {
        self.days(severity).map(|days| days_after(since, days))
    }
}

pub fn days_after(time: Time, days: i32) -> Time {
    time + TimeDelta::days(days.into())
}

/// Checks a period that a user gave in days.
pub fn period(field: &str, days: i32) -> Result<i32, Refusal> {
    if (1..=MOST_DAYS).contains(&days) {
        return Ok(days);
    }
    Err(Code::Invalid.at(field, format!("`{field}` must be between 1 and {MOST_DAYS} days, not {days}.")))
}

/// Checks when an acceptance of risk is to run out, against the most days that the tenant allows.
pub fn check_risk_expiry(expires_at: Option<Time>, now: Time, longest: Option<i32>) -> Result<(), Refusal> {
    if expires_at.is_some_and(|time| time <= now) {
        return Err(Code::Invalid.at("expiresAt", "`expiresAt` must lie in the future."));
    }
    match longest.map(|days| (days, days_after(now, days))) {
        Some((days, latest)) if expires_at.is_none_or(|time| time > latest) => {
            let latest = latest.format("%Y-%m-%dT%H:%M:%SZ");
            let message = format!("A risk is accepted for {days} days at most. Give an `expiresAt` up to {latest}.");
            Err(Code::Invalid.at("expiresAt", message))
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{Word, finding::FindingStatus};

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_risk_is_accepted_into_the_future_and_no_further_than_the_limit(
            hours in proptest::option::of(-5i64..200),
            longest in proptest::option::of(1..8),
        ) {
            let now = Time::UNIX_EPOCH;
            let allowed = 1..=longest.map_or(i64::MAX, |days| i64::from(days) * 24);
            let checked = check_risk_expiry(hours.map(|hours| now + TimeDelta::hours(hours)), now, longest);
            prop_assert_eq!(checked.is_ok(), allowed.contains(&hours.unwrap_or(i64::MAX)));
        }

        #[test]
        fn only_open_findings_past_their_days_are_overdue(
            status in proptest::sample::select(FindingStatus::ALL),
            rank in 0usize..5,
            hours in 0i64..4000,
        ) {
            let raised = Time::UNIX_EPOCH;
            let due = SlaPolicy::default().due(Severity::ALL[rank], raised);
            let ended = ["RESOLVED", "CLOSED", "RISK_ACCEPTED"].contains(&status.as_str());
            let late = hours > [i64::MAX, 120 * 24, 90 * 24, 30 * 24, 7 * 24][rank];
            prop_assert_eq!(status.is_overdue(due, raised + TimeDelta::hours(hours)), late && !ended);
        }
    }
}
