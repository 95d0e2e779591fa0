//! How each type of record appears in the log, and who may read it.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tickmark_domain::{
    id::{AnyId, EntityType},
    role::Permission,
    text,
};
use tickmark_entity::*;
use tickmark_ledger::body::Object;

use crate::specifics;

/// A record as the gateway sees it.
pub trait Tracked: Record {
    /// What it takes to read one.
    const READ: Permission = Permission::Read;
    /// Fields that the log shows only as a digest.
    const DIGESTED: &'static [&'static str] = &[];

    /// Fields that change with no entry about the record, and that follow from other records.
    const UNLOGGED: &'static [&'static str] = &[];

    /// Fields that the first release lacked. History that it lost cannot have set them, so they had their defaults.
    const ADDED: &'static [&'static str] = &[];

    /// Fields that hold what people have written, besides `changeReason`. These can be redacted.
    const TEXTS: &'static [&'static str] = &[];

    /// Whether a deleted one can be brought back.
    const IS_RESTORABLE: bool = true;

    /// Whether all of it is its creator's own words.
    const IS_AUTHORED: bool = false;

    /// The record as a person would name it.
    fn label(&self) -> String;

    /// Computes the columns that exist only for searching and sorting.
    fn derive(&mut self) {}

    /// The record that this one is part of, in whose history its entries belong as well.
    fn part_of(&self) -> Option<AnyId> {
        None
    }

    /// The person whom the record describes.
    fn subject(&self) -> Option<UserId> {
        None
    }

    /// What every entry about this type carries in `entitySpecific`.
    fn specifics(&self, _before: Option<&Self>, _by_system: bool) -> Value {
        Value::Null
    }
}

/// Runs a statement once for each type of record.
macro_rules! each_record {
    ($record:ident => $statement:expr) => {
        each_record!($record => $statement;
            Tenant, Settings, Member, Token, Standard, Clause, Audit, ScopedStandard, ScopedClause, Finding, ClauseLink,
            Baseline, ClauseMapping, LegalHold, EventSchema, Comment, EvidenceFile, ScanSource, Scan, Team, TeamMember, Webhook,
            ApprovedWording, FormerEvidence)
    };
    ($record:ident => $statement:expr; $($type:ident),+) => {
        $({
            type $record = tickmark_entity::$type;
            $statement;
        })+
    };
}

pub(crate) use each_record;

/// The table of a type, if it has one.
pub(crate) fn table_of(kind: EntityType) -> Option<&'static str> {
    each_record!(R => if <R as Record>::Id::KIND == kind { return Some(R::TABLE) });
    None
}

/// The fields of a type that hold what people have written.
pub(crate) fn texts_of(kind: EntityType) -> &'static [&'static str] {
    each_record!(R => if <R as Record>::Id::KIND == kind { return R::TEXTS });
    &[]
}

/// The standard fields. The leaf and the context imply them, so they stay out of `state`.
pub(crate) const STAMP_FIELDS: &[&str] = &[
    "tenantId",
    "createdAt",
    "createdBy",
    "updatedAt",
    "updatedBy",
    "deletedAt",
    "deletedBy",
    "revision",
    "changeReason",
    "changeSource",
];

/// The record's fields as the log holds them.
pub(crate) fn state<R: Tracked>(row: &R) -> Object {
    let Value::Object(mut state) = json!(row) else { unreachable!("a record is a struct") };
    for field in STAMP_FIELDS.iter().chain(R::UNLOGGED) {
        state.remove(*field);
    }
    for field in R::DIGESTED {
        if let Some(value) = state.get_mut(*field).filter(|value| !value.is_null()) {
            *value = json!(format!("sha256:{}", hex::encode(Sha256::digest(value.to_string()))));
        }
    }
    state
}

/// All that a record's history says of it: its state and its standard fields.
pub(crate) fn whole_state<R: Tracked>(row: &R) -> Object {
    let mut state = state(row);
    if let Value::Object(stamp) = json!(row.stamp()) {
        state.extend(stamp);
    }
    state
}

/// What a text search looks through. A line break, which no folded search holds, keeps the parts apart.
fn searchable(parts: &[Option<&str>]) -> String {
    parts.iter().flatten().map(|part| text::fold(part)).collect::<Vec<_>>().join("\n")
}

impl Tracked for Tenant {
    const TEXTS: &'static [&'static str] = &["name"];
    const READ: Permission = Permission::Administer;

    fn label(&self) -> String {
        self.name.clone()
    }
}

impl Tracked for Settings {
    const ADDED: &'static [&'static str] = &["testersCannotApprove", "longestRiskAcceptanceDays"];
    const READ: Permission = Permission::SeeTenant;

    fn label(&self) -> String {
        "Settings".to_owned()
    }
}

impl Tracked for Member {
    fn label(&self) -> String {
        self.name.clone().unwrap_or_else(|| "Erased user".to_owned())
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.user_id.any())
    }

    fn subject(&self) -> Option<UserId> {
        self.erased_at.is_none().then_some(self.user_id)
    }

    fn specifics(&self, before: Option<&Self>, _: bool) -> Value {
        specifics::of_member(self, before)
    }
}

impl Tracked for Token {
    const TEXTS: &'static [&'static str] = &["name"];
    const READ: Permission = Permission::Administer;
    const DIGESTED: &'static [&'static str] = &["secretHash"];

    fn label(&self) -> String {
        self.name.clone()
    }

    fn subject(&self) -> Option<UserId> {
        Some(self.user_id)
    }
}

