//! A range of times or of days, as a filter.

use chrono::{Datelike, NaiveDate};
use sea_orm::Value;
use tickmark_domain::{Code, Refusal, Time, text};
use tickmark_store::{Sql, sql};

/// Both ends are in it, and either may be open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span<T> {
    pub from: Option<T>,
    pub until: Option<T>,
}

/// What a span is made of.
pub trait Bound: Copy + Ord + Into<Value> {
    fn checked(self, field: &str) -> Result<Self, Refusal>;
}

impl Bound for Time {
    fn checked(self, field: &str) -> Result<Self, Refusal> {
        text::time(field, self)
    }
}

impl Bound for NaiveDate {
    fn checked(self, field: &str) -> Result<Self, Refusal> {
        text::year(field, self.year()).map(|()| self)
    }
}

impl<T: Bound> Span<T> {
    pub(crate) fn holds(self, value: Option<T>) -> bool {
        value.is_some_and(|it| self.from.is_none_or(|from| from <= it) && self.until.is_none_or(|until| it <= until))
    }

    /// The condition that an expression lies in it. `field` is the input that gave it.
    pub(crate) fn condition(self, field: &str, expression: &str) -> Result<Sql, Refusal> {
        if self.from.zip(self.until).is_some_and(|(from, until)| until < from) {
            return Err(Code::Invalid.at(field, format!("In `{field}`, `until` lies before `from`.")));
        }
        let mut within = sql!("{expression} IS NOT NULL");
        for (sign, end) in [(">=", self.from), ("<=", self.until)] {
            within.and(end.map(|end| end.checked(field)).transpose()?, |end| {
                sql!("{expression} {sign} ?", Into::<Value>::into(end))
            });
        }
        Ok(within)
    }
}
