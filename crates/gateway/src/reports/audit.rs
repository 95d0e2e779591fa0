//! Reading an audit for its report: its plan, its team, its scope and its tests.

use std::collections::{HashMap, HashSet};

use tickmark_entity::*;
use tickmark_formats::report;
use tickmark_store::{Conn, Result, not_found};

use super::{evidence::Index, names::Names};
use crate::audits::{add_statement, standard_wording, wording};

fn standard(wording: Wording, mut test_of: impl FnMut(ClauseId) -> Option<report::Test>) -> report::Standard {
    let clause = |clause: ClauseWording| {
        let ClauseStatement { decision, controls } = clause.statement.unwrap_or_default();
        report::Clause {
            id: clause.id.to_string(),
            oscal_id: clause.oscal_id,
            code: clause.code,
            title: clause.title,
            description: clause.description,
            level: clause.level,
            is_auditable: clause.is_auditable,
            test: test_of(clause.id),
            decision,
            controls,
        }
    };
    let Wording { name, short_name, version, clauses, .. } = wording;
    report::Standard {
        name: short_name.unwrap_or(name),
        version,
        clauses: clauses.into_iter().map(clause).collect(),
        ..Default::default()
    }
}

/// A standard with the tenant's statement of applicability, apart from any audit.
pub(super) async fn read_statement(db: &mut Conn, id: StandardId) -> Result<report::Standard> {
    let mut words = standard_wording(db, id, &HashSet::new()).await?;
    add_statement(db, id, &mut words).await?;
    Ok(standard(words, |_| None))
}

pub(super) async fn read_audit(db: &mut Conn, id: AuditId, names: &Names, index: &Index) -> Result<report::Audit> {
    let audit: Audit = db.by_ids(&[id]).await?.pop().ok_or_else(|| not_found(id, "audit"))?;
    let (tests, mut scopes) = (db.by(scoped_clause::Column::AuditId, id).await?, Vec::new());
    for scope in db.by::<ScopedStandard>(scoped_standard::Column::AuditId, id).await? {
        let mut words = wording(db, &scope).await?;
        // An approved audit's wording has the statement as it was then.
        if audit.approved_at.is_none() {
            add_statement(db, scope.standard_id, &mut words).await?;
        }
        scopes.push((scope, words));
    }
    scopes.sort_by_key(|(scope, _)| scope.standard_id);
    let team = match audit.approved_at {
        Some(_) => audit.team_at_approval(),
        None => db.by(audit_participant::Column::AuditId, id).await?.iter().map(AuditParticipant::place).collect(),
    };
    let previous =
        db.by_ids::<Audit>(audit.previous_id.as_slice()).await?.pop().filter(|previous| previous.deleted_at.is_none());
    let previous = previous.map(|previous| previous.name);
    Ok(report::Audit { previous, ..audit_report(audit, team, scopes, tests, (names, index)) })
}

/// What a report says of an audit by its own rows.
pub(crate) fn audit_report(
    audit: Audit,
    team: Vec<TeamPlace>,
    scopes: Vec<(ScopedStandard, Wording)>,
    tests: Vec<ScopedClause>,
    (names, index): (&Names, &Index),
) -> report::Audit {
    let mut tests: HashMap<ClauseId, ScopedClause> = tests.into_iter().map(|test| (test.clause_id, test)).collect();
    let approver_tested = audit.approver_tested
        || tests.values().any(|test| test.tested_by.is_some() && test.tested_by == audit.approved_by);
    let mut standards = Vec::new();
    for (scope, words) in scopes {
        let reported = |test: ScopedClause| report::Test {
            status: *test.status,
            result: test.result.map(|result| *result),
            is_clause_reworded: test.is_clause_reworded,
            tested: names.signature(test.tested_by, test.tested_at),
            method: test.method.map(|method| *method),
            sample: test.sample(),
            evidence: index.of(test.id),
            notes: test.notes,
            interviewees: test.interviewees,
        };
        standards.push(report::Standard {
            scope_type: *scope.scope_type,
            notes: scope.notes,
            locked: names.signature(scope.locked_by, scope.locked_at),
            ..standard(words, |clause| tests.remove(&clause).map(reported))
        });
    }
    let named = |TeamPlace { user_id, role }| report::Participant {
        id: user_id.to_string(),
        name: names.of(Some(user_id)).unwrap_or_default(),
        role,
    };
    report::Audit {
        id: audit.id.to_string(),
        team: team.into_iter().map(named).collect(),
        sites: audit.site_names(),
        audit_type: audit.audit_type.map(|kind| *kind),
        objectives: audit.objectives,
        criteria: audit.criteria,
        conclusion: audit.conclusion,
        planned_start: audit.planned_start,
        planned_end: audit.planned_end,
        previous: None,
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
    }
}
