//! CSV and its kin, whatever the separator and the line ends.

use std::{collections::HashMap, io::Read};

use super::{Budget, CellKind, Grid, Sheet, lines};
use crate::{
    Problem,
    limits::{CELLS, COLUMNS},
};

/// A last line that only a quote that is never closed can swallow.
const END: &str = "\u{1}end\u{1}";

fn reader<R: Read>(text: R, separator: u8) -> csv::Reader<R> {
    csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text)
}

/// The separator under which most of the first rows have the same number of cells, and more than one.
fn separator(text: &str) -> u8 {
    const SAMPLE: usize = 256 * 1024;
    let start = text[..text.ceil_char_boundary(2 * SAMPLE)].replace("\r\n", "\n").replace('\r', "\n");
    let start = &start.as_bytes()[..start.floor_char_boundary(SAMPLE)];
    let score = |separator: &u8| {
        let (mut widths, mut stray_quotes) = (HashMap::<usize, usize>::new(), 0);
        for record in reader(start, *separator).into_records().flatten().take(60) {
            *widths.entry(record.len()).or_default() += 1;
            stray_quotes += record.iter().filter(|cell| cell.matches('"').count() % 2 == 1).count();
        }
        let (rows, width) = widths
            .into_iter()
            .filter(|(width, _)| *width > 1)
            .map(|(width, rows)| (rows, width))
            .max()
            .unwrap_or_default();
        (rows > 0, rows.saturating_sub(stray_quotes), width)
    };
    [b'|', b',', b';', b'\t'].into_iter().max_by_key(score).unwrap_or(b',')
}

/// The lines, each ended by `\n`, without the spaces that people type before an opening quote. These would make that
/// quote plain text.
struct Unpadded<L> {
    lines: L,
    separator: char,
    is_quoted: bool,
    line: String,
    /// How much of the line has been read.
    taken: usize,
}

impl<L> Unpadded<L> {
    fn load(&mut self, line: &str) {
        let (out, quoted) = (&mut self.line, &mut self.is_quoted);
        let (mut cell_start, mut just_closed) = ((!*quoted).then_some(0), false);
        out.clear();
        out.reserve(line.len() + 1);
        for c in line.chars() {
            let reopens = std::mem::take(&mut just_closed);
            match c {
                '"' if *quoted => (*quoted, just_closed) = (false, true),
                '"' => {
                    *quoted = reopens || cell_start.is_some();
                    cell_start.take().into_iter().for_each(|start| out.truncate(start));
                }
                _ if *quoted => {}
                c if c == self.separator => cell_start = Some(out.len() + 1),
                ' ' | '\u{a0}' => {}
                _ => cell_start = None,
            }
            out.push(c);
        }
        out.push('\n');
        self.taken = 0;
    }
}

impl<'a, L: Iterator<Item = &'a str>> Read for Unpadded<L> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        if self.taken == self.line.len()
            && let Some(line) = self.lines.next()
        {
            self.load(line);
        }
        let count = (&self.line.as_bytes()[self.taken..]).read(buffer)?;
        self.taken += count;
        Ok(count)
    }
}

pub fn read(text: &str) -> Result<Sheet, Problem> {
    let text = text.trim_end_matches('\u{1a}');
    // Excel's own hint, on a line that it does not show.
    let hint = text
        .split_once(['\r', '\n'])
        .and_then(|(first, _)| first.trim_matches('"').strip_prefix("sep=")?.bytes().next().filter(u8::is_ascii));
    let (separator, shown) = (hint.unwrap_or_else(|| separator(text)), || lines(text).skip(hint.iter().count()));
    if shown().any(|line| line.bytes().filter(|byte| *byte == separator).count() > 25 * COLUMNS) {
        return Err(Problem::new(format!("The table passes the limit of {COLUMNS} columns.")));
    }
    // A table that was copied from Markdown has a fence as its first and its last line.
    let is_fence = |line: &str| line.strip_prefix("```").is_some_and(|rest| rest.chars().all(char::is_alphabetic));
    let last = text.starts_with("```").then(|| lines(text.trim_end()).count() - 1);
    let unfenced =
        |(at, line)| if last.is_some_and(|last| at == 0 || at == last) && is_fence(line) { "" } else { line };
    let lines = shown().enumerate().map(unfenced).chain([END]);
    let unpadded = Unpadded { lines, separator: separator.into(), is_quoted: false, line: String::new(), taken: 0 };

    let (mut grid, mut budget) = (Grid::with_room(text.len(), CELLS.min(text.len() / 2)), Budget::default());
    let (mut records, mut record) = (reader(unpadded, separator), csv::StringRecord::new());
    // A row is numbered as in a spreadsheet, where the line breaks within cells do not count.
    let (mut number, mut breaks) = (0, 0);
    while records
        .read_record(&mut record)
        .map_err(|error| Problem::at(format!("row {}", number + 1), format!("This is not valid CSV: {error}.")))?
    {
        let is_unclosed = record.as_slice().strip_suffix('\n').is_some_and(|text| text.ends_with(END));
        breaks += record.as_slice().matches('\n').count() - usize::from(is_unclosed);
        number = records.position().line() as usize - 1 - breaks;
        if record.iter().any(|cell| cell.contains(END) && cell != END) {
            return Err(Problem::at(format!("row {number}"), "A quote opens here and is never closed."));
        }
        let width = record
            .iter()
            .enumerate()
            .filter(|(_, cell)| !cell.trim().is_empty() && *cell != END)
            .last()
            .map_or(0, |(column, _)| column + 1);
        budget.spend(width.saturating_sub(1), record.iter().take(width).filter(|cell| !cell.is_empty()).count(), 0)?;
        let mut is_filled = false;
        for (column, text) in record.iter().take(width).enumerate() {
            // `="4.10"` is how exports keep Excel from reading a code as a number.
            let text = text.strip_prefix("=\"").and_then(|text| text.strip_suffix('"')).unwrap_or(text);
            let cell = grid.store(text, CellKind::Text);
            is_filled |= cell.bytes() > 0;
            if cell.bytes() > 0 {
                grid.push(number as u32 - 1, cell.at(column));
            }
        }
        // A header can end in columns that have no name.
        if is_filled && record.len() > width && number <= 100 {
            let blank = grid.store("", CellKind::Text);
            grid.push(number as u32 - 1, blank.at(record.len().min(COLUMNS + 1) - 1));
        }
    }
    Ok(Sheet { name: None, grid })
}
