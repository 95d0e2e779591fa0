//! Reports: the records of one snapshot, with that snapshot's checkpoint, handed to a writer in `formats`.

use std::collections::HashMap;

use tickmark_domain::{Code, Time, id::EntityType, log::Action, role::Permission};
use tickmark_entity::*;
use tickmark_formats::report::{self, Format, Report, Signature};
use tickmark_ledger::body::{AccessType, DataScope};
use tickmark_store::{Conn, Error, Projection, Result, Sql, any, compiled_once, not_found, sql};

use crate::{
    audits::wording,
    gate::{Intent, Session, aside},
    shared::{Download, stream},
};

/// A report is built in memory.
const MOST_FINDINGS: i64 = 100_000;

/// What the tenant calls each of its users.
struct Names(HashMap<UserId, Option<String>>);

impl Names {
    fn of(&self, user: Option<UserId>) -> Option<String> {
        user.map(|user| match self.0.get(&user) {
            Some(name) => name.clone().unwrap_or_else(|| "Erased user".to_owned()),
            None => "The system".to_owned(),
        })
    }

    fn signature(&self, by: Option<UserId>, at: Option<Time>) -> Option<Signature> {
        Some(Signature { by: self.of(by.or(Some(UserId::SYSTEM)))?, at: at? })
    }
}

impl Session {
    /// The report of an audit; or, without one, of all the tenant's findings.
    #[compiled_once]
    pub async fn export_report(&self, format: Format, audit: Option<AuditId>) -> Result<Download> {
        let kind = if audit.is_some() { EntityType::Audit } else { EntityType::Finding };
        let intent = Intent::new(Permission::Read, Action::Export, kind).maybe_on(audit);
        self.authorise(intent).await?;
        let (name, file_name, content_type) = format.names();
        let findings = self.check_report(format, audit).await?;
        let tenant_name = self.tenant(self.tenant).await?.map(|tenant| tenant.name).unwrap_or_default();
        let scope = if matches!(format, Format::Csv(_) | Format::Poam) { DataScope::Partial } else { DataScope::Full };
        let export = self.access(intent, &format!("Export of {file_name}"), (AccessType::Export, scope, "reporting"));
        let place = self.begin_export(export.detail("format", name)).await?;

        let mut db = self.gateway.readers.of(self.tenant).await?;
        db.begin_snapshot().await?;
        let signed = self.gateway.sign(self.gateway.current_checkpoint(&mut db).await?);
        let names = Names(
            db.find_ever::<Member>(sql!("TRUE"))
                .await?
                .into_iter()
                .map(|member| (member.user_id, member.name))
                .collect(),
        );
        let audit = match audit {
            Some(id) => Some(read_audit(&mut db, id, &names).await?),
            None => None,
        };
        let report = Report {
            tenant_id: self.tenant.to_string(),
            tenant_name,
            made_at: self.gateway.now(),
            checkpoint: report::Checkpoint {
                size: signed.checkpoint.size,
                root: signed.checkpoint.root.to_string(),
                note: signed.note,
            },
            findings: read_findings(&mut db, findings, audit.as_ref(), &names).await?,
            audit,
        };
        db.end_snapshot().await?;
        drop(db);
        let bytes = aside(move || format.write(&report).map_err(Error::internal)).await?;
        Ok(Download {
            file_name,
            content_type,
            content: stream(place, |sink| async move { sink.send_all(bytes).await }),
        })
    }

    /// Refuses a report that cannot be made, before it is logged. Returns the condition that `t` is one of its findings.
    async fn check_report(&self, format: Format, audit: Option<AuditId>) -> Result<Sql> {
        let mut db = self.gateway.readers.of(self.tenant).await?;
        match audit {
            None if format.needs_audit() => return Err(Code::Invalid.because("This export needs an audit.").into()),
            Some(id) if !db.exists::<Audit>(sql!("t.id = ? AND t.deleted_at IS NULL", id)).await? => {
                return Err(not_found(id, "audit").into());
            }
            _ => {}
        }
        let mut findings = sql!("t.tenant_id = ? AND t.deleted_at IS NULL", self.tenant);
        findings.and(audit, |audit| sql!("t.audit_id = ?", audit));
        match db.values::<i64>(sql!("SELECT COUNT(*) FROM findings t WHERE") + findings.clone()).await?[0] {
            count if count > MOST_FINDINGS => {
                Err(Error::Limit(format!("A report holds at most {MOST_FINDINGS} findings, not {count}.")))
            }
            _ => Ok(findings),
        }
    }
}

