//! Reading entries, their bodies and their hashes.

use tickmark_entity::{LogEntry, LogNode};
use tickmark_ledger::{body::Body, proof::Nodes, tree};

use crate::{Conn, Error, Result, Sql, any, sql};

impl Conn {
    /// The text that an entry's body digest covers, unless it is erased.
    pub async fn whole_body(&mut self, entry: &LogEntry) -> Result<Option<String>> {
        if entry.body.is_none() || !entry.overflowed {
            return Ok(entry.body.clone());
        }
        Ok(self
            .values(sql!("SELECT body FROM log_overflow WHERE tenant_id = ? AND idx = ?", entry.tenant_id, entry.idx))
            .await?
            .pop())
    }

    pub async fn parsed_body(&mut self, entry: &LogEntry) -> Result<Option<Body>> {
        let unreadable = |_| Error::Integrity(format!("the body of entry {} cannot be read", entry.idx));
        self.whole_body(entry).await?.map(|body| serde_json::from_str(&body).map_err(unreadable)).transpose()
    }

    /// The entries that meet a condition on `t`, oldest first.
    pub async fn entries(&mut self, condition: Sql, most: usize) -> Result<Vec<LogEntry>> {
        let query = sql!("SELECT t.* FROM log_entries t WHERE t.tenant_id = ? AND (", self.tenant()) + condition;
        self.rows(query + sql!(") ORDER BY t.idx LIMIT {most}")).await
    }

    /// The hashes that these entries added to the tree.
    pub async fn nodes(&mut self, wanted: Vec<u64>) -> Result<Nodes> {
        let query = sql!(
            "SELECT * FROM log_nodes WHERE tenant_id = ? AND idx IN ?",
            self.tenant(),
            any(wanted.into_iter().map(|index| index as i64))
        );
        self.rows::<LogNode>(query)
            .await?
            .into_iter()
            .map(|node| Ok((node.idx as u64, tree::unpack(&node.hashes)?)))
            .collect()
    }
}
