//! Having checkpoints cosigned, by the protocol C2SP `tlog-witness`. No write ever waits for this.

use std::{sync::Arc, time::Duration};

use futures_util::future::join_all;
use tickmark_entity::TenantId;
use tickmark_ledger::witness::Request;
use tickmark_store::{Conn, Error, Lease, Result};
use tokio::{sync::Mutex, time::timeout};

use super::proofs::{SignedCheckpoint, earlier};
use crate::gate::{
    Gateway,
    witnesses::{Kept, Standing, Watched},
};

/// How long a witness has for an answer, and how long a reader waits for other readers' requests.
const PATIENCE: Duration = Duration::from_secs(5);
/// How often a request is made when another server's keeps coming between.
const ATTEMPTS: usize = 4;

/// For whom a witness is asked.
#[derive(Clone, Copy, PartialEq)]
enum Errand {
    Reader,
    Job,
}

enum Outcome {
    /// It was not asked. It may have cosigned this checkpoint before.
    Unasked(Option<String>),
    Cosigned(String),
    /// It has this many entries, which is more than the checkpoint.
    Ahead(u64),
    Conflict(String),
    Failed(String),
}

/// The lines that are the witness's cosignature of this note.
fn cosignature(witness: &Watched, note: &str, lines: &str) -> Option<String> {
    let lines: String = lines.lines().filter(|line| !line.is_empty()).map(|line| format!("{line}\n")).collect();
    Some(witness.way.key().cosignature_in(&format!("{note}{lines}")).ok()??.line)
}

/// `reported` is a size that the witness had before the checkpoint was read.
async fn ask(
    witness: &Watched,
    db: &Mutex<&mut Conn>,
    SignedCheckpoint { checkpoint, note, .. }: &SignedCheckpoint,
    (errand, reported): (Errand, u64),
) -> Result<Outcome> {
    let size = checkpoint.size;
    if reported > size {
        return Ok(Outcome::Conflict(format!("it has seen {reported} entries, and the log has only {size}")));
    }
    let (log, kept) = {
        let mut db = db.lock().await;
        (db.tenant(), witness.kept(&mut db).await?)
    };
    let line = kept.as_ref().and_then(|kept| cosignature(witness, note, &kept.line));
    let is_spared = match (errand, &*witness.seen.lock()) {
        (Errand::Reader, seen) => line.is_some() || seen.is_slow,
        // A restored backup has its cosignatures too, so each log is sent once after a start.
        (Errand::Job, seen) => line.is_some() && seen.logs.get(&log).is_some_and(|standing| standing.problem.is_none()),
    };
    if is_spared {
        return Ok(Outcome::Unasked(line));
    }
    let mut old = kept.map_or(0, |kept| kept.size.clamp(0, size as i64) as u64);
    for _ in 0..ATTEMPTS {
        let proof = if old > 0 { earlier(*db.lock().await, checkpoint, "", old as i64).await?.1 } else { Vec::new() };
        let request = Request { old, proof, note: note.clone() }.to_string();
        let answer = timeout(PATIENCE, witness.way.add_checkpoint(request)).await;
        witness.seen.lock().is_slow = answer.is_err();
        let (status, body) = match answer {
            Ok(Ok(answer)) => answer,
            Ok(Err(why)) => return Ok(Outcome::Failed(why)),
            Err(_) => return Ok(Outcome::Failed(format!("it did not answer within {} seconds", PATIENCE.as_secs()))),
        };
        let failed = |why: &str| Outcome::Failed(format!("it answered {status}{why}"));
        return Ok(match (status, body.trim().parse::<u64>()) {
            (200, _) => cosignature(witness, note, &body)
                .map_or_else(|| failed(", without a valid cosignature by the key given for it"), Outcome::Cosigned),
            (409, Ok(theirs)) if theirs > size => Outcome::Ahead(theirs),
            (409, Ok(theirs)) if theirs != old => {
                old = theirs;
                continue;
            }
            // The protocol's first version answers 409 to another root of the same size.
            (409, Ok(_)) | (422, _) => Outcome::Conflict(format!("its first {old} entries are not those of the log")),
            (404, _) => failed(&format!(": it does not know the log tickmark/{}", checkpoint.log)),
            (403, _) => failed(": it does not have the log's verifier key"),
            _ => failed(""),
        });
    }
    Ok(Outcome::Failed("the size that it reports keeps changing".to_owned()))
}

