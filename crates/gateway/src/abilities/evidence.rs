//! What can be done with evidence, and with what it can be attached to.

use tickmark_entity::*;
use tickmark_ledger::body::Operation;
use tickmark_store::{Result, sql};

use super::{
    Abilities, Ability,
    here::{Facts, Here, Places, Rule, is_live, live, offer},
};
use crate::{
    audits::{allow_in_evidence, sealed_evidence},
    evidence::*,
    gate::{Command, Session, only_readable},
    shared::{Obstacle, Patch},
};

/// What evidence is on.
#[derive(Clone, Copy)]
pub(super) enum Held<'a> {
    Finding(&'a Finding),
    Test(&'a ScopedClause),
    Request(&'a EvidenceRequest),
    Control(&'a Control),
}

impl Held<'_> {
    pub fn holder(self) -> Holder {
        let none = Holder::default();
        match self {
            Self::Finding(finding) => Holder { finding: Some(finding.id), ..none },
            Self::Test(test) => Holder { scoped_clause: Some(test.id), ..none },
            Self::Request(request) => Holder { request: Some(request.id), ..none },
            Self::Control(control) => Holder { control: Some(control.id), ..none },
        }
    }

    fn audit(self) -> Option<AuditId> {
        match self {
            Self::Finding(finding) => finding.audit_id,
            Self::Test(test) => Some(test.audit_id),
            Self::Request(request) => Some(request.audit_id),
            Self::Control(_) => None,
        }
    }

    pub fn live(self) -> Rule {
        match self {
            Self::Finding(finding) => live(finding),
            Self::Test(test) => live(test),
            Self::Request(request) => live(request),
            Self::Control(control) => live(control),
        }
    }

    /// That its evidence can still change. `stamp` is that of the file, or of the use of one.
    fn allow(self, here: Here, stamp: &Stamp, operation: Operation) -> Rule {
        self.live()?;
        match self {
            Self::Finding(finding) if operation != Operation::Create => {
                keep_verified_evidence(finding, stamp.created_at)
            }
            Self::Finding(_) | Self::Control(_) => Ok(()),
            Self::Test(_) => here.audit_is_open(),
            Self::Request(request) => request.status.allow_editing().and(here.audit_is_open()),
        }?;
        let (approved_at, kind) =
            (here.audit.and_then(|audit| audit.approved_at), self.holder().id().map(|id| id.kind));
        approved_at.map_or(Ok(()), |approved_at| allow_in_evidence(approved_at, stamp, kind, operation))
    }

    pub fn attaching(self, here: Here) -> Vec<Ability> {
        let (intent, rule) = (attaching(self.holder()), self.allow(here, &Stamp::default(), Operation::Create));
        ["evidenceFileAttach", "evidenceUrlAttach", "evidenceFileLink"]
            .map(|name| here.ability(name, intent, rule.clone()))
            .into()
    }
}

/// The findings, tests, requests and controls that some records hang on.
pub(super) struct Holders<'a> {
    findings: Facts<Finding>,
    tests: Facts<ScopedClause>,
    requests: Facts<EvidenceRequest>,
    controls: Facts<Control>,
    places: Places<'a>,
}

impl<'a> Holders<'a> {
    pub async fn read(session: &'a Session, holders: Vec<Holder>) -> Result<Self> {
        let findings = session.facts(holders.iter().filter_map(|holder| holder.finding)).await?;
        let tests = session.facts(holders.iter().filter_map(|holder| holder.scoped_clause)).await?;
        let requests = session.facts(holders.iter().filter_map(|holder| holder.request)).await?;
        let controls = session.facts(holders.iter().filter_map(|holder| holder.control)).await?;
        let held = findings
            .iter()
            .map(Held::Finding)
            .chain(tests.iter().map(Held::Test))
            .chain(requests.iter().map(Held::Request));
        let audits: Vec<AuditId> = held.filter_map(Held::audit).collect();
        let places = session.places(audits.into_iter()).await?;
        Ok(Self { findings, tests, requests, controls, places })
    }

    /// One of them with the viewer's place there, unless it is hidden.
    pub fn find(&self, holder: Holder) -> Option<(Here<'_>, Held<'_>)> {
        let held = match holder {
            Holder { finding: Some(id), .. } => Held::Finding(self.findings.get(id)?),
            Holder { scoped_clause: Some(id), .. } => Held::Test(self.tests.get(id)?),
            Holder { request: Some(id), .. } => Held::Request(self.requests.get(id)?),
            Holder { control, .. } => Held::Control(self.controls.get(control?)?),
        };
        Some((self.places.at(held.audit()), held))
    }
}

pub(super) async fn of_files(session: &Session, files: Facts<EvidenceFile>) -> Result<Abilities> {
    let holders = Holders::read(session, files.iter().map(Holder::from).collect()).await?;
    let used = session.stopped(further_uses(), &files, is_live).await?;
    let judged_elsewhere = sql!(
        "EXISTS (SELECT 1 FROM evidence_uses k LEFT JOIN findings f ON f.tenant_id = k.tenant_id AND f.id = k.finding_id \
         LEFT JOIN scoped_clauses s ON s.tenant_id = k.tenant_id AND s.id = k.scoped_clause_id \
         LEFT JOIN evidence_requests r ON r.tenant_id = k.tenant_id AND r.id = k.evidence_request_id \
         JOIN audits a ON a.tenant_id = k.tenant_id AND a.id = COALESCE(f.audit_id, s.audit_id, r.audit_id) \
         WHERE k.tenant_id = t.tenant_id AND k.file_id = t.id AND k.deleted_at IS NULL AND k.created_at <= a.approved_at)"
    );
    let judged =
        session.stopped(Obstacle::when::<EvidenceFile>(judged_elsewhere, sealed_evidence()), &files, is_live).await?;
    files.each(|file| {
        let (home, on) = (holders.find(file.into()), || file.id.into());
        let here = home.map_or(session.in_tenant(), |(here, _)| here);
        let allow = |operation| {
            let (_, held) = home.ok_or_else(only_readable)?;
            here.undoes(file, operation != Operation::Restore).and(held.allow(here, &file.stamp(), operation))
        };
        let update = EvidenceUpdate { target: on(), description: Patch::Keep, valid_until: Patch::Keep };
        Some(offer![here;
            "evidenceFileUpdate"  update                          => allow(Operation::Update), judged.allow(file.id);
            "evidenceFileDelete"  EvidenceSetDeleted(on(), true)  => allow(Operation::Delete), used.allow(file.id), judged.allow(file.id);
            "evidenceFileRestore" EvidenceSetDeleted(on(), false) => allow(Operation::Restore);
        ])
    })
}

pub(super) async fn of_uses(session: &Session, uses: Facts<EvidenceUse>) -> Result<Abilities> {
    let holders = Holders::read(session, uses.iter().map(Holder::from).collect()).await?;
    let files = session.facts::<EvidenceFile>(uses.iter().map(|used| used.file_id)).await?;
    uses.each(|used| {
        let ((here, held), file) = (holders.find(used.into())?, files.get(used.file_id)?);
        let unlink = EvidenceSetLinked { target: file.id.into(), holder: held.holder(), is_linked: false };
        Some(offer![here; "evidenceFileUnlink" unlink => live(file), here.undoes(used, true), held.allow(here, &used.stamp(), Operation::Delete);])
    })
}
