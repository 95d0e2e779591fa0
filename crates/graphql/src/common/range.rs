//! Ranges of times and of days, for filters.

use chrono::NaiveDate;

use crate::prelude::*;

/// A range of times. Both ends are in it, and either may be left open.
#[derive(InputObject)]
pub(crate) struct TimeRange {
    /// The earliest time.
    from: Option<Time>,
    /// The latest time.
    until: Option<Time>,
}

impl From<TimeRange> for reads::Span<Time> {
    fn from(TimeRange { from, until }: TimeRange) -> Self {
        Self { from, until }
    }
}

/// A range of days. Both ends are in it, and either may be left open.
#[derive(InputObject)]
pub(crate) struct DateRange {
    /// The first day.
    from: Option<Date>,
    /// The last day.
    until: Option<Date>,
}

impl From<DateRange> for reads::Span<NaiveDate> {
    fn from(DateRange { from, until }: DateRange) -> Self {
        Self { from: from.map(|day| day.0), until: until.map(|day| day.0) }
    }
}
