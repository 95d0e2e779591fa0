//! A table's rows. All the cells of a sheet share one text, and each takes twelve bytes besides.

use unicode_normalization::UnicodeNormalization;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum CellKind {
    #[default]
    Text,
    /// A number with no fixed decimals, which has lost any zeros at its end.
    Number,
    /// A date or a time, as ISO 8601 text.
    Date,
    /// A formula's error, such as `#REF!`.
    Error,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cell<'a> {
    pub text: &'a str,
    pub kind: CellKind,
    /// Whether it repeats the cell above, with which it is merged.
    pub is_merged: bool,
}

/// A cell as it is kept. The limits on a table keep its numbers small.
#[derive(Clone, Copy, Default)]
pub(super) struct Stored {
    start: u32,
    end: u32,
    pub column: u16,
    kind: CellKind,
    is_merged: bool,
}

impl Stored {
    pub fn at(self, column: usize) -> Self {
        Self { column: column as u16, ..self }
    }

    pub fn merged(self) -> Self {
        Self { is_merged: true, ..self }
    }

    pub fn bytes(self) -> usize {
        (self.end - self.start) as usize
    }
}

#[derive(Clone, Copy)]
struct Line {
    /// Its number, less one.
    index: u32,
    first_cell: u32,
}

#[derive(Default)]
pub(super) struct Grid {
    text: String,
    /// Row by row, from left to right. Blank ones may be left out.
    cells: Vec<Stored>,
    lines: Vec<Line>,
}

impl Grid {
    /// Room that is never written to costs nothing, whereas growing would copy.
    pub fn with_room(bytes: usize, cells: usize) -> Self {
        Self { text: String::with_capacity(bytes), cells: Vec::with_capacity(cells), lines: Vec::with_capacity(cells) }
    }

    /// Keeps a cell's text, trimmed and in one normal form.
    pub fn store(&mut self, text: &str, kind: CellKind) -> Stored {
        let invisible = |c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}');
        let start = self.text.len();
        for (at, line) in super::lines(text.trim_matches(invisible)).enumerate() {
            self.text += if at > 0 { "\n" } else { "" };
            if line.is_ascii() { self.text += line } else { self.text.extend(line.nfc()) }
        }
        Stored { start: start as u32, end: self.text.len() as u32, column: 0, kind, is_merged: false }
    }

    /// Adds a cell after all the others, in the row with this index from 0.
    pub fn push(&mut self, index: u32, cell: Stored) {
        if self.lines.last().is_none_or(|line| line.index != index) {
            self.lines.push(Line { index, first_cell: self.cells.len() as u32 });
        }
        self.cells.push(cell);
    }

    /// Adds all its cells, each with the index of its row, in any order. Of those in one place the last counts.
    pub fn fill(&mut self, mut cells: Vec<(u32, Stored)>) {
        let place = |(index, cell): &(u32, Stored)| (*index, cell.column);
        cells.sort_by_key(place);
        self.cells.reserve(cells.len());
        for same in cells.chunk_by(|a, b| place(a) == place(b)) {
            same.last().into_iter().for_each(|(index, cell)| self.push(*index, *cell));
        }
    }

    pub fn rows(&self) -> Rows<'_> {
        Rows { text: &self.text, cells: &self.cells, lines: &self.lines }
    }
}

/// Rows that follow each other.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    text: &'a str,
    /// Up to the end of the last row.
    cells: &'a [Stored],
    lines: &'a [Line],
}

impl<'a> Rows<'a> {
    pub fn len(self) -> usize {
        self.lines.len()
    }

    pub fn is_empty(self) -> bool {
        self.lines.is_empty()
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = Row<'a>> + ExactSizeIterator {
        self.lines.iter().enumerate().map(move |(at, line)| {
            let end = self.lines.get(at + 1).map_or(self.cells.len(), |next| next.first_cell as usize);
            Row { number: line.index as usize + 1, text: self.text, cells: &self.cells[line.first_cell as usize..end] }
        })
    }

    /// Those below the row with this number.
    pub fn below(self, number: usize) -> Self {
        Self { lines: &self.lines[self.lines.partition_point(|line| (line.index as usize) < number)..], ..self }
    }
}

/// A row that is not blank.
#[derive(Clone, Copy, Default)]
pub(crate) struct Row<'a> {
    /// As a spreadsheet shows it, from 1.
    pub number: usize,
    text: &'a str,
    cells: &'a [Stored],
}

impl<'a> Row<'a> {
    fn read(self, Stored { start, end, kind, is_merged, .. }: Stored) -> Option<Cell<'a>> {
        (start < end).then(|| Cell { text: &self.text[start as usize..end as usize], kind, is_merged })
    }

    /// The number of columns up to its last cell.
    pub fn width(self) -> usize {
        self.cells.last().map_or(0, |last| usize::from(last.column) + 1)
    }

    /// The cell in this column, unless it is blank.
    pub fn cell(self, column: impl Into<Option<usize>>) -> Option<Cell<'a>> {
        let at = self.cells.binary_search_by_key(&column.into()?, |cell| cell.column.into()).ok()?;
        self.read(self.cells[at])
    }

    pub fn text(self, column: impl Into<Option<usize>>) -> Option<&'a str> {
        self.cell(column).map(|cell| cell.text)
    }

    pub fn filled(self) -> impl Iterator<Item = (usize, &'a str)> {
        self.cells.iter().filter_map(move |cell| Some((cell.column.into(), self.read(*cell)?.text)))
    }
}
