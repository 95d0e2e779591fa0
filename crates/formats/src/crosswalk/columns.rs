//! Crosswalks share no column names, so the columns are found by where the two standards' codes stand. Their names
//! only decide between those that could be meant.

use std::{cmp::Reverse, collections::HashSet, hash::Hash};

use tickmark_domain::designation::Designation;

use super::{
    BareCodes, CrosswalkOptions, Party, annex,
    cells::{Lookup, references},
    meaning::{SUBJECT_WORDS, says},
};
use crate::{
    controls::{is_code, split},
    sheet::{Header, Row, Sheet, letters, words},
};

/// The most columns that are weighed for one standard. Each is held against each of the other's.
const MOST_CANDIDATES: usize = 200;
/// The names of standards that have no number to tell them by.
const ACRONYMS: &[&str] =
    &["pci", "cis", "soc", "tsc", "hipaa", "gdpr", "cobit", "csf", "cmmc", "ccm", "scf", "asvs", "itil"];
/// The names of numbers that can look like codes.
const MEASURES: &[&str] =
    &["score", "weight", "rating", "effort", "maturity", "priority", "cost", "strength", "confidence"];
/// The names of a column that lists other clauses of the row's own standard.
const NEIGHBOURS: &[&str] = &["related", "see", "depends", "dependencies", "similar", "replaces", "supersedes"];

pub(super) struct Columns<'a> {
    pub sheet: &'a Sheet,
    /// Empty if there is none.
    pub header: Header,
    /// From the top level down; the deepest that a row fills is its source.
    pub sources: Vec<usize>,
    /// Whether they are no levels, but columns such as `Ours 1` and `Ours 2`, which all count.
    pub are_sources_alike: bool,
    /// From left to right.
    pub targets: Vec<usize>,
    /// One for the whole row, or one for each target.
    pub relationships: Vec<usize>,
    /// Those that say whether the clauses match at all.
    pub verdicts: Vec<usize>,
    /// The one that says of which standard each row's target is, and what it says of the rows that are read.
    pub scheme: Option<(usize, HashSet<&'a str>)>,
    /// What may have been meant otherwise.
    pub doubts: Vec<String>,
    /// How surely, and in how many rows, it joins the two standards.
    pub score: (i32, usize),
}

/// Where one standard's codes stand in the first rows.
struct Hits {
    /// By column, then by row.
    cells: Vec<Vec<bool>>,
    /// For each column: above nothing if its name is the standard's, and below if its name is another's, or if it holds
    /// only whole numbers, which may as well be weights or counts.
    standing: Vec<i32>,
}

fn is_whole_number(cell: &str) -> bool {
    cell.bytes().all(|byte| byte.is_ascii_digit())
}

impl Hits {
    fn count(&self, column: usize) -> usize {
        self.cells[column].iter().filter(|hit| **hit).count()
    }

    fn rank(&mut self, sample: &[Row], header: &Header, standard: &Designation) {
        let standing = |(column, cells): (usize, &Vec<bool>)| {
            let name = Designation::of(header.text(column).unwrap_or_default());
            let mut found = sample.iter().zip(cells).filter(|(_, hit)| **hit).filter_map(|(row, _)| row.text(column));
            let filled = sample.iter().filter(|row| row.text(column).is_some()).count();
            let said = words(header.text(column).unwrap_or_default());
            let is_alien = |word: &str| ACRONYMS.contains(&word) && !Designation::of(word).names(standard);
            match () {
                () if !name.names(standard) && said.split(' ').any(is_alien) => -2,
                () if !name.names(standard) && says(header, column, MEASURES) => -1,
                () if name.names_another(standard) && !name.names(&Designation::of("27002")) => -2,
                () if found.all(is_whole_number) => i32::from(name.names(standard)) - 1,
                // The column of a standard's titles can have a code in it here and there.
                () if name.names(standard) && self.count(column) * 3 >= filled => {
                    1 + i32::from(name.is_of_edition(standard))
                }
                () => i32::from(
                    annex::hinted(&said) == Some(BareCodes::Annex) && Designation::of("27001").names(standard),
                ),
            }
        };
        self.standing = self.cells.iter().enumerate().map(standing).collect();
    }
}

