//! The codes of clauses in a cell, among their titles and their standards' names.

use tickmark_domain::text;

use crate::crosswalk::cells::range;

/// The words after which a number names a standard.
const PUBLISHERS: &[&str] = &["iso", "iec", "iso/iec", "sp", "soc", "rev", "rev.", "v", "cobit", "itil", "csf", "dss"];
const RANGES: &[&str] = &["-", "–", "—", "to", "through", "..", "…"];

fn is_code(word: &str) -> bool {
    word.contains(|c: char| c.is_ascii_digit()) && word.chars().all(|c| c.is_alphanumeric() || ".-()_–".contains(c))
}

/// The codes that a cell lists. A range stands for each of its codes, and is refused where those cannot be told.
pub(super) fn listed_in(cell: &str) -> Result<Vec<String>, String> {
    let mut codes = Vec::<String>::new();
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
                // `Annex A 5.1` is A.5.1, and not the clause 5.1.
                let annex = if before == "a" && word.starts_with(|c: char| c.is_ascii_digit()) { "A." } else { "" };
                let (code, ends_range) = (format!("{annex}{word}"), found > 0 && RANGES.contains(&before.as_str()));
                let code =
                    codes.pop_if(|_| ends_range).map_or_else(|| code.clone(), |first| format!("{first} to {code}"));
                let unclear =
                    || format!("{} is a range across sections. List each of its clauses.", text::quote(item.trim()));
                match ends_range || is_range(word) {
                    true => codes.extend(range(&code).ok_or_else(unclear)?),
                    false => codes.push(text::shorten(&code, text::CODE)),
                }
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
    fn codes_are_found_among_titles_and_names_and_in_ranges() {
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
            ("A.5.1 - A.5.3", "A.5.1 A.5.2 A.5.3"),
            ("9.2, A.5.9 to 5.10 Assets", "9.2 A.5.9 A.5.10"),
            ("5.1-5.2, A.5.15–16", "5.1 5.2 A.5.15 A.5.16"),
        ] {
            assert_eq!(listed_in(cell).unwrap().join(" "), codes, "{cell}");
        }
        for range in ["A.5.36 - A.6.2", "5.1-6.4"] {
            assert!(listed_in(range).unwrap_err().contains("is a range"), "{range}");
        }
    }
}
