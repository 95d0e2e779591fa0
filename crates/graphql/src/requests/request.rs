//! Requests for evidence.

use std::collections::HashMap;

use tickmark_domain::evidence::EvidenceRequestStatus;
use tickmark_gateway::{
    Session,
    entity::{AuditId, ClauseId},
};
use uuid::Uuid;

use crate::prelude::*;

shows!(past EvidenceRequest in EvidenceRequests);

/// Each audit's requests, under the clauses that they name.
#[derive(PartialEq)]
struct ByClause;

impl Load for ByClause {
    type Key = Uuid;
    type Value = Arc<HashMap<ClauseId, Vec<EvidenceRequest>>>;

    async fn load(&self, session: &Session, audits: &[Uuid]) -> Loaded<Self> {
        let filed = |requests: Vec<EvidenceRequest>| {
            let mut by_clause = HashMap::<_, Vec<_>>::new();
            for request in requests {
                request.0.clauses().into_iter().for_each(|id| by_clause.entry(id).or_default().push(request.clone()));
            }
            Arc::new(by_clause)
        };
        Ok(shown_under(session.evidence_requests(audits).await?)
            .into_iter()
            .map(|(audit, all)| (audit, filed(all)))
            .collect())
    }
}

impl EvidenceRequest {
    /// An audit's requests that name a clause.
    pub fn about(
        ctx: &Context<'_>,
        audit: AuditId,
        clause: ClauseId,
        past: &Option<Arc<reads::Past>>,
    ) -> Later<Vec<Self>> {
        let Some(past) = past else {
            let requests = ctx.load(ByClause, audit.0)?.and_then(|all| all.get(&clause).cloned()).unwrap_or_default();
            ctx.spend(requests.len())?;
            return Ok(requests);
        };
        let mut requests = Self::all_in(past)?;
        ctx.spend(requests.len())?;
        requests.retain(|request| request.0.clauses().contains(&clause));
        Ok(requests)
    }

    /// A page of an audit's requests.
    pub fn page(
        ctx: &Context<'_>,
        audit: AuditId,
        past: &Option<Arc<reads::Past>>,
        list: reads::EvidenceRequests,
        window: Window,
    ) -> Later<Connection<Self>> {
        let Some(past) = past else { return Connection::load(ctx, list, Some(audit.0), window) };
        let rows = list.of_past(past.all()?, past.at, ctx.session().actor().user);
        let all: Vec<Self> = rows.into_iter().map(|row| Self(Arc::new(row), Some(past.clone()))).collect();
        // The past does not change, so a position serves as the cursor.
        let total = Total::Known(all.len() as i64);
        let signature = past.at.timestamp_micros() as u32 ^ (list.order.0 as u32) << 1 ^ u32::from(list.order.1);
        Connection::of(ctx, Arc::new(window.slice(all, signature)?), total)
    }
}

/// An auditor's request for evidence, and its answer. Who asked is `createdBy`.
#[object(node, with(viewer_fields!, evidence_field!, history_field!, standard_fields!))]
impl EvidenceRequest {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The audit.
    fn audit(&self, ctx: &Context<'_>) -> Later<Audit> {
        whole(ctx, self.0.audit_id, &self.1)
    }
    /// What is asked for.
    fn title(&self) -> &str {
        &self.0.title
    }
    /// More about it.
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    /// The clauses that it is about, in document order.
    fn clauses(&self, ctx: &Context<'_>) -> Later<Vec<Clause>> {
        Clause::in_order(ctx, self.0.clauses())
    }
    /// Who is to answer.
    fn assignee(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.assignee_id)
    }
    /// By when.
    fn due_at(&self) -> Option<Time> {
        self.0.due_at
    }
    /// Where it stands.
    fn status(&self) -> Enum<EvidenceRequestStatus> {
        Enum(*self.0.status)
    }
    /// Whether it waits for an answer, and is past its date.
    fn is_overdue(&self, ctx: &Context<'_>) -> bool {
        reads::is_request_overdue(&self.0, moment(ctx, &self.1))
    }
    /// The words of its answer.
    fn answer(&self) -> Option<&str> {
        self.0.answer.as_deref()
    }
    /// When it was last answered.
    fn answered_at(&self) -> Option<Time> {
        self.0.answered_at
    }
    /// Who answered it then.
    fn answered_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.answered_by)
    }
    /// When an answer was last accepted or sent back.
    fn reviewed_at(&self) -> Option<Time> {
        self.0.reviewed_at
    }
    /// Who did that.
    fn reviewed_by(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.reviewed_by)
    }
    /// Why it was sent back, until it is accepted.
    fn send_back_reason(&self) -> Option<&str> {
        self.0.send_back_reason.as_deref()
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
    ) -> Later<Connection<AuditComment>> {
        let list = reads::AuditComments::of_request(!TimeOrder::oldest_first(order_by), DeletedFilter::wanted(filter));
        Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?)
    }
}

/// Which requests to list.
#[derive(Default, InputObject)]
pub(crate) struct EvidenceRequestFilter {
    /// Those with one of these statuses.
    statuses: Option<Vec<Enum<EvidenceRequestStatus>>>,
    /// Those that this user is to answer.
    assignee_id: Option<ID>,
    /// Those that wait for an answer and are past their date, or all others.
    is_overdue: Option<bool>,
    /// Those that one of these users is to answer.
    assignee_ids: Option<Vec<ID>>,
    /// Those that the viewer is to answer, or all others.
    is_mine: Option<bool>,
    /// Those with a due date in this range.
    due: Option<TimeRange>,
    /// Those whose title and description hold each of these words, whatever the accents and the letter case.
    text: Option<String>,
    /// True lists the deleted ones, in place of the others.
    is_deleted: Option<bool>,
}

impl EvidenceRequestFilter {
    pub fn list(
        self,
        order_by: Option<Order<reads::EvidenceRequestOrderField>>,
    ) -> Result<reads::EvidenceRequests, Refusal> {
        Ok(reads::EvidenceRequests {
            statuses: words(self.statuses),
            assignee: optional_id(&self.assignee_id, "assigneeId")?,
            is_overdue: self.is_overdue,
            deleted: self.is_deleted == Some(true),
            assignees: optional_ids(&self.assignee_ids, "assigneeIds")?,
            is_mine: self.is_mine,
            due: self.due.map(Into::into),
            text: self.text,
            order: order(order_by),
            ..Default::default()
        })
    }
}
