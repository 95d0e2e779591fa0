//! What an audit must have, or should, before it is completed or closed.

use tickmark_domain::{Code, finding::OPEN};
use tickmark_entity::{AuditId, ScopedClause, scoped_clause};
use tickmark_store::{Result, sql};

use super::reads::LACKS_FINDING;
use crate::{
    gate::Tx,
    shared::{listed, words},
};

pub(super) async fn require_all_done(tx: &mut Tx, audit: AuditId) -> Result<()> {
    let mut open: Vec<ScopedClause> = tx.db().await?.by(scoped_clause::Column::AuditId, audit).await?;
    let reworded = open.iter().filter(|scoped| scoped.is_clause_reworded).count();
    if reworded > 0 {
        tx.warn(format!("Tests of clauses that were reworded afterwards are marked so in the report: {reworded}."));
    }
    open.retain(|scoped| !scoped.status.is_done());
    let Some(first) = open.first() else { return Ok(()) };
    let code = tx.get_ever::<tickmark_entity::Clause>(first.clause_id, "id").await?.code;
    let others = if open.len() > 1 { format!(" and {} more are", open.len() - 1) } else { " is".to_owned() };
    Err(Code::InvalidTransition
        .because(format!("Clause {code}{others} not yet tested, not applicable or deferred."))
        .into())
}

/// Points out what the approval would seal unfinished.
pub(super) async fn warn_of_loose_ends(tx: &mut Tx, audit: AuditId) -> Result<()> {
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

/// Where the settings demand it, every fix has been verified and no nonconformity is still to be fixed.
pub(super) async fn require_verified(tx: &mut Tx, audit: AuditId) -> Result<()> {
    if !tx.settings().await?.require_verification_to_close {
        return Ok(());
    }
    let unverified = sql!(
        "SELECT 'F-' || number FROM findings WHERE tenant_id = ? AND audit_id = ? AND deleted_at IS NULL \
         AND ((status = 'RESOLVED' AND NOT is_fix_effective) OR (kind = 'NONCONFORMITY' AND status IN ?)) ORDER BY number",
        tx.tenant(),
        audit,
        words(OPEN)
    );
    match &tx.db().await?.values::<String>(unverified).await?[..] {
        [] => Ok(()),
        references => Err(Code::InvalidTransition
            .because(format!(
                "The settings demand a verified fix before an audit is closed, and these lack one: {}.",
                listed(references)
            ))
            .into()),
    }
}
