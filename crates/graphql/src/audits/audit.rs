//! Audits.

use tickmark_domain::{audit::AuditStatus, plan::AuditType, role::Permission};
use tickmark_gateway::{Session, reads::FindingsOf};

use crate::prelude::*;

shows!(past Audit in Audits);

#[derive(PartialEq)]
struct TestedByApprover;

impl Load for TestedByApprover {
    type Key = entity::AuditId;
    type Value = ();

    async fn load(&self, session: &Session, audits: &[entity::AuditId]) -> Loaded<Self> {
        Ok(session.tested_by_approver(audits).await?.into_iter().map(|audit| (audit, ())).collect())
    }
}

/// An audit: a scope of clauses, their tests, and the findings that come of them.
#[object(node, with(viewer_fields!, editable_field!, report_link_field, seal_fields, archive_fields!, timeline_field!, history_field!, standard_fields!))]
impl Audit {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The name.
    fn name(&self) -> &str {
        &self.0.name
    }
    /// What it is for.
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    /// Where it stands.
    fn status(&self) -> Enum<AuditStatus> {
        Enum(*self.0.status)
    }
    /// The statuses that the lifecycle lets this viewer move it to.
    fn allowed_transitions(&self, ctx: &Context<'_>) -> Later<Vec<Enum<AuditStatus>>> {
        let may = standing(ctx, Some(self.0.id))?.may(Permission::ManageAudits)
            && self.0.deleted_at.is_none()
            && self.0.archived_at.is_none()
            && self.1.is_none();
        Ok(self.0.status.next().filter(|_| may).map(Enum).collect())
    }
    /// Who leads it.
    fn lead(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.lead_id)
    }
    /// The day on which it is meant to start.
    fn planned_start(&self) -> Option<Date> {
        self.0.planned_start.map(Date)
    }
    /// The day on which it is meant to end.
    fn planned_end(&self) -> Option<Date> {
        self.0.planned_end.map(Date)
    }
    /// When it started.
    fn started_at(&self) -> Option<Time> {
        self.0.started_at
    }
    /// When it was completed.
    fn completed_at(&self) -> Option<Time> {
        self.0.completed_at
    }
    /// When it was closed.
    fn closed_at(&self) -> Option<Time> {
        self.0.closed_at
    }
    /// When it was cancelled.
    fn cancelled_at(&self) -> Option<Time> {
        self.0.cancelled_at
    }
    /// The standards in its scope.
    fn scope(&self, ctx: &Context<'_>) -> Later<Vec<ScopedStandard>> {
        match &self.1 {
            Some(past) => Ok(ScopedStandard::all_in(past)?),
            None => ScopedStandard::of(ctx, self.0.id),
        }
    }
    /// The clauses in its scope, with their tests.
    fn clauses(
        &self,
        ctx: &Context<'_>,
        filter: Option<ScopedClauseFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<Order<reads::ScopedClauseOrderField>>,
    ) -> Later<Connection<ScopedClause>> {
        let (list, window) = (filter.unwrap_or_default().list(order_by)?, Window::new(first, after, last, before)?);
        ScopedClause::page(ctx, self.0.id, &self.1, list, window)
    }
    /// The first clause in its scope that is not yet tested, not applicable or deferred; null if there is none.
    fn next_untested_clause(
        &self,
        ctx: &Context<'_>,
        filter: Option<ScopedClauseFilter>,
        #[graphql(desc = "Look from after this clause on, and then from the start.")] after_clause_id: Option<ID>,
    ) -> Later<Option<ScopedClause>> {
        let (list, after) = (filter.unwrap_or_default().list(None)?, optional_id(&after_clause_id, "afterClauseId")?);
        ScopedClause::next_untested(ctx, self.0.id, &self.1, reads::ScopedClauses { after, ..list })
    }
    /// How far its tests have come.
    fn progress(&self, ctx: &Context<'_>) -> Later<Progress> {
        Progress::load(ctx, self.0.id, None, self.1.as_deref())
    }
    /// Its findings, as they are now also when the audit is read as of a past time.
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
        let list = filter.unwrap_or_default().list(FindingsOf::Audit, order_by)?;
        Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?)
    }

    /// How much of a standard its present scope covers, through the mappings between clauses.
    fn coverage(&self, ctx: &Context<'_>, #[graphql(desc = "The standard.")] standard_id: ID) -> Later<Coverage> {
        Coverage::load(ctx, self.0.id, id(&standard_id, "standardId")?)
    }

    /// When it was approved.
    fn approved_at(&self) -> Option<Time> {
        self.0.approved_at
    }
    /// Who approved it. That is never its lead.
    fn approved_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.approved_by)
    }
    /// Whether its approver had recorded any of its tests.
    fn approver_tested(&self, ctx: &Context<'_>) -> Later<bool> {
        let may_have = self.0.approved_by.is_some();
        Ok(self.0.approver_tested || (may_have && ctx.load(TestedByApprover, self.0.id)?.is_some()))
    }
    /// What they noted.
    fn approval_notes(&self) -> Option<&str> {
        self.0.approval_notes.as_deref()
    }
    /// Whether its report is published.
    fn is_published(&self) -> bool {
        self.0.published_at.is_some()
    }
    /// When its report was published.
    fn published_at(&self) -> Option<Time> {
        self.0.published_at
    }
    /// Who published it.
    fn published_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.published_by)
    }

    /// What sort of audit it is.
    #[graphql(name = "type")]
    fn audit_type(&self) -> Option<Enum<AuditType>> {
        self.0.audit_type.map(|word| Enum(*word))
    }
    /// What it is to achieve.
    fn objectives(&self) -> Option<&str> {
        self.0.objectives.as_deref()
    }
    /// What it judges by, besides the standards in its scope.
    fn criteria(&self) -> Option<&str> {
        self.0.criteria.as_deref()
    }
    /// The sites or units in its scope.
    fn sites(&self) -> Vec<String> {
        self.0.site_names()
    }
    /// What the auditors conclude.
    fn conclusion(&self) -> Option<&str> {
        self.0.conclusion.as_deref()
    }
    /// Whether it is hidden from all but its lead, its participants and the admins.
    fn is_restricted(&self) -> bool {
        self.0.is_restricted
    }
    /// Who takes part in it besides its lead, in the order in which they joined.
    fn participants(&self, ctx: &Context<'_>) -> Later<Vec<AuditParticipant>> {
        AuditParticipant::of(ctx, self.0.id, &self.1)
    }
    /// Who took part when it was approved, as its report shows them; empty until then.
    fn approved_participants(&self) -> Vec<ApprovedParticipant> {
        self.0.team_at_approval().into_iter().map(ApprovedParticipant).collect()
    }
    /// Why it was sent back to work, until it is completed again.
    fn send_back_reason(&self) -> Option<&str> {
        self.0.send_back_reason.as_deref()
    }
    /// Its requests for evidence, oldest first.
    fn evidence_requests(
        &self,
        ctx: &Context<'_>,
        filter: Option<EvidenceRequestFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<Order<reads::EvidenceRequestOrderField>>,
    ) -> Later<Connection<EvidenceRequest>> {
        let (list, window) = (filter.unwrap_or_default().list(order_by)?, Window::new(first, after, last, before)?);
        EvidenceRequest::page(ctx, self.0.id, &self.1, list, window)
    }
    /// The audit that it was rolled forward from.
    fn previous(&self, ctx: &Context<'_>) -> Later<Option<Audit>> {
        Ok(self.0.previous_id.map(|id| ctx.live(id)).transpose()?.flatten())
    }
    /// The findings of the audits that it was rolled forward from, in one step or several, that are still open, or are
    /// resolved and not verified. They are as they are now.
    fn earlier_findings(
        &self,
        ctx: &Context<'_>,
        filter: Option<FindingFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<FindingOrder>,
    ) -> Later<Connection<Finding>> {
        let mut list = filter.unwrap_or_default().list(FindingsOf::LaterAudit, order_by)?;
        list.is_outstanding.get_or_insert(true);
        Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?)
    }
}

