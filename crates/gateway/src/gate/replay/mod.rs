//! Replaying a log: each entry is checked against the sealed head, and each record against its history.

mod anchors;
pub(crate) mod records;
mod spelling;
mod terms;
pub(crate) mod walk;

use std::collections::BTreeSet;

use tickmark_domain::{Word, log::Module};
use tickmark_entity::{LogEntry, LogNode};
use tickmark_ledger::{
    body::{Body, SUMMARY_ABOVE},
    checkpoint::Checkpoint,
    entry::{self, Leaf},
    key::Sealed,
    proof::{self, Question},
    removal::{self, Removal},
    tree::{self, Frontier},
    verify::{self, Report, Verifier},
};
use tickmark_store::{
    Conn, Error, Result, any,
    log::{read_head, with_leaf_parts},
    sql,
};

use self::{
    records::Replay,
    terms::TermSums,
    walk::{Stored, Walk},
};
use super::{gateway::Gateway, history, survey::Facts};

impl Gateway {
    /// Checks the entries of a snapshot, and tells `facts` of each. Returns what they add up to, and the tree.
    pub(crate) async fn replay_log(
        &self,
        db: &mut Conn,
        since: Option<Checkpoint>,
        report: &mut Report,
        mut facts: Option<&mut Facts>,
    ) -> Result<(Replay, Frontier)> {
        let (name, declared) = (&*self.log_id(db.tenant()).to_string(), declared_removals(db).await?);
        let mut replay = Replay::new(&declared);
        anchors::load(db, name, &declared, (&mut replay, facts.as_deref_mut()), report).await?;
        let mut verifier = Verifier::new(name, since, report);
        let head = read_head(db).await?;
        if let Err(Error::Integrity(why)) = self.open_head(&head) {
            verifier.problem(None, why);
        }
        let claimed = Frontier::from_bytes(head.size as u64, &head.frontier)?;
        let (keys, mut terms, mut walk) = (self.keys(), TermSums::default(), Walk::default());
        while let Some(batch) = walk.next(db).await? {
            for stored in batch {
                let Some(found) = stored.found().filter(|_| stored.idx >= 0) else {
                    verifier.problem(
                        u64::try_from(stored.idx).ok(),
                        "it has no place in the tree: it was added by someone without the signing key",
                    );
                    continue;
                };
                let (index, examined) = (Some(found.index), found.examine(name));
                let is_sound = examined.is_sound();
                let node = stored.node.as_ref().expect("a found entry has its node");
                if with_leaf_parts(db.tenant(), stored.idx, found.hash, |parts| keys.check_seal(parts, &node.seal))
                    == Sealed::Forged
                {
                    verifier.problem(index, "it was written by someone without the signing key");
                }
                if verifier.push(examined).is_some_and(|hashes| tree::pack(&hashes) != node.hashes) {
                    verifier.problem(index, "the hashes stored with it are not those of the tree");
                }
                let Some(entry) = stored.entry.as_ref().filter(|_| is_sound) else { continue };
                let body = stored.body().map(serde_json::from_str::<Body>).transpose()?;
                if let Some(column) = misfiled(&stored, entry, body.as_ref()) {
                    verifier.problem(index, format!("its column `{column}` does not match what is hashed"));
                }
                facts.iter_mut().for_each(|facts| facts.take_entry(entry, body.as_ref()));
                match body {
                    Some(body) => {
                        terms.expect(stored.idx, &body);
                        history::steps(entry, body).into_iter().for_each(|step| replay.apply(stored.idx as u64, step));
                    }
                    None => replay.apply_leaf(entry),
                }
            }
        }
        for index in terms.compare(db, head.size).await? {
            let message = "its rows in `log_terms` do not match its body, so filters can miss it";
            verifier.problem(u64::try_from(index).ok(), message);
        }
        verifier.finish(claimed.size(), claimed.root());
        Ok((replay, claimed))
    }
}

