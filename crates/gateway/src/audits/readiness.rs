//! What an audit must have, or should, before its next step.

use tickmark_domain::{
    Code, Word,
    audit::{AuditStatus, TestingStatus},
    finding::OPEN,
};
use tickmark_entity::{Audit, AuditId, ScopedClause};
use tickmark_store::{Result, sql};

use super::reads::LACKS_FINDING;
use crate::{
    gate::Tx,
    shared::{Obstacle, listed, words},
};

/// What stops an audit from taking on a status that its lifecycle allows.
pub(crate) fn obstacle_to(status: AuditStatus) -> Option<Obstacle> {
    Some(match status {
        AuditStatus::InProgress => Obstacle::when::<Audit>(
            sql!(
                "NOT EXISTS (SELECT 1 FROM scoped_clauses s WHERE s.tenant_id = t.tenant_id AND s.audit_id = t.id AND s.deleted_at IS NULL)"
            ),
            Code::Invalid.because("An audit cannot start with an empty scope. Set one first."),
        ),
        AuditStatus::Completed => undone_tests(),
        AuditStatus::Closed => unverified_fixes(),
        AuditStatus::Planned | AuditStatus::Cancelled => return None,
    })
}

fn undone_tests() -> Obstacle {
    let undone = Vec::from_iter(TestingStatus::ALL.iter().copied().filter(|status| !status.is_done()));
    let first = sql!(
        "SELECT c.code || CASE WHEN COUNT(*) OVER () > 1 THEN ' and ' || (COUNT(*) OVER () - 1) || ' more are' ELSE ' is' END \
         FROM scoped_clauses s JOIN clauses c ON c.tenant_id = s.tenant_id AND c.id = s.clause_id \
         WHERE s.tenant_id = t.tenant_id AND s.audit_id = t.id AND s.deleted_at IS NULL AND s.status IN ? \
         ORDER BY c.standard_id, c.sort_key",
        words(&undone)
    );
    Obstacle::naming::<Audit>(first, |clauses| {
        Code::InvalidTransition.because(format!("Clause {clauses} not yet tested, not applicable or deferred."))
    })
}

/// Where the settings demand it, every fix has been verified and no nonconformity is still to be fixed.
fn unverified_fixes() -> Obstacle {
    let numbers = sql!(
        "SELECT string_agg(CAST(f.number AS text), ' ') FROM settings r JOIN findings f ON f.tenant_id = r.tenant_id \
         WHERE r.tenant_id = t.tenant_id AND r.require_verification_to_close AND f.audit_id = t.id AND f.deleted_at IS NULL \
         AND ((f.status = 'RESOLVED' AND NOT f.is_fix_effective) OR (f.kind = 'NONCONFORMITY' AND f.status IN ?))",
        words(OPEN)
    );
    Obstacle::naming::<Audit>(numbers, |numbers| {
        let mut references: Vec<String> = numbers.split(' ').map(|number| format!("F-{number}")).collect();
        references.sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        Code::InvalidTransition.because(format!(
            "The settings demand a verified fix before an audit is closed, and these lack one: {}.",
            listed(&references)
        ))
    })
}

pub(crate) fn findings_in_audit() -> Obstacle {
    Obstacle::when::<Audit>(
        sql!(
            "EXISTS (SELECT 1 FROM findings f WHERE f.tenant_id = t.tenant_id AND f.audit_id = t.id AND f.deleted_at IS NULL)"
        ),
        Code::Conflict.because("The audit has findings. Delete them, or take them out of the audit, first."),
    )
}

pub(crate) fn deleted_standard_in_scope() -> Obstacle {
    let deleted = sql!(
        "SELECT d.code || ' ' || d.version FROM scoped_standards s JOIN standards d ON d.tenant_id = s.tenant_id AND d.id = s.standard_id \
         WHERE s.tenant_id = t.tenant_id AND s.audit_id = t.id AND s.deleted_at IS NULL AND d.deleted_at IS NOT NULL"
    );
    Obstacle::naming::<Audit>(deleted, |standard| {
        Code::Conflict.because(format!("The standard {standard} in its scope is deleted. Restore that first."))
    })
}

/// Points out what the approval would seal unfinished.
pub(super) async fn warn_of_loose_ends(tx: &mut Tx, audit: AuditId) -> Result<()> {
    let reworded = sql!("t.audit_id = ? AND t.is_clause_reworded", audit);
    if let count @ 1.. = tx.db().await?.find::<ScopedClause>(reworded).await?.len() {
        tx.warn(format!("Tests of clauses that were reworded afterwards are marked so in the report: {count}."));
    }
    let lacking = sql!(
        "SELECT c.code FROM scoped_clauses t JOIN clauses c ON c.tenant_id = t.tenant_id AND c.id = t.clause_id \
         WHERE t.tenant_id = ? AND t.audit_id = ? AND t.deleted_at IS NULL AND {LACKS_FINDING} ORDER BY c.standard_id, c.sort_key",
        tx.tenant(),
        audit
    );
    let codes: Vec<String> = tx.db().await?.values(lacking).await?;
    if !codes.is_empty() {
        tx.warn(format!(
            "Nonconforming tests have no finding: {}. Raise one for each before the approval.",
            listed(&codes)
        ));
    }
    let unaccepted = sql!(
        "SELECT COUNT(*) FROM evidence_requests WHERE tenant_id = ? AND audit_id = ? AND deleted_at IS NULL AND status <> 'ACCEPTED'",
        tx.tenant(),
        audit
    );
    if let count @ 1.. = tx.db().await?.values::<i64>(unaccepted).await?[0] {
        tx.warn(format!("Requests for evidence are not yet accepted, and cannot be after the approval: {count}."));
    }
    Ok(())
}
