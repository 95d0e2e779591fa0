//! The demo's controls, and its audits from the plan to the sign-off.

use tickmark_domain::{
    audit::{AuditStatus, ScopeType},
    participation::AuditRole,
    plan::AuditType,
};
use tickmark_gateway::{
    Patch, Result,
    commands::*,
    entity::{AuditId, UserId},
};

use super::{Demo, because, facts, set, user};

impl Demo {
    pub(super) async fn state_controls(&self) -> Result<()> {
        for (months, &(name, state, codes)) in (0..).zip(facts::CONTROLS) {
            let fields = ControlFields {
                name: set(name),
                owner: Patch::Set(user(&self.engineer)),
                implementation: Patch::Set(state),
                clauses: Some(self.clauses(codes)),
                next_review_date: Patch::Set(self.in_days(30 * months).date_naive()),
                ..ControlFields::default()
            };
            self.lead.submit(ControlCreate(fields)).await?;
        }
        for &(code, is_applicable, why) in facts::DECISIONS {
            let (target, justification) = (self.clauses[code].into(), why.to_owned());
            self.lead.submit(ApplicabilitySet { target, is_applicable, justification }).await?;
        }
        Ok(())
    }

    pub(super) async fn plan(&self) -> Result<AuditId> {
        let fields = AuditFields {
            name: set("ISO 27001 internal audit"),
            audit_type: Patch::Set(AuditType::Internal),
            objectives: set("To find out whether the management system conforms and works, ahead of certification."),
            criteria: set("The standard, and the company's own policies."),
            sites: Patch::Set(vec!["Engineering".to_owned(), "Customer support".to_owned()]),
            planned_start: Patch::Set(self.in_days(-4).date_naive()),
            planned_end: Patch::Set(self.in_days(0).date_naive()),
            ..AuditFields::default()
        };
        let audit = self.lead.submit(AuditCreate(fields)).await?.id;
        let scope = AuditScopeSet {
            target: audit.into(),
            standard: self.standard,
            scope_type: ScopeType::Partial,
            clauses: facts::TESTS.iter().map(|test| self.clauses[test.0]).collect(),
            include_descendants: false,
            baseline: None,
            notes: Patch::Keep,
        };
        self.lead.submit(scope).await?;
        let team = [
            (&self.outsider, AuditRole::Auditor, Patch::Set(self.in_days(400))),
            (&self.engineer, AuditRole::Auditee, Patch::Keep),
            (&self.admin, AuditRole::Auditor, Patch::Keep),
        ];
        for (person, role, ends_at) in team.into_iter().filter(|part| user(part.0) != UserId::SYSTEM) {
            self.lead.submit(AuditSetParticipant { target: audit.into(), user: user(person), role, ends_at }).await?;
        }
        let (clauses, assignee) = (self.clauses(&["A.5.18", "A.8.5", "A.8.13"]), Some(user(&self.outsider)));
        self.lead.submit(AuditAssignClauses { target: audit.into(), clauses, assignee }).await?;
        Ok(audit)
    }

    pub(super) async fn sign_off(&self, audit: AuditId) -> Result<()> {
        let complete = || AuditTransition(audit.into(), AuditStatus::Completed);
        self.lead.submit(complete()).await?;
        self.reviewer.submit(AuditSendBack(because(audit, "The report has no conclusion."))).await?;
        let conclusion =
            set("The system largely works. The two major nonconformities must be fixed before certification.");
        self.lead.submit(AuditUpdate(audit.into(), AuditFields { conclusion, ..AuditFields::default() })).await?;
        self.lead.submit(complete()).await?;
        let notes = Some("The samples support the findings.".to_owned());
        self.reviewer.submit(AuditApprove { target: audit.into(), notes }).await?;
        self.lead.submit(AuditPublish { target: audit.into(), is_published: true }).await?;
        Ok(())
    }

    pub(super) async fn roll_forward(&self, audit: AuditId) -> Result<AuditId> {
        let next = AuditRollForward {
            target: audit.into(),
            name: "ISO 27001 follow-up audit".to_owned(),
            planned_start: Some(self.in_days(0).date_naive()),
            planned_end: Some(self.in_days(30).date_naive()),
            versions: Vec::new(),
            only_applicable: true,
        };
        Ok(self.lead.submit(next).await?.id)
    }
}
