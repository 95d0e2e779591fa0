//! The links from findings to clauses.

use serde::Serialize;
use tickmark_domain::{Code, log::Action, role::Permission, text};
use tickmark_entity::*;
use tickmark_store::{Result, any, sql};

use crate::{
    gate::{Command, Intent, Tx},
    shared::{Obstacle, Patch, Target, distinct},
};

/// The most clauses that one finding is linked to.
pub const MOST_LINKS: usize = 1_000;

impl Tx {
    pub(crate) fn new_link(&self, finding_id: FindingId, clause_id: ClauseId) -> ClauseLink {
        ClauseLink { id: self.new_id(), finding_id, clause_id, ..ClauseLink::default() }
    }

    async fn links(&mut self, finding: FindingId) -> Result<Vec<ClauseLink>> {
        self.db().await?.by(clause_link::Column::FindingId, finding).await
    }

    /// Refuses to delete clauses that a finding is linked to.
    pub(crate) async fn refuse_linked(&mut self, clauses: &[ClauseId]) -> Result<()> {
        match self
            .linking_finding(sql!("f.deleted_at IS NULL AND l.clause_id IN ?", any(clauses.iter().copied())))
            .await?
        {
            Some(finding) => {
                Err(Code::Conflict.because(format!("{finding} is linked to a clause that would be deleted.")).into())
            }
            None => Ok(()),
        }
    }
}

/// Checks that each clause exists and, for a finding of an audit, belongs to a standard in that audit's scope.
pub(crate) async fn check(
    tx: &mut Tx,
    audit: Option<AuditId>,
    clauses: &[ClauseId],
    field: &str,
) -> Result<Vec<ClauseId>> {
    let clauses = distinct(field, clauses, MOST_LINKS)?;
    tx.preload::<Clause>(&clauses).await?;
    let scope: Option<Vec<ScopedStandard>> = match audit.filter(|_| !clauses.is_empty()) {
        Some(audit) => Some(tx.db().await?.by(scoped_standard::Column::AuditId, audit).await?),
        None => None,
    };
    for id in &clauses {
        let clause: Clause = tx.get(*id, field).await?;
        if scope.as_ref().is_some_and(|scope| scope.iter().all(|scoped| scoped.standard_id != clause.standard_id)) {
            let message = format!("Clause {} belongs to a standard that is not in the audit's scope.", clause.code);
            return Err(Code::OutOfScope.at(field, message).into());
        }
    }
    Ok(clauses)
}

/// Checks a finding's present links again, when it comes back or changes its audit.
pub(super) async fn recheck(tx: &mut Tx, finding: &Finding, field: &str) -> Result<()> {
    let linked: Vec<ClauseId> = tx.links(finding.id).await?.iter().map(|link| link.clause_id).collect();
    check(tx, finding.audit_id, &linked, field).await.map(drop)
}

/// What [`recheck`] refuses, for findings that stay in their audits.
pub(crate) fn stale_links() -> Obstacle {
    let stale = sql!(
        "EXISTS (SELECT 1 FROM clause_links k JOIN clauses c ON c.tenant_id = k.tenant_id AND c.id = k.clause_id \
         WHERE k.tenant_id = t.tenant_id AND k.finding_id = t.id AND k.deleted_at IS NULL AND (c.deleted_at IS NOT NULL \
         OR (t.audit_id IS NOT NULL AND NOT EXISTS (SELECT 1 FROM scoped_standards s WHERE s.tenant_id = t.tenant_id \
         AND s.audit_id = t.audit_id AND s.standard_id = c.standard_id AND s.deleted_at IS NULL))))"
    );
    let message = "The finding is linked to a clause that is deleted, or no longer in its audit's scope.";
    Obstacle::when::<Finding>(stale, Code::OutOfScope.because(message))
}

/// Links a finding to more clauses, or changes the notes of links that it has.
#[derive(Serialize)]
pub struct FindingLink {
    pub target: Target<FindingId>,
    pub clauses: Vec<ClauseId>,
    pub notes: Patch<String>,
}

impl Command for FindingLink {
    type Output = Finding;

    fn intent(&self) -> Intent {
        self.target.intent(Permission::WorkOnFindings, Action::Link)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Finding> {
        let finding: Finding = self.target.load(tx).await?;
        finding.status.allow_linking()?;
        let links = tx.links(finding.id).await?;
        let (mut change, mut count) = (self.target.change(tx)?, links.len());
        for clause in check(tx, finding.audit_id, &self.clauses, "clauseIds").await? {
            let before = links.iter().find(|link| link.clause_id == clause);
            let mut after = before.cloned().unwrap_or_else(|| tx.new_link(finding.id, clause));
            self.notes.optional_text("notes", &mut after.notes, text::NOTE)?;
            count += usize::from(before.is_none());
            match before {
                Some(before) => change.also_update(before, after),
                None => change.also_create(after),
            }
        }
        if count > MOST_LINKS {
            return Err(Code::Invalid
                .at("clauseIds", format!("A finding is linked to at most {MOST_LINKS} clauses."))
                .into());
        }
        tx.update(change, &finding, finding.clone())
    }
}

#[derive(Serialize)]
pub struct FindingUnlink(pub Target<FindingId>, pub Vec<ClauseId>);

impl Command for FindingUnlink {
    type Output = Finding;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::WorkOnFindings, Action::Link)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Finding> {
        let finding: Finding = self.0.load(tx).await?;
        finding.status.allow_linking()?;
        let clauses = check(tx, None, &self.1, "clauseIds").await?;
        let mut change = self.0.change(tx)?;
        tx.links(finding.id)
            .await?
            .iter()
            .filter(|link| clauses.contains(&link.clause_id))
            .for_each(|link| change.also_delete(link));
        tx.update(change, &finding, finding.clone())
    }
}
