//! The index for text search. It files the text of a tenant's numbered rows by its runs of three characters.

use std::collections::BTreeSet;

use crate::{Conn, Result, sql};

/// With more candidates than this, reading a list in its order soon fills a page, and the index is of no help.
const MOST_CANDIDATES: usize = 2_000;

impl Conn {
    /// The numbers of the rows that may hold all these folded words; or nothing, if the index cannot narrow it down.
    pub async fn candidates(&mut self, words: &str) -> Result<Option<Vec<i32>>> {
        let runs = |word: &str| Vec::from_iter(word.chars()).windows(3).map(String::from_iter).collect::<Vec<_>>();
        // PostgreSQL's index has no run with a control character.
        let parts = words.split(|c: char| c.is_whitespace() || c.is_control());
        let trigrams: BTreeSet<String> = parts.flat_map(runs).collect();
        if trigrams.is_empty() {
            return Ok(None);
        }
        let (tenant, limit) = (self.tenant(), MOST_CANDIDATES + 1);
        let query = if self.is_postgres() {
            sql!("SELECT tickmark_search(?, ?, {limit})", tenant, words)
        } else {
            let quoted: Vec<_> = trigrams.iter().map(|run| format!("\"{}\"", run.replace('"', "\"\""))).collect();
            sql!(
                "SELECT s.rowid - (r.id << 32) FROM search_ranges r CROSS JOIN search_index(?) s \
                 WHERE r.tenant_id = ? AND s.rowid > r.id << 32 AND s.rowid < (r.id + 1) << 32 LIMIT {limit}",
                quoted.join(" "),
                tenant
            )
        };
        Ok(Some(self.values(query).await?).filter(|numbers| numbers.len() <= MOST_CANDIDATES))
    }

    /// SQLite's index only notes that a text has gone, and keeps its pieces until its parts are merged.
    pub(crate) async fn drop_former_text(&mut self) -> Result<()> {
        if !self.is_postgres() && self.has_table("search_index").await? {
            self.script("INSERT INTO search_index (search_index) VALUES ('optimize')").await?;
        }
        Ok(())
    }
}
