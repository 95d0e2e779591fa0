//! Reading the index of an audit's evidence.

use std::collections::{BTreeSet, HashMap};

use tickmark_domain::Time;
use tickmark_entity::*;
use tickmark_formats::report;
use tickmark_store::{Conn, Result, any, sql};
use uuid::Uuid;

use crate::evidence::servings;

#[derive(Default)]
pub(super) struct Index {
    /// In the order in which they came to the audit, so that what comes after its approval renumbers nothing.
    pub evidence: Vec<report::Evidence>,
    places: HashMap<Uuid, BTreeSet<usize>>,
}

impl Index {
    pub async fn read(db: &mut Conn, audit: AuditId) -> Result<Self> {
        let (tenant, mut served) = (db.tenant(), Vec::<(Time, EvidenceFileId, Uuid)>::new());
        for (column, table) in [
            ("scoped_clause_id", "scoped_clauses"),
            ("finding_id", "findings"),
            ("evidence_request_id", "evidence_requests"),
        ] {
            let holders = sql!(
                "IN (SELECT id FROM {table} WHERE tenant_id = ? AND audit_id = ? AND deleted_at IS NULL)",
                tenant,
                audit
            );
            for row in db
                .select(sql!("SELECT since, file_id, holder FROM") + servings(tenant, column, &holders) + sql!("o"))
                .await?
            {
                served.push(row.try_get_many_by_index()?);
            }
        }
        served.sort_unstable();
        let files: Vec<EvidenceFile> = db.find(sql!("t.id IN ?", any(served.iter().map(|(_, file, _)| *file)))).await?;
        let files: HashMap<EvidenceFileId, EvidenceFile> = files.into_iter().map(|file| (file.id, file)).collect();
        let requests: Vec<EvidenceRequest> = db.by(evidence_request::Column::AuditId, audit).await?;
        let titles: HashMap<Uuid, String> = requests.into_iter().map(|request| (request.id.0, request.title)).collect();

        let (mut index, mut places) = (Self::default(), HashMap::new());
        for (added_at, id, holder) in served {
            let Some(file) = files.get(&id) else { continue };
            let place = *places.entry(id).or_insert_with(|| {
                let EvidenceFile { file_name: name, description, url, size, sha256, valid_until, .. } = file.clone();
                let (id, requests) = (id.to_string(), Vec::new());
                index.evidence.push(report::Evidence {
                    id,
                    name,
                    description,
                    url,
                    size,
                    sha256,
                    added_at,
                    valid_until,
                    requests,
                });
                index.evidence.len() - 1
            });
            index.evidence[place].requests.extend(titles.get(&holder).cloned());
            index.places.entry(holder).or_default().insert(place);
        }
        Ok(index)
    }

    /// The places of the evidence of a test or a finding.
    pub fn of(&self, holder: impl Into<Uuid>) -> Vec<usize> {
        self.places.get(&holder.into()).into_iter().flatten().copied().collect()
    }
}
