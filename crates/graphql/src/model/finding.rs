//! Findings.

use futures_util::future::try_join_all;
use tickmark_domain::finding::{FindingKind, FindingStatus, Severity};
use tickmark_gateway::{Session, reads::FindingsOf};
use uuid::Uuid;

use super::prelude::*;

shows!(past Finding);

impl Listed for Finding {
    type List = reads::Findings;
}

#[derive(PartialEq)]
struct Links;

impl Load for Links {
    type Key = Uuid;
    type Value = Vec<entity::ClauseLink>;

    async fn load(&self, session: &Session, findings: &[Uuid]) -> Loaded<Self> {
        session.clause_links(findings).await
    }
}

impl Finding {
    pub(super) fn next_statuses(&self, session: &Session) -> Vec<Enum<FindingStatus>> {
        let can_move = self.0.deleted_at.is_none() && self.1.is_none();
        self.0.status.next_for(session.actor().roles).filter(|_| can_move).map(Enum).collect()
    }

    pub(super) fn is_late(&self, session: &Session) -> bool {
        self.0.status.is_overdue(self.0.due_at, self.1.as_ref().map_or(session.now(), |past| past.at))
    }

    /// Its links, in the document order of their clauses.
    async fn links(&self, ctx: &Context<'_>) -> Result<Vec<ClauseLink>> {
        let rows = match &self.1 {
            Some(past) => past.all()?,
            None => call(ctx).load(Links, self.0.id.0).await?.unwrap_or_default(),
        };
        let clauses: Vec<Clause> =
            try_join_all(rows.iter().map(|link| call(ctx).linked::<entity::Clause, _>(link.clause_id))).await?;
        let mut links: Vec<ClauseLink> =
            rows.into_iter().zip(clauses).map(|(link, clause)| ClauseLink { clause, notes: link.notes }).collect();
        links.sort_by_cached_key(|link| (link.clause.0.standard_id, link.clause.0.sort_key.clone()));
        Ok(links)
    }
}

