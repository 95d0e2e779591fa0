//! Findings.

use tickmark_domain::{
    finding::{FindingGrade, FindingKind, FindingStatus, Severity},
    remedy::VerificationStatus,
};
use tickmark_gateway::Session;
use uuid::Uuid;

use crate::{execution::Columns, prelude::*};

shows!(past Finding in Findings);

#[derive(PartialEq)]
struct Links(Columns);

impl Load for Links {
    type Key = Uuid;
    type Value = Vec<ClauseLink>;

    async fn load(&self, session: &Session, findings: &[Uuid]) -> Loaded<Self> {
        let link =
            |(clause, notes): (_, Option<String>)| ClauseLink { clause: shown(clause), notes: notes.map(Arc::from) };
        let linked = session.linked_clauses(findings, self.0.and(&[]).as_deref()).await?;
        Ok(linked.into_iter().map(|(finding, links)| (finding, links.into_iter().map(link).collect())).collect())
    }
}

impl Finding {
    /// Its links, in the document order of their clauses.
    fn links(&self, ctx: &Context<'_>) -> Later<Vec<ClauseLink>> {
        let Some(past) = &self.1 else {
            return Ok(ctx.load(Links(ctx.columns::<Clause>()), self.0.id.0)?.unwrap_or_default());
        };
        let rows: Vec<entity::ClauseLink> = past.all()?;
        let clauses = each(&rows, |link| ctx.linked_with::<Clause>(link.clause_id, &["standard_id", "sort_key"]))?;
        let mut links: Vec<ClauseLink> = rows
            .into_iter()
            .zip(clauses)
            .map(|(link, clause)| ClauseLink { clause, notes: link.notes.map(Arc::from) })
            .collect();
        links.sort_by_cached_key(|link| (link.clause.0.standard_id, link.clause.0.sort_key.clone()));
        Ok(links)
    }
}

