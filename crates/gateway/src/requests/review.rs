//! Answering a request, and accepting the answer or sending it back.

use std::collections::HashSet;

use serde::Serialize;
use tickmark_domain::{Code, evidence::EvidenceRequestStatus, log::Action, role::Permission, text};
use tickmark_entity::*;
use tickmark_store::{Result, any, sql};

use super::request::open_audit;
use crate::{
    evidence::servings,
    gate::{Change, Command, Intent, Tx},
    shared::{Obstacle, Patch, Target},
};

/// The most uses of files that accepting one request makes.
const MOST_USES: usize = 10_000;

/// A request as it is, and as it is with a status that its lifecycle allows next.
async fn step(
    tx: &mut Tx,
    target: &Target<EvidenceRequestId>,
    to: EvidenceRequestStatus,
) -> Result<[EvidenceRequest; 2]> {
    let before: EvidenceRequest = target.load(tx).await?;
    open_audit(tx, before.audit_id, "id").await?;
    before.status.step(to)?;
    Ok([before.clone(), EvidenceRequest { status: Text(to), ..before }])
}

/// The files that serve a request.
async fn files_of(tx: &mut Tx, request: EvidenceRequestId) -> Result<Vec<EvidenceFile>> {
    let served = sql!("t.id IN (SELECT file_id FROM")
        + servings(tx.tenant(), "evidence_request_id", &sql!("= ?", request))
        + sql!("o)");
    tx.db().await?.find(served).await
}

/// Hands a request to the auditors, with the files and links that it has and with words.
#[derive(Serialize)]
pub struct EvidenceRequestAnswer(pub Target<EvidenceRequestId>, pub Patch<String>);

impl Command for EvidenceRequestAnswer {
    type Output = EvidenceRequest;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::Respond, Action::Answer)
    }

    async fn run(&self, tx: &mut Tx) -> Result<EvidenceRequest> {
        let [before, mut after] = step(tx, &self.0, EvidenceRequestStatus::Answered).await?;
        self.1.optional_text("answer", &mut after.answer, text::NOTE)?;
        if after.answer.is_none() && files_of(tx, before.id).await?.is_empty() {
            return Err(Code::Invalid.at("answer", "Give an `answer`, or attach a file or a link first.").into());
        }
        if after != before {
            (after.answered_at, after.answered_by) = (Some(tx.now()), Some(tx.actor().user));
        }
        tx.update(self.0.change(tx)?, &before, after)
    }
}

/// Accepts an answer, whose files then serve the tests of the request's clauses; or sends it back, with a reason.
#[derive(Serialize)]
pub struct EvidenceRequestReview {
    pub target: Target<EvidenceRequestId>,
    pub is_accepted: bool,
}

pub(crate) fn empty_answer() -> Obstacle {
    let empty = sql!(
        "t.answer IS NULL AND NOT EXISTS (SELECT 1 FROM evidence_files f WHERE f.tenant_id = t.tenant_id \
         AND f.evidence_request_id = t.id AND f.deleted_at IS NULL) AND NOT EXISTS (SELECT 1 FROM evidence_uses k \
         JOIN evidence_files f ON f.tenant_id = k.tenant_id AND f.id = k.file_id WHERE k.tenant_id = t.tenant_id \
         AND k.evidence_request_id = t.id AND k.deleted_at IS NULL AND f.deleted_at IS NULL)"
    );
    let refusal = Code::Conflict.because("The answer has no words, and its files are gone. Send it back.");
    Obstacle::when::<EvidenceRequest>(empty, refusal)
}

/// Lets a request's files serve the tests of its clauses.
async fn hand_to_tests(tx: &mut Tx, change: &mut Change, request: &EvidenceRequest) -> Result<()> {
    let of_clauses = sql!("t.audit_id = ? AND t.clause_id IN ?", request.audit_id, any(request.clauses()));
    let (files, tests) = (files_of(tx, request.id).await?, tx.db().await?.find::<ScopedClause>(of_clauses).await?);
    tx.refuse_if(empty_answer(), request.id).await?;
    if files.len() * tests.len() > MOST_USES {
        let message = format!("Its files times its clauses are more than {MOST_USES}. Split the request.");
        return Err(Code::Invalid.because(message).into());
    }
    let served = servings(tx.tenant(), "scoped_clause_id", &sql!("IN ?", any(tests.iter().map(|test| test.id))));
    let rows = tx.db().await?.select(sql!("SELECT holder, file_id FROM") + served + sql!("o")).await?;
    let known: HashSet<(ScopedClauseId, EvidenceFileId)> =
        rows.iter().map(|row| row.try_get_many_by_index()).collect::<Result<_, _>>()?;
    for file in &files {
        if let Some(day) = file.valid_until.filter(|day| *day < tx.now().date_naive()) {
            tx.warn(format!("{} was valid only until {day}.", text::quote(&file.file_name)));
        }
        for test in tests.iter().filter(|test| !known.contains(&(test.id, file.id))) {
            change.also_create(EvidenceUse {
                id: tx.new_id(),
                file_id: file.id,
                scoped_clause_id: Some(test.id),
                ..Default::default()
            });
        }
    }
    Ok(())
}

impl Command for EvidenceRequestReview {
    type Output = EvidenceRequest;

    fn intent(&self) -> Intent {
        self.target.intent(Permission::Examine, if self.is_accepted { Action::Accept } else { Action::SendBack })
    }

    async fn run(&self, tx: &mut Tx) -> Result<EvidenceRequest> {
        let to = if self.is_accepted { EvidenceRequestStatus::Accepted } else { EvidenceRequestStatus::SentBack };
        let ([before, mut after], mut change) = (step(tx, &self.target, to).await?, self.target.change(tx)?);
        (after.reviewed_at, after.reviewed_by) = (Some(tx.now()), Some(tx.actor().user));
        after.send_back_reason = match self.is_accepted {
            true => hand_to_tests(tx, &mut change, &before).await.map(|()| None)?,
            false => Some(text::required_reason(self.target.reason.as_deref())?),
        };
        tx.update(change, &before, after)
    }
}
