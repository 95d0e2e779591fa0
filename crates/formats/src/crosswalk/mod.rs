//! A file that maps the clauses of one standard to those of another.

pub(crate) mod annex;
pub(crate) mod cells;
mod columns;
mod documents;
mod meaning;
mod numbers;
mod party;
mod table;

use std::{collections::HashMap, hash::Hash};

use serde::Serialize;
use tickmark_domain::{standard::Relationship, words};

pub(crate) use self::documents::{End, Map, MapSet, Reference};
pub use self::party::{Party, Side};
use crate::{
    Problem, Problems, document, input, library, limits, oscal,
    sheet::{self, SheetOptions},
};

words! {
    /// What a code such as `8.2` means, in a standard that has both a clause 8.2 and a control A.8.2.
    pub enum BareCodes {
        /// The control of Annex A.
        Annex = "ANNEX",
        /// The clause.
        Clauses = "CLAUSES",
    }
}

words! {
    /// One of the two standards of a crosswalk.
    pub enum CrosswalkEnd {
        /// The first.
        Source = "SOURCE",
        /// The second.
        Target = "TARGET",
    }
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct CrosswalkOptions {
    pub sheet: SheetOptions,
    pub source_column: Option<String>,
    pub target_column: Option<String>,
    /// Where a cell lists several standards as `Label: code` lines, what the labels of the target's lines hold.
    pub target_label: Option<String>,
    pub bare_codes: Option<BareCodes>,
    /// Whose clause is the subset, where a table says "subset".
    pub relationship_of: Option<CrosswalkEnd>,
}

#[derive(Debug)]
pub struct Crosswalk<T> {
    /// Source, target and the relationship if the table gives one, with repeats.
    pub pairs: Vec<(T, T, Option<Relationship>)>,
    /// How many references the table makes, matched or not.
    pub references: usize,
    pub unmatched: Problems,
    pub warnings: Problems,
    /// What the file was read as: its format, or which sheets and columns were taken for what.
    pub reading: Vec<String>,
    given: HashMap<(T, T), Relationship>,
}

impl<T: Copy + Eq + Hash> Crosswalk<T> {
    /// Maps each of some clauses to each of the others. Returns whether that agrees with all that came before.
    fn add(&mut self, [froms, tos]: [&[T]; 2], kind: Option<Relationship>) -> Result<bool, Problem> {
        if self.pairs.len() + froms.len() * tos.len() > limits::MAPPINGS {
            return Err(Problem::new(format!("The file holds more than the limit of {} mappings.", limits::MAPPINGS)));
        }
        let mut agrees = true;
        for (from, to) in froms.iter().flat_map(|from| tos.iter().map(move |to| (*from, *to))) {
            agrees &= kind.is_none_or(|kind| *self.given.entry((from, to)).or_insert(kind) == kind);
            self.pairs.push((from, to, kind));
        }
        Ok(agrees)
    }

    /// Where many codes are unknown, those that are found may mean other clauses too.
    fn reviewed(mut self) -> Self {
        let unknown = self.unmatched.count();
        if unknown >= 10 && unknown * 3 >= self.references {
            self.warnings.lead_with(format!(
                "{unknown} codes are unknown, in {} references. If the file is for another edition, the mappings that \
                 were found are wrong too: check `--from` and `--to`.",
                self.references
            ));
        }
        self
    }
}

pub fn read<T: Copy + Eq + Hash>(
    bytes: &[u8],
    source: &Side<T>,
    target: &Side<T>,
    options: &CrosswalkOptions,
) -> Result<Crosswalk<T>, Problems> {
    read_between(bytes, [&source.into(), &target.into()], options)
}

/// Reads a table, an OSCAL mapping collection or a library's mapping sets, from the first standard to the second.
pub fn read_between<T: Copy + Eq + Hash>(
    bytes: &[u8],
    parties: [&Party<T>; 2],
    options: &CrosswalkOptions,
) -> Result<Crosswalk<T>, Problems> {
    let (pairs, references, unmatched, warnings, reading, given) = Default::default();
    let mut crosswalk = Crosswalk { pairs, references, unmatched, warnings, reading, given };
    let bytes = input::unpack(bytes, limits::DOCUMENT_BYTES)?;
    let sheets = if sheet::is_workbook(&bytes) {
        sheet::read(&bytes, &options.sheet, &mut crosswalk.warnings)?
    } else {
        let text = input::decode(bytes, options.sheet.encoding.as_deref(), &mut crosswalk.warnings)?;
        if let Some(document) = document::read(&text)? {
            let (format, sets) = match document.root() {
                root if oscal::mapping::is_collection(root) => {
                    ("An OSCAL mapping collection", oscal::mapping::read(root))
                }
                root if library::is_library(root) => ("A library of CISO Assistant", library::mapping::read(root)),
                _ => return Err(Problem::new("This is no table, no OSCAL mapping collection and no library.").into()),
            };
            return documents::read(crosswalk, format, &sets, parties, options).map(Crosswalk::reviewed);
        }
        sheet::from_text(text, &options.sheet, &mut crosswalk.warnings)?
    };
    table::read(crosswalk, &sheets, parties, options).map(Crosswalk::reviewed)
}
