//! Which entries a package has, and which of them keep their bodies.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    sync::LazyLock,
};

use regex::Regex;
use tickmark_domain::{
    Time,
    id::{AnyId, EntityType},
};
use tickmark_entity::{AuditSeal, LogEntry, UserId};
use tickmark_ledger::{
    body::Body,
    removal,
    seal::{Seal, Shown, Texts, Why},
};
use tickmark_store::{
    Conn, Error, Result, any,
    log::{CHANGED_FIELD, term},
    sql,
};
use uuid::Uuid;

use super::{parts::Parts, withholding::Withhold};
use crate::gate::{history, survey::addresses_in};

pub(super) struct Selection {
    /// In order.
    pub indexes: Vec<i64>,
    /// The entry that commits to the seal.
    commitment: i64,
    approved_at: Time,
    /// The records that a body may tell of: the audit's own that are neither deleted nor withheld.
    open: HashSet<AnyId>,
    /// The findings whose `evidence` has been redacted. Their bodies still have its plain digest.
    redacted: HashSet<AnyId>,
    /// The files and actions that hang on findings.
    of_findings: HashSet<AnyId>,
    /// The entry with which a finding came into the audit, if it was not raised there.
    arrivals: HashMap<Uuid, i64>,
    /// Whether it has the bodies that nothing else depends on, with their reasons and earlier wordings.
    pub has_histories: bool,
}

/// The entry that commits to a seal. A seal that none does was put there behind the gateway.
async fn commitment(db: &mut Conn, row: &AuditSeal) -> Result<i64> {
    let sealing = sql!("t.entity_id = ? AND t.action IN ('APPROVE', 'SEAL') AND t.outcome = 'SUCCESS'", row.audit_id);
    for entry in db.entries(sealing + sql!("AND t.body IS NOT NULL"), 100).await? {
        if db.parsed_body(&entry).await?.is_some_and(|body| body.context.seal.as_ref() == Some(&row.digest)) {
            return Ok(entry.idx);
        }
    }
    Err(Error::Integrity(format!("no entry commits to the seal of {}", row.audit_id)))
}

impl Selection {
    /// The entries that the seal lists, and all that have changed the audit's records since.
    pub async fn read(
        db: &mut Conn,
        (row, seal, texts): (&AuditSeal, &Seal, &Texts),
        parts: &Parts,
        withhold: &Withhold,
    ) -> Result<Self> {
        let (tenant, commitment) = (db.tenant(), commitment(db, row).await?);
        let mut indexes: BTreeSet<i64> = seal.entries.iter().map(|(index, _)| *index as i64).collect();
        let last = indexes.last().copied().unwrap_or(-1);
        let own: Vec<i64> = db.values(parts.entries(db)).await?;
        // It explains any leaf that is missing.
        let expiry = sql!(
            "SELECT idx FROM log_entries WHERE tenant_id = ? AND module = 'log' AND action = 'EXPIRE' AND outcome = 'SUCCESS' \
             ORDER BY idx DESC LIMIT 1",
            tenant
        );
        indexes.extend(own.into_iter().chain(db.values(expiry).await?).filter(|index| *index > last));
        let moves = sql!(
            "SELECT e.entity_id, MAX(e.idx) FROM log_terms t CROSS JOIN log_entries e WHERE t.tenant_id = ? AND t.term = ? \
             AND e.tenant_id = t.tenant_id AND e.idx = t.idx AND e.entity_type = 'Finding' GROUP BY e.entity_id",
            tenant,
            term(CHANGED_FIELD, &"auditId".into())
        );
        let arrivals =
            db.select(moves).await?.iter().map(|row| row.try_get_many_by_index()).collect::<Result<_, _>>()?;
        let open = parts.is_deleted.iter().filter(|(id, is_deleted)| !**is_deleted && !withhold.touches(**id));
        let erased = texts.iter().filter(|(_, shown)| matches!(shown, Shown::Withheld { withheld: Why::Erased, .. }));
        let redacted = erased.filter_map(|(digest, _)| seal.texts[digest].strip_suffix("/evidence")?.parse().ok());
        Ok(Self {
            indexes: indexes.into_iter().collect(),
            commitment,
            approved_at: serde_json::from_value(seal.content["audit"]["approvedAt"].clone())?,
            open: open.map(|(id, _)| *id).collect(),
            redacted: redacted.collect(),
            of_findings: parts.findings.keys().copied().collect(),
            arrivals,
            has_histories: false,
        })
    }

    /// Those who have made any of the entries.
    pub async fn actors(&self, db: &mut Conn) -> Result<Vec<UserId>> {
        let indexes = any(self.indexes.iter().copied());
        db.values(sql!(
            "SELECT DISTINCT actor_id FROM log_entries WHERE tenant_id = ? AND actor_kind = 'HUMAN' AND idx IN ?",
            db.tenant(),
            indexes
        ))
        .await
    }

    /// Whether an entry attached a file to a finding after the approval. If its body is shown, the package has that file.
    pub fn attaches_later(&self, entry: &LogEntry) -> bool {
        (entry.entity_type.as_str(), entry.action.as_str()) == ("EvidenceFile", "CREATE")
            && entry.recorded_at > self.approved_at
            && history::subject(entry).is_some_and(|file| self.of_findings.contains(&file))
    }

    /// A body is shown whole or not at all, so any doubt leaves it out.
    pub fn shows(&self, entry: &LogEntry, body: &str) -> bool {
        static ID: LazyLock<Regex> =
            LazyLock::new(|| Regex::new("[A-Z][A-Za-z]+_[0-9a-f]{32}").expect("the pattern is well formed"));
        if entry.idx == self.commitment {
            return true;
        }
        let is_harmless = |id: AnyId| {
            use EntityType::*;
            let is_tenants =
                matches!(id.kind, Workspace | Tenant | User | Team | Standard | Clause | Baseline | ScanSource | Scan);
            is_tenants
                || (self.open.contains(&id) && self.arrivals.get(&id.uuid).is_none_or(|index| *index < entry.idx))
        };
        let is_open = |id: AnyId| self.open.contains(&id) && !self.redacted.contains(&id) && is_harmless(id);
        let mut named = ID.find_iter(body).filter_map(|id| id.as_str().parse().ok());
        let is_later_file = self.attaches_later(entry);
        // A file's name is as much the audit's content as the file is, and `shot@2x.png` is no address.
        let file_name = is_later_file.then(|| serde_json::from_str::<Body>(body).ok()).flatten().map(|body| body.label);
        (self.has_histories || is_later_file)
            && addresses_in(body).all(|found| file_name.as_ref().is_some_and(|name| name.contains(found)))
            && history::subject(entry).is_some_and(is_open)
            && named.all(is_harmless)
            // The reason for a removal may tell what has gone.
            && !removal::ACTIONS.contains(&entry.action.as_str())
    }
}
