//! What can be done with a request for evidence, and with a comment on a request or a test.

use tickmark_domain::{evidence::EvidenceRequestStatus, id::EntityType};
use tickmark_entity::*;
use tickmark_ledger::body::Operation;
use tickmark_store::Result;

use super::{
    Abilities, Ability,
    evidence::{Held, Holders},
    here::{Facts, Here, live, offer},
};
use crate::{
    evidence::Holder,
    gate::{Command, Session},
    requests::*,
    shared::{Patch, require_author},
};

pub(super) fn commenting(here: Here, subject: Held) -> Vec<Ability> {
    let Holder { request, scoped_clause, .. } = subject.holder();
    let comment = AuditCommentCreate { request, scoped_clause, body: String::new() };
    offer![here; "auditCommentCreate" comment => subject.live(), here.audit_is_editable();]
}

pub(super) async fn of_requests(session: &Session, requests: Facts<EvidenceRequest>) -> Result<Abilities> {
    use EvidenceRequestStatus::*;
    let places = session.places(requests.iter().map(|request| request.audit_id)).await?;
    let empty = session.stopped(empty_answer(), &requests, |_| true).await?;
    requests.each(|request| {
        let (here, on, status) = (places.at(Some(request.audit_id)), || request.id.into(), *request.status);
        let unsealed = || here.saves(EntityType::EvidenceRequest, Operation::Update, None);
        let step = |to| live(request).and(here.audit_is_open()).and(status.step(to));
        let editable = || here.audit_is_open().and(status.allow_editing()).and(unsealed());
        let review = |is_accepted| EvidenceRequestReview { target: on(), is_accepted };
        let own = offer![here;
            "evidenceRequestUpdate"   EvidenceRequestUpdate(on(), Default::default()) => live(request), editable();
            "evidenceRequestAnswer"   EvidenceRequestAnswer(on(), Patch::Keep)        => step(Answered), unsealed();
            "evidenceRequestAccept"   review(true)                                    => step(Accepted), empty.allow(request.id), unsealed();
            "evidenceRequestSendBack" review(false)                                   => step(SentBack), unsealed();
            "evidenceRequestDelete"   EvidenceRequestSetDeleted(on(), true)           => here.undoes(request, true), editable();
            "evidenceRequestRestore"  EvidenceRequestSetDeleted(on(), false)          => here.undoes(request, false), editable();
        ];
        Some([own, commenting(here, Held::Request(request)), Held::Request(request).attaching(here)].concat())
    })
}

pub(super) async fn of_comments(session: &Session, comments: Facts<AuditComment>) -> Result<Abilities> {
    let subject = |it: &AuditComment| Holder {
        request: it.evidence_request_id,
        scoped_clause: it.scoped_clause_id,
        ..Holder::default()
    };
    let subjects = Holders::read(session, comments.iter().map(subject).collect()).await?;
    comments.each(|comment| {
        let ((here, subject), on) = (subjects.find(subject(comment))?, || comment.id.into());
        let is_there = || subject.live().and(here.audit_is_editable());
        Some(offer![here;
            "auditCommentUpdate"  AuditCommentUpdate(on(), String::new()) => live(comment), require_author(comment, here.user()), is_there();
            "auditCommentDelete"  AuditCommentSetDeleted(on(), true)      => here.undoes(comment, true), is_there();
            "auditCommentRestore" AuditCommentSetDeleted(on(), false)     => here.undoes(comment, false), is_there();
        ])
    })
}
