//! Reading entries and their bodies.

use tickmark_entity::LogEntry;
use tickmark_ledger::body::Body;

use crate::{Conn, Error, Result, Sql, sql};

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
}
