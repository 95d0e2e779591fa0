//! The timeline of a finding or an audit: those of its entries that anyone who reads the record may know of.

use tickmark_domain::{Refusal, Time, Word, id::EntityType, role::Permission};
use tickmark_entity::LogEntry;
use tickmark_store::{KeyType, Selection, sql};

use super::reads::{IS_A_CHANGE, touching};
use crate::{
    gate::{List, Scope},
    shared::words,
};

tickmark_domain::words! {
    /// What an event of a timeline is about.
    pub enum TimelineEventKind {
        /// The finding or the audit itself, with its links or its scope.
        Change = "CHANGE",
        /// A comment on the finding, or on one of the audit's tests or requests.
        Comment = "COMMENT",
        /// A file of evidence that was attached, linked, edited or taken away.
        Evidence = "EVIDENCE",
        /// An action on the finding.
        Action = "ACTION",
        /// A test of the audit.
        Test = "TEST",
        /// One of the audit's requests for evidence.
        Request = "REQUEST",
        /// Someone's part in the audit.
        Participant = "PARTICIPANT",
    }
}

impl TimelineEventKind {
    /// Of an entry about this type of record; nothing if no timeline has those.
    pub fn of(kind: EntityType) -> Option<Self> {
        Some(match kind {
            EntityType::Finding | EntityType::Audit => Self::Change,
            EntityType::Comment | EntityType::AuditComment => Self::Comment,
            EntityType::EvidenceFile | EntityType::EvidenceUse => Self::Evidence,
            EntityType::FindingAction => Self::Action,
            EntityType::ScopedClause => Self::Test,
            EntityType::EvidenceRequest => Self::Request,
            EntityType::AuditParticipant => Self::Participant,
            _ => return None,
        })
    }
}

/// The events of the findings or the audits that it hangs under, oldest first.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Timeline {
    pub kinds: Option<Vec<TimelineEventKind>>,
    pub until: Option<Time>,
}

impl List for Timeline {
    type Row = LogEntry;

    fn access(&self) -> (Permission, EntityType) {
        (Permission::Read, EntityType::Finding)
    }

    fn select(&self, scope: &Scope) -> Result<Selection, Refusal> {
        let is_wanted = |kind| self.kinds.as_ref().is_none_or(|kinds| kinds.contains(&kind));
        let types = EntityType::ALL.iter().copied().filter(|kind| TimelineEventKind::of(*kind).is_some_and(is_wanted));
        // An entry of another audit or finding belongs in that one's timeline.
        let mut filter = sql!(
            "t.idx = h.idx AND {IS_A_CHANGE} AND t.entity_type IN ? \
             AND (t.entity_id = h.record OR t.entity_type NOT IN ('Audit', 'Finding'))",
            words(&Vec::from_iter(types))
        );
        filter.and(self.until, |until| sql!("t.recorded_at <= ?", until));
        let from = touching(scope.tenant, scope.parents) + sql!("h CROSS JOIN log_entries t");
        Ok(Selection { from, filter, parent: "h.record", keys: &[("h.idx", KeyType::BigInt)], descending: false })
    }
}
