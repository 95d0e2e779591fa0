//! What a table says of a row besides its clause: a yes or a no, that it is withdrawn, or that it is a sum.

use tickmark_domain::text;

use crate::sheet::{Row, words};

pub fn yes_or_no(text: &str) -> Option<bool> {
    match text::fold(text).trim_end_matches('\u{fe0f}') {
        "yes" | "y" | "true" | "t" | "1" | "x" | "✓" | "✔" | "☑" | "✅" | "●" | "•" | "ja" | "oui" | "si" | "wahr"
        | "vrai" => Some(true),
        "no" | "n" | "false" | "f" | "0" | "-" | "✗" | "✘" | "❌" | "nein" | "non" | "falsch" | "faux" => {
            Some(false)
        }
        _ => None,
    }
}

pub fn says_withdrawn(text: &str) -> bool {
    let start = text::fold(&text::shorten(text, 16));
    let rest = start.trim_start_matches(['[', '(', ' ']).strip_prefix("withdrawn");
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with([':', ']', ')', '.']))
}

/// `Total`, or `Total controls` before numbers alone.
pub fn is_total(row: Row) -> bool {
    let mut cells = row.filled().map(|(_, cell)| cell);
    let first = cells.next().filter(|first| first.len() < 50).map(words).unwrap_or_default();
    let is_number = |cell: &str| cell.trim_end_matches('%').parse::<f64>().is_ok();
    matches!(first.as_str(), "total" | "totals" | "grand total")
        || (first.starts_with("total ") && cells.next().is_some_and(is_number) && cells.all(is_number))
}
