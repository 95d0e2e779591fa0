//! Purging a deleted record: its rows and the bodies of its entries go, and their leaves stay.

use std::collections::HashSet;

use EntityType::*;
use serde::Serialize;
use tickmark_domain::{
    Code, Time,
    id::{AnyId, EntityType},
    log::{Action, ChangeSource},
    role::Permission,
    sla::days_after,
    text,
};
use tickmark_entity::TypedId;
use tickmark_store::{Result, sql};

use crate::{
    audits::refuse_purging_judged,
    gate::{
        Command, Intent, Tx,
        survey::{Note, Survey},
    },
};

/// What can be purged by itself, in an order in which nothing waits for something later.
pub(crate) const PURGEABLE: &[EntityType] = &[
    Comment,
    AuditComment,
    FindingAction,
    EvidenceFile,
    FormerEvidence,
    EvidenceRequest,
    Control,
    Finding,
    Audit,
    Standard,
    Clause,
    Baseline,
    ClauseMapping,
    Team,
    Webhook,
];

/// Overwritten evidence is kept only for a hold, so it needs no deletion and waits for no retention.
fn is_kept_for_holds(record: AnyId) -> bool {
    record.kind == FormerEvidence
}

/// Whether the time for which a record is kept is up.
pub(crate) fn is_due(survey: &Survey, record: AnyId, now: Time) -> bool {
    let cutoff = survey.settings.deleted_retention_days.map(|days| days_after(now, -days));
    is_kept_for_holds(record) || survey.deleted_at(record).zip(cutoff).is_some_and(|(deleted, cutoff)| deleted < cutoff)
}

/// What a purge takes.
pub(crate) struct Plan {
    /// The record, and then its parts.
    pub records: Vec<AnyId>,
    /// The entries that lose their bodies.
    bodies: Vec<i64>,
}

/// A file goes with what it was attached to, and must not be taken from something else that it serves.
fn refuse_taking_evidence_in_use(survey: &Survey, records: &[AnyId]) -> Result<()> {
    for used in records.iter().filter(|id| id.kind == EvidenceUse && survey.deleted_at(**id).is_none()) {
        let is_live =
            |served: &&AnyId| survey.with_wholes(**served).into_iter().all(|whole| survey.deleted_at(whole).is_none());
        if let Some(served) = survey.wholes(*used).iter().filter(|whole| whole.kind != EvidenceFile).find(is_live) {
            let file = survey.wholes(*used).iter().find(|whole| whole.kind == EvidenceFile).copied().unwrap_or(*used);
            let message = format!("{file} also serves {served}, and stays until it no longer does.");
            return Err(Code::Conflict.because(message).into());
        }
    }
    Ok(())
}

/// What would go with a record, unless something forbids that. `gone` would be purged by then, as in a dry run.
pub(crate) fn purge_plan(survey: &Survey, record: AnyId, gone: &HashSet<AnyId>) -> Result<Plan> {
    let (records, noun) = (survey.with_parts(record), record.kind.noun());
    survey.vouch_for(records.iter().copied())?;
    if !survey.has(record) {
        return Err(Code::NotFound.at("id", format!("There is no {noun} {record}.")).into());
    }
    let deleted_at = survey.deleted_at(record);
    if deleted_at.is_none() && !is_kept_for_holds(record) {
        return Err(Code::Conflict.because(format!("Only a deleted {noun} can be purged.")).into());
    }
    if survey.parts(record).any(|part| part.kind.goes_before(record.kind) && !gone.contains(&part)) {
        survey.refuse_held(&[record], [])?;
        return Err(Code::Conflict.because("The audit's deleted findings still refer to it. Purge them first.").into());
    }
    if record.kind == Clause && survey.wholes(record).iter().any(|whole| survey.deleted_at(*whole) == deleted_at) {
        return Err(Code::Conflict
            .because("The clause was deleted with its parent or its standard. Purge that.")
            .into());
    }
    refuse_taking_evidence_in_use(survey, &records)?;
    let mut history = survey.history(&records);
    history.retain(|note| note.is_success);
    survey.refuse_held(&records, history.iter().copied())?;
    if is_kept_for_holds(record) {
        // It is what a digest in one of its finding's entries stands for.
        survey.refuse_held(&[], survey.history(survey.wholes(record)))?;
    }
    let going: HashSet<AnyId> = records.iter().copied().collect();
    // A clause stays in the entries of its standard and its parents: those are the history of many others too.
    let has_their_words = |note: &&Note| {
        note.subject.is_some_and(|subject| going.contains(&subject))
            || note.quoted.iter().any(|quoted| quoted.kind != Clause && going.contains(quoted))
    };
    let bodies = history.into_iter().filter(|note| note.has_body && !note.is_purge).filter(has_their_words);
    Ok(Plan { bodies: bodies.map(|note| note.index).collect(), records })
}

