//! What approval seals. An audit has a part that is judged, which stays as it was approved, and a part that goes on.

use crate::{
    Code, Refusal, Time,
    id::EntityType::{self, *},
};

/// The types of record that hold what is judged, each with its fields that go on. Any other field is judged, so a new
/// one is sealed until it is listed here. Nothing of these types joins or leaves an approved audit, but see
/// [`is_judged_evidence`]. The types that are not listed, such as comments, go on as a whole.
#[rustfmt::skip]
pub const GOING_ON: &[(EntityType, &[&str])] = &[
    (Audit, &[
        "status", "closedAt", "publishedAt", "publishedBy", "archivedAt", "archivedBy", "archiveReason",
        // Who may see it. Its participants go on too, and `approvedTeam` keeps them as they were.
        "isRestricted",
    ]),
    (ScopedStandard, &[]),
    (ScopedClause, &[]),
    (ApprovedWording, &[]),
    (ClauseLink, &[]),
    (EvidenceFile, &[]),
    (EvidenceUse, &[]),
    (EvidenceRequest, &[]),
    (Finding, &[
        // Its lifecycle.
        "status", "triagedAt", "inProgressAt", "reopenedAt", "resolvedAt", "resolvedReason", "resolvedBy", "closedAt",
        "closedReason", "closedBy", "riskExpiresAt",
        // Who is to do what, and by when.
        "assigneeId", "ownerId", "teamId", "slaDays", "dueAt", "dueDateReason", "rootCause", "correctiveAction",
        // The check of its fix.
        "verifiedAt", "verifiedBy", "verificationNotes", "isFixEffective",
        // The reviews of an accepted risk.
        "lastReviewedAt", "lastReviewedBy", "nextReviewDate", "reviewFrequencyDays",
        // Where its scanner sees it now.
        "ruleId", "path", "line", "unseenSince", "scanMarks",
    ]),
];

/// The fields of this type that go on; nothing if none of it is judged.
pub fn going_on(kind: EntityType) -> Option<&'static [&'static str]> {
    GOING_ON.iter().find(|row| row.0 == kind).map(|row| row.1)
}

/// Whether a finding had this file when its audit was approved. One that came later, as proof of the fix, goes on.
pub fn is_judged_evidence(attached_at: Time, deleted_at: Option<Time>, approved_at: Time) -> bool {
    attached_at <= approved_at && deleted_at.is_none_or(|deleted_at| deleted_at > approved_at)
}

/// The refusal of a change to what is judged. `what` names it.
pub fn sealed(what: &str) -> Refusal {
    Code::Conflict.because(format!("The audit has been approved, so {what} cannot change."))
}

/// What someone who wants to approve an audit has done in it.
#[derive(Clone, Copy, Debug)]
pub struct Involvement {
    /// They lead it, or did at some time while it was in progress.
    pub has_led: bool,
    pub has_tested: bool,
}

impl Involvement {
    pub fn allow_approval(self, testers_cannot_approve: bool) -> Result<(), Refusal> {
        let why = match self {
            Self { has_led: true, .. } => "You lead or have led this audit",
            Self { has_tested: true, .. } if testers_cannot_approve => "You recorded tests of this audit",
            _ => return Ok(()),
        };
        Err(Code::Conflict.because(format!("{why}, so someone else must approve it.")))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::sla::days_after;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn evidence_is_judged_if_it_was_there_on_the_day_of_approval(attached in 0..9, life in 1..9, is_deleted: bool, approved in 0..20) {
            let day = |day: i32| days_after(Time::UNIX_EPOCH, day);
            let days_there = attached..if is_deleted { attached + life } else { i32::MAX };
            let is_judged = is_judged_evidence(day(attached), is_deleted.then(|| day(attached + life)), day(approved));
            prop_assert_eq!(is_judged, days_there.contains(&approved));
        }
    }
}
