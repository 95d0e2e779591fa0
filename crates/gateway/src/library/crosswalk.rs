//! Mappings between the clauses of different standards.

use serde::Serialize;
use tickmark_domain::{Code, id::EntityType, log::Action, role::Permission, standard::Relationship, text};
use tickmark_entity::*;
use tickmark_store::{Result, any, sql};

use crate::{
    gate::{Command, Intent, Tx},
    shared::{Patch, Target},
};

/// Checks that two clauses can be mapped and are not yet, and names the pair.
async fn check_pair(tx: &mut Tx, source: ClauseId, target: ClauseId) -> Result<String> {
    let (from, to): (Clause, Clause) = (tx.get(source, "sourceId").await?, tx.get(target, "targetId").await?);
    if from.standard_id == to.standard_id {
        return Err(Code::Invalid.at("targetId", "A mapping joins clauses of two different standards.").into());
    }
    let pair = || any([source, target]);
    match tx
        .db()
        .await?
        .find::<ClauseMapping>(sql!("t.source_id IN ? AND t.target_id IN ?", pair(), pair()))
        .await?
        .pop()
    {
        Some(twin) => Err(Code::Conflict
            .because(format!("{} and {} are mapped already, by {}.", from.code, to.code, twin.id))
            .into()),
        None => Ok(format!("{} to {}", from.code, to.code)),
    }
}

#[derive(Serialize)]
pub struct ClauseMappingCreate {
    pub source: ClauseId,
    pub target: ClauseId,
    pub relationship: Relationship,
    pub notes: Option<String>,
}

impl Command for ClauseMappingCreate {
    type Output = ClauseMapping;

    fn intent(&self) -> Intent {
        Intent::new(Permission::ManageStandards, Action::Create, EntityType::ClauseMapping)
    }

    async fn run(&self, tx: &mut Tx) -> Result<ClauseMapping> {
        let label = check_pair(tx, self.source, self.target).await?;
        let (relationship, notes) =
            (Text(self.relationship), text::optional("notes", self.notes.as_deref(), text::NOTE)?);
        let mapping = ClauseMapping {
            id: tx.new_id(),
            source_id: self.source,
            target_id: self.target,
            relationship,
            notes,
            ..ClauseMapping::default()
        };
        tx.create(tx.change().label(label), mapping)
    }
}

#[derive(Serialize)]
pub struct ClauseMappingUpdate {
    pub target: Target<ClauseMappingId>,
    pub relationship: Patch<Relationship>,
    pub notes: Patch<String>,
}

impl Command for ClauseMappingUpdate {
    type Output = ClauseMapping;

    fn intent(&self) -> Intent {
        self.target.intent(Permission::ManageStandards, Action::Update)
    }

    async fn run(&self, tx: &mut Tx) -> Result<ClauseMapping> {
        let before: ClauseMapping = self.target.load(tx).await?;
        let mut after = before.clone();
        self.relationship.require("relationship", &mut after.relationship, |kind| Ok(Text(*kind)))?;
        self.notes.optional_text("notes", &mut after.notes, text::NOTE)?;
        tx.update(self.target.change(tx)?, &before, after)
    }
}

#[derive(Serialize)]
pub struct ClauseMappingDelete(pub Target<ClauseMappingId>);

impl Command for ClauseMappingDelete {
    type Output = ClauseMapping;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageStandards, Action::Delete)
    }

    async fn run(&self, tx: &mut Tx) -> Result<ClauseMapping> {
        let mapping: ClauseMapping = self.0.load(tx).await?;
        tx.delete(self.0.change(tx)?, &mapping)
    }
}

#[derive(Serialize)]
pub struct ClauseMappingRestore(pub Target<ClauseMappingId>);

impl Command for ClauseMappingRestore {
    type Output = ClauseMapping;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageStandards, Action::Restore)
    }

    async fn run(&self, tx: &mut Tx) -> Result<ClauseMapping> {
        let mapping: ClauseMapping = self.0.load_deleted(tx).await?;
        let label = check_pair(tx, mapping.source_id, mapping.target_id).await?;
        tx.restore(self.0.change(tx)?.label(label), &mapping, mapping.clone())
    }
}
