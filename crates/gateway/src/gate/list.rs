//! Lists: who may read one, and which rows it has.

use std::{hash::Hash, sync::Arc};

use sea_orm::{EntityName, ModelTrait};
use tickmark_domain::{
    Refusal, Time,
    id::EntityType,
    log::Action,
    role::{Permission, Roles},
    text,
};
use tickmark_entity::{Row, TenantId, UserId};
use tickmark_ledger::body::DataScope;
use tickmark_store::{Lease, Page, Projection, Result, Selection, Window};
use uuid::Uuid;

use super::{command::Intent, session::Session};

/// A filtered and ordered list of rows.
pub trait List: Clone + Eq + Hash + Send + Sync + 'static {
    type Row: Row;

    /// What it takes to read it, and what a denial is logged about.
    fn access(&self) -> (Permission, EntityType);

    /// Whether it lists the workspace's rows and not the tenant's.
    fn of_workspace(&self) -> bool {
        false
    }

    /// The words of its search, if the rows' text is in the store's index.
    fn indexed_text(&self) -> Option<&str> {
        None
    }

    fn select(&self, scope: &Scope) -> Result<Selection, Refusal>;
}

pub struct Scope<'a> {
    pub(crate) tenant: TenantId,
    pub(crate) now: Time,
    /// The reader, and their roles.
    pub(crate) user: UserId,
    pub(crate) roles: Roles,
    /// The records that the list hangs under; none for a list at the top.
    pub(crate) parents: &'a [Uuid],
}

impl Session {
    pub(crate) fn scope<'a>(&self, parents: &'a [Uuid]) -> Scope<'a> {
        Scope { tenant: self.tenant, now: self.now(), user: self.actor.user, roles: self.actor.roles, parents }
    }

    /// A connection for reading a list, and its rows.
    pub(crate) async fn open_list<L: List>(&self, list: &L, parents: &[Uuid]) -> Result<(Lease, Selection)> {
        let (permission, kind) = list.access();
        if kind == EntityType::Log {
            let intent = Intent::new(permission, Action::View, kind);
            self.log_reading(if list.of_workspace() { intent.for_workspace() } else { intent }, DataScope::Partial)
                .await?;
        }
        let mut db = if list.of_workspace() {
            self.workspace_reader(kind).await?
        } else {
            self.reader(permission, kind).await?
        };
        let scope = Scope { tenant: db.tenant(), ..self.scope(parents) };
        let mut selection = list.select(&scope)?;
        if let Some(words) = list.indexed_text() {
            let table = <L::Row as ModelTrait>::Entity::default().table_name();
            selection.filter.and(db.candidates(table, &text::fold(words)).await?, |found| found);
        }
        Ok((db, selection))
    }

    /// One page of a list under each parent, in the parents' order; or, with no parents, of the whole list. If only
    /// some columns are `needed`, the rows' other fields keep their defaults. A name that is no column is an error.
    pub async fn pages<L: List>(
        &self,
        list: &L,
        window: &Window,
        needed: Option<&[&str]>,
        parents: &[Uuid],
    ) -> Result<Vec<Page<Arc<L::Row>>>> {
        let (db, selection) = self.open_list(list, parents).await?;
        db.pages((list.access().1, selection), window, &Projection::of(needed, &[])?, parents).await
    }

    /// The length of a list under each parent, in the parents' order; or, with no parents, of the whole list.
    pub async fn counts<L: List>(&self, list: &L, parents: &[Uuid]) -> Result<Vec<i64>> {
        let (mut db, selection) = self.open_list(list, parents).await?;
        db.counts(&selection, parents).await
    }
}