/// The row that the user has named, or else the one of these that has most names, with the row beside it.
fn header<'a>(sheet: &Sheet, above: impl Iterator<Item = Row<'a>>, options: &CrosswalkOptions) -> Header {
    let is_unknown_code =
        |cell: &str| is_code(cell) && !cell.contains(' ') && cell.contains(|c: char| c.is_ascii_digit());
    let is_names = |row: &Row| {
        row.filled().count() > 1
            && row.filled().filter(|(_, cell)| is_unknown_code(cell)).count() * 2 < row.filled().count()
    };
    let above: Vec<Row> = above.filter(is_names).collect();
    if let Some(number) = options.sheet.header_row {
        return sheet.rows().iter().find(|row| row.number == number).map(Header::of).unwrap_or_default();
    }
    let Some(widest) = above.iter().copied().max_by_key(|row| row.filled().count()) else { return Header::default() };
    let at = |number: usize| above.iter().copied().find(|row| row.number == number);
    match (at(widest.number - 1), at(widest.number + 1)) {
        (_, Some(lower)) => Header::of_two(widest, lower),
        (Some(upper), _) => Header::of_two(upper, widest),
        _ => Header::of(widest),
    }
}

/// A column's name without the number that counts it, as in `ISO 2`. An edition, as in `Rev 4`, stays.
fn uncounted(name: &str) -> String {
    let name = words(name);
    let (stem, last) = name.rsplit_once(' ').unwrap_or_default();
    let is_edition = stem.rsplit(' ').next().is_some_and(|word| {
        matches!(word, "r" | "v" | "rev" | "revision" | "version") || (word.len() < 3 && is_whole_number(word))
    });
    if last.len() <= 2 && !last.is_empty() && is_whole_number(last) && !is_edition { stem.to_owned() } else { name }
}

