//! The members and the clauses that an older tracker's rows name in its own way.

use std::collections::{BTreeSet, HashMap};

use tickmark_domain::{codes::Codes, designation::Designation, text};
use tickmark_entity::*;
use tickmark_formats::tracker::Mentions;
use tickmark_store::{Result, sql};

use crate::gate::Tx;

/// A name whatever its accents, its letter case and its order: `Example, Ann` is `Ann Example`.
pub(crate) fn spelled(name: &str) -> String {
    let folded = text::fold(name);
    let mut words: Vec<&str> = folded.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    words.sort_unstable();
    words.join(" ")
}

fn listed(values: &BTreeSet<String>) -> String {
    text::shorten(&values.iter().map(|value| text::quote(value)).collect::<Vec<_>>().join(", "), 1_000)
}

#[derive(Default)]
pub(super) struct Directory {
    /// Nothing where several members have one name.
    by_name: HashMap<String, Option<UserId>>,
    /// By the name of a column, the standards that its codes can be of.
    standards: HashMap<String, Vec<usize>>,
    codes: Vec<Codes<ClauseId>>,
    strangers: BTreeSet<String>,
    unknown: BTreeSet<String>,
    ambiguous: BTreeSet<String>,
}

impl Directory {
    /// The clauses are sought in the standard that is given, or else in those that their column names, or else in all
    /// that are active.
    pub async fn load<'a>(
        tx: &mut Tx,
        members: &[Member],
        standard: Option<StandardId>,
        rows: impl Iterator<Item = &'a Mentions>,
    ) -> Result<Self> {
        let mut directory = Self::default();
        for (name, user) in members.iter().filter_map(|member| Some((member.name.as_deref()?, member.user_id))) {
            directory.by_name.entry(spelled(name)).and_modify(|shared| *shared = None).or_insert(Some(user));
        }
        let columns: BTreeSet<&String> =
            rows.filter(|row| !row.clauses.is_empty()).map(|row| &row.clause_column).collect();
        let standards: Vec<Standard> = match standard {
            Some(id) => vec![tx.get(id, "standardId").await?],
            None if columns.is_empty() => Vec::new(),
            None => tx.db().await?.find(sql!("t.is_active")).await?,
        };
        for held in &standards {
            let clauses: Vec<Clause> = tx.db().await?.by(clause::Column::StandardId, held.id).await?;
            directory.codes.push(Codes::new(clauses.iter().map(|clause| (clause.code.as_str(), clause.id))));
        }
        for column in columns {
            let label = Designation::of(column);
            let all = (0..standards.len())
                .filter(|at| standard.is_some() || !label.names_another(&standards[*at].designation()));
            let (named, others): (Vec<usize>, Vec<usize>) =
                all.partition(|at| label.names(&standards[*at].designation()));
            directory.standards.insert(column.clone(), if named.is_empty() { others } else { named });
        }
        Ok(directory)
    }

    pub fn user(&mut self, name: &str) -> Option<UserId> {
        let user = self.by_name.get(&spelled(name)).copied().flatten();
        self.strangers.extend(user.is_none().then(|| name.to_owned()));
        user
    }

    pub fn clauses(&mut self, row: &Mentions) -> BTreeSet<ClauseId> {
        let (mut clauses, is_annex) = (BTreeSet::new(), text::fold(&row.clause_column).contains("annex a"));
        let is_main = text::fold(&row.clause_column).contains("clause") && !is_annex;
        for code in &row.clauses {
            // 8.2 can be a clause, or the control A.8.2 without its letter.
            let is_bare = code.starts_with(|c: char| c.is_ascii_digit());
            let spellings =
                [(!is_bare || !is_annex).then(|| code.clone()), (is_bare && !is_main).then(|| format!("A.{code}"))];
            let standards = self.standards.get(&row.clause_column).into_iter().flatten().map(|at| &self.codes[*at]);
            let found: Vec<ClauseId> = standards
                .flat_map(|codes| spellings.iter().flatten().filter_map(|code| codes.find_or_whole(code)))
                .collect();
            match found[..] {
                [clause] => clauses.insert(clause),
                [] => self.unknown.insert(code.clone()),
                _ => self.ambiguous.insert(code.clone()),
            };
        }
        clauses
    }

    pub fn warnings(&self) -> Vec<String> {
        let all = [
            (
                &self.strangers,
                "Names that are not those of exactly one member are kept in `evidence`, and leave their findings unassigned",
                "",
            ),
            (&self.unknown, "Codes that no standard here has are not linked", ""),
            (
                &self.ambiguous,
                "Codes that can mean several clauses are not linked",
                " Name the standard with `--standard` (`standardId`), and write Annex A's codes as A.8.2.",
            ),
        ];
        all.iter()
            .filter(|(values, ..)| !values.is_empty())
            .map(|(values, what, remedy)| format!("{what}: {}.{remedy}", listed(values)))
            .collect()
    }
}
