//! Holding the index over the bodies against the bodies.

use std::hash::{BuildHasher, RandomState};

use sea_orm::TryGetableMany;
use tickmark_ledger::body::Body;
use tickmark_store::{
    Conn, Result,
    log::{all_terms, field_terms},
    sql,
};
use uuid::Uuid;

struct Sum {
    index: i64,
    left: u64,
    /// What may be left: the first release did not file an entry under its changed fields. The migration does.
    excused: u64,
}

/// For each entry with a body, the sum of its terms' hashes. The index has no order by entry, so it is read once and
/// taken off these sums.
#[derive(Default)]
pub(super) struct TermSums {
    hasher: RandomState,
    sums: Vec<Sum>,
}

impl TermSums {
    pub fn expect(&mut self, index: i64, body: &Body) {
        let add = |sum: u64, term: Uuid| sum.wrapping_add(self.hasher.hash_one(term));
        let excused = if body.metadata.version == "1.0" { field_terms(body).fold(0, add) } else { 0 };
        self.sums.push(Sum { index, left: all_terms(body).into_iter().fold(0, add), excused });
    }

    /// The entries, of a log of this size or beyond it, that are not filed as they should be.
    pub async fn compare(mut self, db: &mut Conn, size: i64) -> Result<Vec<i64>> {
        let (mut last, mut misfiled) = ((Uuid::nil(), i64::MIN), Vec::new());
        loop {
            let query = sql!(
                "SELECT term, idx FROM log_terms WHERE tenant_id = ? AND (term, idx) > (?, ?) ORDER BY term, idx LIMIT 10000",
                db.tenant(),
                last.0,
                last.1
            );
            let rows = db.select(query).await?;
            if rows.is_empty() {
                break;
            }
            for row in &rows {
                last = TryGetableMany::try_get_many_by_index(row).map_err(sea_orm::DbErr::from)?;
                match self.sums.binary_search_by_key(&last.1, |sum| sum.index) {
                    Ok(at) => self.sums[at].left = self.sums[at].left.wrapping_sub(self.hasher.hash_one(last.0)),
                    Err(_) => misfiled.extend(Some(last.1).filter(|index| !(0..size).contains(index))),
                }
            }
        }
        misfiled.extend(self.sums.iter().filter(|sum| sum.left != 0 && sum.left != sum.excused).map(|sum| sum.index));
        misfiled.sort_unstable();
        misfiled.dedup();
        Ok(misfiled)
    }
}
