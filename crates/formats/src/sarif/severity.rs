//! A result's severity, from wherever tools put it.

use tickmark_domain::finding::Severity;

use super::schema::{Loose, Properties};

/// A severity by one of its usual names.
pub fn named(word: &str) -> Option<Severity> {
    match word.trim().to_ascii_lowercase().as_str() {
        "critical" | "fatal" | "blocker" | "very high" | "very_high" => Some(Severity::Critical),
        "high" | "important" => Some(Severity::High),
        "medium" | "moderate" => Some(Severity::Medium),
        "low" => Some(Severity::Low),
        "info" | "information" | "informational" | "negligible" => Some(Severity::Info),
        _ => None,
    }
}

pub fn of_level(level: &str) -> Option<Severity> {
    match level.trim().to_ascii_lowercase().as_str() {
        "error" => Some(Severity::High),
        "warning" | "warn" => Some(Severity::Medium),
        "note" => Some(Severity::Low),
        "none" => Some(Severity::Info),
        other => named(other),
    }
}

fn scored(value: &Loose) -> Option<Severity> {
    value.number().filter(|score| (0.0..=10.0).contains(score)).map(|score| match score {
        9.0.. => Severity::Critical,
        7.0.. => Severity::High,
        4.0.. => Severity::Medium,
        0.0 => Severity::Info,
        _ => Severity::Low,
    })
}

/// Whether a property of this name, in lower case, can state a severity.
pub fn is_stated_by(name: &str) -> bool {
    let is_score =
        name.contains("cvss") && !["exploit", "impact", "vector", "version"].iter().any(|part| name.contains(part));
    // CodeQL's `sub-severity` only ranks the rules of one level.
    (name.ends_with("severity") && name != "sub-severity") || is_score
}

/// The severity that the properties of a result and of its rule state. `security-severity` comes first, then the tool's
/// own word, then CVSS from its latest version down.
pub fn stated(bags: [Option<&Properties>; 2]) -> Option<Severity> {
    let word = |value: &Loose| named(value.as_str()?);
    let all = || bags.into_iter().flatten().map(|bag| &bag.severities);
    let standard = || {
        all()
            .flatten()
            .filter(|(name, _)| name == "security-severity")
            .find_map(|(_, value)| scored(value).or(word(value)))
    };
    let other = |bag: &Vec<(String, Loose)>| {
        let own = bag.iter().filter(|(name, _)| !name.contains("cvss")).find_map(|(_, value)| word(value));
        // A score of nothing is what tools write where there is none.
        let by_cvss = bag.iter().filter(|(name, _)| name.contains("cvss")).filter_map(|(name, value)| {
            let severity = word(value).or(scored(value).filter(|severity| *severity != Severity::Info))?;
            Some((name.chars().find(char::is_ascii_digit).unwrap_or('3'), severity))
        });
        own.or(by_cvss.max_by_key(|(version, _)| *version).map(|(_, severity)| severity))
    };
    standard().or_else(|| all().find_map(other))
}
