//! What can be done with a finding, its comments and its actions.

use tickmark_domain::{
    finding::FindingStatus,
    id::EntityType,
    remedy::{PENDING, allow_verifying},
    role::Permission,
};
use tickmark_entity::*;
use tickmark_ledger::body::Operation;
use tickmark_store::Result;

use super::{
    Abilities, Ability,
    evidence::Held,
    here::{Facts, Here, REASON, is_deleted, is_live, live, offer},
};
use crate::{
    findings::*,
    gate::{Command, Session},
    shared::{Patch, ReviewRecord, Reviewed, require_author, require_deleted, restore_first},
};

/// `findingUpdate` is there while any of its inputs is.
fn updating(here: Here, finding: &Finding) -> Vec<Ability> {
    let judges = |field, right, needs_open_audit| {
        here.standing.require(right)?;
        if needs_open_audit { here.audit_is_open() } else { Ok(()) }?;
        here.saves(EntityType::Finding, Operation::Update, Some(field))
    };
    let reports = |field| (field, judges(field, Permission::WorkOnFindings, true));
    let notes = |field| (field, judges(field, Permission::WorkOnFindings, false));
    let answers = |field| (field, refuse_verified(finding, "its root cause and corrective action"));
    // Another kind has no grade, so it takes the same right.
    let grades = |field| (field, judges(field, right_to_regrade(finding, here.user()), true));
    let rules =
        ["title", "description", "severity", "auditId"].map(reports).into_iter().chain(["kind", "grade"].map(grades));
    let rules =
        rules.chain(["evidence", "repeatOfId"].map(notes)).chain(["rootCause", "correctiveAction"].map(answers));

    let intent = FindingUpdate(finding.id.into(), FindingFields::default()).intent();
    let input =
        |(name, rule)| Ability { input: Some(name), ..here.ability("findingUpdate", intent, live(finding).and(rule)) };
    let inputs: Vec<Ability> = rules.map(input).collect();
    let whole = inputs.iter().find(|input| input.refusal.is_none()).or(inputs.last()).cloned();
    whole.map(|whole| Ability { input: None, ..whole }).into_iter().chain(inputs).collect()
}

pub(super) async fn of_findings(session: &Session, findings: Facts<Finding>) -> Result<Abilities> {
    use FindingStatus::*;
    let places = session.places(findings.iter().filter_map(|finding| finding.audit_id)).await?;
    let settings = session.settings().await?;
    let repeated = session.stopped(repeated_in_approved_audit(), &findings, is_live).await?;
    let stale = session.stopped(stale_links(), &findings, is_deleted).await?;
    findings.each(|finding| {
        let (here, id, status) = (places.at(finding.audit_id), finding.id, *finding.status);
        let (on, live) = (|| id.into(), || live(finding));
        let to = |to| FindingTransition { target: on(), to, expires_at: None };
        let step = |to| live().and(status.step(to, REASON).map(drop));
        let is_other = || allow_acceptor(finding, here.user(), &settings);
        let renew = RiskRenew { target: on(), expires_at: None };
        let review = || ReviewRecord::<Finding> { target: on(), notes: None };
        let verify = FindingVerify { target: on(), is_effective: true, notes: String::new() };
        let link = FindingLink { target: on(), clauses: Vec::new(), notes: Patch::Keep };
        let links = || live().and(status.allow_linking()).and(here.saves(EntityType::ClauseLink, Operation::Create, None));
        let moves = |operation| here.saves(EntityType::Finding, operation, None);
        let has_audit = || here.audit.map_or(Ok(()), |audit| restore_first(audit, "finding's audit"));
        let own = offer![here;
            "findingTriage"         to(Triaged)      => step(Triaged);
            "findingStart"          to(InProgress)   => step(InProgress);
            "findingResolve"        to(Resolved)     => step(Resolved);
            "findingClose"          to(Closed)       => step(Closed);
            "findingAcceptRisk"     to(RiskAccepted) => step(RiskAccepted), is_other();
            "findingReopen"         to(Reopened)     => step(Reopened);
            "findingRenewRisk"      renew            => live(), finding.allow_review(), is_other();
            "findingReview"         review()         => live(), finding.allow_review();
            "findingScheduleReview" review()         => live(), finding.allow_review();
            "findingVerify"         verify           => live(), allow_verifying(status, finding.resolved_by == Some(here.user()));
            "findingSetDueDate"     FindingSetDueDate(on(), session.now())      => live(), status.allow_dating();
            "findingAssign"         FindingAssign(on(), Default::default())     => live();
            "findingLinkClauses"    link                                        => links();
            "findingUnlinkClauses"  FindingUnlink(on(), Vec::new())             => links();
            "findingActionCreate"   FindingActionCreate(id, Default::default()) => live(), refuse_verified(finding, "its actions");
            "commentCreate"         CommentCreate { finding: id, body: String::new() } => live();
            "findingDelete"         FindingDelete(on())  => live(), here.audit_is_open(), repeated.allow(id), moves(Operation::Delete);
            "findingRestore"        FindingRestore(on()) => require_deleted(finding), has_audit(), here.audit_is_open(), stale.allow(id),
                                                            moves(Operation::Restore);
        ];
        Some([updating(here, finding), own, Held::Finding(finding).attaching(here)].concat())
    })
}

/// What each of some parts of findings offers, given the viewer's place and its finding.
async fn of_parts<R: Record>(
    session: &Session,
    parts: Facts<R>,
    finding_of: fn(&R) -> FindingId,
    abilities: fn(Here, &R, &Finding) -> Vec<Ability>,
) -> Result<Abilities> {
    let findings = session.facts::<Finding>(parts.iter().map(finding_of)).await?;
    let places = session.places(findings.iter().filter_map(|finding| finding.audit_id)).await?;
    parts.each(|part| {
        findings.get(finding_of(part)).map(|finding| abilities(places.at(finding.audit_id), part, finding))
    })
}

pub(super) async fn of_comments(session: &Session, comments: Facts<Comment>) -> Result<Abilities> {
    let abilities = |here: Here, comment: &Comment, finding: &Finding| {
        let on = || comment.id.into();
        offer![here;
            "commentUpdate"  CommentUpdate(on(), String::new()) => live(comment), require_author(comment, here.user()), live(finding);
            "commentDelete"  CommentSetDeleted(on(), true)      => here.undoes(comment, true), live(finding);
            "commentRestore" CommentSetDeleted(on(), false)     => here.undoes(comment, false), live(finding);
        ]
    };
    of_parts(session, comments, |comment| comment.finding_id, abilities).await
}

pub(super) async fn of_actions(session: &Session, actions: Facts<FindingAction>) -> Result<Abilities> {
    let abilities = |here: Here, action: &FindingAction, finding: &Finding| {
        let (on, unverified) = (|| action.id.into(), || live(finding).and(refuse_verified(finding, "its actions")));
        // One that is still to be done can be brought to its end after the check too.
        let can_move = if PENDING.contains(&action.status) { live(finding) } else { unverified() };
        offer![here;
            "findingActionUpdate"  FindingActionUpdate(on(), Default::default()) => live(action), can_move;
            "findingActionDelete"  FindingActionSetDeleted(on(), true)           => here.undoes(action, true), unverified();
            "findingActionRestore" FindingActionSetDeleted(on(), false)          => here.undoes(action, false), unverified();
        ]
    };
    of_parts(session, actions, |action| action.finding_id, abilities).await
}
