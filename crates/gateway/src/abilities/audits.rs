//! What can be done with an audit, its scope, its tests and its participants.

use tickmark_domain::{
    Code,
    approval::sealed,
    audit::{AuditStatus, ScopeType},
    id::EntityType,
};
use tickmark_entity::*;
use tickmark_ledger::body::Operation;
use tickmark_store::{Result, sql};

use super::{
    Abilities, Ability,
    evidence::Held,
    here::{Facts, Here, REASON, Rule, changes, is_deleted, is_live, live, offer},
    requests::commenting,
};
use crate::{
    audits::*,
    findings::{FindingCreate, FindingFields},
    gate::{Command, Session},
    packages::{AuditSealLater, allow_sealing},
    programme::AuditRollForward,
    requests::EvidenceRequestCreate,
    shared::{Archive, LINKS, Obstacle, Patch, Stopped, refuse_archiving_again, require_deleted},
};

/// The inputs of `auditUpdate` that are the audit's details, each with its field.
#[rustfmt::skip]
const DETAILS: [(&str, &str); 10] = [
    ("name", "name"), ("description", "description"), ("leadId", "leadId"), ("plannedStart", "plannedStart"),
    ("plannedEnd", "plannedEnd"), ("type", "auditType"), ("objectives", "objectives"), ("criteria", "criteria"),
    ("sites", "sites"), ("conclusion", "conclusion"),
];

/// `auditUpdate` is there while the details can change. Who sees the audit can change even later.
fn updating(here: Here, audit: &Audit) -> Vec<Ability> {
    let intent = AuditUpdate(audit.id.into(), AuditFields::default()).intent();
    let input = |name, rule| Ability { input: Some(name), ..here.ability("auditUpdate", intent, rule) };
    let details = DETAILS.map(|(name, field)| {
        let own = if field == "leadId" { allow_changing_lead(audit) } else { Ok(()) };
        input(name, here.audit_is_open().and(own).and(here.saves(EntityType::Audit, Operation::Update, Some(field))))
    });
    let unsealed = audit.approved_at.map_or(Ok(()), |_| Err(sealed("its details")));
    let whole = here.ability("auditUpdate", intent, here.audit_is_open().and(unsealed));
    [whole].into_iter().chain(details).chain([input("isRestricted", here.audit_is_editable())]).collect()
}

fn scoping(here: Here, audit: &Audit, is_there: Rule, is_unlinked: Rule) -> Vec<Ability> {
    let (target, standard) = (|| audit.id.into(), StandardId::default());
    let set = AuditScopeSet {
        target: target(),
        standard,
        scope_type: ScopeType::Full,
        clauses: Vec::new(),
        include_descendants: false,
        baseline: None,
        notes: Patch::Keep,
    };
    let is_planned = || here.audit_is_editable().and(audit.status.allow_scoping());
    offer![here;
        "auditScopeSet"    set                                  => is_planned();
        "auditScopeRemove" AuditScopeRemove(target(), standard) => is_planned(), is_there, is_unlinked;
    ]
}

/// `is_there` is the rule for one test.
fn testing(here: Here, audit: &Audit, is_there: impl Fn() -> Rule) -> Vec<Ability> {
    let record = || ClauseTestBatch { audit: audit.id, tests: Vec::new() };
    let assign = AuditAssignClauses { target: audit.id.into(), clauses: Vec::new(), assignee: None };
    let is_testable = || here.audit_is_editable().and(audit.status.allow_testing());
    let is_unsealed = here.saves(EntityType::ScopedClause, Operation::Update, Some("assigneeId"));
    offer![here;
        "clauseTestRecord"      record() => is_testable(), is_there();
        "clauseTestRecordBatch" record() => is_testable(), is_there();
        "auditAssignClauses"    assign   => here.audit_is_open(), is_there(), is_unsealed;
    ]
}

fn staffing(here: Here, audit: &Audit, is_there: Rule) -> Vec<Ability> {
    let (target, user) = (|| audit.id.into(), here.user());
    let set = AuditSetParticipant { target: target(), user, role: Default::default(), ends_at: Patch::Keep };
    offer![here;
        "auditSetParticipant"    set                                    => live(audit);
        "auditRemoveParticipant" AuditRemoveParticipant(target(), user) => live(audit), is_there;
    ]
}

/// What stops each of these audits from its next step forward.
async fn unready(session: &Session, audits: &Facts<Audit>) -> Result<Vec<(AuditStatus, Stopped)>> {
    let mut unready = Vec::new();
    for to in [AuditStatus::InProgress, AuditStatus::Completed, AuditStatus::Closed] {
        if let Some(obstacle) = obstacle_to(to) {
            let is_next = |audit: &Audit| audit.status.next().any(|next| next == to);
            unready.push((to, session.stopped(obstacle, audits, is_next).await?));
        }
    }
    Ok(unready)
}

