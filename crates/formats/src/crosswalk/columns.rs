//! Crosswalks share no column names, so the columns are found by their values: by where the two standards' codes stand.

use std::{
    collections::{BTreeMap, HashSet},
    hash::Hash,
    sync::LazyLock,
};

use regex::Regex;
use tickmark_domain::text;

use super::{
    CrosswalkOptions, Side,
    cells::{references, relationship},
};
use crate::sheet::{Sheet, named_column, words};

static NUMBER: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\d{3}-\d+[a-z]?\b|\d{4,5}").expect("the pattern is valid"));

pub(super) struct Columns<'a> {
    pub sheet: &'a Sheet,
    /// From the top level down; the deepest that a row fills is its source.
    pub sources: Vec<usize>,
    pub target: usize,
    pub relationship: Option<usize>,
    /// Further columns with codes of the target.
    pub unread: Vec<usize>,
    pub score: usize,
}

pub(super) fn find_columns<'a, T: Copy + Eq + Hash>(
    sheet: &'a Sheet,
    source: &Side<T>,
    target: &Side<T>,
    options: &CrosswalkOptions,
) -> Option<Columns<'a>> {
    let width = sheet.rows().iter().map(|row| row.width()).max()?;
    let sample = sheet.rows().iter().take(2_000).collect::<Vec<_>>();
    let hits = |fits: &dyn Fn(&str) -> bool| -> Vec<Vec<bool>> {
        (0..width).map(|column| sample.iter().map(|row| row.text(column).is_some_and(fits)).collect()).collect()
    };
    let as_source = hits(&|cell| source.sources(cell).iter().any(|(_, found)| found.is_some()));
    let as_target = hits(&|cell| references(cell).any(|(label, item)| target.find(label, item).is_some()));
    let headers = sheet.header_candidates(&options.sheet);
    let allowed = |name: &Option<String>, column: usize| {
        name.as_ref().is_none_or(|name| headers.iter().any(|(header, _)| named_column(*header, name) == Some(column)))
    };
    let candidates = |hits: &[Vec<bool>], name| {
        (0..width).filter(|column| hits[*column].contains(&true) && allowed(name, *column)).collect::<Vec<_>>()
    };
    let (froms, tos) = (candidates(&as_source, &options.source_column), candidates(&as_target, &options.target_column));
    let together =
        |(from, to): (usize, usize)| as_source[from].iter().zip(&as_target[to]).filter(|(a, b)| **a && **b).count();
    let pairs = froms.iter().flat_map(|from| tos.iter().map(move |to| (*from, *to))).filter(|(from, to)| from != to);
    let (from, to) =
        pairs.rev().max_by_key(|pair| (together(*pair), pair.0 < pair.1)).filter(|pair| together(*pair) > 0)?;

    // A column of headings matches as many rows as the one below it, but with fewer different codes.
    let variety = |column: usize| {
        sample
            .iter()
            .zip(&as_source[column])
            .filter(|(_, hit)| **hit)
            .map(|(row, _)| row.text(column))
            .collect::<HashSet<_>>()
            .len()
    };
    let deeper = froms.iter().copied().filter(|column| {
        *column > from
            && (*column < to) == (from < to)
            && *column != to
            && together((*column, to)) * 2 >= together((from, to))
    });
    let from =
        deeper.filter(|column| variety(*column) > variety(from)).max_by_key(|column| variety(*column)).unwrap_or(from);

    let filled = |column: usize| sample.iter().filter(|row| row.text(column).is_some()).count();
    let is_level = |column: &usize| {
        *column != to
            && *column < from
            && as_source[*column].iter().filter(|hit| **hit).count() * 3 >= filled(*column) * 2
    };
    let is_relationship = |column: &usize| {
        sample.iter().filter_map(|row| relationship(row.text(*column)?)).count() * 2 >= filled(*column).max(1)
    };
    let is_headed = |column: &usize| {
        headers.iter().any(|(header, _)| {
            header
                .text(*column)
                .is_some_and(|name| matches!(words(name).as_str(), "relationship" | "relation" | "relationship type"))
        })
    };
    let sources: Vec<usize> = froms.iter().copied().filter(is_level).chain([from]).collect();
    let unread = tos.iter().copied().filter(|column| *column != to && !sources.contains(column)).collect();
    Some(Columns {
        sheet,
        sources,
        target: to,
        relationship: (0..width).find(is_headed).or((0..width).find(is_relationship)),
        unread,
        score: together((from, to)),
    })
}

/// The labels whose lines are meant for the target: those that the user or its own number names, or else the best.
pub(super) fn choose_labels<'a, T: Copy + Eq + Hash>(
    columns: &Columns<'a>,
    target: &Side<T>,
    wanted: Option<&str>,
) -> Vec<&'a str> {
    let mut matches = BTreeMap::<&str, usize>::new();
    for (label, item) in columns.sheet.rows().iter().filter_map(|row| row.text(columns.target)).flat_map(references) {
        *matches.entry(label).or_default() += usize::from(target.find(label, item).is_some());
    }
    let numbers = |name: &str| -> Vec<String> {
        let is_year = |number: &str| number.len() == 4 && (number.starts_with("19") || number.starts_with("20"));
        NUMBER
            .find_iter(&name.to_lowercase())
            .map(|found| found.as_str().to_owned())
            .filter(|number| !is_year(number))
            .collect()
    };
    let own = numbers(&target.name);
    let is_named = |label: &str| match wanted {
        Some(wanted) => text::fold(label).contains(&text::fold(wanted)),
        None => numbers(label).iter().any(|number| own.contains(number)),
    };
    let named: Vec<&str> = matches.keys().copied().filter(|label| is_named(label)).collect();
    match named.is_empty() && wanted.is_none() {
        true => matches.iter().max_by_key(|(_, count)| **count).map(|(label, _)| *label).into_iter().collect(),
        false => named,
    }
}
