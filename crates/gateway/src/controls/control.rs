//! Creating, editing and deleting controls.

use serde::Serialize;
use tickmark_domain::{Code, Refusal, control::Implementation, id::EntityType, log::Action, role::Permission, text};
use tickmark_entity::*;
use tickmark_store::{Result, sql};

use crate::{
    findings::check_clauses,
    gate::{Actor, Change, Command, Intent, Tx},
    shared::{Patch, Reviewed, Reviews, Target, reviewed},
};

#[derive(Default, Serialize)]
pub struct ControlFields {
    pub name: Patch<String>,
    pub description: Patch<String>,
    pub owner: Patch<UserId>,
    pub implementation: Patch<Implementation>,
    /// All the clauses that it answers.
    pub clauses: Option<Vec<ClauseId>>,
    pub next_review_date: Patch<chrono::NaiveDate>,
}

async fn require_unique(tx: &mut Tx, control: &Control) -> Result<()> {
    let twin = sql!("t.name = ? AND t.id <> ? AND t.deleted_at IS NULL", &control.name, control.id);
    if tx.db().await?.exists::<Control>(twin).await? {
        return Err(Code::Conflict
            .at("name", format!("There is a control {} already.", text::quote(&control.name)))
            .into());
    }
    Ok(())
}

impl ControlFields {
    async fn apply(&self, tx: &mut Tx, change: &mut Change, mut control: Control) -> Result<Control> {
        self.name.required_text("name", &mut control.name, text::NAME)?;
        self.description.optional_text("description", &mut control.description, text::PROSE)?;
        self.implementation.require("implementation", &mut control.implementation, |state| Ok(Text(*state)))?;
        self.next_review_date.date("nextReviewDate", &mut control.next_review_date)?;
        if let Some(owner) = self.owner.value().filter(|owner| control.owner_id != Some(**owner)) {
            tx.require_member(*owner, "ownerId").await?;
        }
        self.owner.apply(&mut control.owner_id, |owner| Ok(*owner))?;
        if let Some(clauses) = &self.clauses {
            let wanted = check_clauses(tx, None, clauses, "clauseIds").await?;
            let links: Vec<ControlLink> = tx.db().await?.by(control_link::Column::ControlId, control.id).await?;
            links.iter().filter(|link| !wanted.contains(&link.clause_id)).for_each(|link| change.also_delete(link));
            for clause_id in wanted.into_iter().filter(|id| links.iter().all(|link| link.clause_id != *id)) {
                change.also_create(ControlLink {
                    id: tx.new_id(),
                    control_id: control.id,
                    clause_id,
                    ..Default::default()
                });
            }
        }
        require_unique(tx, &control).await?;
        Ok(control)
    }
}

#[derive(Serialize)]
pub struct ControlCreate(pub ControlFields);

impl Command for ControlCreate {
    type Output = Control;

    fn intent(&self) -> Intent {
        Intent::new(Permission::ManageStandards, Action::Create, EntityType::Control)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Control> {
        let mut change = tx.change();
        let control = self.0.apply(tx, &mut change, Control { id: tx.new_id(), ..Control::default() }).await?;
        tx.create(change, control)
    }
}

/// A control is kept up by its owner, or by whoever manages the standards.
fn allow_keeping(control: &Control, actor: &Actor) -> Result<(), Refusal> {
    if control.owner_id == Some(actor.user) { Ok(()) } else { actor.roles.require(Permission::ManageStandards) }
}

#[derive(Serialize)]
pub struct ControlUpdate(pub Target<ControlId>, pub ControlFields);

impl Command for ControlUpdate {
    type Output = Control;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::WorkOnFindings, Action::Update)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Control> {
        let (before, mut change): (Control, _) = (self.0.load(tx).await?, self.0.change(tx)?);
        allow_keeping(&before, tx.actor())?;
        let after = self.1.apply(tx, &mut change, before.clone()).await?;
        tx.update(change, &before, after)
    }
}

/// Deletes a control, or restores it. Its clauses and its evidence stay with it.
#[derive(Serialize)]
pub struct ControlSetDeleted(pub Target<ControlId>, pub bool);

impl Command for ControlSetDeleted {
    type Output = Control;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageStandards, if self.1 { Action::Delete } else { Action::Restore })
    }

    async fn run(&self, tx: &mut Tx) -> Result<Control> {
        let control: Control = self.0.load_own(tx, self.1).await?;
        if !self.1 {
            require_unique(tx, &control).await?;
        }
        tx.set_deleted(self.0.change(tx)?, &control, self.1)
    }
}

reviewed!(Control, WorkOnFindings, |_| Ok(()), allow_keeping);