/// Something that an audit, a person or a scanner has found wrong.
#[Object]
impl Finding {
    /// The id.
    pub async fn id(&self) -> ID {
        global_id(self.0.id)
    }
    /// Its number in the tenant, counted from 1.
    async fn number(&self) -> i32 {
        self.0.number
    }
    /// Its number as people write it, such as `F-123`.
    async fn reference(&self) -> String {
        format!("F-{}", self.0.number)
    }
    /// The title.
    async fn title(&self) -> &str {
        &self.0.title
    }
    /// What was found.
    async fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    /// What sort of finding it is.
    async fn kind(&self) -> Enum<FindingKind> {
        Enum(*self.0.kind)
    }
    /// Where it stands.
    async fn status(&self) -> Enum<FindingStatus> {
        Enum(*self.0.status)
    }
    /// How much it matters.
    async fn severity(&self) -> Enum<Severity> {
        Enum(*self.0.severity)
    }
    /// The statuses that this viewer may move it to.
    async fn allowed_transitions(&self, ctx: &Context<'_>) -> Vec<Enum<FindingStatus>> {
        self.next_statuses(session(ctx))
    }
    /// Why it happened.
    async fn root_cause(&self) -> Option<&str> {
        self.0.root_cause.as_deref()
    }
    /// What is being done about it.
    async fn corrective_action(&self) -> Option<&str> {
        self.0.corrective_action.as_deref()
    }
    /// Structured evidence, such as a scanner's result. The log holds only its digest.
    async fn evidence(&self) -> Option<&Json> {
        self.0.evidence.as_ref()
    }
    /// What `evidence` was before it was overwritten while a legal hold was in force, oldest first. The retention purges
    /// it once no hold covers it.
    async fn former_evidence(&self, ctx: &Context<'_>) -> Result<Vec<FormerEvidence>> {
        FormerEvidence::of(ctx, self.0.id).await
    }
    /// The days that the SLA allowed when the due date was set.
    async fn sla_days(&self) -> Option<i32> {
        self.0.sla_days
    }
    /// When it must have ended.
    async fn due_at(&self) -> Option<Time> {
        self.0.due_at
    }
    /// Whether it is open and past its due date.
    async fn is_overdue(&self, ctx: &Context<'_>) -> bool {
        self.is_late(session(ctx))
    }
    /// Who is to fix it.
    async fn assignee(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        User::load(ctx, self.0.assignee_id).await
    }
    /// Who answers for it.
    async fn owner(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        User::load(ctx, self.0.owner_id).await
    }
    /// The audit that it belongs to.
    async fn audit(&self, ctx: &Context<'_>) -> Result<Option<Audit>> {
        match (&self.1, self.0.audit_id) {
            (Some(past), Some(audit)) => Audit::at(ctx, audit, past.at).await,
            (_, audit) => call(ctx).record::<entity::Audit, _>(audit).await,
        }
    }
    /// The clauses that it is linked to, in document order.
    async fn clauses(&self, ctx: &Context<'_>) -> Result<Vec<Clause>> {
        Ok(self.links(ctx).await?.into_iter().map(|link| link.clause).collect())
    }
    /// The same clauses, each with the notes on its link.
    async fn clause_links(&self, ctx: &Context<'_>) -> Result<Vec<ClauseLink>> {
        self.links(ctx).await
    }
    /// When it was last triaged.
    async fn triaged_at(&self) -> Option<Time> {
        self.0.triaged_at
    }
    /// When work on it last started.
    async fn in_progress_at(&self) -> Option<Time> {
        self.0.in_progress_at
    }
    /// When it was last reopened.
    async fn reopened_at(&self) -> Option<Time> {
        self.0.reopened_at
    }
    /// When it was resolved.
    async fn resolved_at(&self) -> Option<Time> {
        self.0.resolved_at
    }
    /// How it was resolved.
    async fn resolved_reason(&self) -> Option<&str> {
        self.0.resolved_reason.as_deref()
    }
    /// When it was closed or its risk accepted.
    async fn closed_at(&self) -> Option<Time> {
        self.0.closed_at
    }
    /// Why it was closed or its risk accepted.
    async fn closed_reason(&self) -> Option<&str> {
        self.0.closed_reason.as_deref()
    }
    /// Who closed it or accepted its risk.
    async fn closed_by(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        User::load(ctx, self.0.closed_by).await
    }
    /// When the acceptance of its risk runs out.
    async fn risk_expires_at(&self) -> Option<Time> {
        self.0.risk_expires_at
    }
    /// When it was first observed.
    async fn first_seen_at(&self) -> Time {
        self.0.first_seen_at
    }
    /// When it was last observed.
    async fn last_seen_at(&self) -> Time {
        self.0.last_seen_at
    }
    /// How often it has been observed.
    async fn times_seen(&self) -> i32 {
        self.0.times_seen
    }

