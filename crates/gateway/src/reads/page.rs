//! Keyset paging, for one list or for the same list under many parents at once.

use std::{collections::HashMap, hash::Hash, sync::Arc};

use base64::prelude::*;
use sea_orm::{FromQueryResult, ModelTrait, QueryResult, Value};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use tickmark_domain::{
    Code, Refusal, Time,
    id::EntityType,
    log::Action,
    role::{Permission, Roles},
    text,
};
use tickmark_entity::TenantId;
use tickmark_ledger::body::DataScope;
use uuid::Uuid;

use crate::{
    Error, Intent, Result, Session,
    store::{Lease, Projection, Sql, any, columns, sql},
};

/// The size of a page when none is asked for.
pub const DEFAULT_PAGE: usize = 50;
/// The largest page. The whole of NIST SP 800-53 fits in one.
pub const LARGEST_PAGE: usize = 2_000;

/// A filtered and ordered list of rows.
pub trait List: Clone + Eq + Hash + Send + Sync + 'static {
    type Row: ModelTrait + FromQueryResult + Send + Sync + 'static;

    /// What it takes to read it, and what a denial is logged about.
    fn access(&self) -> (Permission, EntityType);

    /// Whether it lists the workspace's rows and not the tenant's.
    fn of_workspace(&self) -> bool {
        false
    }

    fn select(&self, scope: &Scope) -> Result<Selection, Refusal>;

    /// How to load only these columns, for a list whose rows are wide enough for that to pay.
    fn narrow(_columns: Option<&[&str]>) -> Option<Projection<Self::Row>> {
        None
    }
}

pub struct Scope<'a> {
    pub(super) tenant: TenantId,
    pub(super) now: Time,
    /// The reader's.
    pub(super) roles: Roles,
    /// The records that the list hangs under; none for a list at the top.
    pub(super) parents: &'a [Uuid],
}

/// The expressions that order a list. Together they must be unique.
pub(super) type SortKeys = &'static [(&'static str, KeyType)];

pub(super) const BY_ID: SortKeys = &[("t.id", KeyType::Id)];

pub struct Selection {
    /// The rows' table as `t`, and what is joined to it.
    pub(super) from: Sql,
    pub(super) filter: Sql,
    /// The column that names a row's parent, for a list that can have parents.
    pub(super) parent: &'static str,
    pub(super) keys: SortKeys,
    pub(super) descending: bool,
}

impl Selection {
    fn body(&self, scope: &Scope) -> Sql {
        let mut body =
            sql!("FROM") + self.from.clone() + sql!("WHERE t.tenant_id = ? AND", scope.tenant) + self.filter.clone();
        let parent = self.parent;
        body.and(Some(scope.parents).filter(|parents| !parents.is_empty()), |parents| {
            sql!("{parent} IN ?", any(parents.iter().copied()))
        });
        body
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum KeyType {
    Int,
    BigInt,
    Text,
    Time,
    Id,
}

#[derive(Clone, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub(crate) enum Key {
    #[serde(rename = "n")]
    Number(i64),
    #[serde(rename = "s")]
    Text(String),
    #[serde(rename = "t")]
    Time(Time),
    #[serde(rename = "i")]
    Id(Uuid),
}

impl KeyType {
    fn read(self, row: &QueryResult, column: &str) -> Result<Key> {
        Ok(match self {
            Self::Int => Key::Number(row.try_get::<i32>("", column)?.into()),
            Self::BigInt => Key::Number(row.try_get("", column)?),
            Self::Text => Key::Text(row.try_get("", column)?),
            Self::Time => Key::Time(row.try_get("", column)?),
            Self::Id => Key::Id(row.try_get("", column)?),
        })
    }

    fn bind(self, key: Key) -> Option<Value> {
        match (self, key) {
            (Self::Int, Key::Number(number)) => i32::try_from(number).ok().map(Value::from),
            (Self::BigInt, Key::Number(number)) => Some(number.into()),
            (Self::Text, Key::Text(text)) => (!text.contains('\0')).then(|| text.into()),
            (Self::Time, Key::Time(time)) => {
                (1000..=9999).contains(&chrono::Datelike::year(&time)).then(|| time.into())
            }
            (Self::Id, Key::Id(id)) => Some(id.into()),
            _ => None,
        }
    }
}

/// A place in a list. It names the list and its order, so that it is refused anywhere else.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cursor(pub(crate) u32, pub(crate) Vec<Key>);

impl Cursor {
    pub fn encode(&self) -> String {
        BASE64_URL_SAFE_NO_PAD.encode(serde_json::json!(self).to_string())
    }

