//! An audit's scope, and what its lock protects.

use std::collections::HashSet;

use sea_orm::FromQueryResult;
use serde::Serialize;
use tickmark_domain::{
    Code,
    audit::{self, ScopeType},
    log::Action,
    role::Permission,
    text,
    tree::Tree,
};
use tickmark_entity::*;
use tickmark_store::{Result, Sql, compiled_once, sql};

use super::{audit::load, rescoping::auditable, statement::inapplicable};
use crate::{
    gate::{Command, Intent, Tx},
    shared::{MOST_IDS, Patch, Target, distinct, refuse_archived},
};

/// The condition that the test `s` is in a locked scope.
pub(crate) const IS_LOCKED: &str = "s.deleted_at IS NULL AND EXISTS (SELECT 1 FROM scoped_standards l \
    WHERE l.tenant_id = s.tenant_id AND l.audit_id = s.audit_id AND l.standard_id = s.standard_id AND l.deleted_at IS NULL AND l.is_locked)";

impl Tx {
    pub(super) async fn scoped_standard(
        &mut self,
        audit: AuditId,
        standard: StandardId,
    ) -> Result<Option<ScopedStandard>> {
        Ok(self.db().await?.find(sql!("t.audit_id = ? AND t.standard_id = ?", audit, standard)).await?.pop())
    }

    /// The audits that have this standard in their scope.
    pub(crate) async fn audits_over(&mut self, standard: StandardId) -> Result<Vec<Audit>> {
        let scoped = sql!(
            "t.id IN (SELECT audit_id FROM scoped_standards WHERE tenant_id = ? AND standard_id = ? AND deleted_at IS NULL)",
            self.tenant(),
            standard
        );
        self.db().await?.find(scoped).await
    }

    /// Refuses if a locked scope holds a clause `s` that meets the condition. `what` is being done to it.
    pub(crate) async fn refuse_locked(&mut self, condition: Sql, what: &str) -> Result<()> {
        #[derive(FromQueryResult)]
        struct Lock {
            code: String,
            name: String,
            id: AuditId,
        }
        let locks = sql!(
            "SELECT c.code, a.name, a.id FROM scoped_clauses s \
             JOIN clauses c ON c.tenant_id = s.tenant_id AND c.id = s.clause_id \
             JOIN audits a ON a.tenant_id = s.tenant_id AND a.id = s.audit_id WHERE s.tenant_id = ? AND {IS_LOCKED} AND",
            self.tenant()
        );
        let Some(Lock { code, name, id }) = self.db().await?.rows(locks + condition + sql!("LIMIT 1")).await?.pop()
        else {
            return Ok(());
        };
        let audit = self.audit_called(id, &name).await?;
        let message = format!(
            "Clause {code} is in the locked scope of {audit}, so this cannot be {what}. That takes a new version of the standard."
        );
        Err(Code::ScopeLocked.because(message).into())
    }
}

/// Puts a standard into an audit's scope, or replaces what of it is there.
#[derive(Serialize)]
pub struct AuditScopeSet {
    pub target: Target<AuditId>,
    pub standard: StandardId,
    pub scope_type: ScopeType,
    pub clauses: Vec<ClauseId>,
    /// Whether each chosen clause stands for everything auditable at and below it.
    pub include_descendants: bool,
    /// A baseline, whose clauses are chosen besides those given.
    pub baseline: Option<BaselineId>,
    pub notes: Patch<String>,
}

impl AuditScopeSet {
    async fn choice(&self, tx: &mut Tx, tree: &Tree<ClauseId>) -> Result<Vec<ClauseId>> {
        let mut chosen = distinct("clauseIds", &self.clauses, MOST_IDS)?;
        if let Some(stranger) = chosen.iter().copied().find(|id| !tree.contains(*id)) {
            let clause: Clause = tx.get(stranger, "clauseIds").await?;
            return Err(Code::OutOfScope
                .at("clauseIds", format!("Clause {} belongs to another standard.", clause.code))
                .into());
        }
        let mut from_baseline = Vec::new();
        if let Some(baseline) = self.baseline {
            let baseline: Baseline = tx.get(baseline, "baselineId").await?;
            if baseline.standard_id != self.standard || self.scope_type == ScopeType::Full {
                return Err(Code::Invalid
                    .at("baselineId", "A baseline sets a PARTIAL scope of its own standard.")
                    .into());
            }
            from_baseline = baseline.clauses();
        }
        if self.scope_type == ScopeType::Full {
            return match chosen.is_empty() {
                true => Ok(auditable(tree)),
                false => Err(Code::Invalid.at("clauseIds", "A FULL scope takes no `clauseIds`.").into()),
            };
        }
        if self.include_descendants {
            let below: HashSet<ClauseId> = chosen.iter().flat_map(|id| tree.subtree(*id)).collect();
            chosen = auditable(tree).into_iter().filter(|id| below.contains(id)).collect();
        }
        let given: HashSet<ClauseId> = chosen.iter().copied().collect();
        chosen.extend(
            from_baseline
                .into_iter()
                .filter(|id| tree.contains(*id) && tree.node(*id).is_auditable && !given.contains(id)),
        );
        if chosen.is_empty() {
            return Err(Code::Invalid.at("clauseIds", "A PARTIAL scope needs at least one auditable clause.").into());
        }
        audit::check_choice(tree, &chosen, tx.settings().await?.require_parent_in_scope)?;
        Ok(chosen)
    }
}

