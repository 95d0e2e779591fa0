//! An audit's scope.

use tickmark_domain::audit::ScopeType;

use crate::prelude::*;

inputs! {
    /// An audit, and what of one standard its scope is to hold.
    AuditScopeSetInput(id, reason: Option<String>) {
        /// The standard.
        standard_id: ID,
        /// Whether all of it is in scope, or the chosen clauses.
        scope_type: Enum<ScopeType>,
        /// For a partial scope, the chosen clauses. Each must be auditable.
        clause_ids: Option<Vec<ID>>,
        /// True lets each of `clauseIds`, a heading too, stand for everything auditable at and below it.
        include_descendants: Option<bool>,
        /// A baseline of the standard, whose clauses are chosen besides any `clauseIds`.
        baseline_id: Option<ID>,
        /// True leaves out the clauses that `applicabilitySet` says do not apply. A full scope that loses any becomes a
        /// partial one.
        exclude_not_applicable: Option<bool>,
        /// Notes on the choice.
        notes: MaybeUndefined<String>,
    }

    /// An audit, and a standard to take out of its scope.
    AuditScopeRemoveInput(id, reason: Option<String>) {
        /// The standard.
        standard_id: ID,
    }
}

#[fields(scope_mutations)]
impl Mutation {
    /// Puts a standard into a planned audit's scope, or replaces what of it is there. A test and its evidence leave
    /// with their clause, of which `warnings` tells, and come back with it.
    async fn audit_scope_set(&self, ctx: &Context<'_>, input: AuditScopeSetInput) -> Result<AuditPayload> {
        let only_applicable = input.exclude_not_applicable == Some(true);
        let scope = || {
            Ok(commands::AuditScopeSet {
                target: input.target()?,
                standard: id(&input.standard_id, "standardId")?,
                scope_type: input.scope_type.0,
                clauses: ids(&input.clause_ids.unwrap_or_default(), "clauseIds")?,
                include_descendants: input.include_descendants == Some(true),
                baseline: optional_id(&input.baseline_id, "baselineId")?,
                notes: patch(input.notes),
            })
        };
        match only_applicable {
            true => submit_warned(ctx, || scope().map(|scope| commands::ApplicableScopeSet { scope })).await,
            false => submit_warned(ctx, scope).await,
        }
    }

    /// Takes a standard out of a planned audit's scope. Its tests come back if it does.
    async fn audit_scope_remove(&self, ctx: &Context<'_>, input: AuditScopeRemoveInput) -> Result<AuditPayload> {
        submit_warned(ctx, || Ok(commands::AuditScopeRemove(input.target()?, id(&input.standard_id, "standardId")?)))
            .await
    }
}
