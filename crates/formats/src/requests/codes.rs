//! The codes of clauses in a cell, among their titles and their standards' names.

use tickmark_domain::text;

/// The words after which a number names a standard.
const PUBLISHERS: &[&str] = &["iso", "iec", "iso/iec", "sp", "soc", "rev", "rev.", "v", "cobit", "itil", "csf", "dss"];
const RANGES: &[&str] = &["-", "–", "—", "to", "through", "..", "…"];

fn is_code(word: &str) -> bool {
    word.contains(|c: char| c.is_ascii_digit()) && word.chars().all(|c| c.is_alphanumeric() || ".-()_–".contains(c))
}

/// The codes that a cell lists. A range is refused, since its end alone would be read as a title.
pub(super) fn listed_in(cell: &str) -> Result<Vec<String>, String> {
    let mut codes = Vec::new();
    for item in cell.split([',', ';', '\n', '&', '|']) {
        let (mut before, mut found) = (String::new(), 0);
        for word in item.split_whitespace().flat_map(|word| word.split('/')) {
            let word = word.trim_start_matches('§').trim_end_matches([':', '.']);
            let word = word
                .strip_prefix('(')
                .and_then(|inner| inner.strip_suffix(')'))
                .filter(|inner| inner.contains(['.', '-']))
                .unwrap_or(word);
            // After the first code, a plain number is part of its title.
            if is_code(word) && !PUBLISHERS.contains(&before.as_str()) && (found == 0 || word.contains(['.', '-'])) {
                if found > 0 && RANGES.contains(&before.as_str()) || is_range(word) {
                    return Err(format!("{} is a range. List each of its clauses.", text::quote(item.trim())));
                }
                // `Annex A 5.1` is A.5.1, and not the clause 5.1.
                let annex = if before == "a" && word.starts_with(|c: char| c.is_ascii_digit()) { "A." } else { "" };
                codes.push(text::shorten(&format!("{annex}{word}"), text::CODE));
                found += 1;
            } else if let Some(last) =
                codes.last_mut().filter(|_| found > 0 && word.starts_with('(') && word.ends_with(')') && is_code(word))
            {
                *last += word;
            }
            before = word.to_lowercase();
        }
    }
    Ok(codes)
}

/// As `5.1-5.4` is, and `AC-2` is not.
fn is_range(word: &str) -> bool {
    word.split_once(['-', '–'])
        .is_some_and(|(first, _)| first.ends_with(|c: char| c.is_ascii_digit()) && first.contains('.'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_are_found_among_titles_and_names_and_a_range_is_refused() {
        for (cell, codes) in [
            ("A.5.1, A.5.2; 9.2.2", "A.5.1 A.5.2 9.2.2"),
            ("A.5.1 and A.5.10", "A.5.1 A.5.10"),
            ("A.5.1/A.5.2", "A.5.1 A.5.2"),
            ("ISO/IEC 27001:2022 clause 6.1.3", "6.1.3"),
            ("ISO 27001 Annex A 8.2", "A.8.2"),
            ("§ 4.1: Tier 1 context", "4.1"),
            ("Access rights (A.5.18)", "A.5.18"),
            ("NIST SP 800-53 AC-2 (1), ac-3", "AC-2(1) ac-3"),
            ("All", ""),
        ] {
            assert_eq!(listed_in(cell).unwrap().join(" "), codes, "{cell}");
        }
        for range in ["A.5.1 - A.5.4", "A.5.1 to A.5.4", "5.1-5.4", "A.5.1–4"] {
            assert!(listed_in(range).unwrap_err().contains("is a range"), "{range}");
        }
    }
}
