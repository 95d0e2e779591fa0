//! Settling a table's clauses once all are read: the codes of headings, the parents, and what is auditable.

use std::collections::{HashMap, HashSet};

use tickmark_domain::{codes::Codes, text, tree::MOST_LEVELS};

use super::split;
use crate::{Problems, catalog::CatalogClause};

/// How a clause came to be.
#[derive(Default)]
pub struct Origin {
    /// Whether it is of the top level of several, or a heading in a row of its own.
    pub is_heading: bool,
    /// Whether it is of a level between the top one and the clauses' own.
    pub is_between: bool,
    /// Whether it gets a code if it has none.
    pub needs_code: bool,
    /// Whether a depth has given it its parent.
    pub is_placed: bool,
    /// What its parent column says.
    pub parent: Option<String>,
    /// What its auditable column says.
    pub mark: Option<bool>,
}

impl Origin {
    fn is_row(&self) -> bool {
        !self.is_heading && !self.is_between
    }
}

pub fn settle(clauses: &mut [CatalogClause], origins: &[Origin], problems: &mut Problems, warnings: &mut Problems) {
    let made =
        clauses.iter().zip(origins).filter(|(clause, origin)| clause.code.is_empty() && origin.is_placed).count();
    if made > 0 {
        warnings.add("", format!("Rows with no code got one from their clauses or their title: {made}."));
    }
    name_headings(clauses, origins);
    let lettered = link_parents(clauses, origins, problems);
    settle_auditable(clauses, origins, &lettered);
}

/// Gives each heading that has only a title a code: what its clauses' codes start with, or else that title.
fn name_headings(clauses: &mut [CatalogClause], origins: &[Origin]) {
    let mut taken: HashSet<String> = clauses.iter().map(|clause| clause.code.clone()).collect();
    let (mut below, mut counts) = (HashMap::<usize, Vec<String>>::new(), HashMap::<String, usize>::new());
    for index in (0..clauses.len()).rev() {
        let (children, clause) = (below.remove(&index).unwrap_or_default(), &mut clauses[index]);
        if clause.code.is_empty() && origins[index].needs_code {
            let stems = children.first().into_iter().flat_map(|first| {
                first.rmatch_indices(['.', '-', '(', '_', ' ']).map(move |(at, _)| first.split_at(at + 1).0)
            });
            let shared = stems
                .filter(|stem| children.iter().all(|code| code.starts_with(stem)))
                .map(|stem| stem[..stem.len() - 1].to_owned())
                .next();
            let short = if clause.title.is_empty() {
                format!("N{}", index + 1)
            } else {
                text::shorten(&clause.title, text::CODE - 6)
            };
            let count = counts.entry(short.clone()).or_insert(1);
            let numbered = std::iter::repeat_with(|| {
                *count += 1;
                format!("{short} {count}")
            });
            let mut codes = shared.into_iter().chain([short.clone()]).chain(numbered);
            clause.code = codes.find(|code| !code.is_empty() && taken.insert(code.clone())).unwrap_or_default();
        }
        clause.parent.into_iter().for_each(|parent| below.entry(parent).or_default().push(clause.code.clone()));
    }
}

/// The number in a chapter's code, such as `V1` or `Part 1`.
fn chapter_number(code: &str) -> Option<&str> {
    let number =
        code.trim_start_matches(|c: char| c.is_alphabetic() || c == ' ' || c == '§').trim_end_matches(['.', ':']);
    (number.len() < code.len() && !code.starts_with(|c: char| c.is_ascii_digit()) && number.parse::<u16>().is_ok())
        .then_some(number)
}

/// Takes each clause's parent from the parent column, or where there is none from the codes. Returns the chapters whose
/// letters their clauses' codes leave out.
fn link_parents(clauses: &mut [CatalogClause], origins: &[Origin], problems: &mut Problems) -> HashSet<usize> {
    let codes = Codes::new(clauses.iter().enumerate().map(|(index, clause)| (clause.code.as_str(), index)));
    let has_parents = origins.iter().any(|origin| origin.parent.is_some());
    let titles: HashMap<String, usize> = clauses
        .iter()
        .enumerate()
        .filter(|_| has_parents)
        .map(|(index, clause)| (text::fold(&clause.title), index))
        .collect();
    let (mut chapter, mut lettered) = (None::<(usize, String)>, HashSet::new());
    for (index, origin) in origins.iter().enumerate() {
        let clause = &clauses[index];
        let named = origin
            .parent
            .as_deref()
            .filter(|named| !matches!(text::fold(named).as_str(), "-" | "none" | "null" | "n/a"));
        let parent = match named {
            Some(named) => {
                let found = codes
                    .find(named)
                    .or_else(|| codes.find(split(named).code?))
                    .or_else(|| titles.get(&text::fold(named)).copied());
                if found.is_none() {
                    problems.add(&clause.place, format!("No row has the parent's code {}.", text::quote(named)));
                }
                found
            }
            None if has_parents || origin.is_placed || !origin.is_row() => None,
            None => codes.find_above(&clause.code).filter(|above| origins[*above].is_row()).or_else(|| {
                let (above, _) = chapter.as_ref().filter(|(_, lead)| clause.code.starts_with(lead))?;
                lettered.insert(*above);
                Some(*above)
            }),
        };
        chapter = chapter_number(&clause.code).map(|number| (index, format!("{number}."))).or(chapter);
        clauses[index].parent = parent.or(clauses[index].parent);
    }
    for (index, clause) in clauses.iter().enumerate() {
        let mut above = std::iter::successors(clause.parent, |parent| clauses[*parent].parent);
        if above.by_ref().take(MOST_LEVELS).any(|parent| parent == index) {
            problems.add(&clause.place, format!("Clause {} is its own ancestor.", clause.code));
        } else if above.next().is_some() {
            problems.add(&clause.place, format!("Clause {} lies too deep, or below a cycle of parents.", clause.code));
        }
    }
    lettered
}

/// Whether a clause has a text, if only in the place of its title.
fn has_statement(clause: &CatalogClause) -> bool {
    let is_sentence = |text: &str| text.ends_with(['.', '?', ':', ';']) || text.len() > 80;
    is_sentence(&clause.title)
        || clause.description.as_deref().is_some_and(|text| !clause.title.is_empty() || is_sentence(text))
}

/// Every row is auditable unless it says otherwise, is withdrawn, or only heads others: it has no statement, and they
/// have. Of the levels above, only one in the middle that has a statement of its own is.
fn settle_auditable(clauses: &mut [CatalogClause], origins: &[Origin], lettered: &HashSet<usize>) {
    let (mut parents, mut above_statements) = (HashSet::new(), HashSet::new());
    for clause in clauses.iter() {
        parents.extend(clause.parent);
        let above = std::iter::successors(clause.parent, |parent| clauses[*parent].parent).take(MOST_LEVELS);
        above_statements.extend(above.filter(|_| has_statement(clause) && !clause.is_withdrawn));
    }
    for (index, (clause, origin)) in clauses.iter_mut().zip(origins).enumerate() {
        let only_heads = !has_statement(clause) && (above_statements.contains(&index) || lettered.contains(&index));
        let by_place = match origin.is_row() {
            true => !(only_heads || (origin.needs_code && parents.contains(&index))),
            false => origin.is_between && (clause.description.is_some() || !parents.contains(&index)),
        };
        clause.is_auditable = !clause.is_withdrawn && origin.mark.unwrap_or(by_place);
    }
}
