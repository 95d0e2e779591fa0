//! A spreadsheet stores a typed 3.10 as the number 3.1. Where a standard has both, only the order of the rows can tell.

use std::collections::HashMap;

use crate::sheet::{CellKind, Rows};

/// For each row whose number can be two codes, the one that it is. Nothing where that cannot be told.
pub type Meant = HashMap<usize, Option<String>>;

fn parts(number: &str) -> Option<(u32, u32)> {
    let (whole, part) = number.split_once('.')?;
    whole.parse().ok().zip(part.parse().ok())
}

pub fn read(rows: Rows, column: usize, is_code: impl Fn(&str) -> bool) -> Meant {
    let cells =
        rows.iter().filter_map(|row| row.cell(column).and_then(|cell| Some((row.number, cell, parts(cell.text)?))));
    let cells: Vec<_> = cells.collect();
    let runs: Vec<_> = cells.chunk_by(|a, b| a.1.text == b.1.text).collect();
    let (mut meant, mut last, mut is_sorted) = (Meant::new(), (0, 0), true);
    for (at, run) in runs.iter().enumerate() {
        let (_, cell, short) = run[0];
        let (longer, long) = (format!("{}0", cell.text), (short.0, short.1.saturating_mul(10)));
        let mut own = short;
        if cell.kind == CellKind::Number && is_code(&longer) {
            let code = match runs.get(at + 1).map(|next| next[0].2) {
                _ if last > short => Some(longer),
                Some(next) if next < long => Some(cell.text.to_owned()),
                _ => None,
            };
            own = if last > short { long } else { short };
            meant.extend(run.iter().map(|(row, ..)| (*row, code.clone())));
        }
        (is_sorted, last) = (is_sorted && last < own, own);
    }
    // A few rows are in order by chance.
    if !is_sorted || runs.len() < 10 {
        meant.values_mut().for_each(|code| *code = None);
    }
    meant
}