pub(super) async fn of_audits(session: &Session, audits: Facts<Audit>) -> Result<Abilities> {
    use AuditStatus::*;
    let places = session.places_of(audits).await?;
    let (audits, settings) = (&places.audits, session.settings().await?);
    let unready = unready(session, audits).await?;
    let with_findings = session.stopped(findings_in_audit(), audits, is_live).await?;
    let without_standard = session.stopped(deleted_standard_in_scope(), audits, is_deleted).await?;
    let involved = match Vec::from_iter(audits.iter().filter(|audit| allow_approving(audit).is_ok())) {
        none if none.is_empty() => Default::default(),
        some => {
            involvements(&mut *session.gateway.readers.of(session.tenant).await?, &some, session.actor.user).await?
        }
    };
    let approved = Vec::from_iter(audits.iter().filter(|audit| audit.approved_at.is_some()).map(|audit| audit.id.0));
    let seals = match approved.is_empty() {
        true => Default::default(),
        false => session.parts_with::<AuditSeal>(audit_seal::Column::AuditId, &approved, Some(&[])).await?,
    };
    audits.each(|audit| {
        let (here, id) = (places.at(Some(audit.id)), audit.id);
        let (on, editable) = (|| id.into(), || here.audit_is_editable());
        let step = |to| {
            let mut stopped = unready.iter().filter(|(status, _)| *status == to);
            editable().and(audit.status.step(to, REASON)).and(stopped.try_for_each(|(_, it)| it.allow(id)))
        };
        let adds = |kind| here.audit_is_open().and(here.saves(kind, Operation::Create, None));
        let is_independent = || involved[&id].allow_approval(settings.testers_cannot_approve);
        let publish = |is_published| AuditPublish { target: on(), is_published };
        let archive = |is_archived| Archive::<AuditId> { target: on(), is_archived };
        let raise = FindingCreate { fields: FindingFields { audit: Patch::Set(id), ..Default::default() }, ..Default::default() };
        let request = || EvidenceRequestCreate(id, Default::default());
        let (name, planned_start, planned_end, versions, only_applicable) = Default::default();
        let roll = AuditRollForward { target: on(), name, planned_start, planned_end, versions, only_applicable };
        let own = offer![here;
            "auditStart"            AuditTransition(on(), InProgress) => step(InProgress);
            "auditRevert"           AuditTransition(on(), Planned)    => step(Planned);
            "auditComplete"         AuditTransition(on(), Completed)  => step(Completed);
            "auditClose"            AuditTransition(on(), Closed)     => step(Closed);
            "auditCancel"           AuditTransition(on(), Cancelled)  => step(Cancelled);
            "auditApprove"          AuditApprove { target: on(), notes: None } => editable(), allow_approving(audit), is_independent();
            "auditSeal"             AuditSealLater(on()) => live(audit), allow_sealing(audit, seals.contains_key(&id.0));
            "auditSendBack"         AuditSendBack(on()) => editable(), allow_sending_back(audit, REASON).map(drop);
            "auditPublish"          publish(true)       => editable(), allow_publishing(audit);
            "auditUnpublish"        publish(false)      => editable(), changes(audit.published_at.is_some(), "Its report is not published.");
            "auditArchive"          archive(true)       => live(audit), audit.status.allow_archiving(), refuse_archiving_again(audit.archived_at);
            "auditUnarchive"        archive(false)      => live(audit), changes(audit.archived_at.is_some(), "It is not archived.");
            "auditDelete"           AuditDelete(on())   => editable(), audit.status.allow_deleting(), with_findings.allow(id),
                                                           here.saves(EntityType::Audit, Operation::Delete, None);
            "auditRestore"          AuditRestore(on())  => require_deleted(audit), without_standard.allow(id);
            "auditRollForward"      roll                => live(audit);
            "findingCreate"         raise               => adds(EntityType::Finding);
            "evidenceRequestCreate" request()           => adds(EntityType::EvidenceRequest);
            "evidenceRequestImport" request()           => adds(EntityType::EvidenceRequest);
        ];
        let parts = [scoping(here, audit, Ok(()), Ok(())), testing(here, audit, || Ok(())), staffing(here, audit, Ok(()))];
        Some([updating(here, audit), own, parts.concat()].concat())
    })
}

pub(super) async fn of_scopes(session: &Session, scopes: Facts<ScopedStandard>) -> Result<Abilities> {
    let places = session.places(scopes.iter().map(|scope| scope.audit_id)).await?;
    let linked = Obstacle::when::<ScopedStandard>(
        sql!(
            "EXISTS (SELECT 1 FROM {LINKS} AND f.tenant_id = t.tenant_id AND f.audit_id = t.audit_id \
             AND c.standard_id = t.standard_id AND f.deleted_at IS NULL)"
        ),
        Code::Conflict.because("A finding of the audit is linked to a clause of this standard."),
    );
    let linked = session.stopped(linked, &scopes, is_live).await?;
    scopes.each(|scope| {
        let here = places.at(Some(scope.audit_id));
        Some(scoping(here, here.audit?, live(scope), linked.allow(scope.id)))
    })
}

pub(super) async fn of_tests(session: &Session, tests: Facts<ScopedClause>) -> Result<Abilities> {
    let places = session.places(tests.iter().map(|test| test.audit_id)).await?;
    tests.each(|test| {
        let (here, held) = (places.at(Some(test.audit_id)), Held::Test(test));
        Some([testing(here, here.audit?, || live(test)), commenting(here, held), held.attaching(here)].concat())
    })
}

pub(super) async fn of_participants(session: &Session, parts: Facts<AuditParticipant>) -> Result<Abilities> {
    let places = session.places(parts.iter().map(|part| part.audit_id)).await?;
    parts.each(|part| {
        let here = places.at(Some(part.audit_id));
        Some(staffing(here, here.audit?, live(part)))
    })
}
