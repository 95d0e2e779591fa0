//! Reading a whole log in batches, as it is stored, for the verifier and for exports.

use std::collections::{BTreeMap, HashMap};

use chrono::SubsecRound;
use sea_orm::FromQueryResult;
use tickmark_entity::{LogEntry, LogNode};
use tickmark_ledger::{Hash, entry::Sections, verify::Found};
use tickmark_store::{Conn, Error, Result, sql};

use super::spelling;

const BATCH: usize = 1_000;
/// A batch ends early once its whole bodies weigh this much.
const BATCH_BYTES: i64 = 16 << 20;

/// What the tables hold under one index.
#[derive(Default)]
pub(crate) struct Stored {
    pub idx: i64,
    pub node: Option<LogNode>,
    pub entry: Option<LogEntry>,
    pub overflow: Option<String>,
    /// Whether its time is stored in another spelling than the gateway's.
    pub is_respelled: bool,
}

impl Stored {
    /// The text that the body's digest covers.
    pub fn body(&self) -> Option<&str> {
        let entry = self.entry.as_ref()?;
        if entry.overflowed { self.overflow.as_deref() } else { entry.body.as_deref() }
    }

    /// The entry for the verifier; nothing if the tree has no place for it.
    pub fn found(&self) -> Option<Found<'_>> {
        // A section of which only the salt or only the content is left is there, and fails its digest.
        fn section<'a>(salt: &'a Option<Vec<u8>>, content: Option<&'a str>) -> Option<(&'a [u8], &'a str)> {
            (salt.is_some() || content.is_some())
                .then(|| (salt.as_deref().unwrap_or_default(), content.unwrap_or_default()))
        }
        let sections = self.entry.as_ref().map_or_else(Sections::default, |entry| Sections {
            actor: section(&entry.actor_salt, entry.actor.as_deref()),
            body: section(&entry.body_salt, self.body()),
            request: section(&entry.request_salt, entry.request.as_deref()),
        });
        let hash = Hash(*self.node.as_ref()?.hashes.first_chunk()?);
        Some(Found {
            index: self.idx as u64,
            hash,
            leaf: self.entry.as_ref().map(|entry| entry.leaf.as_str()),
            sections,
        })
    }
}

pub(crate) struct Walk {
    /// The first index not yet read; nothing at the end.
    next: Option<i64>,
}

impl Default for Walk {
    fn default() -> Self {
        Self { next: Some(i64::MIN) }
    }
}

impl Walk {
    pub fn from(index: i64) -> Self {
        Self { next: Some(index) }
    }

    pub async fn next(&mut self, db: &mut Conn) -> Result<Option<Vec<Stored>>> {
        let (Some(first), log) = (self.next, db.tenant()) else { return Ok(None) };
        let nodes: Vec<LogNode> = db
            .rows(sql!(
                "SELECT * FROM log_nodes WHERE tenant_id = ? AND idx >= ? ORDER BY idx LIMIT {BATCH}",
                log,
                first
            ))
            .await?;
        // The last batch is open-ended, so that it shows rows that were added beyond the tree.
        let mut last = nodes.get(BATCH - 1).map_or(i64::MAX, |node| node.idx);
        let sizes = sql!(
            "SELECT idx, CAST(octet_length(body) AS bigint) FROM log_overflow WHERE tenant_id = ? AND idx BETWEEN ? AND ? ORDER BY idx",
            log,
            first,
            last
        );
        let mut weight = 0;
        for row in db.select(sizes).await? {
            let (index, size): (i64, i64) = row.try_get_many_by_index()?;
            weight += size;
            if weight > BATCH_BYTES {
                last = index;
                break;
            }
        }
        let mut overflow = HashMap::new();
        if weight > 0 {
            let rows = db
                .select(sql!(
                    "SELECT idx, body FROM log_overflow WHERE tenant_id = ? AND idx BETWEEN ? AND ?",
                    log,
                    first,
                    last
                ))
                .await?;
            overflow = rows.iter().map(|row| row.try_get_many_by_index::<(i64, String)>()).collect::<Result<_, _>>()?;
        }
        let mut nodes: BTreeMap<i64, LogNode> =
            nodes.into_iter().filter(|node| node.idx <= last).map(|node| (node.idx, node)).collect();
        let mut batch = Vec::with_capacity(nodes.len());
        let entries = sql!("SELECT * FROM log_entries WHERE tenant_id = ? AND idx BETWEEN ? AND ?", log, first, last);
        for row in db.select(entries + sql!("ORDER BY idx LIMIT 2 * {BATCH}")).await? {
            let Ok(entry) = LogEntry::from_query_result(&row, "") else {
                let index: i64 = row.try_get("", "idx")?;
                return Err(Error::Integrity(format!("the row of entry {index} cannot be read")));
            };
            batch.push(Stored {
                is_respelled: !db.is_postgres()
                    && row.try_get("", "recorded_at").ok()
                        != Some(spelling::of_time(entry.recorded_at.trunc_subsecs(6))),
                idx: entry.idx,
                node: nodes.remove(&entry.idx),
                overflow: overflow.remove(&entry.idx),
                entry: Some(entry),
            });
        }
        batch.extend(nodes.into_values().map(|node| Stored { idx: node.idx, node: Some(node), ..Stored::default() }));
        batch.sort_by_key(|stored| stored.idx);
        self.next = last.checked_add(1);
        Ok(Some(batch))
    }
}
