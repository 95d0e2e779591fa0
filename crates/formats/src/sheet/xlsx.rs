//! XLSX workbooks. Cells are streamed, so a sheet that claims to be huge costs only what it holds.

use std::{
    collections::BTreeMap,
    io::{Cursor, Read},
};

use calamine::{DataRef, Dimensions, Reader, Xlsx};
use tickmark_domain::text;

use super::{Budget, CellKind, Grid, Sheet, rows::Stored};
use crate::{
    Problem,
    input::too_large,
    limits::{CELLS, DOCUMENT_BYTES},
};

fn unreadable(cause: impl std::fmt::Display) -> Problem {
    Problem::new(format!("This is no readable XLSX workbook: {}.", text::shorten(&cause.to_string(), 200)))
}

/// The unpacked size. It unpacks everything once, to nowhere, since the sizes that an archive declares can be false.
fn check_size(bytes: &[u8]) -> Result<usize, Problem> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut room = DOCUMENT_BYTES as u64;
    for index in 0..archive.len() {
        let size =
            std::io::copy(&mut archive.by_index(index).map_err(unreadable)?.take(room + 1), &mut std::io::sink())
                .map_err(unreadable)?;
        room = room.checked_sub(size).ok_or_else(|| too_large(DOCUMENT_BYTES))?;
    }
    Ok(DOCUMENT_BYTES - room as usize)
}

/// A number as its format shows it, where that is plain digits: `4.1` with the format `0.00` is `4.10`.
fn number(value: f64, format: Option<&str>, grid: &mut Grid) -> Stored {
    let (whole, decimals) = format.map(|format| format.split_once('.').unwrap_or((format, ""))).unwrap_or_default();
    let is_plain = !whole.is_empty()
        && whole.len() + decimals.len() < 20
        && whole.bytes().chain(decimals.bytes()).all(|digit| digit == b'0');
    let shown = format!(
        "{value:0width$.precision$}",
        width = whole.len().min(20) + if decimals.is_empty() { 0 } else { decimals.len().min(20) + 1 },
        precision = decimals.len().min(20)
    );
    match is_plain && shown.parse() == Ok(value) {
        true => grid.store(&shown, CellKind::Text),
        // Fifteen digits, as Excel shows: a formula's 4.2 can be stored as 4.199999999999999.
        false => grid.store(&format!("{value:.14e}").parse::<f64>().unwrap_or(value).to_string(), CellKind::Number),
    }
}

fn cell(value: &DataRef, format: Option<&str>, grid: &mut Grid) -> Stored {
    match value {
        DataRef::String(text) | DataRef::DurationIso(text) => grid.store(text, CellKind::Text),
        DataRef::SharedString(text) => grid.store(text, CellKind::Text),
        DataRef::Int(value) => number(*value as f64, format, grid),
        DataRef::Float(value) => number(*value, format, grid),
        DataRef::Bool(value) => grid.store(&value.to_string(), CellKind::Text),
        DataRef::DateTimeIso(text) => grid.store(text, CellKind::Date),
        DataRef::DateTime(time) if (0.0..2_958_466.0).contains(&time.as_f64()) => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            let clock = if (hour, minute, second) == (0, 0, 0) {
                String::new()
            } else {
                format!(" {hour:02}:{minute:02}:{second:02}")
            };
            grid.store(&format!("{year:04}-{month:02}-{day:02}{clock}"), CellKind::Date)
        }
        DataRef::DateTime(_) => grid.store("#####", CellKind::Error),
        DataRef::Error(error) => grid.store(&error.to_string(), CellKind::Error),
        DataRef::Empty => Stored::default(),
    }
}

/// The cells of one sheet, as they arrive.
struct Placed<'a> {
    cells: Vec<(u32, Stored)>,
    /// Of each row that has a cell, by its index.
    widths: BTreeMap<u32, u16>,
    budget: &'a mut Budget,
}

/// Counts a cell against the limits, with the blank ones that it leaves to its left.
fn widen(width: &mut u16, column: usize, cell: Stored, budget: &mut Budget) -> Result<Stored, Problem> {
    budget.spend(column, (column + 1).saturating_sub((*width).into()).max(1), cell.bytes())?;
    *width = (*width).max(column as u16 + 1);
    Ok(cell.at(column))
}

impl Placed<'_> {
    fn put(&mut self, (row, column): (u32, u32), cell: Stored) -> Result<(), Problem> {
        self.cells.push((row, widen(self.widths.entry(row).or_default(), column as usize, cell, self.budget)?));
        Ok(())
    }

    /// Repeats the top cell of each merged range in the rows below it.
    fn merge(mut self, ranges: &[Dimensions]) -> Result<Vec<(u32, Stored)>, Problem> {
        let tall = || ranges.iter().filter(|range| range.start.0 < range.end.0);
        let mut tops: BTreeMap<(u32, u32), Stored> = tall().map(|range| (range.start, Stored::default())).collect();
        for (row, cell) in &self.cells {
            tops.entry((*row, cell.column.into())).and_modify(|top| *top = *cell);
        }
        for Dimensions { start: start @ (first, column), end: (last, _) } in tall() {
            if self.widths.get(first).is_none_or(|width| u32::from(*width) <= *column) {
                continue;
            }
            let repeated = tops[start].merged();
            for (row, width) in self.widths.range_mut(first + 1..=*last) {
                self.cells.push((*row, widen(width, *column as usize, repeated, self.budget)?));
                tops.entry((*row, *column)).and_modify(|top| *top = repeated);
            }
        }
        Ok(self.cells)
    }
}

pub fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Vec<Sheet>, Problem> {
    let size = check_size(bytes)?;
    // The reader trusts a workbook's arithmetic in places, and a damaged one can make it panic.
    std::panic::catch_unwind(|| read_sheets(bytes, size, wanted)).unwrap_or_else(|_| Err(unreadable("it is damaged")))
}

fn read_sheets(bytes: &[u8], size: usize, wanted: Option<&str>) -> Result<Vec<Sheet>, Problem> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let tables = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
    let mut names: Vec<String> = tables.map(|sheet| sheet.name.clone()).collect();
    if let Some(wanted) = wanted {
        let all = names.iter().take(20).map(|name| text::quote(name)).collect::<Vec<_>>().join(", ");
        names.retain(|name| text::fold(name.trim()) == text::fold(wanted.trim()));
        if names.is_empty() {
            return Err(Problem::new(format!("The workbook has no sheet {}; it has {all}.", text::quote(wanted))));
        }
    }
    if names.len() > 200 {
        return Err(Problem::new("The workbook has more than the limit of 200 sheets."));
    }
    let (size, mut sheets, mut budget) = (size / names.len().max(1), Vec::new(), Budget::default());
    for name in names {
        let mut grid = Grid::with_room(size, 0);
        let mut placed =
            Placed { cells: Vec::with_capacity(CELLS.min(size / 16)), widths: BTreeMap::new(), budget: &mut budget };
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(unreadable)?;
        while let Some((found, style)) = cells.next_cell_with_style_id().map_err(unreadable)? {
            let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
            let cell = cell(found.get_value(), format.map(|format| format.format_code.as_str()), &mut grid);
            if cell.bytes() > 0 {
                placed.put(found.get_position(), cell)?;
            }
        }
        drop(cells);
        grid.fill(placed.merge(&workbook.merge_cells_by_sheet_name(&name).map_err(unreadable)?)?);
        sheets.push(Sheet { name: Some(name), grid });
    }
    Ok(sheets)
}
