//! A limit on the bytes that several statements read together.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use futures_util::{TryStreamExt, stream::BoxStream};
use sea_orm::QueryResult;
use sqlx::{Row, TypeInfo, ValueRef, postgres::PgRow, sqlite::SqliteRow};

use crate::{Error, Result};

/// What a row counts for besides its values.
const ROW_BYTES: usize = 128;

/// Its clones share what is left.
#[derive(Clone)]
pub struct Allowance {
    most: usize,
    spent: Arc<AtomicUsize>,
}

impl Allowance {
    pub fn of_bytes(most: usize) -> Self {
        Self { most, spent: Arc::default() }
    }

    pub fn renew(&self) {
        self.spent.store(0, Ordering::Relaxed);
    }

    pub(crate) fn spend(&self, bytes: usize) -> Result<()> {
        if self.spent.fetch_add(bytes, Ordering::Relaxed) + bytes <= self.most {
            return Ok(());
        }
        Err(Error::Limit(format!(
            "One request loads at most {} MiB of records. Ask for smaller pages or fewer fields.",
            self.most >> 20
        )))
    }
}

pub(crate) trait Weigh: Into<QueryResult> {
    fn bytes(&self) -> usize;
}

impl Weigh for PgRow {
    fn bytes(&self) -> usize {
        let value = |at| Some(self.try_get_raw(at).ok()?.as_bytes().ok()?.len());
        (0..self.len()).filter_map(value).sum()
    }
}

impl Weigh for SqliteRow {
    fn bytes(&self) -> usize {
        // To read a number as bytes would turn it into text.
        let is_long =
            |at: &usize| self.try_get_raw(at).is_ok_and(|it| matches!(it.type_info().name(), "TEXT" | "BLOB"));
        (0..self.len())
            .filter(is_long)
            .filter_map(|at| self.try_get_unchecked::<&[u8], _>(at).ok())
            .map(<[u8]>::len)
            .sum()
    }
}

/// Takes a statement's rows one by one, and stops at the first that is beyond the allowance.
pub(crate) async fn collect<R: Weigh>(
    mut rows: BoxStream<'_, sqlx::Result<R>>,
    allowance: Option<&Allowance>,
) -> Result<Vec<QueryResult>> {
    let mut taken = Vec::new();
    while let Some(row) = rows.try_next().await? {
        if let Some(allowance) = allowance {
            allowance.spend(ROW_BYTES + row.bytes())?;
        }
        taken.push(row.into());
    }
    Ok(taken)
}
