//! Whether a column's `8.2` is clause 8.2 or the control A.8.2. ISO/IEC 27001 has both, and tables often leave out the A.

use tickmark_domain::{codes::Codes, text};

use super::BareCodes;
use crate::{controls::split, sheet::has_word};

const ASK: &str = "Give `--bare-codes annex` or `--bare-codes clauses` (`bareCodes`), or write the controls as A.8.2.";

pub fn hinted(name: &str) -> Option<BareCodes> {
    let has = |some: &[&str]| has_word(name, some);
    match (
        has(&["annex", "annexe", "anhang", "anexo", "27002", "soa"]),
        has(&["clause", "clauses", "klausel", "kapitel"]),
    ) {
        (true, false) => Some(BareCodes::Annex),
        (false, true) if !has(&["control", "controls"]) => Some(BareCodes::Clauses),
        _ => None,
    }
}

/// What the bare codes among these references mean, with a warning if that is a guess. `names` are the label and the
/// column's name. Nothing where the standard leaves no doubt.
pub fn settle<'a, T: Copy>(
    codes: &Codes<T>,
    references: impl Iterator<Item = &'a str>,
    names: [&str; 2],
    given: Option<BareCodes>,
) -> Result<(Option<BareCodes>, Option<String>), String> {
    let (mut has_marked, mut only_clauses, mut only_controls, mut as_both) = (false, 0, 0, None);
    for reference in references {
        let code = split(reference).code.unwrap_or(reference).split(['-', '–', ' ']).next().unwrap_or_default();
        if !code.starts_with(|c: char| c.is_ascii_digit()) {
            has_marked |= code.starts_with(['A', 'a']) && code.contains(|c: char| c.is_ascii_digit());
            continue;
        }
        match (codes.find_or_whole(code), codes.find_or_whole(&format!("A.{code}"))) {
            (Some(_), Some(_)) if code.contains('.') => as_both = as_both.or(Some(code)),
            (Some(_), None) => only_clauses += 1,
            (None, Some(_)) => only_controls += 1,
            _ => {}
        }
    }
    // A name is not believed against the codes: people call the controls clauses too, and a column that is said to have
    // Annex A in it can have the clauses as well.
    let is_mixed = has_marked && only_controls == 0;
    let named = |name: &str| {
        hinted(name)
            .filter(|meaning| if *meaning == BareCodes::Annex { !is_mixed } else { only_controls <= only_clauses })
    };
    match (named(names[0]).or(given).or(named(names[1])), as_both) {
        (Some(BareCodes::Annex), None) if only_controls == 0 => Ok((None, None)),
        (Some(meaning), _) => Ok((Some(meaning), None)),
        (None, None) => Ok((None, None)),
        (None, Some(_)) if is_mixed && only_clauses > 0 => Ok((Some(BareCodes::Clauses), None)),
        (None, Some(code)) if is_mixed || (only_clauses > only_controls && (has_marked || only_controls == 0)) => Ok((
            Some(BareCodes::Clauses),
            Some(format!("Codes such as {} were read as clauses, and not as Annex A. {ASK}", text::quote(code))),
        )),
        (None, Some(code)) => {
            Err(format!("The code {} can be the clause or the control A.{code} of Annex A. {ASK}", text::quote(code)))
        }
    }
}
