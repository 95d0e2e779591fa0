//! What is to be done about a finding.

use tickmark_domain::remedy::{FindingActionKind, FindingActionStatus, PENDING};
use tickmark_gateway::Session;
use uuid::Uuid;

use crate::prelude::*;

shows!(past FindingAction in FindingActions);

#[derive(PartialEq)]
struct Actions;

impl Load for Actions {
    type Key = Uuid;
    type Value = Vec<FindingAction>;

    async fn load(&self, session: &Session, owners: &[Uuid]) -> Loaded<Self> {
        session.finding_actions(owners).await.map(shown_under)
    }
}

impl FindingAction {
    pub fn of(ctx: &Context<'_>, finding: entity::FindingId, past: &Option<Arc<reads::Past>>) -> Later<Vec<Self>> {
        parts(ctx, Actions, (finding.0, past))
    }
}

/// A correction or a corrective action.
#[object(node, with(viewer_fields!, history_field!, standard_fields!))]
impl FindingAction {
    /// The id.
    fn id(&self) -> AnyId {
        self.0.id.any()
    }
    /// The finding.
    fn finding(&self, ctx: &Context<'_>) -> Later<Finding> {
        whole(ctx, self.0.finding_id, &self.1)
    }
    /// What it does about the finding.
    fn kind(&self) -> Enum<FindingActionKind> {
        Enum(*self.0.kind)
    }
    /// What is to be done.
    fn description(&self) -> &str {
        &self.0.description
    }
    /// Who is to do it.
    fn owner(&self, ctx: &Context<'_>) -> Later<Option<User>> {
        User::load(ctx, self.0.owner_id)
    }
    /// By when.
    fn due_at(&self) -> Option<Time> {
        self.0.due_at
    }
    /// How far it has come.
    fn status(&self) -> Enum<FindingActionStatus> {
        Enum(*self.0.status)
    }
    /// When it was done.
    fn done_at(&self) -> Option<Time> {
        self.0.done_at
    }
    /// Whether it is still to be done, and past its date.
    fn is_overdue(&self, ctx: &Context<'_>) -> bool {
        PENDING.contains(&self.0.status) && self.0.due_at.is_some_and(|due| due < moment(ctx, &self.1))
    }
}
