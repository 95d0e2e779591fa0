//! Creating, editing, moving and deleting clauses.

use std::collections::{HashMap, HashSet};

use serde::Serialize;
use tickmark_domain::{
    Code, Refusal,
    id::EntityType,
    log::Action,
    role::Permission,
    text,
    tree::{Place, Tree},
};
use tickmark_entity::{Clause, ClauseId, Standard, StandardId};
use tickmark_store::{Result, any, sql};

use crate::{
    gate::{Change, Command, Intent, Tx},
    shared::{Patch, Target, node, restore_first},
};

pub(super) fn place(clause: Clause, at: Place<ClauseId>) -> Clause {
    Clause {
        parent_id: at.parent,
        level: at.level,
        sort_order: at.sort_order,
        sort_key: at.sort_key,
        path: at.path,
        ..clause
    }
}

/// The clauses of one standard, while a command rearranges them.
pub(super) struct Outline {
    standard: StandardId,
    pub tree: Tree<ClauseId>,
    rows: HashMap<ClauseId, Clause>,
}

impl Outline {
    pub async fn load(tx: &mut Tx, standard: StandardId) -> Result<Self> {
        let (clauses, tree) = tx.clause_tree(standard).await?;
        Ok(Self { standard, tree, rows: clauses.into_iter().map(|row| (row.id, row)).collect() })
    }

    /// The clauses as they were loaded, in document order.
    pub fn in_order(&self) -> Vec<&Clause> {
        self.tree
            .children(None)
            .iter()
            .flat_map(|top| self.tree.subtree(*top))
            .filter_map(|id| self.rows.get(&id))
            .collect()
    }

    /// Loads the clause that a command changes, and its standard's outline.
    async fn around(tx: &mut Tx, target: &Target<ClauseId>) -> Result<(Clause, Self)> {
        let clause: Clause = target.load(tx).await?;
        tx.editable_standard(clause.standard_id, "id").await?;
        let outline = Self::load(tx, clause.standard_id).await?;
        Ok((clause, outline))
    }

    fn put(&mut self, clause: &Clause, position: Option<i32>) -> Result<(), Refusal> {
        if let Some(parent) = clause.parent_id.filter(|parent| !self.tree.contains(*parent)) {
            return Err(Code::NotFound.at("parentId", format!("This standard has no clause {parent}.")));
        }
        let position = position
            .map(usize::try_from)
            .transpose()
            .map_err(|_| Code::Invalid.at("position", "`position` counts from 0."))?;
        self.tree.put(node(clause), position)
    }

    /// Adds to the change every other clause whose place has shifted and every planned scope that has to follow.
    /// Returns the command's own clause in its new place.
    async fn settle(&self, tx: &mut Tx, change: &mut Change, mut own: Clause) -> Result<Clause> {
        for at in self.tree.places()? {
            let row = self.rows.get(&at.id);
            match row {
                _ if at.id == own.id => own = place(own, at),
                Some(row) if row.deleted_at.is_some() => change.also_restore(row, place(row.clone(), at)),
                Some(row) if (&row.sort_key, &row.path) != (&at.sort_key, &at.path) => {
                    change.also_update(row, place(row.clone(), at))
                }
                _ => {}
            }
        }
        tx.follow_standard(change, self.standard, &self.tree).await?;
        Ok(own)
    }
}

async fn refuse_locked(tx: &mut Tx, clauses: Vec<ClauseId>, what: &str) -> Result<()> {
    tx.refuse_locked(sql!("s.clause_id IN ?", any(clauses)), what).await
}

#[derive(Default, Serialize)]
pub struct ClauseFields {
    pub code: Patch<String>,
    pub title: Patch<String>,
    pub description: Patch<String>,
    pub description_long: Patch<String>,
    pub is_auditable: Patch<bool>,
    pub metadata: Patch<serde_json::Value>,
}

impl ClauseFields {
    fn apply(&self, mut clause: Clause) -> Result<Clause, Refusal> {
        self.code.required_text("code", &mut clause.code, text::CODE)?;
        self.title.required_text("title", &mut clause.title, text::TITLE)?;
        self.description.optional_text("description", &mut clause.description, text::PROSE)?;
        self.description_long.optional_text("descriptionLong", &mut clause.description_long, text::PROSE)?;
        self.is_auditable.require("isAuditable", &mut clause.is_auditable, |on| Ok(*on))?;
        self.metadata.json_object("metadata", &mut clause.metadata)?;
        clause.is_withdrawn &= !clause.is_auditable;
        Ok(clause)
    }
}

#[derive(Serialize)]
pub struct ClauseCreate {
    pub standard: StandardId,
    pub parent: Option<ClauseId>,
    pub position: Option<i32>,
    pub fields: ClauseFields,
}

impl Command for ClauseCreate {
    type Output = Clause;

