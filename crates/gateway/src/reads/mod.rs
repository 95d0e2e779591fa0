//! Reads. Each is bound to the session's tenant, and takes a fixed number of statements however many rows it returns.

mod access;
mod audits;
mod crosswalks;
mod dashboard;
mod findings;
mod holds;
mod log;
mod log_counts;
mod page;
mod past;
mod proofs;
mod standards;
mod wording;
mod work;

use std::collections::HashMap;

use sea_orm::{IdenStatic, Value};
use tickmark_domain::{Refusal, text};
use tickmark_entity::TypedId;
use uuid::Uuid;

pub(crate) use self::wording::{present_wording, wording};
pub use self::{
    access::*, audits::*, crosswalks::*, dashboard::*, findings::*, holds::*, log::*, log_counts::*, page::*, past::*,
    proofs::*, standards::*, work::*,
};
use crate::{
    Result, Session, Tracked,
    store::{Sql, any, sql},
};

impl Session {
    /// The records with these ids, deleted ones included.
    pub async fn records<R: Tracked>(&self, ids: &[R::Id]) -> Result<Vec<R>> {
        self.reader(R::READ, R::Id::KIND).await?.by_ids(ids).await
    }

    /// The records that belong to each of these owners, oldest first. `column` names a record's owner.
    async fn parts<R: Tracked>(
        &self,
        column: crate::store::Column<R>,
        owners: &[Uuid],
    ) -> Result<HashMap<Uuid, Vec<R>>> {
        let name = column.as_str();
        let owned = sql!("t.{name} IN ?", any(owners.iter().copied()));
        let mut parts = HashMap::<Uuid, Vec<R>>::new();
        for row in self.reader(R::READ, R::Id::KIND).await?.find::<R>(owned).await? {
            if let Value::Uuid(Some(owner)) = row.get(column) {
                parts.entry(owner).or_default().push(row);
            }
        }
        Ok(parts)
    }
}

/// The condition that `t` is deleted, or is not.
fn deleted(wanted: bool) -> Sql {
    if wanted { sql!("t.deleted_at IS NOT NULL") } else { sql!("t.deleted_at IS NULL") }
}

fn words<W: tickmark_domain::Word>(words: &[W]) -> crate::store::Param {
    any(words.iter().map(|word| word.as_str()))
}

/// The condition that `t` holds every word of a search, whatever the accents and the letter case.
fn search(field: &str, query: Option<&str>) -> Result<Option<Sql>, Refusal> {
    let Some(query) = text::optional(field, query, text::TITLE)? else { return Ok(None) };
    let mut condition = sql!("TRUE");
    for word in text::fold(&query).split_whitespace() {
        let escaped = word.replace('!', "!!").replace('%', "!%").replace('_', "!_");
        condition += sql!("AND t.search_text LIKE ? ESCAPE '!'", format!("%{escaped}%"));
    }
    Ok(Some(condition))
}

/// A value of a filter, checked as stored text is, so that both databases refuse the same.
fn storable<'a>(field: &str, value: Option<&'a String>) -> Result<Option<&'a str>, Refusal> {
    value.map(|value| text::storable(field, value, text::TITLE).map(|()| value.as_str())).transpose()
}
