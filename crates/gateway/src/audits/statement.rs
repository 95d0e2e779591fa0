//! The tenant's statement of applicability, as scopes and reports take it.

use std::collections::{HashMap, HashSet};

use tickmark_domain::control::Implementation;
use tickmark_entity::*;
use tickmark_store::{Conn, Result, sql};

/// The clauses of a standard that the tenant says do not apply.
pub(crate) async fn inapplicable(db: &mut Conn, standard: StandardId) -> Result<HashSet<ClauseId>> {
    let decisions: Vec<Applicability> = db.find(sql!("t.standard_id = ? AND NOT t.is_applicable", standard)).await?;
    Ok(decisions.into_iter().map(|decision| decision.clause_id).collect())
}

/// Adds to each clause of a standard's wording what the statement says of it now.
pub(crate) async fn add_statement(db: &mut Conn, standard: StandardId, wording: &mut Wording) -> Result<()> {
    let mut stated = HashMap::<ClauseId, ClauseStatement>::new();
    for decision in db.by::<Applicability>(applicability::Column::StandardId, standard).await? {
        stated.entry(decision.clause_id).or_default().decision = Some((decision.is_applicable, decision.justification));
    }
    let controls = sql!(
        "SELECT l.clause_id, t.name, t.implementation FROM control_links l \
         JOIN controls t ON t.tenant_id = l.tenant_id AND t.id = l.control_id \
         JOIN clauses c ON c.tenant_id = l.tenant_id AND c.id = l.clause_id \
         WHERE l.tenant_id = ? AND c.standard_id = ? AND l.deleted_at IS NULL AND t.deleted_at IS NULL ORDER BY t.name",
        db.tenant(),
        standard
    );
    // A guest sees no controls, but their audit's report says how far each clause is implemented.
    let veil = db.set_veil(None);
    let rows = db.select(controls).await;
    db.set_veil(veil);
    for row in rows? {
        let (clause, name, state): (ClauseId, String, Text<Implementation>) = row.try_get_many_by_index()?;
        stated.entry(clause).or_default().controls.push((name, *state));
    }
    wording.clauses.iter_mut().for_each(|clause| clause.statement = stated.remove(&clause.id));
    Ok(())
}
