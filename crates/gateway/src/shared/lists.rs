//! What lists have in common: the plain list of records, and the usual orders and conditions.

use std::marker::PhantomData;

use tickmark_domain::{Refusal, Word, id::EntityType, role::Permission, text};
use tickmark_entity::*;
use tickmark_store::{KeyType, Param, Result, Selection, SortKeys, Sql, any, sql};

use crate::gate::{List, Scope, Tracked};

/// The records of one type in the order of their creation: all of them, or those of one owner.
#[derive(Clone, PartialEq)]
pub struct RecordList<R> {
    /// The column that names the owner.
    parent: &'static str,
    newest_first: bool,
    deleted: bool,
    record: PhantomData<R>,
}

impl<R> RecordList<R> {
    pub(crate) fn under(parent: &'static str, newest_first: bool, deleted: bool) -> Self {
        Self { parent, newest_first, deleted, record: PhantomData }
    }

    pub fn all(newest_first: bool, deleted: bool) -> Self {
        Self::under("", newest_first, deleted)
    }

    pub fn of_finding(newest_first: bool, deleted: bool) -> Self {
        Self::under("t.finding_id", newest_first, deleted)
    }
}

impl<R: PartialEq> Eq for RecordList<R> {}

impl<R> std::hash::Hash for RecordList<R> {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (self.parent, self.newest_first, self.deleted).hash(state);
    }
}

impl<R: Tracked> List for RecordList<R> {
    type Row = R;

    fn access(&self) -> (Permission, EntityType) {
        (R::READ, R::Id::KIND)
    }

    fn select(&self, _: &Scope) -> Result<Selection, Refusal> {
        let table = R::TABLE;
        Ok(Selection {
            from: sql!("{table} t"),
            filter: deleted(self.deleted),
            parent: self.parent,
            keys: BY_ID,
            descending: self.newest_first,
        })
    }
}

/// The condition that `t` is deleted, or is not.
pub(crate) fn deleted(wanted: bool) -> Sql {
    if wanted { sql!("t.deleted_at IS NOT NULL") } else { sql!("t.deleted_at IS NULL") }
}

/// A condition, or its opposite, which holds too where it is null.
pub(crate) fn whether(is: bool, condition: Sql) -> Sql {
    if is { condition } else { sql!("(") + condition + sql!(") IS NOT TRUE") }
}

/// The conditions that `t` is assigned to one of these users, and to the reader or not.
pub(crate) fn assigned(users: Option<&Vec<UserId>>, is_mine: Option<bool>, scope: &Scope) -> Sql {
    let mut filter = sql!("TRUE");
    filter.and(users, |users| sql!("t.assignee_id IN ?", any(users.iter().copied())));
    filter.and(is_mine, |is| whether(is, sql!("t.assignee_id = ?", scope.user)));
    filter
}

/// The same for a row in memory.
pub(crate) fn is_assigned(to: Option<UserId>, users: Option<&Vec<UserId>>, is_mine: Option<bool>, me: UserId) -> bool {
    users.is_none_or(|users| to.is_some_and(|to| users.contains(&to)))
        && is_mine.is_none_or(|is| is == (to == Some(me)))
}

pub(crate) fn words<W: Word>(words: &[W]) -> Param {
    any(words.iter().map(|word| word.as_str()))
}

/// A value of a filter, checked as stored text is, so that both databases refuse the same.
pub(crate) fn storable<'a>(field: &str, value: Option<&'a String>) -> Result<Option<&'a str>, Refusal> {
    value.map(|value| text::storable(field, value, text::TITLE).map(|()| value.as_str())).transpose()
}

pub(crate) const BY_ID: SortKeys = &[("t.id", KeyType::Id)];
pub(crate) const BY_UPDATE: SortKeys = &[("t.updated_at", KeyType::Time), ("t.id", KeyType::Id)];
pub(crate) const BY_NAME: SortKeys = &[("lower(t.name)", KeyType::Text), ("t.id", KeyType::Id)];

/// A title and a due date, as their indexes have them.
pub(crate) const TITLE: &str = "substr(lower(t.title), 1, 100)";
pub(crate) const DUE: &str = "COALESCE(t.due_at, '9999-01-01T00:00:00+00:00')";
