//! Files of evidence, and what they serve.

use tickmark_gateway::Session;
use uuid::Uuid;

use crate::prelude::*;

shows!(EvidenceFile in Evidence);
shows!(EvidenceUse);

#[derive(PartialEq)]
struct Uses;

impl Load for Uses {
    type Key = Uuid;
    type Value = Vec<EvidenceUse>;

    async fn load(&self, session: &Session, owners: &[Uuid]) -> Loaded<Self> {
        session.evidence_uses(owners).await.map(shown_under)
    }
}

impl EvidenceFile {
    /// A page of the files that serve a finding, test, request or control.
    pub fn serving(
        ctx: &Context<'_>,
        holder: AnyId,
        filter: Option<DeletedFilter>,
        order_by: Option<TimeOrder>,
        window: Window,
    ) -> Later<Connection<Self>> {
        let (newest_first, deleted) = (!TimeOrder::oldest_first(order_by), DeletedFilter::wanted(filter));
        Connection::load(ctx, reads::Evidence { of: holder.kind, newest_first, deleted }, Some(holder.uuid), window)
    }
}

/// A file of evidence, or a link to one. It was attached to one finding, test, request or control, and can serve others.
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
    /// The request that it is on.
    fn evidence_request(&self, ctx: &Context<'_>) -> Later<Option<EvidenceRequest>> {
        ctx.record(self.0.evidence_request_id)
    }
    /// The control that it is on.
    fn control(&self, ctx: &Context<'_>) -> Later<Option<Control>> {
        ctx.record(self.0.control_id)
    }
    /// Where it is kept, if it is a link. Its content is then this text.
    fn url(&self) -> Option<&str> {
        self.0.url.as_deref()
    }
    /// The last day on which it counts.
    fn valid_until(&self) -> Option<Date> {
        self.0.valid_until.map(Date)
    }
    /// Whether that day has passed, in UTC.
    fn is_expired(&self, ctx: &Context<'_>) -> bool {
        self.0.valid_until.is_some_and(|day| day < ctx.session().now().date_naive())
    }
    /// What else it serves, oldest first.
    fn uses(&self, ctx: &Context<'_>) -> Later<Vec<EvidenceUse>> {
        let uses = ctx.load(Uses, self.0.id.0)?.unwrap_or_default();
        ctx.spend(uses.len())?;
        Ok(uses)
    }
}

/// One more finding, test, request or control that a file serves.
#[object(with(standard_fields!))]
impl EvidenceUse {
    /// The finding that the file serves.
    fn finding(&self, ctx: &Context<'_>) -> Later<Option<Finding>> {
        ctx.record(self.0.finding_id)
    }
    /// The clause in an audit's scope that the file serves.
    fn scoped_clause(&self, ctx: &Context<'_>) -> Later<Option<ScopedClause>> {
        ctx.record(self.0.scoped_clause_id)
    }
    /// The request that the file serves.
    fn evidence_request(&self, ctx: &Context<'_>) -> Later<Option<EvidenceRequest>> {
        ctx.record(self.0.evidence_request_id)
    }
    /// The control that the file serves.
    fn control(&self, ctx: &Context<'_>) -> Later<Option<Control>> {
        ctx.record(self.0.control_id)
    }
}
