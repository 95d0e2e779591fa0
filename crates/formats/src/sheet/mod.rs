//! Tables of text, whether they come as CSV, TSV or XLSX.

mod delimited;
mod header;
mod rows;
mod xlsx;

use std::borrow::Cow;

use serde::Serialize;
use tickmark_domain::text;

use self::rows::Grid;
pub(crate) use self::{
    header::Header,
    rows::{Cell, CellKind, Row, Rows},
};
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

/// Whether one of a text's [`words`] is among these.
pub(crate) fn has_word(text: &str, some: &[&str]) -> bool {
    words(text).split(' ').any(|word| some.contains(&word))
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

    pub fn column_place(&self, column: usize) -> String {
        self.place(format!("column {}", letters(column)))
    }

    /// Empty for CSV.
    pub fn own_place(&self) -> String {
        self.name.as_ref().map(|name| format!("sheet {}", text::quote(name))).unwrap_or_default()
    }

    fn place(&self, within: String) -> String {
        self.name.as_ref().map_or(within.clone(), |name| format!("sheet {}, {within}", text::quote(name)))
    }

    /// Whether its name says that it only shows how to fill in another.
    pub fn is_sample(&self) -> bool {
        let name = words(self.name.as_deref().unwrap_or_default());
        name.split(' ').all(|word| matches!(word, "example" | "examples" | "sample" | "instructions"))
    }

    pub fn rows(&self) -> Rows<'_> {
        self.grid.rows()
    }

    /// The headers that it may have: the row that the user has named, or else each of the first few. With each come the
    /// rows below it.
    pub fn header_candidates(&self, options: &SheetOptions) -> Vec<(Header, Rows<'_>)> {
        let rows = self.rows();
        let headers: Vec<Header> = match options.header_row {
            Some(number) => vec![rows.iter().find(|row| row.number == number).map(Header::of).unwrap_or_default()],
            None => rows.iter().take(30).map(Header::of).collect(),
        };
        let with_rows = |header: Header| {
            let below = rows.below(options.header_row.unwrap_or(header.number));
            (if self.name.is_some() { header.fitted_to(below) } else { header }, below)
        };
        headers.into_iter().map(with_rows).collect()
    }

    /// Says which of its columns were taken for what.
    pub fn reading(&self, header: &Header, roles: &[(impl AsRef<str>, Vec<usize>)], notes: &[String]) -> String {
        let names = |columns: &[usize]| {
            columns.iter().map(|column| header.short_name(*column)).collect::<Vec<_>>().join(" and ")
        };
        let roles = roles
            .iter()
            .filter(|(_, columns)| !columns.is_empty())
            .map(|(role, columns)| format!("{} from {}", role.as_ref(), names(columns)));
        let table = self.name.as_ref().map_or("A table".to_owned(), |name| format!("The sheet {}", text::quote(name)));
        format!("{table}, {}: {}.", header.rows(), roles.chain(notes.iter().cloned()).collect::<Vec<_>>().join("; "))
    }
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
