//! Which clauses of a standard's newer version follow those of an older one.

use std::collections::{HashMap, HashSet};

use tickmark_domain::{codes::Codes, plan::ClauseMatching, text};
use tickmark_entity::*;
use tickmark_store::{Result, any, sql};

use crate::gate::Tx;

/// For each clause of the older version, those that follow it.
#[derive(Default)]
pub(super) struct Succession {
    next: HashMap<ClauseId, Vec<ClauseId>>,
    /// The old clauses that were matched by their code alone, to a clause with another title.
    pub retitled: Vec<ClauseId>,
}

impl Succession {
    /// Within one version, each clause follows itself.
    pub fn within(clauses: &[Clause]) -> Self {
        Self { next: clauses.iter().map(|clause| (clause.id, vec![clause.id])).collect(), ..Self::default() }
    }

    /// With no `matching` given, the mappings lead where there are any. A code then counts only with its title, since
    /// versions that need a crosswalk have given their codes new meanings.
    pub async fn between(
        tx: &mut Tx,
        old: &[Clause],
        new: &[Clause],
        matching: Option<ClauseMatching>,
    ) -> Result<Self> {
        let mut succession = Self::default();
        if matching != Some(ClauseMatching::Code) {
            let is_new: HashSet<ClauseId> = new.iter().map(|clause| clause.id).collect();
            for (from, to) in [("source_id", "target_id"), ("target_id", "source_id")] {
                let mapped = sql!(
                    "SELECT {from}, {to} FROM clause_mappings WHERE tenant_id = ? AND deleted_at IS NULL AND {from} IN ? ORDER BY id",
                    tx.tenant(),
                    any(old.iter().map(|clause| clause.id))
                );
                for row in tx.db().await?.select(mapped).await? {
                    let (from, to): (ClauseId, ClauseId) = row.try_get_many_by_index()?;
                    if is_new.contains(&to) {
                        succession.next.entry(from).or_default().push(to);
                    }
                }
            }
        }
        let (codes, has_crosswalk) =
            (Codes::new(new.iter().map(|clause| (clause.code.as_str(), clause))), !succession.next.is_empty());
        for clause in old.iter().filter(|_| matching != Some(ClauseMatching::Crosswalk)) {
            let Some(twin) = codes.find(&clause.code).filter(|_| !succession.next.contains_key(&clause.id)) else {
                continue;
            };
            let is_retitled = text::fold(&twin.title) != text::fold(&clause.title);
            if !(is_retitled && has_crosswalk) {
                succession.next.insert(clause.id, vec![twin.id]);
                succession.retitled.extend(is_retitled.then_some(clause.id));
            }
        }
        Ok(succession)
    }

    pub fn of(&self, clause: ClauseId) -> &[ClauseId] {
        self.next.get(&clause).map_or(&[], Vec::as_slice)
    }
}
