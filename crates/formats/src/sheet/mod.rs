//! Tables of text, whether they come as CSV, TSV or XLSX.

mod delimited;
mod rows;
mod xlsx;

use std::borrow::Cow;

use serde::Serialize;
use tickmark_domain::text;

use self::rows::Grid;
pub(crate) use self::rows::{Cell, CellKind, Row, Rows};
use crate::{Problem, Problems, input, limits};

/// What a user can say of a table when looking at it is not enough.
#[derive(Clone, Debug, Default, Serialize)]
pub struct SheetOptions {
    pub sheet: Option<String>,
    /// The number of the row with the column names; 0 if there is none.
    pub header_row: Option<usize>,
    pub encoding: Option<String>,
}

pub(crate) struct Sheet {
    /// Nothing for CSV.
    pub name: Option<String>,
    grid: Grid,
}

/// The lines of a text, whichever of the three ways they end in. A line break at its end leaves an empty one.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let (line, ending) =
            text.split_at(text.bytes().position(|byte| matches!(byte, b'\r' | b'\n')).unwrap_or(text.len()));
        rest = ending.strip_prefix("\r\n").or(ending.get(1..));
        Some(line)
    })
}

/// A column's letters: `A` for the first.
pub(crate) fn letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    if column < 26 { last.to_string() } else { format!("{}{last}", letters(column / 26 - 1)) }
}

/// A column name's words, whatever its letter case, accents and punctuation: `controlID` is `control id`.
pub(crate) fn words(header: &str) -> String {
    let mut spaced = String::new();
    for (previous, c) in std::iter::once(' ').chain(header.chars()).zip(header.chars()).take(200) {
        if (previous.is_lowercase() && c.is_uppercase()) || (previous.is_alphabetic() && c.is_ascii_digit()) || c == '#'
        {
            spaced.push(' ');
        }
        spaced.push(c);
    }
    let folded = text::fold(&spaced);
    folded
        .split(|c: char| !c.is_alphanumeric() && c != '#')
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

impl Sheet {
    pub fn row_place(&self, row: Row) -> String {
        self.place(format!("row {}", row.number))
    }

    pub fn cell_place(&self, row: Row, column: usize) -> String {
        self.place(format!("row {}, cell {}{}", row.number, letters(column), row.number))
    }

    fn place(&self, within: String) -> String {
        self.name.as_ref().map_or(within.clone(), |name| format!("sheet {}, {within}", text::quote(name)))
    }

    pub fn rows(&self) -> Rows<'_> {
        self.grid.rows()
    }

    /// The rows that may hold the column names: the one that the user has named, or else each of the first few. With
    /// each come the rows below it.
    pub fn header_candidates(&self, options: &SheetOptions) -> Vec<(Row<'_>, Rows<'_>)> {
        let rows = self.rows();
        match options.header_row {
            Some(number) => {
                vec![(rows.iter().find(|row| row.number == number).unwrap_or_default(), rows.below(number))]
            }
            None => rows.iter().take(30).map(|header| (header, rows.below(header.number))).collect(),
        }
    }
}

/// The column that a user means, by its name or its letters.
pub(crate) fn named_column(header: Row, name: &str) -> Option<usize> {
    let by_name = header
        .filled()
        .find(|(_, text)| *text == name)
        .or_else(|| header.filled().find(|(_, text)| words(text) == words(name)));
    by_name
        .map(|(column, _)| column)
        .or_else(|| (0..header.width().max(26)).find(|column| letters(*column) == name.trim()))
}

pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// The sheets of a file; only the one that the user has named, if they have.
pub(crate) fn read(bytes: &[u8], options: &SheetOptions, warnings: &mut Problems) -> Result<Vec<Sheet>, Problems> {
    let bytes = input::unpack(bytes, limits::DOCUMENT_BYTES)?;
    if !is_workbook(&bytes) {
        return from_text(input::decode(bytes, options.encoding.as_deref(), warnings)?, options, warnings);
    }
    with_header_row(xlsx::read(&bytes, options.sheet.as_deref())?, options)
}

/// It takes the text, so that a decoded copy is freed before the rows are read.
pub(crate) fn from_text(
    text: Cow<str>,
    options: &SheetOptions,
    warnings: &mut Problems,
) -> Result<Vec<Sheet>, Problems> {
    if options.sheet.is_some() {
        warnings.add("", "The file is text and has no sheets, so `sheet` was not used.");
    }
    with_header_row(vec![delimited::read(&text)?], options)
}

fn with_header_row(sheets: Vec<Sheet>, options: &SheetOptions) -> Result<Vec<Sheet>, Problems> {
    let has = |number: usize| sheets.iter().flat_map(|sheet| sheet.rows().iter()).any(|row| row.number == number);
    match options.header_row.filter(|number| *number > 0 && !has(*number)) {
        Some(number) => Err(Problem::new(format!("`headerRow` is {number}, and that row is empty.")).into()),
        None => Ok(sheets),
    }
}

/// Counts what a table holds against the limits.
#[derive(Default)]
struct Budget {
    cells: usize,
    bytes: usize,
}

impl Budget {
    fn spend(&mut self, column: usize, cells: usize, bytes: usize) -> Result<(), Problem> {
        (self.cells, self.bytes) = (self.cells + cells, self.bytes + bytes);
        if column >= limits::COLUMNS || self.cells > limits::CELLS {
            return Err(Problem::new(format!(
                "The table passes the limit of {} columns or {} cells.",
                limits::COLUMNS,
                limits::CELLS
            )));
        }
        if self.bytes > limits::DOCUMENT_BYTES { Err(input::too_large(limits::DOCUMENT_BYTES)) } else { Ok(()) }
    }
}