    pub(crate) fn decode(argument: &str, cursor: &str, list: u32) -> Result<Vec<Key>, Refusal> {
        let decoded =
            BASE64_URL_SAFE_NO_PAD.decode(cursor).ok().and_then(|json| serde_json::from_slice::<Self>(&json).ok());
        decoded.filter(|cursor| cursor.0 == list).map(|cursor| cursor.1).ok_or_else(|| stale(argument, cursor))
    }
}

fn stale(argument: &str, cursor: &str) -> Refusal {
    Code::Invalid.because(format!(
        "`{argument}` is no cursor of this list in this order: {}. Start again from the first page.",
        text::quote(cursor)
    ))
}

/// Which part of a list is wanted.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Window {
    pub(crate) size: usize,
    pub(crate) from_end: bool,
    pub(crate) after: Option<String>,
    pub(crate) before: Option<String>,
}

impl Window {
    pub fn new(first: Option<i32>, after: Option<String>, last: Option<i32>, before: Option<String>) -> Result<Self> {
        if first.is_some() && last.is_some() {
            return Err(Code::Invalid.because("Give `first` or `last`, not both.").into());
        }
        let size = match first.or(last).map(usize::try_from) {
            None => DEFAULT_PAGE,
            Some(Ok(size)) if size <= LARGEST_PAGE => size,
            Some(Ok(size)) => {
                return Err(Error::Limit(format!("A page holds at most {LARGEST_PAGE} items, not {size}.")));
            }
            Some(Err(_)) => return Err(Code::Invalid.because("`first` and `last` must not be negative.").into()),
        };
        Ok(Self {
            size,
            from_end: last.is_some() || (first.is_none() && after.is_none() && before.is_some()),
            after,
            before,
        })
    }

    /// Makes a page of the rows nearest to where the window starts, of which there may be one too many.
    pub(crate) fn cut<T>(&self, mut items: Vec<(T, Cursor)>) -> Page<T> {
        let more = items.len() > self.size;
        items.truncate(self.size);
        if self.from_end {
            items.reverse();
        }
        let (has_next, has_previous) =
            if self.from_end { (self.before.is_some(), more) } else { (more, self.after.is_some()) };
        Page { items, has_next, has_previous }
    }
}

#[derive(Clone, Debug)]
pub struct Page<T> {
    pub items: Vec<(T, Cursor)>,
    pub has_next: bool,
    pub has_previous: bool,
}

impl<T> Page<T> {
    pub fn map<U>(self, convert: impl Fn(T) -> U) -> Page<U> {
        let items = self.items.into_iter().map(|(item, cursor)| (convert(item), cursor)).collect();
        Page { items, has_next: self.has_next, has_previous: self.has_previous }
    }
}