    fn intent(&self) -> Intent {
        Intent::new(Permission::ManageStandards, Action::Create, EntityType::Clause)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Clause> {
        let standard_id = tx.editable_standard(self.standard, "standardId").await?.id;
        let blank =
            Clause { id: tx.new_id(), standard_id, parent_id: self.parent, is_auditable: true, ..Clause::default() };
        let clause = self.fields.apply(blank)?;
        let mut outline = Outline::load(tx, standard_id).await?;
        outline.put(&clause, self.position)?;
        let mut change = tx.change();
        let clause = outline.settle(tx, &mut change, clause).await?;
        tx.create(change, clause)
    }
}

#[derive(Serialize)]
pub struct ClauseUpdate(pub Target<ClauseId>, pub ClauseFields);

impl Command for ClauseUpdate {
    type Output = Clause;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageStandards, Action::Update)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Clause> {
        let (before, mut outline) = Outline::around(tx, &self.0).await?;
        let after = self.1.apply(before.clone())?;
        if after.code != before.code {
            refuse_locked(tx, outline.tree.subtree(before.id), "renamed").await?;
        } else if (Clause { metadata: before.metadata.clone(), ..after.clone() }) != before {
            refuse_locked(tx, vec![before.id], "reworded").await?;
        }
        outline.put(&after, None)?;
        let mut change = self.0.change(tx)?;
        if (&after.title, &after.description, &after.description_long)
            != (&before.title, &before.description, &before.description_long)
        {
            tx.mark_reworded(&mut change, &after).await?;
        }
        let after = outline.settle(tx, &mut change, after).await?;
        tx.update(change, &before, after)
    }
}

/// Gives a clause another parent, another position among its siblings, or both.
#[derive(Serialize)]
pub struct ClauseMove {
    pub target: Target<ClauseId>,
    pub parent: Patch<ClauseId>,
    pub position: Option<i32>,
}

impl Command for ClauseMove {
    type Output = Clause;

    fn intent(&self) -> Intent {
        self.target.intent(Permission::ManageStandards, Action::Move)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Clause> {
        let (before, mut outline) = Outline::around(tx, &self.target).await?;
        let mut after = before.clone();
        self.parent.apply(&mut after.parent_id, |parent| Ok(*parent))?;
        outline.put(&after, self.position)?;
        refuse_locked(tx, outline.tree.subtree(before.id), "moved").await?;
        let mut change = self.target.change(tx)?;
        let after = outline.settle(tx, &mut change, after).await?;
        tx.update(change, &before, after)
    }
}

/// Deletes a clause with everything below it.
#[derive(Serialize)]
pub struct ClauseDelete(pub Target<ClauseId>);

impl Command for ClauseDelete {
    type Output = Clause;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageStandards, Action::Delete)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Clause> {
        let (clause, mut outline) = Outline::around(tx, &self.0).await?;
        let subtree = outline.tree.subtree(clause.id);
        refuse_locked(tx, subtree.clone(), "deleted").await?;
        tx.refuse_linked(&subtree).await?;
        let mut change = self.0.change(tx)?;
        subtree[1..].iter().for_each(|below| change.also_delete(&outline.rows[below]));
        outline.tree.remove(clause.id);
        let clause = outline.settle(tx, &mut change, clause).await?;
        tx.delete(change, &clause)
    }
}

/// Restores a clause with everything that was deleted with it.
#[derive(Serialize)]
pub struct ClauseRestore(pub Target<ClauseId>);

impl Command for ClauseRestore {
    type Output = Clause;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageStandards, Action::Restore)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Clause> {
        let clause: Clause = self.0.load_deleted(tx).await?;
        restore_first(&tx.get_ever::<Standard>(clause.standard_id, "id").await?, "clause's standard")?;
        tx.editable_standard(clause.standard_id, "id").await?;
        let mut outline = Outline::load(tx, clause.standard_id).await?;
        if let Some(parent) = clause.parent_id {
            restore_first(&tx.get_ever::<Clause>(parent, "id").await?, "clause's parent")?;
        }
        let together = sql!("t.standard_id = ? AND t.deleted_at = ?", clause.standard_id, clause.deleted_at);
        let mut deleted: Vec<Clause> = tx.db().await?.find_ever(together).await?;
        deleted.sort_by(|a, b| a.sort_key.cmp(&b.sort_key));
        let mut back = HashSet::new();
        for row in deleted {
            if row.id == clause.id || row.parent_id.is_some_and(|parent| back.contains(&parent)) {
                outline.put(&row, Some(row.sort_order)).map_err(|refusal| refusal.at("id"))?;
                back.insert(row.id);
                outline.rows.insert(row.id, row);
            }
        }
        let mut change = self.0.change(tx)?;
        let after = outline.settle(tx, &mut change, clause.clone()).await?;
        tx.restore(change, &clause, after)
    }
}
