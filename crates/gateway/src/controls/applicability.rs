//! Deciding whether a clause applies.

use serde::Serialize;
use tickmark_domain::{Code, Refusal, id::EntityType, log::Action, role::Permission, text};
use tickmark_entity::*;
use tickmark_store::Result;

use crate::{
    gate::{Command, Intent, Tx},
    shared::{Target, refuse_archived},
};

pub(crate) fn allow_deciding(clause: &Clause, standard: &Standard) -> Result<(), Refusal> {
    refuse_archived(standard.archived_at, "standard")?;
    if clause.is_auditable {
        return Ok(());
    }
    let message = format!("Clause {} is not auditable. Decide on each of the clauses below it.", clause.code);
    Err(Code::Invalid.at("clauseId", message))
}

#[derive(Serialize)]
pub struct ApplicabilitySet {
    /// The clause. The revision is that of the decision, and 0 while there is none.
    pub target: Target<ClauseId>,
    pub is_applicable: bool,
    pub justification: String,
}

impl Command for ApplicabilitySet {
    type Output = Applicability;

    fn intent(&self) -> Intent {
        Intent::new(Permission::ManageStandards, Action::Update, EntityType::Applicability)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Applicability> {
        let clause: Clause = tx.get(self.target.id, "clauseId").await?;
        allow_deciding(&clause, &tx.get(clause.standard_id, "clauseId").await?)?;
        let justification = text::required("justification", &self.justification, text::NOTE)?;
        let before: Option<Applicability> = tx.db().await?.by(applicability::Column::ClauseId, clause.id).await?.pop();
        let blank = || Applicability {
            id: tx.new_id(),
            standard_id: clause.standard_id,
            clause_id: clause.id,
            ..Default::default()
        };
        let after =
            Applicability { is_applicable: self.is_applicable, justification, ..before.clone().unwrap_or_else(blank) };
        Target { id: after.id, expected_revision: self.target.expected_revision, reason: None }
            .check_revision(&after)?;
        let change =
            self.target.change(tx)?.label(format!("Applicability of {}", clause.code)).detail("clauseId", clause.id);
        match before {
            Some(before) => tx.update(change, &before, after),
            None => tx.create(change.action(Action::Create), after),
        }
    }
}
