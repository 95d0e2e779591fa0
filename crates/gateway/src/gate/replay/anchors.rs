//! Holding the anchors against the entries that declare them.

use std::collections::HashMap;

use tickmark_domain::id::AnyId;
use tickmark_ledger::{
    removal::Removal,
    verify::{Problem, Report},
};
use tickmark_store::{Conn, Result};

use super::records::{Replay, problem};
use crate::gate::{anchors::RecordCopy, survey::Facts};

/// Starts the history of each anchored record from its anchor.
pub(super) async fn load(
    db: &mut Conn,
    log: &str,
    declared: &Removal,
    (replay, mut facts): (&mut Replay, Option<&mut Facts>),
    report: &mut Report,
) -> Result<()> {
    let anchors = declared.anchors.iter().filter_map(|(record, anchor)| Some((record.parse::<AnyId>().ok()?, anchor)));
    let mut wanted: HashMap<_, _> =
        anchors.filter(|(id, _)| !replay.is_purged(*id)).map(|(id, anchor)| (id.uuid, (id, anchor))).collect();
    let (mut after, mut failed) = (None, Vec::new());
    while let stored @ [_, ..] = &db.next_anchors(&mut after).await?[..] {
        for (uuid, section) in stored {
            let Some((id, anchor)) = wanted.remove(uuid) else {
                let message = format!("the row {} of `record_anchors` was added behind the gateway", uuid.simple());
                report.add(Problem { log: log.to_owned(), message, ..Problem::default() });
                continue;
            };
            if section.salt.len() != tickmark_ledger::entry::SALT_BYTES || section.digest() != anchor.digest {
                failed.push(id);
                continue;
            }
            let copy: RecordCopy = serde_json::from_str(&section.content)?;
            facts.iter_mut().for_each(|facts| facts.people.take_addresses(id, &copy.addresses));
            replay.start_from(id, anchor.at, copy.fields);
        }
    }
    failed.extend(wanted.into_values().map(|(id, _)| id));
    failed.sort_unstable();
    for id in failed {
        let message = "its row in `record_anchors` is missing, or was changed behind the gateway";
        replay.report(report, id, problem(log, id, None, message), true);
    }
    Ok(())
}
