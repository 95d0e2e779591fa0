//! Audits.

use tickmark_domain::{audit::AuditStatus, role::Permission};
use tickmark_gateway::{Session, reads::FindingsOf};

use super::prelude::*;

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

impl Audit {
    /// The audit as it stood at a past time.
    pub async fn at(ctx: &Context<'_>, id: entity::AuditId, time: Time) -> Result<Option<Self>> {
        call(ctx).past(id, time).await?.map_or(Ok(None), |past| Ok(Self::all_in(&past)?.pop()))
    }
}

/// An audit: a scope of clauses, their tests, and the findings that come of them.
#[Object]
impl Audit {
    /// The id.
    pub async fn id(&self) -> ID {
        global_id(self.0.id)
    }
    /// The name.
    async fn name(&self) -> &str {
        &self.0.name
    }
    /// What it is for.
    async fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    /// Where it stands.
    async fn status(&self) -> Enum<AuditStatus> {
        Enum(*self.0.status)
    }
    /// The statuses that the lifecycle lets this viewer move it to.
    async fn allowed_transitions(&self, ctx: &Context<'_>) -> Vec<Enum<AuditStatus>> {
        let may = session(ctx).actor().roles.may(Permission::ManageAudits)
            && self.0.deleted_at.is_none()
            && self.0.archived_at.is_none()
            && self.1.is_none();
        self.0.status.next().filter(|_| may).map(Enum).collect()
    }
    /// Who leads it.
    async fn lead(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        User::load(ctx, self.0.lead_id).await
    }
    /// The day on which it is meant to start.
    async fn planned_start(&self) -> Option<Date> {
        self.0.planned_start.map(Date)
    }
    /// The day on which it is meant to end.
    async fn planned_end(&self) -> Option<Date> {
        self.0.planned_end.map(Date)
    }
    /// When it started.
    async fn started_at(&self) -> Option<Time> {
        self.0.started_at
    }
    /// When it was completed.
    async fn completed_at(&self) -> Option<Time> {
        self.0.completed_at
    }
    /// When it was closed.
    async fn closed_at(&self) -> Option<Time> {
        self.0.closed_at
    }
    /// When it was cancelled.
    async fn cancelled_at(&self) -> Option<Time> {
        self.0.cancelled_at
    }
    /// The standards in its scope.
    async fn scope(&self, ctx: &Context<'_>) -> Result<Vec<ScopedStandard>> {
        match &self.1 {
            Some(past) => ScopedStandard::all_in(past),
            None => ScopedStandard::of(ctx, self.0.id).await,
        }
    }
    /// The clauses in its scope, with their tests.
    async fn clauses(
        &self,
        ctx: &Context<'_>,
        filter: Option<ScopedClauseFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<Order<reads::ScopedClauseOrderField>>,
    ) -> Result<Connection<ScopedClause>> {
        let (list, window) = (filter.unwrap_or_default().list(order_by)?, Window::new(first, after, last, before)?);
        let Some(past) = &self.1 else { return Connection::load(ctx, list, Some(self.0.id.0), window).await };
        let (page, total) = past.scoped_clauses(session(ctx), &list, &window).await?;
        Connection::of(
            ctx,
            page.map(|row| ScopedClause(Arc::new(row), Some(past.clone()))),
            crate::connection::Total::Known(total),
        )
    }
    /// How far its tests have come.
    async fn progress(&self, ctx: &Context<'_>) -> Result<Progress> {
        Progress::load(ctx, self.0.id, None, self.1.as_deref()).await
    }
    /// Its findings, as they are now also when the audit is read as of a past time.
    async fn findings(
        &self,
        ctx: &Context<'_>,
        filter: Option<FindingFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<FindingOrder>,
    ) -> Result<Connection<Finding>> {
        let list = filter.unwrap_or_default().list(FindingsOf::Audit, order_by)?;
        Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?).await
    }

    /// How much of a standard its present scope covers, through the mappings between clauses.
    async fn coverage(
        &self,
        ctx: &Context<'_>,
        #[graphql(desc = "The standard.")] standard_id: ID,
    ) -> Result<Coverage> {
        Coverage::load(ctx, self.0.id, id(&standard_id, "standardId")?).await
    }

    /// When it was approved.
    async fn approved_at(&self) -> Option<Time> {
        self.0.approved_at
    }
    /// Who approved it. That is never its lead.
    async fn approved_by(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        User::load(ctx, self.0.approved_by).await
    }
    /// Whether its approver had recorded any of its tests.
    async fn approver_tested(&self, ctx: &Context<'_>) -> Result<bool> {
        let may_have = self.0.approved_by.is_some();
        Ok(self.0.approver_tested || (may_have && call(ctx).load(TestedByApprover, self.0.id).await?.is_some()))
    }
    /// What they noted.
    async fn approval_notes(&self) -> Option<&str> {
        self.0.approval_notes.as_deref()
    }
    /// Whether its report is published.
    async fn is_published(&self) -> bool {
        self.0.published_at.is_some()
    }
    /// When its report was published.
    async fn published_at(&self) -> Option<Time> {
        self.0.published_at
    }
    /// Who published it.
    async fn published_by(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        User::load(ctx, self.0.published_by).await
    }

    #[graphql(flatten)]
    async fn archive_fields(&self) -> ArchiveFields {
        ArchiveFields { at: self.0.archived_at, by: self.0.archived_by, reason: self.0.archive_reason.clone() }
    }

    #[graphql(flatten)]
    async fn audited_fields(&self) -> AuditedFields {
        AuditedFields::of(&*self.0)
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
            deleted: self.is_deleted == Some(true),
            order: order(order_by),
        })
    }
}