pub(super) fn find_columns<'a, T: Copy + Eq + Hash>(
    sheet: &'a Sheet,
    parties: [&Party<T>; 2],
    options: &CrosswalkOptions,
) -> Option<Columns<'a>> {
    let width = sheet.rows().iter().map(|row| row.width()).max()?;
    let sample = sheet.rows().below(options.sheet.header_row.unwrap_or(0)).iter().take(2_000).collect::<Vec<_>>();
    let hits = |fits: &dyn Fn(&str) -> bool| Hits {
        cells: (0..width).map(|column| sample.iter().map(|row| row.text(column).is_some_and(fits)).collect()).collect(),
        standing: Vec::new(),
    };
    let [source, target] = parties.map(|party| Lookup { codes: party.codes, bare: None });
    let mut as_source = hits(&|cell| source.sources(cell).iter().any(|(_, found)| found.is_some()));
    // The `a.` that begins a statement is no reference to an Annex A.
    let is_marked = |item: &str| {
        item.contains(|c: char| c.is_ascii_digit())
            || is_code(item)
            || target.codes.find(item).is_some_and(|_| item.len() > 1)
    };
    let mut as_target = hits(&|cell| references(cell).any(|(_, item)| is_marked(item) && target.finds_any(item)));
    let has_hits = |row: usize| [&as_source, &as_target].map(|hits| hits.cells.iter().any(|column| column[row]));
    let first = (0..sample.len()).find(|row| has_hits(*row) == [true; 2])?;
    // A name such as `Annex A` can hold a code, but a cell that is one, or gives one with its text, belongs to the data.
    let is_clause = |cell: &str| {
        split(cell)
            .code
            .is_some_and(|code| code != "ID" && source.codes.find(code).or(target.codes.find(code)).is_some())
    };
    let is_data =
        |row: &Row| row.filled().any(|(_, cell)| is_clause(cell) || source.codes.find(cell).is_some() && cell != "ID");
    let header = header(sheet, sample[..first].iter().copied().filter(|row| !is_data(row)), options);
    as_source.rank(&sample, &header, &parties[0].designation);
    as_target.rank(&sample, &header, &parties[1].designation);

    let headers = sheet.header_candidates(&options.sheet);
    let candidates = |hits: &Hits, name: &Option<String>| -> Vec<usize> {
        let named = name
            .as_ref()
            .map(|name| header.column(name).or_else(|| headers.iter().find_map(|(other, _)| other.column(name))));
        let mut found: Vec<usize> = (0..width)
            .filter(|column| hits.count(*column) > 0 && named.is_none_or(|named| named == Some(*column)))
            .collect();
        found.sort_by_cached_key(|column| Reverse((hits.standing[*column], hits.count(*column))));
        found.truncate(MOST_CANDIDATES);
        found.sort_unstable();
        found
    };
    let (froms, tos) = (candidates(&as_source, &options.source_column), candidates(&as_target, &options.target_column));
    let together = |from: usize, to: usize| {
        as_source.cells[from].iter().zip(&as_target.cells[to]).filter(|(a, b)| **a && **b).count()
    };
    let score = |from: usize, to: usize| (as_source.standing[from] + as_target.standing[to], together(from, to));
    let says = |column: usize, some: &[&str]| says(&header, column, some);
    let pairs = froms
        .iter()
        .flat_map(|from| tos.iter().map(move |to| (*from, *to)))
        .filter(|(from, to)| from != to && together(*from, *to) > 0);
    let (from, to) = pairs.rev().max_by_key(|&(from, to)| (score(from, to), says(from, SUBJECT_WORDS), from < to))?;

    // A column of headings matches as many rows as the one below it, but with fewer different codes.
    let variety = |column: usize| {
        let found = sample.iter().zip(&as_source.cells[column]).filter(|(_, hit)| **hit);
        found.map(|(row, _)| row.text(column)).collect::<HashSet<_>>().len()
    };
    let deeper = froms.iter().copied().filter(|column| {
        *column > from
            && (*column < to) == (from < to)
            && *column != to
            && !says(*column, NEIGHBOURS)
            && as_source.standing[*column] >= 0
            && together(*column, to) * 2 >= together(from, to)
    });
    let from =
        deeper.filter(|column| variety(*column) > variety(from)).max_by_key(|column| variety(*column)).unwrap_or(from);

    let data = || sample.iter().filter(|row| row.number > header.number);
    let filled = |column: usize| data().filter(|row| row.text(column).is_some()).count();
    let is_mostly =
        |hits: &Hits, column: usize| hits.count(column) * 3 >= filled(column) * 2 && hits.standing[column] >= 0;
    let levels = froms.iter().copied().filter(|column| {
        *column != to && *column < from && is_mostly(&as_source, *column) && as_source.standing[*column] == 0
    });
    let name = |column: usize| header.text(column).map(uncounted);
    let is_alike = |column: &usize| {
        name(*column).is_some() && name(*column) == name(from) && (*column < to) == (from < to) && *column != to
    };
    let alike: Vec<usize> = froms.iter().copied().filter(is_alike).collect();
    let are_sources_alike = alike.len() > 1 && !says(from, &["level", "l", "tier"]);
    let levels = levels.filter(|column| !says(*column, NEIGHBOURS));
    let sources: Vec<usize> = if are_sources_alike { alike } else { levels.chain([from]).collect() };

    let is_sibling = |column: &usize| {
        let is_named_alike = name(*column).is_none()
            || name(*column) == name(to)
            || as_target.standing[*column].min(as_target.standing[to]) == 2;
        *column == to || (is_named_alike && is_mostly(&as_target, *column) && (*column < from) == (to < from))
    };
    let (targets, unread): (Vec<usize>, Vec<usize>) =
        tos.iter().filter(|column| !sources.contains(column)).partition(|column| is_sibling(column));

    let is_prose = |column: usize| {
        data().filter_map(|row| row.text(column)).filter(|cell| cell.len() > 200).count() * 2 > filled(column)
    };
    let mut doubts = Vec::new();
    for column in unread.into_iter().filter(|column| as_target.standing[*column] >= 0 && !is_prose(*column)) {
        doubts.push(format!("{} also holds codes of the target standard, and was not read. `--column target={}` (`targetColumn`) reads it.", header.name(column), letters(column)));
    }
    for (hits, column, end, given) in
        [(&as_source, from, "source", &options.source_column), (&as_target, to, "target", &options.target_column)]
    {
        let why = if hits.standing[column] == -1 {
            "it may hold mere numbers"
        } else {
            "its name is that of another standard or edition"
        };
        if hits.standing[column] < 0 && given.is_none() {
            doubts.push(format!("{} was read as the {end} standard's, although {why}. `--column {end}=COLUMN` (`{end}Column`) settles it.", header.name(column)));
        }
    }
    let (forth, back) = (score(from, to), score(to, from));
    if options.source_column.is_none()
        && options.target_column.is_none()
        && back.0 >= forth.0
        && back.1 * 10 >= forth.1 * 8
    {
        doubts.push(format!("The two columns fit the standards either way round. `--column source={}` (`sourceColumn`) reads them the other way.", letters(to)));
    }

    let (relationships, verdicts, scheme) = Default::default();
    let mut columns = Columns {
        sheet,
        header,
        sources,
        are_sources_alike,
        targets,
        relationships,
        verdicts,
        scheme,
        doubts,
        score: forth,
    };
    columns.find_scheme(width, &parties[1].designation, options.target_label.as_deref());
    columns.find_relationships(width);
    Some(columns)
}
