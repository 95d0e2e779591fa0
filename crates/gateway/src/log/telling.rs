//! What a timeline tells of an entry: its reason, and the fields that are listed here, as typed values. Nothing else of
//! the entry comes out this way.

use std::collections::HashMap;

use chrono::NaiveDate;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tickmark_domain::{
    Time, Word,
    audit::{AuditStatus, ScopeType, TestResult, TestingStatus},
    evidence::EvidenceRequestStatus,
    finding::{FindingGrade, FindingKind, FindingStatus, Severity},
    id::{AnyId, EntityType},
    participation::AuditRole,
    plan::{AuditType, TestMethod},
    remedy::{FindingActionKind, FindingActionStatus},
    role::Permission,
};
use tickmark_ledger::removal;
use tickmark_store::{Result, any, sql};

use super::timeline::TimelineEventKind;
use crate::gate::Session;

#[derive(Clone, Debug, PartialEq)]
pub enum FieldValue {
    Text(String),
    Texts(Vec<String>),
    /// The name of a vocabulary, and one of its words.
    Word(&'static str, String),
    Number(i32),
    Flag(bool),
    Time(Time),
    Date(NaiveDate),
    Record(AnyId),
    Records(Vec<AnyId>),
}

#[derive(Clone)]
pub struct FieldChange {
    /// Its name in the API.
    pub field: &'static str,
    pub old: Option<FieldValue>,
    pub new: Option<FieldValue>,
}

#[derive(Default)]
pub struct Told {
    pub reason: Option<String>,
    pub changes: Vec<FieldChange>,
    /// The file that was linked or unlinked.
    pub file: Option<AnyId>,
    pub is_deletion: bool,
}

/// Reads a value of the log as one of a type. Nothing if it is null, or was redacted out of its shape.
type Reader = fn(&Value) -> Option<FieldValue>;

fn read<T: DeserializeOwned>(value: &Value) -> Option<T> {
    T::deserialize(value).ok()
}

fn word<W: Word>(value: &Value) -> Option<FieldValue> {
    read(value).map(|word| FieldValue::Word(W::NAME, word))
}

const TEXT: Reader = |value| read(value).map(FieldValue::Text);
const TEXTS: Reader = |value| read(value).map(FieldValue::Texts);
const NUMBER: Reader = |value| read(value).map(FieldValue::Number);
const FLAG: Reader = |value| read(value).map(FieldValue::Flag);
const TIME: Reader = |value| read(value).map(FieldValue::Time);
const DATE: Reader = |value| read(value).map(FieldValue::Date);
const RECORD: Reader = |value| read(value).map(FieldValue::Record);
const RECORDS: Reader = |value| read(value).filter(|ids: &Vec<_>| !ids.is_empty()).map(FieldValue::Records);

/// The fields that are told, by their names in the log. Those that only repeat who acted and when are not, nor is what
/// a scanner says.
#[rustfmt::skip]
fn told_fields(kind: EntityType) -> &'static [(&'static str, Reader)] {
    match kind {
        EntityType::Finding => &[
            ("title", TEXT), ("description", TEXT), ("status", word::<FindingStatus>), ("severity", word::<Severity>),
            ("kind", word::<FindingKind>), ("grade", word::<FindingGrade>), ("auditId", RECORD), ("assigneeId", RECORD),
            ("ownerId", RECORD), ("teamId", RECORD), ("repeatOfId", RECORD), ("dueAt", TIME), ("dueDateReason", TEXT),
            ("rootCause", TEXT), ("correctiveAction", TEXT), ("riskExpiresAt", TIME), ("isFixEffective", FLAG),
            ("verificationNotes", TEXT), ("nextReviewDate", DATE), ("reviewFrequencyDays", NUMBER),
        ],
        EntityType::Audit => &[
            ("name", TEXT), ("description", TEXT), ("status", word::<AuditStatus>), ("auditType", word::<AuditType>),
            ("leadId", RECORD), ("plannedStart", DATE), ("plannedEnd", DATE), ("objectives", TEXT), ("criteria", TEXT),
            ("sites", TEXTS), ("conclusion", TEXT), ("isRestricted", FLAG), ("previousId", RECORD), ("approvedAt", TIME),
            ("approvalNotes", TEXT), ("publishedAt", TIME), ("archivedAt", TIME),
        ],
        EntityType::Comment | EntityType::AuditComment => &[("body", TEXT)],
        EntityType::EvidenceFile => &[("fileName", TEXT), ("description", TEXT), ("validUntil", DATE)],
        EntityType::FindingAction => &[
            ("kind", word::<FindingActionKind>), ("description", TEXT), ("status", word::<FindingActionStatus>),
            ("ownerId", RECORD), ("dueAt", TIME),
        ],
        EntityType::ScopedClause => &[
            ("status", word::<TestingStatus>), ("result", word::<TestResult>), ("notes", TEXT), ("method", word::<TestMethod>),
            ("interviewees", TEXT), ("sampleDescription", TEXT), ("samplePopulation", NUMBER), ("sampleSize", NUMBER),
            ("sampleExceptions", NUMBER),
        ],
        EntityType::EvidenceRequest => &[
            ("title", TEXT), ("description", TEXT), ("status", word::<EvidenceRequestStatus>), ("clauseIds", RECORDS),
            ("assigneeId", RECORD), ("dueAt", TIME), ("answer", TEXT),
        ],
        EntityType::AuditParticipant => &[("userId", RECORD), ("role", word::<AuditRole>), ("endsAt", TIME)],
        _ => &[],
    }
}

