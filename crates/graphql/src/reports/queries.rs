//! The dashboard, and what is due for review.

use chrono::NaiveDate;

use crate::prelude::*;

struct DueReviews(NaiveDate);

/// What is due for review.
#[object]
impl DueReviews {
    /// The standards, leaving out archived ones.
    fn standards(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Later<Connection<Standard>> {
        let list = reads::Standards { review_due_by: Some(self.0), is_archived: Some(false), ..Default::default() };
        Connection::load(ctx, list, None, Window::new(first, after, last, before)?)
    }
    /// The findings whose risk is accepted.
    fn accepted_risks(
        &self,
        ctx: &Context<'_>,
        filter: Option<FindingFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<FindingOrder>,
    ) -> Later<Connection<Finding>> {
        let list = reads::Findings {
            review_due_by: Some(self.0),
            ..filter.unwrap_or_default().list(reads::FindingsOf::Audit, order_by)?
        };
        Connection::load(ctx, list, None, Window::new(first, after, last, before)?)
    }
    /// The controls.
    fn controls(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Later<Connection<Control>> {
        let list = reads::Controls { review_due_by: Some(self.0), ..Default::default() };
        Connection::load(ctx, list, None, Window::new(first, after, last, before)?)
    }
}

#[fields(report_queries)]
impl Query {
    /// Counts over the tenant's findings.
    fn dashboard(&self, filter: Option<FindingFilter>) -> Result<Dashboard> {
        Ok(Dashboard(filter.unwrap_or_default().list(reads::FindingsOf::Audit, None)?))
    }
    /// What is due for review.
    fn reviews_due(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "By this day. The default is today, in UTC.")] by: Option<Date>,
    ) -> DueReviews {
        DueReviews(by.map_or(ctx.session().now().date_naive(), |day| day.0))
    }
}