/// Something that an audit, a person or a scanner has found wrong.
#[object(node, with(viewer_fields!, editable_field!, review_fields!, evidence_field!, timeline_field!, history_field!, standard_fields!))]
impl Finding {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// Its number in the tenant, counted from 1.
    fn number(&self) -> i32 {
        self.0.number
    }
    /// Its number as people write it, such as `F-123`.
    fn reference(&self) -> String {
        format!("F-{}", self.0.number)
    }
    /// The title.
    fn title(&self) -> &str {
        &self.0.title
    }
    /// What was found.
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    /// What sort of finding it is.
    fn kind(&self) -> Enum<FindingKind> {
        Enum(*self.0.kind)
    }
    /// Where it stands.
    fn status(&self) -> Enum<FindingStatus> {
        Enum(*self.0.status)
    }
    /// How much it matters.
    fn severity(&self) -> Enum<Severity> {
        Enum(*self.0.severity)
    }
    /// The statuses that this viewer may move it to.
    fn allowed_transitions(&self, ctx: &Context<'_>) -> Later<Vec<Enum<FindingStatus>>> {
        let can_move = self.0.deleted_at.is_none() && self.1.is_none();
        Ok(self.0.status.next_in(standing(ctx, self.0.audit_id)?).filter(|_| can_move).map(Enum).collect())
    }
    /// Why it happened.
    fn root_cause(&self) -> Option<&str> {
        self.0.root_cause.as_deref()
    }
    /// What is being done about it.
    fn corrective_action(&self) -> Option<&str> {
        self.0.corrective_action.as_deref()
    }
    /// Structured evidence, such as a scanner's result. The log holds only its digest.
    fn evidence(&self) -> Option<&Json> {
        self.0.evidence.as_ref()
    }
    /// What `evidence` was before it was overwritten while a legal hold was in force, oldest first. The retention purges
    /// it once no hold covers it.
    fn former_evidence(&self, ctx: &Context<'_>) -> Later<Vec<FormerEvidence>> {
        FormerEvidence::of(ctx, self.0.id)
    }
    /// The days that the SLA allowed when the due date was set.
    fn sla_days(&self) -> Option<i32> {
        self.0.sla_days
    }
    /// When it must have ended.
    fn due_at(&self) -> Option<Time> {
        self.0.due_at
    }
    /// Whether it is open and past its due date.
    fn is_overdue(&self, ctx: &Context<'_>) -> bool {
        self.0.status.is_overdue(self.0.due_at, moment(ctx, &self.1))
    }
    /// Who is to fix it.
    fn assignee(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.assignee_id)
    }
    /// Who answers for it.
    fn owner(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.owner_id)
    }
    /// The audit that it belongs to.
    fn audit(&self, ctx: &Context<'_>) -> Later<Option<Audit>> {
        match (&self.1, self.0.audit_id) {
            (Some(past), Some(audit)) => ctx.past(audit, past.at),
            (_, audit) => ctx.record(audit),
        }
    }
    /// The clauses that it is linked to, in document order.
    #[graphql(columns(id))]
    fn clauses(&self, ctx: &Context<'_>) -> Later<Vec<Clause>> {
        Ok(self.links(ctx)?.into_iter().map(|link| link.clause).collect())
    }
    /// The same clauses, each with the notes on its link.
    #[graphql(columns(id))]
    fn clause_links(&self, ctx: &Context<'_>) -> Later<Vec<ClauseLink>> {
        self.links(ctx)
    }
    /// When it was last triaged.
    fn triaged_at(&self) -> Option<Time> {
        self.0.triaged_at
    }
    /// When work on it last started.
    fn in_progress_at(&self) -> Option<Time> {
        self.0.in_progress_at
    }
    /// When it was last reopened.
    fn reopened_at(&self) -> Option<Time> {
        self.0.reopened_at
    }
    /// When it was resolved.
    fn resolved_at(&self) -> Option<Time> {
        self.0.resolved_at
    }
    /// How it was resolved.
    fn resolved_reason(&self) -> Option<&str> {
        self.0.resolved_reason.as_deref()
    }
    /// When it was closed or its risk accepted.
    fn closed_at(&self) -> Option<Time> {
        self.0.closed_at
    }
    /// Why it was closed or its risk accepted.
    fn closed_reason(&self) -> Option<&str> {
        self.0.closed_reason.as_deref()
    }
    /// Who closed it or accepted its risk.
    fn closed_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.closed_by)
    }
    /// When the acceptance of its risk runs out.
    fn risk_expires_at(&self) -> Option<Time> {
        self.0.risk_expires_at
    }
    /// When it was first observed.
    fn first_seen_at(&self) -> Time {
        self.0.first_seen_at
    }
    /// When it was last observed.
    fn last_seen_at(&self) -> Time {
        self.0.last_seen_at
    }
    /// How often it has been observed.
    fn times_seen(&self) -> i32 {
        self.0.times_seen
    }

    /// The team that holds it.
    fn team(&self, ctx: &Context<'_>) -> Later<Option<Team>> {
        ctx.record(self.0.team_id)
    }
    /// Who resolved it; null if the system did.
    fn resolved_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.resolved_by)
    }
    /// Its id in the tracker that it was imported from.
    fn external_id(&self) -> Option<&str> {
        self.0.external_id.as_deref()
    }
    /// What its scanner says of it; null unless a scan raised it, and to a guest.
    fn scanner(&self, ctx: &Context<'_>) -> Option<ScannerResult> {
        let source = self.0.scan_source_id.filter(|_| !ctx.session().actor().roles.is_guest());
        source.map(|source| ScannerResult(self.0.clone(), source))
    }
    /// Its comments, newest first.
    fn comments(
        &self,
        ctx: &Context<'_>,
        filter: Option<DeletedFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<TimeOrder>,
    ) -> Later<Connection<Comment>> {
        let list = reads::Comments::of_finding(!TimeOrder::oldest_first(order_by), DeletedFilter::wanted(filter));
        Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?)
    }

    /// How grave a nonconformity is for the management system, apart from its severity.
    fn grade(&self) -> Option<Enum<FindingGrade>> {
        self.0.grade.map(|word| Enum(*word))
    }
    /// Why `dueAt` was agreed; null while the SLA sets it.
    fn due_date_reason(&self) -> Option<&str> {
        self.0.due_date_reason.as_deref()
    }
    /// What is to be done about it, oldest first.
    fn actions(&self, ctx: &Context<'_>) -> Later<Vec<FindingAction>> {
        FindingAction::of(ctx, self.0.id, &self.1)
    }
    /// When its present fix was verified to be effective.
    fn verified_at(&self) -> Option<Time> {
        self.0.verified_at.filter(|_| self.0.is_fix_effective)
    }
    /// The last check of its fix. One that failed stays until the next.
    fn verification(&self) -> Option<FixVerification> {
        Some(FixVerification {
            at: self.0.verified_at?,
            by: self.0.verified_by,
            is_effective: self.0.is_fix_effective,
            notes: self.0.verification_notes.clone(),
        })
    }
    /// How far the check of its fix has come; null while there is nothing to check.
    fn verification_status(&self) -> Option<Enum<VerificationStatus>> {
        VerificationStatus::of(*self.0.status, self.0.verified_at.is_some(), self.0.is_fix_effective).map(Enum)
    }
    /// Whether it has not ended.
    fn is_open(&self) -> bool {
        self.0.status.is_open()
    }
    /// The earlier finding that it repeats.
    fn repeat_of(&self, ctx: &Context<'_>) -> Later<Option<Finding>> {
        Ok(self.0.repeat_of_id.map(|id| ctx.live(id)).transpose()?.flatten())
    }
}

/// The link from a finding to a clause.
#[derive(Clone, SimpleObject)]
pub(crate) struct ClauseLink {
    /// The clause.
    clause: Clause,
    /// How the finding bears on it.
    notes: Option<Arc<str>>,
}

struct FixVerification {
    at: Time,
    by: Option<entity::UserId>,
    is_effective: bool,
    notes: Option<String>,
}

/// The check of a finding's fix.
#[object]
impl FixVerification {
    /// Whether the fix was effective.
    fn is_effective(&self) -> bool {
        self.is_effective
    }
    /// What the check showed.
    fn notes(&self) -> Option<&str> {
        self.notes.as_deref()
    }
    /// When it was made.
    fn checked_at(&self) -> Time {
        self.at
    }
    /// Who made it. That is never who resolved the finding.
    fn checked_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.by)
    }
}