fn name_in_api(field: &'static str) -> &'static str {
    match field {
        "auditType" => "type",
        "clauseIds" => "clauses",
        _ => field.strip_suffix("Id").unwrap_or(field),
    }
}

/// What changed besides the record's own fields: in parts that have no entries of their own, or in no record.
fn changed_besides(kind: EntityType, action: &str, body: &Value) -> Vec<FieldChange> {
    let effects = |of: &'static str| {
        body["context"]["cascadeEffects"].as_array().into_iter().flatten().filter(move |it| it["entityType"] == of)
    };
    // A link that is made has the state `current`, and one that goes `previous`.
    let clauses = |operation: &str, state: &str| {
        let links = effects("ClauseLink").filter(|effect| effect["operation"] == operation);
        RECORDS(&links.map(|link| link[state]["clauseId"].clone()).collect())
    };
    let detail = &body["entitySpecific"];
    let set = |field, new| FieldChange { field, old: None, new };
    let mut changes = match (kind, action) {
        (EntityType::Finding, "REVIEW") => vec![set("reviewNotes", TEXT(&detail["notes"]))],
        (EntityType::Finding, _) => {
            vec![FieldChange {
                field: "clauses",
                old: clauses("DELETE", "previous"),
                new: clauses("CREATE", "current"),
            }]
        }
        (EntityType::Audit, "SET_SCOPE") if detail["scopeType"].is_null() => {
            vec![FieldChange { field: "scope", old: RECORD(&detail["standardId"]), new: None }]
        }
        (EntityType::Audit, "SET_SCOPE") => vec![
            set("scope", RECORD(&detail["standardId"])),
            set("scopeType", word::<ScopeType>(&detail["scopeType"])),
            set("clauseCount", NUMBER(&detail["clauseCount"])),
        ],
        (EntityType::Audit, "ASSIGN") => {
            // A summary has one effect for many, with their count.
            let count: i64 = effects("ScopedClause").map(|effect| effect["count"].as_i64().unwrap_or(1)).sum();
            vec![set("assignee", RECORD(&detail["assigneeId"])), set("clauseCount", NUMBER(&count.into()))]
        }
        _ => Vec::new(),
    };
    changes.retain(|change| change.old != change.new);
    changes
}

fn tell(kind: EntityType, action: &str, body: &Value) -> Told {
    let (previous, current) = (&body["state"]["previous"], &body["state"]["current"]);
    if removal::ACTIONS.contains(&action) {
        // The entry does not say what is left of the field, and its reason may tell what has gone.
        let redacted = told_fields(kind).iter().filter(|(field, _)| body["entitySpecific"]["redactedField"] == *field);
        let changes = redacted.map(|(field, _)| FieldChange { field: name_in_api(field), old: None, new: None });
        return Told { changes: changes.collect(), ..Told::default() };
    }
    let is_new = body["context"]["operation"] == "CREATE";
    let changes = told_fields(kind).iter().filter_map(|(field, read)| {
        let (old, new) = (read(&previous[field]), read(current.get(field)?));
        let is_unset = is_new && new == Some(FieldValue::Flag(false));
        (old != new && !is_unset).then(|| FieldChange { field: name_in_api(field), old, new })
    });
    Told {
        reason: read(&body["context"]["reason"]),
        changes: changes.chain(changed_besides(kind, action, body)).collect(),
        is_deletion: body["context"]["operation"] == "DELETE",
        file: read(&current["fileId"]).or_else(|| read(&previous["fileId"])),
    }
}

impl Session {
    /// What a timeline tells of each of these entries. One whose body is erased is left out.
    pub async fn told(&self, indexes: &[i64]) -> Result<HashMap<i64, Told>> {
        // A summary will do for a large body, unless it has cut a text short or left out a finding's links.
        let query = sql!(
            "SELECT t.idx, t.entity_type, t.action, CASE WHEN t.overflowed AND (t.entity_type = 'Finding' OR t.body LIKE '%…%') \
             THEN (SELECT o.body FROM log_overflow o WHERE o.tenant_id = t.tenant_id AND o.idx = t.idx) ELSE t.body END \
             FROM log_entries t WHERE t.tenant_id = ? AND t.idx IN ? AND t.body IS NOT NULL",
            self.tenant,
            any(indexes.iter().copied())
        );
        let mut told = HashMap::new();
        for row in self.reader(Permission::Read, EntityType::Finding).await?.select(query).await? {
            let (index, kind, action, body): (i64, String, String, String) = row.try_get_many_by_index()?;
            if let Some(kind) = kind.parse().ok().filter(|kind| TimelineEventKind::of(*kind).is_some()) {
                told.insert(index, tell(kind, &action, &serde_json::from_str(&body)?));
            }
        }
        Ok(told)
    }
}