impl Command for AuditScopeSet {
    type Output = Audit;

    fn intent(&self) -> Intent {
        self.target.intent(Permission::ManageAudits, Action::SetScope)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        self.save(tx, false).await
    }
}

/// The same, without the clauses that the tenant says do not apply. A full scope that loses any becomes a partial one.
#[derive(Serialize)]
pub struct ApplicableScopeSet {
    pub scope: AuditScopeSet,
}

impl Command for ApplicableScopeSet {
    type Output = Audit;

    fn intent(&self) -> Intent {
        self.scope.intent()
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        self.scope.save(tx, true).await
    }
}

impl AuditScopeSet {
    #[compiled_once]
    async fn save(&self, tx: &mut Tx, only_applicable: bool) -> Result<Audit> {
        let audit = load(tx, &self.target).await?;
        audit.status.allow_scoping()?;
        let standard: Standard = tx.get(self.standard, "standardId").await?;
        let before = tx.scoped_standard(audit.id, standard.id).await?;
        if before.is_none() && !standard.is_active {
            return Err(Code::Invalid
                .at("standardId", "The standard is not active, so it cannot enter a scope.")
                .into());
        }
        refuse_archived(standard.archived_at, "standard").map_err(|refusal| refusal.at("standardId"))?;
        let (_, tree) = tx.clause_tree(standard.id).await?;
        let (mut chosen, mut scope_type) = (self.choice(tx, &tree).await?, self.scope_type);
        if only_applicable {
            let (left_out, all) = (inapplicable(tx.db().await?, standard.id).await?, chosen.len());
            chosen.retain(|clause| !left_out.contains(clause));
            if chosen.is_empty() {
                return Err(Code::Invalid.at("excludeNotApplicable", "None of the chosen clauses applies.").into());
            }
            scope_type = if chosen.len() < all { ScopeType::Partial } else { scope_type };
        }

        let new = || ScopedStandard {
            id: tx.new_id(),
            audit_id: audit.id,
            standard_id: standard.id,
            ..ScopedStandard::default()
        };
        let mut after = ScopedStandard {
            scope_type: Text(scope_type),
            absent_clause_ids: None,
            ..before.clone().unwrap_or_else(new)
        };
        self.notes.optional_text("notes", &mut after.notes, text::NOTE)?;
        let change = self.target.change(tx)?.detail("standardId", standard.id).detail("scopeType", scope_type);
        let mut change = change.detail("clauseCount", chosen.len());
        tx.rescope(&mut change, &after, |_| chosen).await?;
        match &before {
            Some(before) => change.also_update(before, after),
            None => change.also_create(after),
        }
        tx.update(change, &audit, audit.clone())
    }
}

/// Takes a standard out of an audit's scope.
#[derive(Serialize)]
pub struct AuditScopeRemove(pub Target<AuditId>, pub StandardId);

impl Command for AuditScopeRemove {
    type Output = Audit;

    fn intent(&self) -> Intent {
        self.0.intent(Permission::ManageAudits, Action::SetScope)
    }

    async fn run(&self, tx: &mut Tx) -> Result<Audit> {
        let audit = load(tx, &self.0).await?;
        audit.status.allow_scoping()?;
        let standard: Standard = tx.get(self.1, "standardId").await?;
        let scoped = tx.scoped_standard(audit.id, standard.id).await?;
        let scoped =
            scoped.ok_or_else(|| Code::NoChange.at("standardId", "The standard is not in the audit's scope."))?;
        if let Some(finding) = tx
            .linking_finding(sql!(
                "f.audit_id = ? AND c.standard_id = ? AND f.deleted_at IS NULL",
                audit.id,
                standard.id
            ))
            .await?
        {
            return Err(Code::Conflict
                .because(format!("{finding} of the audit is linked to a clause of this standard."))
                .into());
        }
        let mut change = self.0.change(tx)?.detail("standardId", standard.id);
        tx.rescope(&mut change, &scoped, |_| Vec::new()).await?;
        change.also_delete(&scoped);
        tx.update(change, &audit, audit.clone())
    }
}