    /// The team that holds it.
    async fn team(&self, ctx: &Context<'_>) -> Result<Option<Team>> {
        call(ctx).record::<entity::Team, _>(self.0.team_id).await
    }
    /// Who resolved it; null if the system did.
    async fn resolved_by(&self, ctx: &Context<'_>) -> Result<Option<User>> {
        User::load(ctx, self.0.resolved_by).await
    }
    /// Its id in the tracker that it was imported from.
    async fn external_id(&self) -> Option<&str> {
        self.0.external_id.as_deref()
    }
    /// What its scanner says of it; null unless a scan raised it.
    async fn scanner(&self) -> Option<ScannerResult> {
        self.0.scan_source_id.map(|source| ScannerResult(self.0.clone(), source))
    }
    /// Its comments, newest first.
    async fn comments(
        &self,
        ctx: &Context<'_>,
        filter: Option<DeletedFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<TimeOrder>,
    ) -> Result<Connection<Comment>> {
        let list = reads::Comments::of_finding(!TimeOrder::oldest_first(order_by), DeletedFilter::wanted(filter));
        Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?).await
    }
    /// Its files of evidence, newest first.
    async fn evidence_files(
        &self,
        ctx: &Context<'_>,
        filter: Option<DeletedFilter>,
        first: Option<i32>,
        after: Option<String>,
        last: Option<i32>,
        before: Option<String>,
        order_by: Option<TimeOrder>,
    ) -> Result<Connection<EvidenceFile>> {
        let list = reads::EvidenceFiles::of_finding(!TimeOrder::oldest_first(order_by), DeletedFilter::wanted(filter));
        Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?).await
    }

    #[graphql(flatten)]
    async fn review_fields(&self) -> ReviewFields {
        ReviewFields(tickmark_gateway::commands::Reviewed::reviews(&*self.0))
    }

    #[graphql(flatten)]
    async fn audited_fields(&self) -> AuditedFields {
        AuditedFields::of(&*self.0)
    }
}

/// The link from a finding to a clause.
#[derive(SimpleObject)]
pub(crate) struct ClauseLink {
    /// The clause.
    clause: Clause,
    /// How the finding bears on it.
    notes: Option<String>,
}

pub(crate) type FindingOrder = Order<reads::FindingOrderField>;

/// Which findings to list.
#[derive(Default, InputObject)]
pub(crate) struct FindingFilter {
    /// Those with one of these statuses.
    statuses: Option<Vec<Enum<FindingStatus>>>,
    /// Those with one of these severities.
    severities: Option<Vec<Enum<Severity>>>,
    /// Those of one of these kinds.
    kinds: Option<Vec<Enum<FindingKind>>>,
    /// Those with these numbers.
    numbers: Option<Vec<i32>>,
    /// Those of this audit.
    audit_id: Option<ID>,
    /// Those that this user is to fix.
    assignee_id: Option<ID>,
    /// Those that this user answers for.
    owner_id: Option<ID>,
    /// Those that this team holds.
    team_id: Option<ID>,
    /// Those that scans of the source with this name have raised.
    source: Option<String>,
    /// Those of this rule of a scanner.
    rule_id: Option<String>,
    /// Those that are open and due before this time.
    due_before: Option<Time>,
    /// Those that have an assignee, or those that have none.
    is_assigned: Option<bool>,
    /// Those linked to this clause, across audits.
    clause_id: Option<ID>,
    /// Whether `clauseId` also stands for every clause below it.
    include_descendants: Option<bool>,
    /// Those that are open and past their due date, or all others.
    is_overdue: Option<bool>,
    /// Those whose reference, title or texts hold each of these words, whatever the accents and the letter case.
    text: Option<String>,
    /// True lists the deleted ones, in place of the others.
    is_deleted: Option<bool>,
}

impl FindingFilter {
    pub fn list(self, of: FindingsOf, order_by: Option<FindingOrder>) -> Result<reads::Findings, Refusal> {
        Ok(reads::Findings {
            of,
            statuses: words(self.statuses),
            severities: words(self.severities),
            kinds: words(self.kinds),
            numbers: self.numbers,
            audit: optional_id(&self.audit_id, "auditId")?,
            assignee: optional_id(&self.assignee_id, "assigneeId")?,
            owner: optional_id(&self.owner_id, "ownerId")?,
            team: optional_id(&self.team_id, "teamId")?,
            holder: None,
            source: self.source,
            rule: self.rule_id,
            due_before: self.due_before,
            review_due_by: None,
            is_assigned: self.is_assigned,
            clause: optional_id(&self.clause_id, "clauseId")?,
            include_descendants: self.include_descendants == Some(true),
            is_overdue: self.is_overdue,
            text: self.text,
            deleted: self.is_deleted == Some(true),
            order: order(order_by),
        })
    }
}
