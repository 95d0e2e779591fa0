//! Which findings a list holds.

use tickmark_domain::{
    finding::{FindingGrade, FindingKind, FindingStatus, Severity},
    remedy::VerificationStatus,
};
use tickmark_gateway::reads::FindingsOf;

use crate::prelude::*;

pub(crate) type FindingOrder = Order<reads::FindingOrderField>;

/// Which findings to list.
#[derive(Default, InputObject)]
pub(crate) struct FindingFilter {
    /// Those with one of these statuses.
    statuses: Option<Vec<Enum<FindingStatus>>>,
    /// Those with one of these severities.
    severities: Option<Vec<Enum<Severity>>>,
    /// Those of one of these kinds.
    kinds: Option<Vec<Enum<FindingKind>>>,
    /// Those with these numbers.
    numbers: Option<Vec<i32>>,
    /// Those of this audit.
    audit_id: Option<ID>,
    /// Those that this user is to fix.
    assignee_id: Option<ID>,
    /// Those that this user answers for.
    owner_id: Option<ID>,
    /// Those that this team holds.
    team_id: Option<ID>,
    /// Those that scans of the source with this name have raised.
    source: Option<String>,
    /// Those of this rule of a scanner.
    rule_id: Option<String>,
    /// Those that are open and due before this time.
    due_before: Option<Time>,
    /// Those that have an assignee, or those that have none.
    is_assigned: Option<bool>,
    /// Those linked to this clause, across audits.
    clause_id: Option<ID>,
    /// Whether `clauseId`, or the clause whose findings these are, also stands for every clause below it.
    include_descendants: Option<bool>,
    /// Those that are open and past their due date, or all others.
    is_overdue: Option<bool>,
    /// Those whose reference, title or texts hold each of these words, whatever the accents and the letter case.
    text: Option<String>,
    /// Those with one of these grades.
    grades: Option<Vec<Enum<FindingGrade>>>,
    /// Those that repeat an earlier finding, or all others.
    is_repeat: Option<bool>,
    /// Those that are open, or resolved and not verified; or all others.
    is_outstanding: Option<bool>,
    /// Those that have not ended, or those that have.
    is_open: Option<bool>,
    /// Those whose fix stands so with its check.
    verifications: Option<Vec<Enum<VerificationStatus>>>,
    /// Those that one of these users is to fix.
    assignee_ids: Option<Vec<ID>>,
    /// Those that the viewer is to fix or answers for, or all others.
    is_mine: Option<bool>,
    /// Those with a due date in this range, open or not.
    due: Option<TimeRange>,
    /// Those that were first observed in this range.
    first_seen: Option<TimeRange>,
    /// Those whose last change lies in this range.
    updated: Option<TimeRange>,
    /// Those that were resolved, closed or accepted in this range, and have not been reopened since.
    ended: Option<TimeRange>,
    /// True lists the deleted ones, in place of the others.
    is_deleted: Option<bool>,
}

impl FindingFilter {
    pub fn list(self, of: FindingsOf, order_by: Option<FindingOrder>) -> Result<reads::Findings, Refusal> {
        Ok(reads::Findings {
            of,
            statuses: words(self.statuses),
            severities: words(self.severities),
            kinds: words(self.kinds),
            numbers: self.numbers,
            audit: optional_id(&self.audit_id, "auditId")?,
            assignee: optional_id(&self.assignee_id, "assigneeId")?,
            owner: optional_id(&self.owner_id, "ownerId")?,
            team: optional_id(&self.team_id, "teamId")?,
            holder: None,
            source: self.source,
            rule: self.rule_id,
            due_before: self.due_before,
            review_due_by: None,
            is_assigned: self.is_assigned,
            clause: optional_id(&self.clause_id, "clauseId")?,
            include_descendants: self.include_descendants == Some(true),
            is_overdue: self.is_overdue,
            text: self.text,
            grades: words(self.grades),
            is_repeat: self.is_repeat,
            is_outstanding: self.is_outstanding,
            to_verify: false,
            is_open: self.is_open,
            verifications: words(self.verifications),
            assignees: optional_ids(&self.assignee_ids, "assigneeIds")?,
            is_mine: self.is_mine,
            due: self.due.map(Into::into),
            first_seen: self.first_seen.map(Into::into),
            updated: self.updated.map(Into::into),
            ended: self.ended.map(Into::into),
            deleted: self.is_deleted == Some(true),
            order: order(order_by),
        })
    }
}
