//! Teams, and the work that people hold.

use tickmark_domain::{audit::AuditStatus, role::TeamRole};
use tickmark_gateway::Session;
use uuid::Uuid;

use crate::prelude::*;

shows!(Team in Teams);

#[derive(PartialEq)]
struct Places;

impl Load for Places {
    type Key = Uuid;
    type Value = Vec<entity::TeamMember>;

    async fn load(&self, session: &Session, teams: &[Uuid]) -> Loaded<Self> {
        session.team_members(teams).await
    }
}

/// A group of members that can hold findings.
#[object(node, with(viewer_fields!, history_field!, standard_fields!))]
impl Team {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The name.
    fn name(&self) -> &str {
        &self.0.name
    }
    /// What it does.
    fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }
    /// Who is in it, in the order in which they joined.
    fn members(&self, ctx: &Context<'_>) -> Later<Vec<TeamMember>> {
        Ok(ctx.load(Places, self.0.id.0)?.into_iter().flatten().map(TeamMember).collect())
    }
    /// The findings that it holds.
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
        let list =
            reads::Findings { team: None, ..filter.unwrap_or_default().list(reads::FindingsOf::Team, order_by)? };
        Connection::load(ctx, list, Some(self.0.id.0), Window::new(first, after, last, before)?)
    }
}

pub(crate) struct TeamMember(entity::TeamMember);

/// A user's place in a team.
#[object]
impl TeamMember {
    /// The user.
    fn user(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, Some(self.0.user_id))
    }
    /// Their part in it.
    fn role(&self) -> Enum<TeamRole> {
        Enum(*self.0.role)
    }
}

#[derive(Clone)]
pub(crate) struct OpenWork(pub entity::UserId);

lists! {
    /// The open work that a user holds.
    OpenWork as work:
    /// The open findings that they are to fix or answer for.
    findings: Finding = findings_for(work.0);
    /// The requests for evidence that they are to answer.
    evidence_requests: EvidenceRequest = requests_for(work.0);
    /// The actions that they are still to carry out.
    actions: FindingAction = actions_for(work.0);
    /// The controls that they answer for.
    controls: Control = reads::Controls { owner: Some(work.0), ..Default::default() };
    /// The planned and running audits that they lead.
    audits: Audit = work.led_audits();
}

impl OpenWork {
    fn led_audits(&self) -> reads::Audits {
        let statuses = Some(vec![AuditStatus::Planned, AuditStatus::InProgress]);
        reads::Audits { lead: Some(self.0), statuses, ..Default::default() }
    }
}
