//! Keyset paging, for one list or for the same list under many parents at once.

use std::{collections::HashMap, sync::Arc};

use base64::prelude::*;
use chrono::{Datelike, NaiveDate};
use sea_orm::{QueryResult, Value};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use tickmark_domain::{Code, Refusal, Time, id::EntityType, text};
use tickmark_entity::{Row, TenantId};
use uuid::Uuid;

use crate::{Conn, Error, Lease, Projection, Result, Sql, any, sql};

/// The size of a page when none is asked for.
pub const DEFAULT_PAGE: usize = 50;
/// The largest page. The whole of NIST SP 800-53 fits in one.
pub const LARGEST_PAGE: usize = 2_000;

/// The expressions that order a list. Together they must be unique.
pub type SortKeys = &'static [(&'static str, KeyType)];

/// The rows of a list, and their order.
pub struct Selection {
    /// The rows' table as `t`, and what is joined to it.
    pub from: Sql,
    pub filter: Sql,
    /// The column that names a row's parent, for a list that can have parents.
    pub parent: &'static str,
    pub keys: SortKeys,
    pub descending: bool,
}

impl Selection {
    fn body(&self, tenant: TenantId, parents: &[Uuid]) -> Sql {
        let mut body =
            sql!("FROM") + self.from.clone() + sql!("WHERE t.tenant_id = ? AND", tenant) + self.filter.clone();
        let parent = self.parent;
        body.and(Some(parents).filter(|parents| !parents.is_empty()), |parents| {
            sql!("{parent} IN ?", any(parents.iter().copied()))
        });
        body
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyType {
    Int,
    BigInt,
    Text,
    Time,
    Date,
    Id,
}

#[derive(Clone, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
enum Key {
    #[serde(rename = "n")]
    Number(i64),
    #[serde(rename = "s")]
    Text(String),
    #[serde(rename = "t")]
    Time(Time),
    #[serde(rename = "d")]
    Date(NaiveDate),
    #[serde(rename = "i")]
    Id(Uuid),
}

impl KeyType {
    fn read(self, row: &QueryResult, at: usize) -> Result<Key> {
        Ok(match self {
            Self::Int => Key::Number(row.try_get_by_index::<i32>(at)?.into()),
            Self::BigInt => Key::Number(row.try_get_by_index(at)?),
            Self::Text => Key::Text(row.try_get_by_index(at)?),
            Self::Time => Key::Time(row.try_get_by_index(at)?),
            Self::Date => Key::Date(row.try_get_by_index(at)?),
            Self::Id => Key::Id(row.try_get_by_index(at)?),
        })
    }

    fn bind(self, key: Key) -> Option<Value> {
        match (self, key) {
            (Self::Int, Key::Number(number)) => i32::try_from(number).ok().map(Value::from),
            (Self::BigInt, Key::Number(number)) => Some(number.into()),
            (Self::Text, Key::Text(text)) => (!text.contains('\0')).then(|| text.into()),
            (Self::Time, Key::Time(time)) => (1000..=9999).contains(&time.year()).then(|| time.into()),
            (Self::Date, Key::Date(day)) => (1000..=9999).contains(&day.year()).then(|| day.into()),
            (Self::Id, Key::Id(id)) => Some(id.into()),
            _ => None,
        }
    }
}

/// A place in a list. It names the list and its order, so that it is refused anywhere else.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cursor(u32, Vec<Key>);

impl Cursor {
    pub fn encode(&self) -> String {
        BASE64_URL_SAFE_NO_PAD.encode(serde_json::to_vec(self).expect("a cursor can be written"))
    }

    fn decode(argument: &str, cursor: &str, list: u32) -> Result<Vec<Key>, Refusal> {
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
    size: usize,
    from_end: bool,
    after: Option<String>,
    before: Option<String>,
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

    /// Its part of a list that never changes, so that a position serves as the cursor. `signature` names the list.
    pub fn slice<T>(&self, rows: Vec<T>, signature: u32) -> Result<Page<T>> {
        let bound = |argument, cursor: &Option<String>| {
            cursor.as_ref().map(|cursor| Cursor::decode(argument, cursor, signature)).transpose()
        };
        let (after, before) = (bound("after", &self.after)?, bound("before", &self.before)?);
        let numbered =
            rows.into_iter().zip(0..).map(|(row, position)| (row, Cursor(signature, vec![Key::Number(position)])));
        let mut items: Vec<_> = numbered
            .filter(|(_, at)| {
                after.as_ref().is_none_or(|after| at.1 > *after) && before.as_ref().is_none_or(|before| at.1 < *before)
            })
            .collect();
        if self.from_end {
            items.reverse();
        }
        Ok(self.cut(items))
    }

    /// Makes a page of the rows nearest to where the window starts, of which there may be one too many.
    fn cut<T>(&self, mut items: Vec<(T, Cursor)>) -> Page<T> {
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

impl Lease {
    /// One page of a list of rows of this kind under each parent, in the parents' order; or, with no parents, of the
    /// whole list. The connection goes back to its pool before the rows are decoded.
    pub async fn pages<M: Row>(
        mut self,
        (kind, selection): (EntityType, Selection),
        window: &Window,
        projection: &Projection<M>,
        parents: &[Uuid],
    ) -> Result<Vec<Page<Arc<M>>>> {
        let Selection { keys, descending, parent, .. } = selection;
        let tuple = keys.iter().map(|(key, _)| *key).collect::<Vec<_>>().join(", ");
        let identity = format!("{} {} {tuple} {descending}", self.tenant(), kind);
        let signature = u32::from_be_bytes(*Sha256::digest(identity).first_chunk().expect("a digest is longer"));

        let mut body = selection.body(self.tenant(), parents);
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
        let own = Some(projection.columns().to_owned()).filter(|columns| !columns.is_empty());
        let named_keys = keys.iter().enumerate().map(|(at, (key, _))| format!("{key} AS key{at}"));
        let selected = own.into_iter().chain(named_keys).collect::<Vec<_>>().join(", ");
        let limit = window.size + 1;
        let query = if parents.len() > 1 {
            sql!(
                "SELECT * FROM (SELECT {selected}, {parent} AS parent, ROW_NUMBER() OVER (PARTITION BY {parent} ORDER BY {order}) AS place"
            ) + body
                + sql!(") ranked WHERE place <= {limit} ORDER BY place")
        } else {
            sql!("SELECT {selected}") + body + sql!("ORDER BY {order} LIMIT {limit}")
        };
        let rows = self.select(query).await?;
        drop(self);

        let (first_key, mut found) = (projection.width(), HashMap::<Option<Uuid>, Vec<_>>::new());
        for row in rows {
            let owner = match parents {
                [_, _, ..] => Some(row.try_get_by_index(first_key + keys.len())?),
                _ => parents.first().copied(),
            };
            let place =
                keys.iter().zip(first_key..).map(|((_, kind), at)| kind.read(&row, at)).collect::<Result<_>>()?;
            let item = projection.read(&row)?;
            found
                .entry(owner)
                .or_insert_with(|| Vec::with_capacity(limit.min(64)))
                .push((Arc::new(item), Cursor(signature, place)));
        }
        Ok(owners(parents).map(|owner| window.cut(found.remove(&owner).unwrap_or_default())).collect())
    }
}

impl Conn {
    /// The length of a list under each parent, in the parents' order; or, with no parents, of the whole list.
    pub async fn counts(&mut self, selection: &Selection, parents: &[Uuid]) -> Result<Vec<i64>> {
        let body = selection.body(self.tenant(), parents);
        if parents.len() <= 1 {
            return self.values(sql!("SELECT COUNT(*)") + body).await;
        }
        let parent = selection.parent;
        let rows = self.select(sql!("SELECT {parent}, COUNT(*)") + body + sql!("GROUP BY {parent}")).await?;
        let counts: HashMap<Uuid, i64> =
            rows.iter().map(|row| row.try_get_many_by_index()).collect::<Result<_, _>>()?;
        Ok(parents.iter().map(|parent| counts.get(parent).copied().unwrap_or(0)).collect())
    }
}

fn owners(parents: &[Uuid]) -> impl Iterator<Item = Option<Uuid>> {
    parents.iter().copied().map(Some).chain(parents.is_empty().then_some(None))
}
