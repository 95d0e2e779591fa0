//! Telling whether a label, such as a column's name or a scanner's `NIST-800-53-Revision-5`, names a standard.

use crate::text;

/// The words that say nothing about which standard is meant.
const FILLERS: &[&str] = &[
    "r",
    "v",
    "rev",
    "revision",
    "version",
    "edition",
    "sp",
    "nist",
    "iec",
    "control",
    "controls",
    "framework",
    "id",
    "ids",
    "ref",
    "reference",
    "code",
    "clause",
    "clauses",
    "annex",
    "a",
    "requirement",
    "requirements",
];

/// A name, taken apart.
#[derive(Clone, Debug, Default)]
pub struct Designation {
    words: Vec<String>,
    /// Such as `800-53` or `27001`.
    serials: Vec<String>,
    /// The other numbers, each with its dots and without any `.0` at its end.
    editions: Vec<String>,
}

fn is_year(number: &str) -> bool {
    number.len() == 4 && ("1990".."2100").contains(&number)
}

impl Designation {
    pub fn of(name: &str) -> Self {
        let letters: Vec<char> = text::fold(name).chars().collect();
        let is_numeric = |c: &char| c.is_ascii_digit() || *c == '.';
        let runs =
            letters.chunk_by(|a, b| (is_numeric(a) && is_numeric(b)) || (a.is_alphabetic() && b.is_alphabetic()));
        let runs = runs.map(|run| run.iter().collect::<String>().trim_matches('.').to_owned());
        let (mut runs, mut found) = (runs.filter(|run| run.starts_with(char::is_alphanumeric)), Self::default());
        while let Some(run) = runs.next() {
            match run.as_str() {
                "800" => found.serials.extend(runs.next().map(|number| format!("800-{number}"))),
                _ if run.starts_with(char::is_alphabetic) => found.words.push(run),
                _ if run.len() >= 4 && !is_year(&run) && !run.contains('.') => found.serials.push(run),
                _ => found.editions.push(run.trim_end_matches(".0").to_owned()),
            }
        }
        found
    }

    /// A standard's own. The version 1 is what a standard gets whose file names none.
    pub fn of_standard(names: &str, version: &str) -> Self {
        Self::of(&format!("{names} {}", if version == "1" { "" } else { version }))
    }

    /// Whether this label names the standard, in whichever edition.
    pub fn names(&self, standard: &Self) -> bool {
        if !self.serials.is_empty() {
            return self.serials.iter().any(|serial| standard.serials.contains(serial));
        }
        let mut telling = self.words.iter().filter(|word| !FILLERS.contains(&word.as_str())).peekable();
        telling.peek().is_some() && telling.all(|word| standard.words.contains(word))
    }

    /// Whether all that this label says is part of the other name, its numbers too.
    pub fn names_wholly(&self, other: &Self) -> bool {
        self.names(other)
            && self.words.iter().all(|word| FILLERS.contains(&word.as_str()) || other.words.contains(word))
            && self.editions.iter().all(|edition| other.has_edition(edition))
    }

    /// Whether it names another standard by its number, or this one in the edition of another year.
    pub fn names_another(&self, standard: &Self) -> bool {
        let years = |name: &Self| name.editions.iter().filter(|number| is_year(number)).cloned().collect::<Vec<_>>();
        let (own, others) = (years(self), years(standard));
        match self.names(standard) {
            true => !own.is_empty() && !others.is_empty() && own.iter().all(|year| !others.contains(year)),
            false => !self.serials.is_empty() && !standard.serials.is_empty(),
        }
    }

    /// Whether it names no edition, or the standard's.
    pub fn is_of_edition(&self, standard: &Self) -> bool {
        standard.editions.is_empty() || self.editions.first().is_none_or(|edition| standard.has_edition(edition))
    }

    fn has_edition(&self, edition: &str) -> bool {
        self.editions
            .iter()
            .filter_map(|own| own.strip_prefix(edition))
            .any(|rest| rest.is_empty() || rest.starts_with('.'))
    }

    /// Whether its codes mean the same in the standard. They do unless both name an edition and these differ, since most
    /// standards number theirs anew. SP 800-53 never gives a code to another control.
    pub fn fits(&self, standard: &Self) -> bool {
        self.names(standard) && (self.is_of_edition(standard) || self.serials.iter().any(|serial| serial == "800-53"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_fits_its_standard_and_no_other_edition() {
        for (label, (names, version), fits) in [
            ("NIST-800-53-Revision-4", ("sp-800-53 Security and Privacy Controls", "5.2.0"), true),
            ("NIST-800-171-Revision-2", ("sp-800-53 NIST", "5.2.0"), false),
            ("NIST-800-171-Revision-2", ("sp-800-171", "3.0.0"), false),
            ("ISO27001-2022", ("iso27001 ISO/IEC 27001", "2022"), true),
            ("ISO27001-2013", ("iso27001 ISO/IEC 27001", "2022"), false),
            ("NIST-CSF-2.0", ("csf Cybersecurity Framework", "2.0.0"), true),
            ("CIS-1.10", ("cis", "1.1"), false),
            ("ACME-3", ("acme", "1"), true),
            ("Control ID", ("acme controls", "1"), false),
        ] {
            assert_eq!(Designation::of(label).fits(&Designation::of_standard(names, version)), fits, "{label} {names}");
        }
    }
}
