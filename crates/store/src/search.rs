//! The index for text search. It files the text of a tenant's rows by its runs of three characters.

use std::collections::BTreeSet;

use sea_orm::Value;
use tickmark_entity::{SEARCHED_TABLE, TenantId};
use uuid::Uuid;

use crate::{Conn, Param, Result, Sql, any, sql};

/// With more candidates than this, reading a list in its order soon fills a page, and the index is of no help.
const MOST_CANDIDATES: usize = 2_000;

/// From this many new rows on, they are filed together.
pub(crate) const MANY_ROWS: usize = 200;

/// What PostgreSQL's `tickmark_trigrams` gives, as the text of an array.
fn trigrams(tenant: TenantId, text: &str) -> String {
    let salt = tenant.0.as_u128() as i32;
    let runs = text.as_bytes().windows(3).filter(|run| run.iter().all(|byte| *byte > b' '));
    let numbers: BTreeSet<i32> = runs.map(|run| salt ^ i32::from_be_bytes([0, run[0], run[1], run[2]])).collect();
    format!("{{{}}}", numbers.iter().map(i32::to_string).collect::<Vec<_>>().join(","))
}

impl Conn {
    /// Files many new rows before they are inserted, since PostgreSQL's trigger takes ten times as long. If it has, the
    /// trigger rests until [`Self::resume_indexing`].
    pub(crate) async fn index_ahead(&mut self, table: &str, columns: &[&str], rows: &[Vec<Value>]) -> Result<bool> {
        if !self.is_postgres() || self.is_gathering() || table != SEARCHED_TABLE || rows.len() < MANY_ROWS {
            return Ok(false);
        }
        let at = |name| columns.iter().position(|column| *column == name).expect("the table has this column");
        let ([number, revision, text], tenant) = (["number", "revision", "search_text"].map(at), self.tenant());
        if rows.iter().any(|row| row[revision] != Value::from(1)) {
            return Ok(false);
        }
        let numbers = Param::Array(rows.iter().map(|row| row[number].clone()).collect());
        let lists = rows.iter().map(|row| trigrams(tenant, &row[text].clone().unwrap::<String>()).into());
        let filing = sql!(
            "INSERT INTO search_index SELECT ?, unnest(?), unnest(?)::integer[] \
             ON CONFLICT (tenant_id, number) DO UPDATE SET trigrams = excluded.trigrams",
            tenant,
            numbers,
            Param::Array(lists.collect())
        );
        self.execute(filing).await?;
        self.script("SET LOCAL tickmark.indexed = 'ahead'").await.map(|_| true)
    }

    pub(crate) async fn resume_indexing(&mut self) -> Result<()> {
        self.script("SET LOCAL tickmark.indexed = ''").await.map(drop)
    }

    /// The condition that the row `t` of an indexed table is one of those that may hold all these folded words; or
    /// nothing, if the index cannot narrow it down.
    pub async fn candidates(&mut self, table: &str, words: &str) -> Result<Option<Sql>> {
        let runs = |word: &str| Vec::from_iter(word.chars()).windows(3).map(String::from_iter).collect::<Vec<_>>();
        // PostgreSQL's index has no run with a control character.
        let parts = words.split(|c: char| c.is_whitespace() || c.is_control());
        let trigrams: BTreeSet<String> = parts.flat_map(runs).collect();
        if trigrams.is_empty() {
            return Ok(None);
        }
        let (tenant, limit, is_numbered) = (self.tenant(), MOST_CANDIDATES + 1, table == SEARCHED_TABLE);
        let quoted =
            || Vec::from_iter(trigrams.iter().map(|run| format!("\"{}\"", run.replace('"', "\"\"")))).join(" ");
        let query = match (self.is_postgres(), is_numbered) {
            (true, true) => sql!("SELECT tickmark_search(?, ?, {limit})", tenant, words),
            (true, false) => sql!("SELECT tickmark_search_records(?, ?, ?, {limit})", tenant, words, table),
            (false, true) => sql!(
                "SELECT s.rowid - (r.id << 32) FROM search_ranges r CROSS JOIN search_index(?) s \
                 WHERE r.tenant_id = ? AND s.rowid > r.id << 32 AND s.rowid < (r.id + 1) << 32 LIMIT {limit}",
                quoted(),
                tenant
            ),
            (false, false) => sql!(
                "SELECT k.record FROM search_records(?) s CROSS JOIN search_keys k \
                 WHERE k.id = s.rowid AND k.tenant_id = ? AND k.source = ? LIMIT {limit}",
                quoted(),
                tenant,
                table
            ),
        };
        let (column, keys): (_, Vec<Value>) = match is_numbered {
            true => ("number", self.values::<i32>(query).await?.into_iter().map(Value::from).collect()),
            false => ("id", self.values::<Uuid>(query).await?.into_iter().map(Value::from).collect()),
        };
        Ok((keys.len() <= MOST_CANDIDATES).then(|| sql!("t.{column} IN ?", any(keys))))
    }

    /// SQLite's index only notes that a text has gone, and keeps its pieces until its parts are merged.
    pub(crate) async fn drop_former_text(&mut self) -> Result<()> {
        for index in ["search_index", "search_records"] {
            if !self.is_postgres() && self.has_table(index).await? {
                self.script(&format!("INSERT INTO {index} ({index}) VALUES ('optimize')")).await?;
            }
        }
        Ok(())
    }
}