async fn read_audit(db: &mut Conn, id: AuditId, names: &Names) -> Result<report::Audit> {
    let audit: Audit = db.by_ids(&[id]).await?.pop().ok_or_else(|| not_found(id, "audit"))?;
    let tests = db.by::<ScopedClause>(scoped_clause::Column::AuditId, id).await?;
    let mut tests: HashMap<ClauseId, ScopedClause> = tests.into_iter().map(|test| (test.clause_id, test)).collect();
    let mut scopes = db.by::<ScopedStandard>(scoped_standard::Column::AuditId, id).await?;
    scopes.sort_by_key(|scope| scope.standard_id);
    let approver_tested = audit.approver_tested
        || tests.values().any(|test| test.tested_by.is_some() && test.tested_by == audit.approved_by);
    let mut standards = Vec::new();
    for scope in scopes {
        let mut standard = wording(db, &scope).await?;
        let clauses = std::mem::take(&mut standard.clauses);
        let clause = |clause: ClauseWording| report::Clause {
            id: clause.id.to_string(),
            oscal_id: clause.oscal_id,
            code: clause.code,
            title: clause.title,
            level: clause.level,
            is_auditable: clause.is_auditable,
            test: tests.remove(&clause.id).map(|test| report::Test {
                status: *test.status,
                result: test.result.map(|result| *result),
                notes: test.notes,
                is_clause_reworded: test.is_clause_reworded,
                tested: names.signature(test.tested_by, test.tested_at),
            }),
        };
        standards.push(report::Standard {
            name: standard.short_name.unwrap_or(standard.name),
            version: standard.version,
            scope_type: *scope.scope_type,
            notes: scope.notes,
            locked: names.signature(scope.locked_by, scope.locked_at),
            clauses: clauses.into_iter().map(clause).collect(),
        });
    }
    Ok(report::Audit {
        id: id.to_string(),
        name: audit.name,
        description: audit.description,
        status: *audit.status,
        lead: names.of(audit.lead_id),
        created_at: audit.created_at,
        started_at: audit.started_at,
        completed_at: audit.completed_at,
        approved: names.signature(audit.approved_by, audit.approved_at),
        approval_notes: audit.approval_notes,
        approver_tested,
        published: names.signature(audit.published_by, audit.published_at),
        standards,
    })
}

/// A clause of a finding: its place among all clauses, its id and its code.
type Link = ((usize, Option<(StandardId, String)>), String, String);

/// An audit's own wording gives the codes and the order of its findings' clauses.
async fn read_findings(
    db: &mut Conn,
    condition: Sql,
    audit: Option<&report::Audit>,
    names: &Names,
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
        all.extend(rows.into_iter().map(|row| {
            let mut links = linked.remove(&row.id).unwrap_or_default();
            links.sort_unstable();
            let first = links.first().map(|(place, ..)| place.clone());
            let clauses = links.into_iter().map(|(_, id, code)| (id, code)).collect();
            ((first.is_none(), first, row.number), finding(row, clauses, names))
        }));
    }
    all.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    Ok(all.into_iter().map(|(_, finding)| finding).collect())
}

fn finding(row: Finding, clauses: Vec<(String, String)>, names: &Names) -> report::Finding {
    report::Finding {
        id: row.id.to_string(),
        number: row.number,
        title: row.title,
        description: row.description,
        kind: *row.kind,
        status: *row.status,
        severity: *row.severity,
        clauses,
        assignee: names.of(row.assignee_id),
        owner: names.of(row.owner_id),
        root_cause: row.root_cause,
        corrective_action: row.corrective_action,
        first_seen_at: row.first_seen_at,
        due_at: row.due_at,
        ended_at: row.resolved_at.or(row.closed_at),
        ending_reason: row.resolved_reason.or(row.closed_reason),
        risk_expires_at: row.risk_expires_at,
    }
}
