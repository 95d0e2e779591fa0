//! What a file is evidence for.

use serde::Serialize;
use tickmark_domain::{Code, Refusal, Time, id::AnyId};
use tickmark_entity::*;
use tickmark_store::Result;

use crate::{
    findings::refuse_verified,
    gate::{Change, Intent, Tx},
};

/// One finding, test, request or control.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Holder {
    pub finding: Option<FindingId>,
    pub scoped_clause: Option<ScopedClauseId>,
    pub request: Option<EvidenceRequestId>,
    pub control: Option<ControlId>,
}

/// A file and a use of one name their holder alike.
macro_rules! has_holder {
    ($($record:ident),+) => {$(
        impl From<&$record> for Holder {
            fn from(row: &$record) -> Self {
                Self { finding: row.finding_id, scoped_clause: row.scoped_clause_id, request: row.evidence_request_id, control: row.control_id }
            }
        }

        impl From<Holder> for $record {
            fn from(Holder { finding, scoped_clause, request, control }: Holder) -> Self {
                Self { finding_id: finding, scoped_clause_id: scoped_clause, evidence_request_id: request, control_id: control, ..Self::default() }
            }
        }
    )+};
}

has_holder!(EvidenceFile, EvidenceUse);

/// Refuses to change or take away what a finding had when its fix was verified. `since` is when it got that.
pub(crate) fn keep_verified_evidence(finding: &Finding, since: Time) -> Result<(), Refusal> {
    if Some(since) <= finding.verified_at { refuse_verified(finding, "the evidence that it had then") } else { Ok(()) }
}

impl Holder {
    /// Each that is given, with its input.
    fn given(self) -> impl Iterator<Item = (AnyId, &'static str)> {
        let all = [
            (self.finding.map(TypedId::any), "findingId"),
            (self.scoped_clause.map(TypedId::any), "scopedClauseId"),
            (self.request.map(TypedId::any), "evidenceRequestId"),
            (self.control.map(TypedId::any), "controlId"),
        ];
        all.into_iter().filter_map(|(id, field)| Some((id?, field)))
    }

    pub(crate) fn id(self) -> Option<AnyId> {
        self.given().next().map(|(id, _)| id)
    }

    /// The same intent, in this holder's audit. With no holder, the command refuses the input.
    pub(super) fn place(self, intent: Intent) -> Intent {
        self.given().next().map_or(intent.piecewise(), |(id, field)| intent.within(id, field))
    }

    pub(super) async fn keep_verified(self, tx: &mut Tx, since: Time) -> Result<()> {
        let Some(finding) = self.finding else { return Ok(()) };
        Ok(keep_verified_evidence(&tx.get(finding, "id").await?, since)?)
    }

    /// Checks that it is one thing whose evidence can still change, and files the entry under its audit.
    pub(super) async fn check(self, tx: &mut Tx, change: &mut Change) -> Result<()> {
        let mut in_audit = None;
        if let Some(finding) = self.finding {
            tx.get::<Finding>(finding, "findingId").await?;
        }
        if let Some(test) = self.scoped_clause {
            in_audit = Some((tx.get::<ScopedClause>(test, "scopedClauseId").await?.audit_id, "scopedClauseId"));
        }
        if let Some(request) = self.request {
            let request: EvidenceRequest = tx.get(request, "evidenceRequestId").await?;
            request.status.allow_editing()?;
            in_audit = Some((request.audit_id, "evidenceRequestId"));
        }
        if let Some(control) = self.control {
            tx.get::<Control>(control, "controlId").await?;
        }
        if self.given().count() != 1 {
            let message = "Give exactly one of `findingId`, `scopedClauseId`, `evidenceRequestId` and `controlId`.";
            return Err(Code::Invalid.because(message).into());
        }
        if let Some((audit, field)) = in_audit {
            tx.editable_audit(audit, field).await?.status.allow_editing()?;
            change.concerns(audit.any());
        }
        Ok(())
    }
}
