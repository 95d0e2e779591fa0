//! What each type of record must say of itself: how it appears in the log, and who may read it.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tickmark_domain::{
    id::{AnyId, EntityType},
    role::Permission,
};
use tickmark_entity::*;
use tickmark_ledger::body::Object;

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
    /// The field that names who wrote its own words into it, if that is not its creator.
    const CO_AUTHOR: Option<&'static str> = None;

    /// The record as a person would name it.
    fn label(&self) -> String;

    /// Computes the columns that exist only for searching and sorting.
    fn derive(&mut self) {}

    /// The record that this one is part of, in whose history its entries belong as well.
    fn part_of(&self) -> Option<AnyId> {
        None
    }

    /// The record that it hangs on, on the way to its audit.
    fn within(&self) -> Option<AnyId> {
        self.part_of()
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
            ApprovedWording, FormerEvidence, AuditParticipant, EvidenceRequest, AuditComment, EvidenceUse, FindingAction,
            Control, ControlLink, Applicability, AuditSeal)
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
