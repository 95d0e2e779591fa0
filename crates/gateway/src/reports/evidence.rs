//! Reading the index of an audit's evidence.

use std::collections::{BTreeSet, HashMap};

use tickmark_domain::Time;
use tickmark_entity::*;
use tickmark_formats::report;
use tickmark_store::{Conn, Result, any, sql};
use uuid::Uuid;

use crate::evidence::servings;

/// What can hold an audit's evidence: the column that names one, and its table.
pub(crate) const HOLDERS: [(&str, &str); 3] =
    [("scoped_clause_id", "scoped_clauses"), ("finding_id", "findings"), ("evidence_request_id", "evidence_requests")];

/// The rows that an index is made from.
pub(crate) struct Servings {
    /// Since when each file has served each holder, in order.
    served: Vec<(Time, EvidenceFileId, Uuid)>,
    pub files: Vec<EvidenceFile>,
    pub requests: Vec<EvidenceRequest>,
}

#[derive(Default)]
pub(crate) struct Index {
    /// In the order in which they came to the audit, so that what comes after its approval renumbers nothing.
    pub evidence: Vec<report::Evidence>,
    places: HashMap<Uuid, BTreeSet<usize>>,
}

impl Servings {
    /// With `until`, only what had come to the audit by then.
    pub async fn read(db: &mut Conn, audit: AuditId, until: Option<Time>) -> Result<Self> {
        let (tenant, mut served) = (db.tenant(), Vec::<(Time, EvidenceFileId, Uuid)>::new());
        for (column, table) in HOLDERS {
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
        served.retain(|(since, ..)| until.is_none_or(|until| *since <= until));
        served.sort_unstable();
        let files = db.find(sql!("t.id IN ?", any(served.iter().map(|(_, file, _)| *file)))).await?;
        Ok(Self { served, files, requests: db.by(evidence_request::Column::AuditId, audit).await? })
    }

    pub fn index(&self) -> Index {
        let files: HashMap<EvidenceFileId, &EvidenceFile> = self.files.iter().map(|file| (file.id, file)).collect();
        let titles: HashMap<Uuid, &str> = self.requests.iter().map(|request| (request.id.0, &*request.title)).collect();
        let (mut index, mut places) = (Index::default(), HashMap::new());
        for (added_at, id, holder) in self.served.iter().copied() {
            let Some(&file) = files.get(&id) else { continue };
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
            index.evidence[place].requests.extend(titles.get(&holder).map(|title| (*title).to_owned()));
            index.places.entry(holder).or_default().insert(place);
        }
        index
    }
}

impl Index {
    /// The places of the evidence of a test or a finding.
    pub fn of(&self, holder: impl Into<Uuid>) -> Vec<usize> {
        self.places.get(&holder.into()).into_iter().flatten().copied().collect()
    }
}
