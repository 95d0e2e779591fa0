//! Reading findings for a report, with their clauses and their actions.

use std::collections::HashMap;

use tickmark_entity::*;
use tickmark_formats::report;
use tickmark_store::{Conn, Projection, Result, Sql, any, sql};

use super::{evidence::Index, names::Names};

/// A clause of a finding: its place among all clauses, its id and its code.
type Link = ((usize, Option<(StandardId, String)>), String, String);

/// An audit's own wording gives the codes and the order of its findings' clauses.
pub(crate) async fn read_findings(
    db: &mut Conn,
    condition: Sql,
    audit: Option<&report::Audit>,
    names: &Names,
    index: &Index,
) -> Result<Vec<report::Finding>> {
    let clauses = audit.into_iter().flat_map(|audit| &audit.standards).flat_map(|standard| &standard.clauses);
    let worded: HashMap<&str, _> =
        clauses.enumerate().map(|(place, clause)| (&*clause.id, (place, &clause.code))).collect();
    let projection = Projection::<Finding>::whole();
    let (columns, mut after, mut all) = (projection.columns(), 0, Vec::new());
    loop {
        let page = sql!("SELECT {columns} FROM findings t WHERE t.number > ? AND", after) + condition.clone();
        let rows = projection.read_all(&db.select(page + sql!("ORDER BY t.number LIMIT 2000")).await?)?;
        let Some(last) = rows.last() else { break };
        after = last.number;
        let links = sql!(
            "SELECT l.finding_id, c.standard_id, c.sort_key, c.id, c.code FROM clause_links l \
             JOIN clauses c ON c.tenant_id = l.tenant_id AND c.id = l.clause_id \
             WHERE l.tenant_id = ? AND l.deleted_at IS NULL AND l.finding_id IN ?",
            db.tenant(),
            any(rows.iter().map(|row| row.id))
        );
        let mut linked = HashMap::<FindingId, Vec<Link>>::new();
        for link in db.select(links).await? {
            let (finding, standard, key, clause, code): (FindingId, StandardId, String, ClauseId, String) =
                link.try_get_many_by_index()?;
            let clause = clause.to_string();
            linked.entry(finding).or_default().push(match worded.get(&*clause) {
                Some((place, code)) => ((*place, None), clause, (*code).clone()),
                None => ((usize::MAX, Some((standard, key))), clause, code),
            });
        }
        let mut actions = HashMap::<FindingId, Vec<report::Action>>::new();
        for row in db.find::<FindingAction>(sql!("t.finding_id IN ?", any(rows.iter().map(|row| row.id)))).await? {
            actions.entry(row.finding_id).or_default().push(action(row, names));
        }
        let repeated = sql!("t.id IN ? AND t.deleted_at IS NULL", any(rows.iter().filter_map(|row| row.repeat_of_id)));
        let repeated = db.find_ever_with(&Projection::<Finding>::of(Some(&["id", "number"]), &[])?, repeated).await?;
        let numbers: HashMap<FindingId, i32> = repeated.into_iter().map(|row| (row.id, row.number)).collect();
        all.extend(rows.into_iter().map(|row| {
            let mut links = linked.remove(&row.id).unwrap_or_default();
            links.sort_unstable();
            let first = links.first().map(|(place, ..)| place.clone());
            let clauses = links.into_iter().map(|(_, id, code)| (id, code)).collect();
            let (actions, evidence) = (actions.remove(&row.id).unwrap_or_default(), index.of(row.id));
            let repeat_of = row.repeat_of_id.and_then(|earlier| numbers.get(&earlier).copied());
            (
                (first.is_none(), first, row.number),
                report::Finding { clauses, actions, evidence, repeat_of, ..finding(row, names) },
            )
        }));
    }
    all.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    Ok(all.into_iter().map(|(_, finding)| finding).collect())
}

fn action(row: FindingAction, names: &Names) -> report::Action {
    let FindingAction { id, kind, description, owner_id, due_at, status, done_at, .. } = row;
    report::Action {
        id: id.to_string(),
        kind: *kind,
        description,
        owner: names.of(owner_id),
        due_at,
        status: *status,
        done_at,
    }
}

/// What the row itself says.
fn finding(row: Finding, names: &Names) -> report::Finding {
    let verified = |signed| report::Verification {
        signed,
        is_effective: row.is_fix_effective,
        notes: row.verification_notes.unwrap_or_default(),
    };
    report::Finding {
        id: row.id.to_string(),
        number: row.number,
        title: row.title,
        description: row.description,
        kind: *row.kind,
        status: *row.status,
        severity: *row.severity,
        assignee: names.of(row.assignee_id),
        owner: names.of(row.owner_id),
        root_cause: row.root_cause,
        corrective_action: row.corrective_action,
        first_seen_at: row.first_seen_at,
        due_at: row.due_at,
        ended_at: row.resolved_at.or(row.closed_at),
        ending_reason: row.resolved_reason.or(row.closed_reason),
        risk_expires_at: row.risk_expires_at,
        grade: row.grade.map(|grade| *grade),
        due_date_reason: row.due_date_reason,
        verification: names.signature(row.verified_by, row.verified_at).map(verified),
        ..report::Finding::default()
    }
}
