//! The tree of clauses and the links to it, as the library, audits and findings all read them.

use tickmark_domain::tree::{Node, Tree};
use tickmark_entity::{Clause, ClauseId, FindingId, StandardId, clause};
use tickmark_store::{Result, Sql, sql};

use crate::gate::Tx;

pub(crate) fn node(clause: &Clause) -> Node<ClauseId> {
    Node { id: clause.id, parent: clause.parent_id, code: clause.code.clone(), is_auditable: clause.is_auditable }
}

/// The condition that the clause `c` is `top` or lies below it. Sort keys are hex digits, and `g` follows them all.
pub(crate) fn within(c: &str, top: &str) -> String {
    format!(
        "{c}.tenant_id = {top}.tenant_id AND {c}.standard_id = {top}.standard_id AND {top}.deleted_at IS NULL \
         AND {c}.sort_key >= {top}.sort_key AND {c}.sort_key < {top}.sort_key || 'g'"
    )
}

/// The tables and the start of the condition for the findings `f` with a link `l` to a clause `c`.
pub(crate) const LINKS: &str = "clause_links l JOIN findings f ON f.tenant_id = l.tenant_id AND f.id = l.finding_id \
    JOIN clauses c ON c.tenant_id = l.tenant_id AND c.id = l.clause_id WHERE l.deleted_at IS NULL";

impl Tx {
    /// The clauses of a standard in document order, and their tree.
    pub(crate) async fn clause_tree(&mut self, standard: StandardId) -> Result<(Vec<Clause>, Tree<ClauseId>)> {
        let mut clauses: Vec<Clause> = self.db().await?.by(clause::Column::StandardId, standard).await?;
        clauses.sort_by(|a, b| a.sort_key.cmp(&b.sort_key));
        let tree = Tree::new(clauses.iter().map(node));
        Ok((clauses, tree))
    }

    /// What the caller may call a finding `f` that is linked to a clause `c`, where the two meet a condition.
    pub(crate) async fn linking_finding(&mut self, condition: Sql) -> Result<Option<String>> {
        let links = sql!("SELECT f.id, f.number FROM {LINKS} AND l.tenant_id = ? AND", self.tenant());
        let Some(row) = self.db().await?.select(links + condition + sql!("LIMIT 1")).await?.pop() else {
            return Ok(None);
        };
        let (id, number): (FindingId, i32) = row.try_get_many_by_index()?;
        Ok(Some(if self.sees(id).await? {
            format!("Finding F-{number}")
        } else {
            "A finding of a restricted audit".to_owned()
        }))
    }
}
