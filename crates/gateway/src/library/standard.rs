//! Creating, editing and deleting standards.

use chrono::NaiveDate;
use serde::Serialize;
use tickmark_domain::{Code, Refusal, id::EntityType, log::Action, role::Permission, standard::StandardDomain, text};
use tickmark_entity::{Clause, Standard, StandardId, Text, clause};
use tickmark_store::{Result, sql};

use crate::{
    gate::{Command, Intent, Tx},
    shared::{Archive, Patch, Reviewed, Reviews, Target, refuse_archived, reviewed},
};

#[derive(Default, Serialize)]
pub struct StandardFields {
    pub code: Patch<String>,
    pub name: Patch<String>,
    pub version: Patch<String>,
    pub short_name: Patch<String>,
    pub description: Patch<String>,
    pub publisher: Patch<String>,
    pub effective_date: Patch<NaiveDate>,
    pub domain: Patch<StandardDomain>,
    pub metadata: Patch<serde_json::Value>,
}

impl StandardFields {
    pub(super) fn apply(&self, mut standard: Standard) -> Result<Standard, Refusal> {
        self.code.required_text("code", &mut standard.code, text::CODE)?;
        self.name.required_text("name", &mut standard.name, text::NAME)?;
        self.version.required_text("version", &mut standard.version, text::CODE)?;
        self.short_name.optional_text("shortName", &mut standard.short_name, text::SHORT_NAME)?;
        self.description.optional_text("description", &mut standard.description, text::PROSE)?;
        self.publisher.optional_text("publisher", &mut standard.publisher, text::NAME)?;
        self.effective_date.date("effectiveDate", &mut standard.effective_date)?;
        self.domain.apply(&mut standard.domain, |domain| Ok(Text(*domain)))?;
        self.metadata.json_object("metadata", &mut standard.metadata)?;
        Ok(standard)
    }
}

impl Tx {
    /// Another standard with the same code and version.
    pub(super) async fn twin_of(&mut self, standard: &Standard) -> Result<Option<Standard>> {
        let same = sql!("t.code = ? AND t.version = ? AND t.id <> ?", &standard.code, &standard.version, standard.id);
        Ok(self.db().await?.find(same).await?.pop())
    }

    /// A standard whose clauses are about to change.
    pub(super) async fn editable_standard(&mut self, id: StandardId, field: &str) -> Result<Standard> {
        let standard: Standard = self.get(id, field).await?;
        refuse_archived(standard.archived_at, "standard")?;
        Ok(standard)
    }
}

async fn require_unique(tx: &mut Tx, standard: &Standard) -> Result<()> {
    match tx.twin_of(standard).await? {
        None => Ok(()),
        Some(twin) => Err(Code::Conflict
            .at("version", format!("{} {} exists already, as {}.", twin.code, twin.version, twin.id))
            .into()),
    }
}

async fn load(tx: &mut Tx, target: &Target<StandardId>) -> Result<Standard> {
    tx.editable_standard(target.id, "id").await?;
    target.load(tx).await
}

#[derive(Serialize)]
pub struct StandardCreate(pub StandardFields);

impl Command for StandardCreate {
    type Output = Standard;

    fn intent(&self) -> Intent {
        Intent::new(Permission::ManageStandards, Action::Create, EntityType::Standard)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Standard> {
        let standard = self.0.apply(Standard { id: tx.new_id(), is_active: true, ..Standard::default() })?;
        require_unique(tx, &standard).await?;
        tx.create(tx.change(), standard)
    }
}

#[derive(Serialize)]
pub struct StandardUpdate(pub Target<StandardId>, pub StandardFields);

impl Command for StandardUpdate {
    type Output = Standard;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageStandards, Action::Update)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Standard> {
        let before = load(tx, &self.0).await?;
        let after = self.1.apply(before.clone())?;
        if (&after.code, &after.version) != (&before.code, &before.version) {
            require_unique(tx, &after).await?;
            tx.refuse_locked(sql!("s.standard_id = ?", before.id), "given another code or version").await?;
        }
        tx.update(self.0.change(tx)?, &before, after)
    }
}

/// An inactive standard cannot enter a scope. The audits that have it keep it.
#[derive(Serialize)]
pub struct StandardSetActive(pub Target<StandardId>, pub bool);

impl Command for StandardSetActive {
    type Output = Standard;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageStandards, Action::Update)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Standard> {
        let before = load(tx, &self.0).await?;
        tx.update(self.0.change(tx)?, &before, Standard { is_active: self.1, ..before.clone() })
    }
}

#[derive(Serialize)]
pub struct StandardDelete(pub Target<StandardId>);

impl Command for StandardDelete {
    type Output = Standard;
    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageStandards, Action::Delete)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Standard> {
        let standard = load(tx, &self.0).await?;
        tx.refuse_locked(sql!("s.standard_id = ?", standard.id), "deleted").await?;
        if let Some(audit) = tx.audits_over(standard.id).await?.first() {
            let audit = tx.audit_called(audit.id, &audit.name).await?;
            return Err(Code::Conflict.because(format!("The standard is in the scope of {audit}.")).into());
        }
        let clauses: Vec<Clause> = tx.db().await?.by(clause::Column::StandardId, standard.id).await?;
        tx.refuse_linked(&clauses.iter().map(|clause| clause.id).collect::<Vec<_>>()).await?;
        let mut change = self.0.change(tx)?;
        clauses.iter().for_each(|clause| change.also_delete(clause));
        tx.delete(change, &standard)
    }
}

#[derive(Serialize)]
pub struct StandardRestore(pub Target<StandardId>);

impl Command for StandardRestore {
    type Output = Standard;
    const ALONE: bool = true;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageStandards, Action::Restore)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Standard> {
        let standard: Standard = self.0.load_deleted(tx).await?;
        require_unique(tx, &standard).await?;
        let mut change = self.0.change(tx)?;
        // No two commands share a moment, so the time of deletion tells what was deleted together.
        let together = sql!("t.standard_id = ? AND t.deleted_at = ?", standard.id, standard.deleted_at);
        for clause in tx.db().await?.find_ever::<Clause>(together).await? {
            change.also_restore(&clause, clause.clone());
        }
        tx.restore(change, &standard, standard.clone())
    }
}

impl Command for Archive<StandardId> {
    type Output = Standard;

    fn intent(&self) -> Intent {
        self.target.intent(Permission::ManageStandards, self.action())
    }

    async fn run(&self, tx: &mut Tx) -> Result<Standard> {
        let before: Standard = self.target.load(tx).await?;
        let (archived_at, archived_by, archive_reason) = self.fields(tx, before.archived_at)?;
        tx.update(
            self.target.change(tx)?,
            &before,
            Standard { archived_at, archived_by, archive_reason, ..before.clone() },
        )
    }
}

reviewed!(Standard, ManageStandards, |standard: &Standard| refuse_archived(standard.archived_at, "standard"));