/// Which audits to list.
#[derive(Default, InputObject)]
pub(crate) struct AuditFilter {
    /// Those with one of these statuses.
    statuses: Option<Vec<Enum<AuditStatus>>>,
    /// Those that have this standard in their scope.
    standard_id: Option<ID>,
    /// Those that this user leads.
    lead_id: Option<ID>,
    /// Those that are archived, or those that are not.
    is_archived: Option<bool>,
    /// Those whose report is published, or all others.
    is_published: Option<bool>,
    /// Those of one of these types.
    types: Option<Vec<Enum<AuditType>>>,
    /// Those whose name and description hold each of these words, whatever the accents and the letter case.
    text: Option<String>,
    /// Those that the viewer leads or takes part in, or all others.
    is_mine: Option<bool>,
    /// Those that are meant to start on one of these days.
    planned_start: Option<DateRange>,
    /// True lists the deleted ones, in place of the others.
    is_deleted: Option<bool>,
}

impl AuditFilter {
    pub fn list(self, order_by: Option<Order<reads::AuditOrderField>>) -> Result<reads::Audits, Refusal> {
        Ok(reads::Audits {
            statuses: words(self.statuses),
            standard: optional_id(&self.standard_id, "standardId")?,
            lead: optional_id(&self.lead_id, "leadId")?,
            is_archived: self.is_archived,
            is_published: self.is_published,
            types: words(self.types),
            to_approve: false,
            text: self.text,
            is_mine: self.is_mine,
            planned_start: self.planned_start.map(Into::into),
            deleted: self.is_deleted == Some(true),
            order: order(order_by),
        })
    }
}
