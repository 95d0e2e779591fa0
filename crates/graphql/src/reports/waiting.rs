//! What is waiting for the viewer.

use chrono::NaiveDate;
use tickmark_domain::{
    audit::TestingStatus,
    evidence::{EvidenceRequestStatus, UNANSWERED},
    finding::OPEN,
    remedy::PENDING,
};
use tickmark_gateway::{
    entity::UserId,
    reads::{Audits, Controls, EvidenceRequests, FindingActions, FindingOrderField, Findings, ScopedClauses},
};

use crate::prelude::*;

/// The requests that a user is to answer, in audits in which they still can.
pub(crate) fn requests_for(user: UserId) -> EvidenceRequests {
    EvidenceRequests { assignee: Some(user), statuses: Some(UNANSWERED.to_vec()), is_alive: true, ..Default::default() }
}

/// The actions that a user is still to carry out.
pub(crate) fn actions_for(user: UserId) -> FindingActions {
    FindingActions { owner: Some(user), statuses: Some(PENDING.to_vec()), deleted: false }
}

/// The open findings that a user is to fix or answers for.
pub(crate) fn findings_for(user: UserId) -> Findings {
    Findings { holder: Some(user), statuses: Some(OPEN.to_vec()), ..Default::default() }
}

pub(crate) struct Waiting {
    user: UserId,
    today: NaiveDate,
}

lists! {
    /// The work that waits for the viewer, across audits.
    Waiting as me:
    /// The requests for evidence that they are to answer, oldest first.
    requests_to_answer: EvidenceRequest = requests_for(me.user);
    /// The answered requests that they made, or of audits that they lead or are an auditor of.
    requests_to_review: EvidenceRequest = me.answers();
    /// The clauses that were given to them, in audits in progress, and are not yet done.
    clauses_to_test: ScopedClause = me.tests();
    /// The open findings that they are to fix or answer for, by due date.
    findings: Finding = Findings { order: (FindingOrderField::DueAt, false), ..findings_for(me.user) };
    /// The actions that they are still to carry out, oldest first.
    actions: FindingAction = actions_for(me.user);
    /// The unverified fixes that others have made, in audits that they lead or are an auditor of.
    fixes_to_verify: Finding = me.fixes();
    /// The completed audits that they could approve.
    audits_to_approve: Audit = me.approvals();
    /// The accepted risks that they hold, and whose review is due.
    risks_to_review: Finding = Findings { holder: Some(me.user), review_due_by: Some(me.today), ..Default::default() };
    /// The controls that they answer for, and whose review is due.
    controls_to_review: Control = Controls { owner: Some(me.user), review_due_by: Some(me.today), ..Default::default() };
}

impl Waiting {
    pub fn of(ctx: &Context<'_>) -> Self {
        Self { user: ctx.session().actor().user, today: ctx.session().now().date_naive() }
    }

    fn answers(&self) -> EvidenceRequests {
        let statuses = Some(vec![EvidenceRequestStatus::Answered]);
        EvidenceRequests { statuses, is_alive: true, for_reviewer: true, ..Default::default() }
    }

    fn tests(&self) -> ScopedClauses {
        let statuses = Some(vec![TestingStatus::Planned, TestingStatus::InProgress]);
        ScopedClauses { assignee: Some(self.user), statuses, is_testable: true, ..Default::default() }
    }

    fn fixes(&self) -> Findings {
        Findings { to_verify: true, ..Default::default() }
    }

    fn approvals(&self) -> Audits {
        Audits { to_approve: true, ..Default::default() }
    }
}

#[fields(waiting_queries)]
impl Query {
    /// What is waiting for the viewer: requests, tests, findings, actions and reviews.
    fn waiting_for_me(&self, ctx: &Context<'_>) -> Waiting {
        Waiting::of(ctx)
    }
}