impl Tracked for Standard {
    const TEXTS: &'static [&'static str] =
        &["name", "shortName", "description", "publisher", "metadata", "archiveReason"];

    fn label(&self) -> String {
        format!("{} ({} {})", self.name, self.code, self.version)
    }
}

impl Tracked for Clause {
    const TEXTS: &'static [&'static str] = &["title", "description", "descriptionLong", "metadata"];

    fn label(&self) -> String {
        format!("{} {}", self.code, self.title)
    }

    fn derive(&mut self) {
        let (description, long) = (self.description.as_deref(), self.description_long.as_deref());
        self.search_text = searchable(&[Some(&self.code), Some(&self.title), description, long]);
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.standard_id.any())
    }
}

impl Tracked for Baseline {
    fn label(&self) -> String {
        self.name.clone()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.standard_id.any())
    }
}

impl Tracked for ClauseMapping {
    const TEXTS: &'static [&'static str] = &["notes"];

    fn label(&self) -> String {
        "Mapping".to_owned()
    }
}

impl Tracked for Audit {
    const ADDED: &'static [&'static str] = &["formerLeadIds", "approverTested"];
    const TEXTS: &'static [&'static str] = &["name", "description", "approvalNotes", "archiveReason"];

    fn label(&self) -> String {
        self.name.clone()
    }

    fn specifics(&self, before: Option<&Self>, _: bool) -> Value {
        json!({"beforeStatus": before.map(|audit| audit.status), "afterStatus": self.status})
    }
}

impl Tracked for ScopedStandard {
    const ADDED: &'static [&'static str] = &["absentClauseIds"];
    const TEXTS: &'static [&'static str] = &["notes"];

    fn label(&self) -> String {
        "Standard in scope".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.audit_id.any())
    }
}

impl Tracked for ScopedClause {
    const ADDED: &'static [&'static str] = &["isClauseReworded"];
    const TEXTS: &'static [&'static str] = &["notes"];

    fn label(&self) -> String {
        "Clause in scope".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.audit_id.any())
    }
}

impl Tracked for Finding {
    const TEXTS: &'static [&'static str] = &[
        "title",
        "description",
        "rootCause",
        "correctiveAction",
        "resolvedReason",
        "closedReason",
        "evidence",
        "path",
    ];
    const DIGESTED: &'static [&'static str] = &["evidence"];
    const UNLOGGED: &'static [&'static str] = &["lastSeenAt", "timesSeen"];

    fn label(&self) -> String {
        format!("F-{} {}", self.number, self.title)
    }

    fn derive(&mut self) {
        self.severity_rank = self.severity.rank();
        let label = self.label();
        let texts =
            [Some(&label), self.description.as_ref(), self.root_cause.as_ref(), self.corrective_action.as_ref()];
        self.search_text = searchable(&texts.map(|text| text.map(String::as_str)));
    }

    fn specifics(&self, before: Option<&Self>, by_system: bool) -> Value {
        json!({
            "findingId": self.id,
            "beforeStatus": before.map(|finding| finding.status),
            "afterStatus": self.status,
            "systemOrigin": by_system,
        })
    }
}

impl Tracked for ClauseLink {
    const TEXTS: &'static [&'static str] = &["notes"];

    fn label(&self) -> String {
        "Clause link".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.finding_id.any())
    }
}

impl Tracked for LegalHold {
    const TEXTS: &'static [&'static str] = &["reason"];
    const READ: Permission = Permission::ManageHolds;

    fn label(&self) -> String {
        "Legal hold".to_owned()
    }
}

impl Tracked for EventSchema {
    const READ: Permission = Permission::SeeTenant;

    fn label(&self) -> String {
        format!("{} version {}", self.schema_type, self.version)
    }
}

impl Tracked for Comment {
    const TEXTS: &'static [&'static str] = &["body"];
    const IS_AUTHORED: bool = true;

    fn label(&self) -> String {
        "Comment".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.finding_id.any())
    }
}

impl Tracked for EvidenceFile {
    const TEXTS: &'static [&'static str] = &["fileName", "description"];

    fn label(&self) -> String {
        self.file_name.clone()
    }

    fn part_of(&self) -> Option<AnyId> {
        self.finding_id.map(TypedId::any).or(self.scoped_clause_id.map(TypedId::any))
    }
}

impl Tracked for ScanSource {
    fn label(&self) -> String {
        self.name.clone()
    }
}

impl Tracked for Scan {
    fn label(&self) -> String {
        "Scan".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.source_id.any())
    }
}

impl Tracked for Team {
    const TEXTS: &'static [&'static str] = &["description"];

    fn label(&self) -> String {
        self.name.clone()
    }
}

impl Tracked for TeamMember {
    const IS_RESTORABLE: bool = false;

    fn label(&self) -> String {
        "Team membership".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.team_id.any())
    }

    fn specifics(&self, before: Option<&Self>, _: bool) -> Value {
        specifics::of_team_member(self, before)
    }
}

impl Tracked for Webhook {
    const IS_RESTORABLE: bool = false;
    const READ: Permission = Permission::Administer;
    /// The path of a URL is often a secret too.
    const DIGESTED: &'static [&'static str] = &["url", "secret"];

    fn label(&self) -> String {
        format!("Webhook to {}", self.host)
    }
}

impl Tracked for ApprovedWording {
    const DIGESTED: &'static [&'static str] = &["words"];

    fn label(&self) -> String {
        "Approved wording".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.audit_id.any())
    }
}

impl Tracked for FormerEvidence {
    const DIGESTED: &'static [&'static str] = &["content"];

    fn label(&self) -> String {
        "Former evidence".to_owned()
    }

    fn part_of(&self) -> Option<AnyId> {
        Some(self.finding_id.any())
    }
}
