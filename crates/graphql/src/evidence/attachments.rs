//! Comments and files of evidence.

use crate::prelude::*;

shows!(Comment in Comments);
shows!(EvidenceFile in EvidenceFiles);

/// A comment on a finding. Its author is `createdBy`.
#[object(node, with(history_field!, standard_fields!))]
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

/// A file of evidence, on a finding or on a clause in an audit's scope.
#[object(node, with(history_field!, standard_fields!))]
impl EvidenceFile {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// Its name.
    fn file_name(&self) -> &str {
        &self.0.file_name
    }
    /// Its size in bytes.
    fn size(&self) -> i32 {
        self.0.size
    }
    /// The SHA-256 of its content, in hex.
    fn sha256(&self) -> &str {
        &self.0.sha256
    }
    /// What it shows.
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    /// The path on this server from which a `GET` with a token downloads it.
    fn download_path(&self) -> String {
        format!("/evidence/{}", self.0.id)
    }
    /// The finding that it is on.
    fn finding(&self, ctx: &Context<'_>) -> Later<Option<Finding>> {
        ctx.record(self.0.finding_id)
    }
    /// The clause in an audit's scope that it is on.
    fn scoped_clause(&self, ctx: &Context<'_>) -> Later<Option<ScopedClause>> {
        ctx.record(self.0.scoped_clause_id)
    }
}