impl Gateway {
    /// A snapshot of a log, and its checkpoint with the cosignatures of the witnesses that answer.
    pub(crate) async fn signed_snapshot(self: &Arc<Self>, log: TenantId) -> Result<(Lease, SignedCheckpoint)> {
        let witnesses = self.witnesses.all();
        if witnesses.is_empty() {
            return self.cosigned(log, &[], Errand::Reader).await;
        }
        // It comes before the connection, so those who wait hold none.
        let turn = timeout(PATIENCE, self.witnesses.turn(log)).await;
        self.cosigned(log, if turn.is_ok() { witnesses } else { &[] }, Errand::Reader).await
    }

    /// Adds the cosignatures that are at hand for a checkpoint.
    pub(super) async fn add_kept_cosignatures(&self, db: &mut Conn, signed: &mut SignedCheckpoint) -> Result<()> {
        for witness in self.witnesses.all() {
            let line = witness.kept(db).await?.and_then(|kept| cosignature(witness, &signed.note, &kept.line));
            signed.note.extend(line);
        }
        Ok(())
    }

    /// Sends each log that has grown to one of the witnesses, which is named by its place among them.
    pub async fn send_checkpoints(self: &Arc<Self>, witness: usize) -> Result<()> {
        let witness = self.witnesses.all().get(witness).ok_or_else(|| Error::internal("there is no such witness"))?;
        let mut outcome = Ok(());
        for log in self.logs().await? {
            let _place = self.witnesses.jobs.acquire().await;
            // One damaged log must not keep the others from being witnessed.
            match self.cosigned(log, std::slice::from_ref(witness), Errand::Job).await {
                Ok((mut db, _)) => db.end_snapshot().await?,
                Err(error) => outcome = Err(error),
            }
            if witness.seen.lock().is_slow {
                break;
            }
        }
        outcome
    }

    async fn cosigned(
        self: &Arc<Self>,
        log: TenantId,
        witnesses: &[Watched],
        errand: Errand,
    ) -> Result<(Lease, SignedCheckpoint)> {
        let (mut db, mut reported, mut attempts) = (self.readers.of(log).await?, vec![0; witnesses.len()], 0);
        loop {
            db.begin_snapshot().await?;
            let mut signed = self.sign(self.current_checkpoint(&mut db).await?);
            let shared = Mutex::new(&mut *db);
            let asked =
                witnesses.iter().zip(&reported).map(|(witness, size)| ask(witness, &shared, &signed, (errand, *size)));
            let outcomes = join_all(asked.collect::<Vec<_>>()).await.into_iter().collect::<Result<Vec<_>>>()?;
            attempts += 1;
            // Another server may have sent a later checkpoint. Whether the log has come that far shows in a new snapshot.
            if attempts < ATTEMPTS && outcomes.iter().any(|outcome| matches!(outcome, Outcome::Ahead(_))) {
                for (size, outcome) in reported.iter_mut().zip(outcomes) {
                    if let Outcome::Ahead(theirs) = outcome {
                        *size = theirs;
                    }
                }
                db.end_snapshot().await?;
                continue;
            }
            for (witness, outcome) in witnesses.iter().zip(outcomes) {
                signed.note.extend(self.take_note(witness, log, signed.checkpoint.size, outcome));
            }
            return Ok((db, signed));
        }
    }

    /// Keeps what came of a request, and reports a change for the worse. Returns the cosignature.
    fn take_note(self: &Arc<Self>, witness: &Watched, log: TenantId, size: u64, outcome: Outcome) -> Option<String> {
        let (key, seen) = (witness.way.key(), &mut *witness.seen.lock());
        let (problem, is_conflict) = match outcome {
            Outcome::Unasked(line) => return line,
            Outcome::Cosigned(line) => {
                let kept = Kept { size: size as i64, line: line.clone() };
                seen.logs.insert(log, Standing { kept: Some(kept.clone()), ..Standing::default() });
                seen.last_success = Some(self.now());
                let (session, key) = (self.local(log, "witness"), key.to_string());
                tokio::spawn(async move {
                    if let Err(error) = session.keep_cosignature(key, kept).await {
                        tracing::warn!(cause = error.for_operator(), "a cosignature could not be kept");
                    }
                });
                return Some(line);
            }
            Outcome::Ahead(_) => ("other servers' checkpoints keep coming first".to_owned(), false),
            Outcome::Conflict(why) => (why, true),
            Outcome::Failed(why) => (why, false),
        };
        seen.failures += 1;
        let (standing, witness, log) = (seen.logs.entry(log).or_default(), key.name(), self.log_id(log));
        if is_conflict && !standing.is_in_conflict {
            tracing::error!(witness, %log, cause = problem, "ALARM: a witness knows another history of this log");
        } else if !is_conflict && standing.problem.as_ref() != Some(&problem) {
            tracing::warn!(witness, %log, cause = problem, "a witness has not cosigned");
        }
        (standing.problem, standing.is_in_conflict) = (Some(problem), standing.is_in_conflict || is_conflict);
        None
    }
}
