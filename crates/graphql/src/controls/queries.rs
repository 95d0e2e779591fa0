//! Controls.

use crate::prelude::*;

#[fields(control_queries)]
impl Query {
    /// One control.
    fn control(&self, ctx: &Context<'_>, id: ID, as_of: Option<Time>) -> Later<Option<Control>> {
        ctx.as_of(crate::common::id(&id, "id")?, as_of)
    }
    /// The tenant's controls, by name.
    fn controls(
        &self,
        ctx: &Context<'_>,
        filter: Option<ControlFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
    ) -> Later<Connection<Control>> {
        Connection::load(ctx, filter.unwrap_or_default().list()?, None, Window::new(first, after, last, before)?)
    }
}
