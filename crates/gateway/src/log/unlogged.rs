//! Holding what is written without an entry of its own against the records that fix it.

use tickmark_entity::{EvidenceFile, Finding, Record, Scan, TypedId};
use tickmark_ledger::verify::Report;
use tickmark_store::{Conn, Projection, Result, sql};
use uuid::Uuid;

use crate::{evidence::stored_content, gate::replay::records::problem, scans::SeenCounts};

/// The rows after an id, which moves on. A row that cannot be read is left out: the comparison of records names it.
async fn next<R: Record>(db: &mut Conn, after: &mut Option<Uuid>) -> Result<Option<Vec<R>>> {
    let rows = db.next_rows(R::TABLE, after).await?;
    let projection = rows.first().map(Projection::<R>::like);
    Ok(projection.map(|projection| rows.iter().filter_map(|row| projection.read(row).ok()).collect()))
}

pub(super) async fn compare_unlogged(db: &mut Conn, log: &str, report: &mut Report) -> Result<()> {
    let last_number = sql!("SELECT last_finding_number FROM log_heads WHERE tenant_id = ?", db.tenant());
    let last_number: i32 = db.values(last_number).await?.pop().unwrap_or(0);
    let (mut seen, mut after) = (SeenCounts::default(), [None; 3]);
    while let Some(scans) = next::<Scan>(db, &mut after[0]).await? {
        scans.iter().for_each(|scan| seen.add(scan, last_number));
    }
    while let Some(findings) = next::<Finding>(db, &mut after[1]).await? {
        for finding in findings {
            let (times, last) = seen.of(&finding);
            let differing = [("timesSeen", times != finding.times_seen), ("lastSeenAt", last != finding.last_seen_at)];
            for (field, _) in differing.into_iter().filter(|(_, differs)| *differs) {
                report.add(problem(
                    log,
                    finding.id.any(),
                    Some(field),
                    format!("its field `{field}` is not what its scans add up to"),
                ));
            }
        }
    }
    while let Some(files) = next::<EvidenceFile>(db, &mut after[2]).await? {
        for file in files {
            if stored_content(db, &file).await?.is_none() {
                report.add(problem(
                    log,
                    file.id.any(),
                    None,
                    "its content is missing, or was changed behind the gateway",
                ));
            }
        }
    }
    Ok(())
}
