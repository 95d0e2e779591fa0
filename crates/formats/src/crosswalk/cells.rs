//! What one cell of a crosswalk says.

use std::hash::Hash;

use tickmark_domain::{standard::Relationship, text};

use super::Side;
use crate::{
    controls::{is_code, split},
    sheet::{Cell, CellKind, words},
};

/// The references of a cell, each with the label of its line, which is empty where there is none.
pub(super) fn references(cell: &str) -> impl Iterator<Item = (&str, &str)> {
    cell.lines().flat_map(|line| {
        // `AC-2: Account Management` is a reference and its title, not a label and a reference.
        let labelled = line.rsplit_once(':').filter(|(_, list)| {
            list.split([',', ';']).next().is_some_and(|first| first.trim().is_empty() || is_code(first.trim()))
        });
        let (label, list) = labelled.unwrap_or(("", line));
        let is_joint = |word: &str| matches!(word, "and" | "&");
        let titled = label.is_empty()
            && !is_code(list.trim())
            && !list.split([',', ';']).next().is_some_and(|first| is_code(first.trim()));
        let items = list.splitn(if titled { 1 } else { usize::MAX }, [',', ';']).flat_map(move |item| {
            let spaced = item.split_whitespace().count() > 1
                && item.split_whitespace().all(|word| is_joint(word) || (is_code(word) && !word.starts_with('(')));
            item.trim().splitn(if spaced { usize::MAX } else { 1 }, ' ')
        });
        let is_nothing = |item: &str| matches!(text::fold(item).as_str(), "" | "-" | "none" | "n/a" | "and" | "&");
        items
            .map(|item| item.trim().trim_end_matches('.').trim_end())
            .filter(move |item| !is_nothing(item))
            .map(move |item| (label.trim(), item))
    })
}

impl<T: Copy + Eq + Hash> Side<'_, T> {
    pub(super) fn find(&self, label: &str, reference: &str) -> Option<T> {
        let in_annex =
            label.to_lowercase().contains("annex a").then(|| self.codes.find(&format!("A.{reference}"))).flatten();
        in_annex
            .or_else(|| self.codes.find_or_whole(reference))
            .or_else(|| self.codes.find_or_whole(split(reference).code?))
    }

    /// A further clause that a text names, besides those that were read from it.
    pub(super) fn also_named<'c>(&self, cell: &'c str, read: &[T]) -> Option<&'c str> {
        let is_other = |word: &&str| {
            word.contains(['-', '.']) && self.codes.find(word).is_some_and(|found| !read.contains(&found))
        };
        cell.split([' ', ',', ';', '\n']).map(|word| word.trim_end_matches(['.', ':'])).find(is_other)
    }

    /// A spreadsheet stores a typed 4.10 as the number 4.1. Where the standard has such a code, nothing tells which.
    pub(super) fn doubt(&self, cell: Cell) -> Option<String> {
        let longer = format!("{}0", cell.text);
        let is_doubtful =
            cell.kind == CellKind::Number && cell.text.contains('.') && self.codes.find(&longer).is_some();
        is_doubtful.then(|| {
            format!(
                "The number {} can be the code {} or {longer}. Format the column as text and type it again.",
                cell.text, cell.text
            )
        })
    }

    /// The clauses that a source cell names: usually one, perhaps with its title or text.
    pub(super) fn sources<'c>(&self, cell: &'c str) -> Vec<(&'c str, Option<T>)> {
        match self.find("", cell) {
            Some(found)
                if references(cell).filter(|(_, item)| is_code(item)).count() < 2
                    || (split(cell).statement.is_some() && !references(cell).all(|(_, item)| is_code(item))) =>
            {
                vec![(cell, Some(found))]
            }
            _ if references(cell).all(|(_, item)| is_code(item)) => {
                references(cell).map(|(_, item)| (item, self.find("", item))).collect()
            }
            _ => vec![(split(cell).code.unwrap_or(cell), None)],
        }
    }
}

pub(super) fn relationship(cell: &str) -> Option<Option<Relationship>> {
    match words(cell).split(' ').next()? {
        "equal" | "equals" | "equivalent" | "identical" => Some(Some(Relationship::Equal)),
        "subset" => Some(Some(Relationship::Subset)),
        "superset" => Some(Some(Relationship::Superset)),
        "intersects" | "intersect" | "intersection" | "overlaps" | "partial" | "related" => {
            Some(Some(Relationship::Intersects))
        }
        _ if matches!(words(cell).as_str(), "no relationship" | "not related" | "not related to") => Some(None),
        _ => None,
    }
}
