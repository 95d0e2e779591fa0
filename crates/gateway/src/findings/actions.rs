//! What is to be done about a finding: corrections and corrective actions.

use std::collections::HashMap;

use serde::Serialize;
use tickmark_domain::{
    Code, Refusal, Time,
    id::EntityType,
    log::Action,
    remedy::{FindingActionKind, FindingActionStatus, PENDING},
    role::Permission,
    text,
};
use tickmark_entity::*;
use tickmark_store::{Result, Selection, sql};
use uuid::Uuid;

use super::remedy::refuse_verified;
use crate::{
    gate::{Change, Command, Intent, List, Scope, Session, Tx},
    shared::{BY_ID, Patch, Target, deleted, words},
};

/// The most actions on one finding.
pub const MOST_ACTIONS: usize = 100;

#[derive(Default, Serialize)]
pub struct FindingActionFields {
    pub kind: Patch<FindingActionKind>,
    pub description: Patch<String>,
    pub owner: Patch<UserId>,
    pub due_at: Patch<Time>,
    pub status: Patch<FindingActionStatus>,
}

impl FindingActionFields {
    async fn apply(&self, tx: &mut Tx, finding: &Finding, mut action: FindingAction) -> Result<FindingAction> {
        self.kind.require("kind", &mut action.kind, |kind| Ok(Text(*kind)))?;
        self.description.required_text("description", &mut action.description, text::NOTE)?;
        self.due_at.apply(&mut action.due_at, |time| text::time("dueAt", *time))?;
        self.status.require("status", &mut action.status, |status| Ok(Text(*status)))?;
        action.done_at = action.done_at.or(Some(tx.now())).filter(|_| *action.status == FindingActionStatus::Done);
        if let Some(owner) = self.owner.value().copied().filter(|owner| action.owner_id != Some(*owner)) {
            tx.require_member(owner, "ownerId").await?;
            if let Some(audit) = finding.audit_id {
                let audit: Audit = tx.get_ever(audit, "findingId").await?;
                tx.warn_if_unable(owner, &audit).await?;
            }
        }
        self.owner.apply(&mut action.owner_id, |owner| Ok(*owner))?;
        Ok(action)
    }
}

/// The finding of an action that is about to be added, or to change. `field` is the input that led to it.
async fn finding_of(tx: &mut Tx, id: FindingId, field: &str, is_added: bool) -> Result<Finding> {
    let finding: Finding = tx.get(id, field).await?;
    if is_added
        && tx.db().await?.by::<FindingAction>(finding_action::Column::FindingId, id).await?.len() >= MOST_ACTIONS
    {
        return Err(Code::Invalid.at(field, format!("A finding has at most {MOST_ACTIONS} actions.")).into());
    }
    Ok(finding)
}

fn labelled(change: Change, finding: &Finding) -> Change {
    change.label(format!("Action on F-{}", finding.number))
}

#[derive(Serialize)]
pub struct FindingActionCreate(pub FindingId, pub FindingActionFields);

impl Command for FindingActionCreate {
    type Output = FindingAction;

    fn intent(&self) -> Intent {
        Intent::new(Permission::Respond, Action::Create, EntityType::FindingAction).within(self.0.any(), "findingId")
    }

    async fn run(&self, tx: &mut Tx) -> Result<FindingAction> {
        let finding = finding_of(tx, self.0, "findingId", true).await?;
        refuse_verified(&finding, "its actions")?;
        let blank = FindingAction { id: tx.new_id(), finding_id: finding.id, ..FindingAction::default() };
        let action = self.1.apply(tx, &finding, blank).await?;
        tx.create(labelled(tx.change(), &finding), action)
    }
}

#[derive(Serialize)]
pub struct FindingActionUpdate(pub Target<FindingActionId>, pub FindingActionFields);

impl Command for FindingActionUpdate {
    type Output = FindingAction;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::Respond, Action::Update)
    }

    async fn run(&self, tx: &mut Tx) -> Result<FindingAction> {
        let before: FindingAction = self.0.load(tx).await?;
        let finding = finding_of(tx, before.finding_id, "id", false).await?;
        let after = self.1.apply(tx, &finding, before.clone()).await?;
        let moved = FindingAction { status: after.status, done_at: after.done_at, ..before.clone() };
        if after != moved || !PENDING.contains(&before.status) {
            refuse_verified(&finding, "its actions")?;
        }
        tx.update(labelled(self.0.change(tx)?, &finding), &before, after)
    }
}

/// Deletes an action, or restores it.
#[derive(Serialize)]
pub struct FindingActionSetDeleted(pub Target<FindingActionId>, pub bool);

impl Command for FindingActionSetDeleted {
    type Output = FindingAction;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::Respond, if self.1 { Action::Delete } else { Action::Restore })
    }

    async fn run(&self, tx: &mut Tx) -> Result<FindingAction> {
        let action: FindingAction = self.0.load_own(tx, self.1).await?;
        let finding = finding_of(tx, action.finding_id, "id", !self.1).await?;
        refuse_verified(&finding, "its actions")?;
        tx.set_deleted(labelled(self.0.change(tx)?, &finding), &action, self.1)
    }
}

/// The actions of findings that are not deleted.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct FindingActions {
    pub owner: Option<UserId>,
    pub statuses: Option<Vec<FindingActionStatus>>,
    pub deleted: bool,
}

impl List for FindingActions {
    type Row = FindingAction;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Read, EntityType::FindingAction)
    }

    fn select(&self, _: &Scope) -> Result<Selection, Refusal> {
        let mut filter = deleted(self.deleted)
            + sql!(
                "AND EXISTS (SELECT 1 FROM findings f WHERE f.tenant_id = t.tenant_id AND f.id = t.finding_id AND f.deleted_at IS NULL)"
            );
        filter.and(self.owner, |owner| sql!("t.owner_id = ?", owner));
        filter.and(self.statuses.as_ref(), |statuses| sql!("t.status IN ?", words(statuses)));
        Ok(Selection {
            from: sql!("finding_actions t"),
            filter,
            parent: "t.finding_id",
            keys: BY_ID,
            descending: false,
        })
    }
}

impl Session {
    pub async fn finding_actions(&self, findings: &[Uuid]) -> Result<HashMap<Uuid, Vec<FindingAction>>> {
        self.parts(finding_action::Column::FindingId, findings).await
    }
}
