//! Counts of entries.

use crate::prelude::*;

pub(crate) struct LogCount(pub reads::LogCount);

/// How many entries a group has. What the count is not grouped by is null.
#[object]
impl LogCount {
    /// The day, in UTC.
    fn day(&self) -> Option<Date> {
        self.0.day.as_ref().and_then(|day| day.parse().ok()).map(Date)
    }
    /// Who acted; also null for jobs and local commands.
    fn actor(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.actor)
    }
    /// The part of the product.
    fn module(&self) -> Option<&str> {
        self.0.module.as_deref()
    }
    /// What was done.
    fn action(&self) -> Option<&str> {
        self.0.action.as_deref()
    }
    /// How many entries.
    fn count(&self) -> i64 {
        self.0.count
    }
}
