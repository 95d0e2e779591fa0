//! Scans and their sources.

use crate::prelude::*;

shows!(Scan in Scans);
shows!(ScanSource in ScanSources);

/// One imported report of a scanner.
#[object(node)]
impl Scan {
    /// The id. After a dry run it names nothing.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// When it was observed.
    fn observed_at(&self) -> Time {
        self.0.observed_at
    }
    /// The SHA-256 of the file, in hex.
    fn sha256(&self) -> &str {
        &self.0.sha256
    }
    /// The tools that it has runs of.
    fn tools(&self) -> Vec<&str> {
        self.0.tools.as_array().into_iter().flatten().filter_map(Json::as_str).collect()
    }
    /// How many findings it raised.
    fn created(&self) -> i32 {
        self.0.created
    }
    /// How many it saw again, not counting those that it reopened.
    fn seen_again(&self) -> i32 {
        self.0.seen_again
    }
    /// How many it resolved.
    fn resolved(&self) -> i32 {
        self.0.resolved
    }
    /// How many it reopened.
    fn reopened(&self) -> i32 {
        self.0.reopened
    }
    /// How many of its results are suppressed.
    fn suppressed(&self) -> i32 {
        self.0.suppressed
    }
    /// How many of its results are no failures.
    fn skipped(&self) -> i32 {
        self.0.skipped
    }
    /// Where it came from; null after a dry run for a new source.
    fn source(&self, ctx: &Context<'_>) -> Later<Option<ScanSource>> {
        ctx.record(Some(self.0.source_id))
    }
    /// Who uploaded it.
    fn created_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, Some(self.0.created_by))
    }
}

/// Where scans come from: a repository, an image or a pipeline. A scan touches only its own source's findings.
#[object(node, with(viewer_fields!, history_field!, standard_fields!))]
impl ScanSource {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The name.
    fn name(&self) -> &str {
        &self.0.name
    }
    /// Whether its scans reopen closed and risk-accepted findings too.
    fn reopens_decided(&self) -> bool {
        self.0.reopens_decided
    }
    /// Whether its findings are linked to the controls that their results name.
    fn links_controls(&self) -> bool {
        self.0.links_controls
    }
    /// What links its findings to clauses.
    fn clause_rules(&self) -> Vec<ClauseRule> {
        self.0.rules().into_iter().map(ClauseRule).collect()
    }
    /// Its scans, newest first.
    fn scans(
        &self,
        ctx: &Context<'_>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<TimeOrder>,
    ) -> Later<Connection<Scan>> {
        let list = reads::Scans::of_source(!TimeOrder::oldest_first(order_by));
        Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?)
    }
    /// The findings that its scans have raised.
    fn findings(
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
            source: Some(self.0.name.clone()),
            ..filter.unwrap_or_default().list(reads::FindingsOf::Audit, order_by)?
        };
        Connection::load(ctx, list, None, Window::new(first, after, last, before)?)
    }
}

pub(crate) struct ClauseRule(entity::ClauseRule);

/// Links the findings of a scanner's rule, or those with a tag, to a clause.
#[object]
impl ClauseRule {
    /// The scanner's rule.
    fn rule_id(&self) -> Option<&str> {
        self.0.rule_id.as_deref()
    }
    /// The tag.
    fn tag(&self) -> Option<&str> {
        self.0.tag.as_deref()
    }
    /// The clause; null once it is deleted.
    fn clause(&self, ctx: &Context<'_>) -> Later<Option<Clause>> {
        ctx.live(self.0.clause_id)
    }
}

pub(crate) struct ScannerResult(pub Arc<entity::Finding>, pub entity::ScanSourceId);

/// What a scanner last said of a finding.
#[object]
impl ScannerResult {
    /// The source of the scans.
    fn source(&self, ctx: &Context<'_>) -> Later<ScanSource> {
        ctx.linked(self.1)
    }
    /// The tool.
    fn tool(&self) -> Option<&str> {
        self.0.tool.as_deref()
    }
    /// The tool's rule.
    fn rule_id(&self) -> Option<&str> {
        self.0.rule_id.as_deref()
    }
    /// The file; for a configuration check, the host or the resource.
    fn path(&self) -> Option<&str> {
        self.0.path.as_deref()
    }
    /// The line.
    fn line(&self) -> Option<i32> {
        self.0.line
    }
    /// Since when the tool no longer reports it; null while it does.
    fn unseen_since(&self) -> Option<Time> {
        self.0.unseen_since
    }
}