/// Refuses entries that are not in the log exactly as the database shows them, and returns their bodies.
///
/// Whatever the server removes, it first checks so. Otherwise someone who can only write to the database could age or
/// relabel an entry, and have the server sign its removal.
pub(crate) async fn vouch(db: &mut Conn, log: &Checkpoint, entries: &[LogEntry]) -> Result<Vec<Option<Body>>> {
    let question = |entry: &LogEntry| Question::Inclusion { index: entry.idx as u64, size: log.size };
    let wanted: BTreeSet<u64> = entries.iter().flat_map(|entry| question(entry).needs()).collect();
    let nodes = db.nodes(wanted.into_iter().collect()).await?;
    let mut bodies = Vec::with_capacity(entries.len());
    for entry in entries {
        let forged = || Error::Integrity(format!("entry {} has been changed", entry.idx));
        let (hash, proof) = (tree::leaf_hash(&entry.leaf), question(entry).answer(&nodes).map_err(|_| forged())?);
        let node = Some(LogNode { hashes: hash.0.to_vec(), ..LogNode::default() });
        let overflow = if entry.overflowed { db.whole_body(entry).await? } else { None };
        let stored = Stored { idx: entry.idx, node, entry: Some(entry.clone()), overflow, is_respelled: false };
        let is_sound = stored.found().is_some_and(|found| found.examine(&log.log).is_sound());
        let body = stored.body().map(serde_json::from_str::<Body>).transpose().map_err(|_| forged())?;
        if !is_sound
            || !proof::is_included(hash, entry.idx as u64, log.size, log.root, &proof)
            || misfiled(&stored, entry, body.as_ref()).is_some()
        {
            return Err(forged());
        }
        bodies.push(body);
    }
    Ok(bodies)
}

/// What the log's removals declare. The walk that follows checks those entries like all others.
async fn declared_removals(db: &mut Conn) -> Result<Removal> {
    let (mut all, mut after) = (Removal::default(), -1);
    loop {
        let modules = any(Module::ALL.iter().map(|module| module.as_str()));
        let removals = sql!(
            "t.idx > ? AND t.outcome = 'SUCCESS' AND t.module IN ? AND t.action IN ?",
            after,
            modules,
            any(removal::ACTIONS.iter().copied())
        );
        let entries = db.entries(removals, 200).await?;
        let Some(last) = entries.last() else { return Ok(all) };
        after = last.idx;
        for entry in &entries {
            let declared =
                db.whole_body(entry).await?.as_deref().and_then(verify::declared_removal).unwrap_or_default();
            declared.records.into_iter().for_each(|(record, gap)| all.note_gap(record, gap));
            declared.anchors.into_iter().for_each(|(record, anchor)| all.note_anchor(record, anchor));
        }
    }
}

/// The first column that says something else than the leaf or the section that it repeats.
pub(crate) fn misfiled(stored: &Stored, entry: &LogEntry, body: Option<&Body>) -> Option<&'static str> {
    let leaf = Leaf::parse(&entry.leaf).ok()?;
    let request = entry.request.as_deref().and_then(|request| serde_json::from_str::<entry::Request>(request).ok());
    let summary = body.filter(|_| stored.overflow.is_some()).map(Body::summary);
    let agreements = [
        ("recorded_at", entry::time_text(entry.recorded_at) == leaf.time && !stored.is_respelled),
        ("actor_id", entry.actor_id.to_string() == leaf.actor_id),
        ("actor_kind", entry.actor_kind == leaf.actor_kind),
        ("module", entry.module == leaf.module),
        ("entity_type", entry.entity_type == leaf.entity_type),
        ("entity_id", history::subject(entry).map(|id| id.to_string()).as_deref() == leaf.entity_id),
        ("action", entry.action == leaf.action),
        ("outcome", entry.outcome == leaf.outcome),
        ("ip", entry.ip == request.and_then(|request| request.ip)),
        ("schema_type", entry.schema_type.as_ref() == body.map(|body| &body.metadata.schema_type)),
        ("personal_data", body.is_none_or(|body| body.gdpr.personal_data == entry.personal_data)),
        ("bulk", body.is_none_or(|body| body.context.bulk_operation == entry.bulk)),
        ("overflowed", stored.body().is_none_or(|body| (body.len() > SUMMARY_ABOVE) == entry.overflowed)),
        ("body", if entry.overflowed { entry.body == summary } else { stored.overflow.is_none() }),
    ];
    agreements.into_iter().find(|(_, agrees)| !agrees).map(|(column, _)| column)
}
