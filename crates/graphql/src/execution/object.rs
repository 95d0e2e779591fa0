//! What `#[object]` declares. Both the schema and the execution follow from it.

use std::any::{Any, TypeId};

use async_graphql::registry::Registry;
use futures_util::future::BoxFuture;

use super::{Answer, Context, Later, Output, Types};
use crate::failure::Result;

/// A value of some object type.
pub(crate) type Row = dyn Any + Send + Sync;

pub(crate) fn this<T: Any>(row: &Row) -> &T {
    row.downcast_ref().expect("a field is read from rows of its own type")
}

pub(crate) trait Object: Any + Send + Sync {
    fn type_name() -> String;
    fn declaration() -> Declaration;
}

pub(crate) struct Declaration {
    pub about: &'static str,
    pub is_node: bool,
    pub parts: Vec<&'static [Field]>,
}

pub(crate) struct Field {
    pub name: &'static str,
    pub about: &'static str,
    pub arguments: &'static [Argument],
    /// Adds its type to the schema, and spells it.
    pub describe: fn(&mut Types) -> String,
    /// The columns that it reads of a record. With no list, it may read any.
    pub columns: Option<&'static [&'static str]>,
    pub reader: Reader,
}

pub(crate) struct Argument {
    pub name: &'static str,
    pub about: &'static str,
    pub default: Option<i32>,
    pub describe: fn(&mut Registry) -> String,
}

pub(crate) type Read = fn(&Row, &Context<'_>, &mut Vec<u8>) -> Later<Answer>;

#[derive(Clone, Copy)]
pub(crate) enum Reader {
    /// Scalars that need no waiting. They are read when the reply is written.
    Plain(Read),
    /// Read for all rows at once, and again for those that have asked for a look-up, once that is made.
    Batched(Read),
    /// A future for each row, so only for a type of which a reply has few.
    Async(for<'a> fn(&'a Row, &'a Context<'a>) -> BoxFuture<'a, Result<Answer>>),
}

impl Reader {
    /// For a method that makes no look-up. If it returns objects, their fields may.
    pub const fn ready<T: Output>(read: Read) -> Self {
        if T::IS_LEAF { Self::Plain(read) } else { Self::Batched(read) }
    }
}

/// An object type, as plans use it.
pub(super) struct ObjectType {
    pub name: String,
    pub id: TypeId,
    pub fields: Vec<&'static Field>,
    /// All columns that its fields name.
    columns: Vec<&'static str>,
}

impl ObjectType {
    pub fn new(name: String, id: TypeId, fields: Vec<&'static Field>) -> Self {
        let mut columns: Vec<_> = fields.iter().filter_map(|field| field.columns).flatten().copied().collect();
        columns.sort_unstable();
        columns.dedup();
        assert!(columns.len() < u128::BITS as usize, "{name} has more columns than a set has bits");
        Self { name, id, fields, columns }
    }

    pub fn columns_of(&'static self, field: &Field) -> Columns {
        let bit = |name| self.columns.binary_search(name).map_or(0, |at| 1 << at);
        let chosen = field.columns.map_or(u128::MAX, |names| names.iter().map(bit).fold(0, |all, bit| all | bit));
        Columns { names: &self.columns, chosen }
    }
}

/// Some of the columns of one type's record.
#[derive(Clone, Copy, Default)]
pub(crate) struct Columns {
    names: &'static [&'static str],
    chosen: u128,
}

impl PartialEq for Columns {
    fn eq(&self, other: &Self) -> bool {
        self.chosen == other.chosen
    }
}

impl Columns {
    pub(super) fn add(&mut self, more: Self) {
        *self = Self { names: more.names, chosen: self.chosen | more.chosen };
    }

    /// Their names and some more; nothing if the whole row is needed.
    pub fn and(self, more: &[&'static str]) -> Option<Vec<&'static str>> {
        let chosen = self.names.iter().enumerate().filter(|(at, _)| self.chosen & (1 << at) != 0);
        (self.chosen != u128::MAX).then(|| chosen.map(|(_, name)| name).chain(more).copied().collect())
    }
}
