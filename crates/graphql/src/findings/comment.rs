//! Comments on findings.

use crate::prelude::*;

shows!(Comment in Comments);

/// A comment on a finding. Its author is `createdBy`.
#[object(node, with(viewer_fields!, history_field!, standard_fields!))]
impl Comment {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// What it says, as plain text.
    fn body(&self) -> &str {
        &self.0.body
    }
    /// The finding.
    fn finding(&self, ctx: &Context<'_>) -> Later<Finding> {
        ctx.linked(self.0.finding_id)
    }
}
