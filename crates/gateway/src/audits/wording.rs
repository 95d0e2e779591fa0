//! The words that an audit has for its standards: the library's, until the audit is approved with them.

use std::collections::HashSet;

use tickmark_domain::{id::EntityType, role::Permission};
use tickmark_entity::*;
use tickmark_store::{Conn, Result, any, not_found, sql};

use crate::gate::Session;

/// A standard in an audit's scope, as the library has it now.
pub(crate) async fn present_wording(db: &mut Conn, scoped: &ScopedStandard) -> Result<Wording> {
    let (tenant, audit, id) = (db.tenant(), scoped.audit_id, scoped.standard_id);
    let cited = sql!(
        "SELECT clause_id FROM scoped_clauses WHERE tenant_id = ? AND audit_id = ? AND deleted_at IS NULL \
             UNION SELECT l.clause_id FROM findings f JOIN clause_links l ON l.tenant_id = f.tenant_id AND l.finding_id = f.id \
             WHERE f.tenant_id = ? AND f.audit_id = ? AND f.deleted_at IS NULL AND l.deleted_at IS NULL",
        tenant,
        audit,
        tenant,
        audit
    );
    let cited = db.values(cited).await?.into_iter().collect();
    standard_wording(db, id, &cited).await
}

/// A standard as the library has it now, with the descriptions of the `cited` clauses.
pub(crate) async fn standard_wording(db: &mut Conn, id: StandardId, cited: &HashSet<ClauseId>) -> Result<Wording> {
    let standard: Standard = db.by_ids(&[id]).await?.pop().ok_or_else(|| not_found(id, "id"))?;
    let mut clauses: Vec<Clause> = db.by(clause::Column::StandardId, id).await?;
    clauses.sort_by(|a, b| a.sort_key.cmp(&b.sort_key));
    let worded = |clause: Clause| ClauseWording {
        id: clause.id,
        oscal_id: clause.metadata.as_ref().and_then(|metadata| metadata["oscalId"].as_str()).map(str::to_owned),
        code: clause.code,
        title: clause.title,
        description: clause.description.filter(|_| cited.contains(&clause.id)),
        level: clause.level,
        is_auditable: clause.is_auditable,
        statement: None,
    };
    let Standard { code, name, short_name, version, .. } = standard;
    Ok(Wording { code, name, short_name, version, clauses: clauses.into_iter().map(worded).collect(), salt: None })
}

/// A standard in an audit's scope, as the audit has it.
pub(crate) async fn wording(db: &mut Conn, scoped: &ScopedStandard) -> Result<Wording> {
    let kept = sql!("t.audit_id = ? AND t.standard_id = ?", scoped.audit_id, scoped.standard_id);
    match db.find::<ApprovedWording>(kept).await?.pop() {
        Some(kept) => Ok(serde_json::from_value(kept.words)?),
        None => present_wording(db, scoped).await,
    }
}

impl Session {
    /// The words of each of these standards in a scope whose audit is approved.
    pub async fn approved_wordings(&self, scopes: &[ScopedStandardId]) -> Result<Vec<(ScopedStandardId, Wording)>> {
        let mut db = self.reader(Permission::Read, EntityType::Audit).await?;
        let approved = sql!(
            "t.id IN ? AND EXISTS (SELECT 1 FROM audits WHERE tenant_id = t.tenant_id AND id = t.audit_id AND approved_at IS NOT NULL)",
            any(scopes.iter().copied())
        );
        let scopes: Vec<ScopedStandard> = db.find(approved).await?;
        let audits = any(scopes.iter().map(|scoped| scoped.audit_id));
        let (mut kept, mut wordings) = (db.find::<ApprovedWording>(sql!("t.audit_id IN ?", audits)).await?, Vec::new());
        for scoped in scopes {
            let own =
                kept.iter_mut().find(|kept| (kept.audit_id, kept.standard_id) == (scoped.audit_id, scoped.standard_id));
            wordings.push((
                scoped.id,
                match own {
                    Some(kept) => serde_json::from_value(kept.words.take())?,
                    None => present_wording(&mut db, &scoped).await?,
                },
            ));
        }
        Ok(wordings)
    }
}
