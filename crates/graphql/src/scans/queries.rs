//! Reading the sources of scans.

use crate::prelude::*;

#[fields(scan_queries)]
impl Query {
    /// The sources of the tenant's scans, newest first.
    fn scan_sources(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<TimeOrder>,
    ) -> Later<Connection<ScanSource>> {
        let list = reads::ScanSources::all(!TimeOrder::oldest_first(order_by), false);
        Connection::load(ctx, list, None, Window::new(first, after, last, before)?)
    }
}
