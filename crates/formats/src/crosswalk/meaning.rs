//! What a crosswalk's other columns and its labels say: which rows and lines are meant, and how their clauses relate.

use std::{
    collections::{BTreeMap, HashSet},
    hash::Hash,
};

use tickmark_domain::{designation::Designation, text};

use super::{
    CrosswalkEnd, Party,
    cells::{Lookup, references, relationship},
    columns::Columns,
};
use crate::sheet::{Header, Row, has_word, words};

pub const SUBJECT_WORDS: &[&str] = &["source", "from", "focal", "fde"];
const OBJECT_WORDS: &[&str] = &["target", "to", "reference", "destination", "mapped"];
/// The rows by which a column is judged.
const SAMPLE: usize = 2_000;

pub fn says(header: &Header, column: usize, some: &[&str]) -> bool {
    has_word(header.text(column).unwrap_or_default(), some)
}

/// Whether a label or a cell has the text that the user wants, or else names the target.
fn names_target(name: &str, target: &Designation, wanted: Option<&str>) -> bool {
    match (wanted, Designation::of(name)) {
        (Some(wanted), _) => text::fold(name).contains(&text::fold(wanted)),
        (None, name) => name.names(target) && !name.names_another(target),
    }
}

impl<'a> Columns<'a> {
    /// The rows that are meant for the target standard.
    pub fn rows(&self) -> impl Iterator<Item = Row<'a>> + use<'a, '_> {
        let is_meant = |row: &Row| {
            self.scheme.as_ref().is_none_or(|(column, names)| row.text(*column).is_none_or(|name| names.contains(name)))
        };
        self.sheet.rows().below(self.header.number).iter().filter(is_meant)
    }

    fn others(&self, width: usize) -> Vec<usize> {
        (0..width).filter(|column| !self.sources.contains(column) && !self.targets.contains(column)).collect()
    }

    /// A table can have a row for each of several standards, and a column that names it.
    pub fn find_scheme(&mut self, width: usize, target: &Designation, wanted: Option<&str>) {
        let is_meant = |name: &&str| names_target(name, target, wanted);
        for column in self.others(width) {
            if !says(&self.header, column, &["framework", "standard", "regulation", "scheme", "norm"]) {
                continue;
            }
            let names: HashSet<&str> = self.rows().filter_map(|row| row.text(column)).collect();
            if names.len() < 2 || names.iter().any(|name| name.len() > 100) {
                continue;
            }
            let (meant, name) =
                (names.iter().copied().filter(is_meant).collect::<HashSet<_>>(), self.header.name(column));
            if meant.is_empty() {
                self.doubts.push(format!("{name} may name several standards, and all rows were read. `--label` (`targetLabel`) chooses among them."));
            } else if meant.len() < names.len() {
                self.scheme = Some((column, meant));
                return self.doubts.push(format!("{name} names several standards. Only the target's rows were read."));
            }
        }
    }

    pub fn find_relationships(&mut self, width: usize) {
        let (others, says) = (self.others(width), |column: usize, some: &[&str]| says(&self.header, column, some));
        let cells = |column: usize| self.rows().take(SAMPLE).filter_map(move |row| row.text(column));
        let is_known = |column: &usize| {
            cells(*column).filter_map(|cell| relationship(cell).flatten()).count() * 2 >= cells(*column).count().max(1)
        };
        let is_headed = |column: &usize| {
            let name = words(self.header.text(*column).unwrap_or_default());
            matches!(
                name.trim_end_matches(|c: char| c == ' ' || c.is_ascii_digit()),
                "relationship" | "relation" | "relationship type"
            )
        };
        let (mut found, known): (Vec<usize>, Vec<usize>) =
            others.iter().filter(|column| is_headed(column) || is_known(column)).partition(|column| is_headed(column));
        found = if found.is_empty() { known } else { found };
        // Each target can have its own beside it.
        let is_beside = |(target, own): (&usize, &usize)| target.abs_diff(*own) == 1;
        if found.len() != self.targets.len() || !self.targets.iter().zip(&found).all(is_beside) {
            found.truncate(1);
        }
        let may_relate = |column: usize| {
            says(column, &["relationship", "relation", "coverage"])
                || (says(column, &["mapping", "match"]) && says(column, &["type"]))
        };
        let is_short = |column: usize| cells(column).next().is_some() && cells(column).all(|cell| cell.len() <= 30);
        let verdicts = others.iter().copied().filter(|column| {
            !found.contains(column)
                && (may_relate(*column) || says(*column, &["match", "mapped", "covered"]))
                && is_short(*column)
        });
        let verdicts = verdicts.collect();
        let unread =
            others.iter().filter(|column| found.is_empty() && may_relate(**column) && cells(**column).next().is_some());
        let doubts: Vec<String> = unread
            .map(|column| {
                format!(
                    "{} does not say equal, subset, superset or intersects, so new mappings only intersect.",
                    self.header.name(*column)
                )
            })
            .collect();
        self.doubts.extend(doubts);
        (self.relationships, self.verdicts) = (found, verdicts);
    }

    /// The end that a name such as `Relationship of ISO to Acme` puts first.
    fn named_subject(&self, from: usize, to: usize) -> Option<CrosswalkEnd> {
        let [name, source, target] =
            [*self.relationships.first()?, from, to].map(|column| words(self.header.text(column).unwrap_or_default()));
        let has = |name: &str, word: &str| name.split(' ').any(|own| own == word);
        let mention = |own: &str, other: &str| {
            name.split(' ').position(|word| !["to", "of"].contains(&word) && has(own, word) && !has(other, word))
        };
        let is_source_first = mention(&source, &target)? < mention(&target, &source)?;
        Some(if is_source_first { CrosswalkEnd::Source } else { CrosswalkEnd::Target })
    }

    /// Whose clause the relationship is said of: by the columns' names, or else the one that comes first. Nothing if
    /// that is the target's, and the row does not read as a sentence either.
    pub fn subject(&self) -> Option<CrosswalkEnd> {
        let (from, to) = (*self.sources.last()?, self.targets[0]);
        if let Some(named) = self.named_subject(from, to) {
            return Some(named);
        }
        let leaning = |column: usize| {
            let has = |some: &[&str]| says(&self.header, column, some);
            if has(SUBJECT_WORDS) { 2 } else { -i32::from(has(OBJECT_WORDS) && (from < to || !has(&["reference"]))) }
        };
        match leaning(from).cmp(&leaning(to)) {
            std::cmp::Ordering::Greater => Some(CrosswalkEnd::Source),
            std::cmp::Ordering::Less if to < from || leaning(to) > 0 => Some(CrosswalkEnd::Target),
            _ if from < to => Some(CrosswalkEnd::Source),
            _ => {
                self.relationships.first().filter(|between| (to..from).contains(between)).map(|_| CrosswalkEnd::Target)
            }
        }
    }

    /// The labels whose lines are meant for the target: those that the user names or that name it, or else the best
    /// if most of its codes are the target's.
    pub fn labels<T: Copy + Eq + Hash>(&self, target: &Party<T>, wanted: Option<&str>) -> Vec<&str> {
        let wanted = wanted.filter(|_| self.scheme.is_none());
        let (mut matches, lookup) =
            (BTreeMap::<&str, (usize, usize)>::new(), Lookup { codes: target.codes, bare: None });
        let rows = self.rows();
        for (label, item) in
            rows.flat_map(|row| self.targets.iter().filter_map(move |column| row.text(*column))).flat_map(references)
        {
            let (found, all) = matches.entry(label).or_default();
            (*found, *all) = (*found + usize::from(lookup.finds_any(item)), *all + 1);
        }
        let is_named = |label: &str, count: usize| {
            (count > 0 || wanted.is_some()) && names_target(label, &target.designation, wanted)
        };
        let mut named: Vec<&str> =
            matches.iter().filter(|(label, count)| is_named(label, count.0)).map(|(label, _)| *label).collect();
        // Where most lines have no label, the column is the target's.
        let fits = |label: &str, (found, all): (usize, usize)| {
            label.is_empty() || (found * 2 >= all && !Designation::of(label).names_another(&target.designation))
        };
        let most = matches
            .iter()
            .filter(|(label, count)| count.0 > 0 && fits(label, **count))
            .max_by_key(|(_, count)| count.0)
            .map(|(label, _)| *label);
        named.extend(most.filter(|label| label.is_empty() && wanted.is_none()));
        match named.is_empty() && wanted.is_none() {
            true => most.into_iter().collect(),
            false => named,
        }
    }
}