impl Session {
    async fn open_list<'a, L: List>(&self, list: &L, parents: &'a [Uuid]) -> Result<(Lease, Scope<'a>, Selection)> {
        let (permission, kind) = list.access();
        if kind == EntityType::Log {
            let intent = Intent::new(permission, Action::View, kind);
            self.log_reading(if list.of_workspace() { intent.for_workspace() } else { intent }, DataScope::Partial)
                .await?;
        }
        let db = if list.of_workspace() {
            self.workspace_reader(kind).await?
        } else {
            self.reader(permission, kind).await?
        };
        let scope = Scope { tenant: db.tenant(), now: self.now(), roles: self.actor.roles, parents };
        let selection = list.select(&scope)?;
        Ok((db, scope, selection))
    }

    /// One page of a list under each parent, in the parents' order; or, with no parents, of the whole list. If only
    /// some columns are `needed`, the rows' other fields may hold anything.
    pub async fn pages<L: List>(
        &self,
        list: &L,
        window: &Window,
        needed: Option<&[&str]>,
        parents: &[Uuid],
    ) -> Result<Vec<Page<Arc<L::Row>>>> {
        let (mut db, scope, selection) = self.open_list(list, parents).await?;
        let Selection { keys, descending, parent, .. } = selection;
        let tuple = keys.iter().map(|(key, _)| *key).collect::<Vec<_>>().join(", ");
        let identity = format!("{} {} {tuple} {descending}", scope.tenant, list.access().1);
        let signature = u32::from_be_bytes(*Sha256::digest(identity).first_chunk().expect("a digest is longer"));

        let mut body = selection.body(&scope);
        for (argument, cursor, later) in [("after", &window.after, true), ("before", &window.before, false)] {
            let Some(cursor) = cursor else { continue };
            let values = Cursor::decode(argument, cursor, signature)?;
            let bound: Option<Vec<_>> =
                keys.iter().zip(&values).map(|((_, kind), key)| kind.bind(key.clone()).map(Into::into)).collect();
            let params = bound.filter(|_| values.len() == keys.len()).ok_or_else(|| stale(argument, cursor))?;
            let (sign, marks) = (if later == descending { '<' } else { '>' }, vec!["?"; keys.len()].join(", "));
            body += Sql { params, ..sql!("AND ({tuple}) {sign} ({marks})") };
        }

        let direction = if descending == window.from_end { "ASC" } else { "DESC" };
        let order = keys.iter().map(|(key, _)| format!("{key} {direction}")).collect::<Vec<_>>().join(", ");
        let names = &["key0", "key1", "key2", "key3"][..keys.len()];
        let projection = L::narrow(needed);
        let columns = projection.as_ref().map_or_else(columns::<L::Row>, |projection| projection.columns.clone());
        let selected = keys.iter().zip(names).fold(columns, |all, ((key, _), name)| format!("{all}, {key} AS {name}"));
        let limit = window.size + 1;
        let query = if parents.len() > 1 {
            sql!(
                "SELECT * FROM (SELECT {selected}, {parent} AS parent, ROW_NUMBER() OVER (PARTITION BY {parent} ORDER BY {order}) AS place"
            ) + body
                + sql!(") ranked WHERE place <= {limit} ORDER BY place")
        } else {
            sql!("SELECT {selected}") + body + sql!("ORDER BY {order} LIMIT {limit}")
        };
        let rows = db.select(query).await?;
        drop(db);

        let mut found = HashMap::<Option<Uuid>, Vec<_>>::new();
        for row in rows {
            let owner = if parents.len() > 1 { Some(row.try_get("", "parent")?) } else { parents.first().copied() };
            let place = keys.iter().zip(names).map(|((_, kind), name)| kind.read(&row, name)).collect::<Result<_>>()?;
            let item = match &projection {
                Some(projection) => projection.read(&row)?,
                None => L::Row::from_query_result(&row, "")?,
            };
            found
                .entry(owner)
                .or_insert_with(|| Vec::with_capacity(limit.min(64)))
                .push((Arc::new(item), Cursor(signature, place)));
        }
        Ok(owners(parents).map(|owner| window.cut(found.remove(&owner).unwrap_or_default())).collect())
    }

    /// The length of a list under each parent, in the parents' order; or, with no parents, of the whole list.
    pub async fn counts<L: List>(&self, list: &L, parents: &[Uuid]) -> Result<Vec<i64>> {
        let (mut db, scope, selection) = self.open_list(list, parents).await?;
        if parents.len() <= 1 {
            return db.values(sql!("SELECT COUNT(*)") + selection.body(&scope)).await;
        }
        let parent = selection.parent;
        let rows =
            db.select(sql!("SELECT {parent}, COUNT(*)") + selection.body(&scope) + sql!("GROUP BY {parent}")).await?;
        let counts: HashMap<Uuid, i64> =
            rows.iter().map(|row| row.try_get_many_by_index()).collect::<Result<_, _>>()?;
        Ok(parents.iter().map(|parent| counts.get(parent).copied().unwrap_or(0)).collect())
    }
}

fn owners(parents: &[Uuid]) -> impl Iterator<Item = Option<Uuid>> {
    parents.iter().copied().map(Some).chain(parents.is_empty().then_some(None))
}