/// Takes a team off the ended and the deleted findings that still name it.
async fn release_findings(tx: &mut Tx, survey: &Survey, team: AnyId) -> Result<()> {
    let findings: Vec<tickmark_entity::Finding> = tx.db().await?.find_ever(sql!("t.team_id = ?", team.uuid)).await?;
    for finding in findings {
        survey.vouch_for_row(&finding)?;
        survey.refuse_held(&[finding.id.any()], [])?;
        if finding.status.is_open() && finding.deleted_at.is_none() {
            let message = format!("The team holds the open finding F-{}. Hand it on first.", finding.number);
            return Err(Code::Conflict.because(message).into());
        }
        let change = tx.change().action(Action::Assign).reason(Some("Its team was purged.".to_owned()));
        tx.update(change, &finding, tickmark_entity::Finding { team_id: None, ..finding.clone() })?;
    }
    Ok(())
}

#[derive(Serialize)]
pub struct RecordPurge {
    record: AnyId,
    reason: String,
    /// For the job: only if it is due at this time.
    #[serde(rename = "deleted_before")]
    due_at: Option<Time>,
}

impl RecordPurge {
    pub fn new(record: AnyId, reason: String) -> Self {
        Self { record, reason, due_at: None }
    }

    pub(crate) fn due(record: AnyId, now: Time) -> Self {
        let reason = match is_kept_for_holds(record) {
            true => "No legal hold covers it.",
            false => "The time for which deleted records are kept is up.",
        };
        Self { record, reason: reason.to_owned(), due_at: Some(now) }
    }
}

impl Command for RecordPurge {
    /// How many records went.
    type Output = usize;
    const ALONE: bool = true;
    const SURVEYS: bool = true;

    fn intent(&self) -> Intent {
        let intent =
            Intent::new(Permission::Administer, Action::Purge, self.record.kind).maybe_on(Some(self.record.uuid));
        if self.due_at.is_some() { intent.by_way_of(ChangeSource::System).automated() } else { intent }
    }

    async fn run(&self, tx: &mut Tx) -> Result<usize> {
        let (record, noun) = (self.record, self.record.kind.noun());
        if !PURGEABLE.contains(&record.kind) {
            return Err(Code::Invalid.at("id", format!("A {noun} is not purged by itself.")).into());
        }
        let (reason, survey) = (text::required_reason(Some(&self.reason))?, tx.survey().await?);
        let Plan { records, bodies } = purge_plan(&survey, record, &HashSet::new())?;
        if self.due_at.is_some_and(|now| !is_due(&survey, record, now)) {
            return Err(Code::Conflict.because(format!("The {noun} is not due yet.")).into());
        }
        refuse_purging_judged(tx, record).await?;
        if record.kind == Team {
            release_findings(tx, &survey, record).await?;
        }
        let mut change = tx.change().label(format!("Purged {noun}")).reason(Some(reason));
        tx.erase_bodies(&mut change, &bodies).await?;
        records.iter().for_each(|id| change.purge(*id));
        tx.note(change);
        Ok(records.len())
    }
}
