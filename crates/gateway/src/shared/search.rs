//! Text search.

use tickmark_domain::{Refusal, text};
use tickmark_store::{Result, Sql, sql};

/// What a text search looks through. A line break, which no folded search holds, keeps the parts apart.
pub(crate) fn searchable(parts: &[Option<&str>]) -> String {
    parts.iter().flatten().map(|part| text::fold(part)).collect::<Vec<_>>().join("\n")
}

/// The condition that `t` holds every word of a search, whatever the accents and the letter case.
pub(crate) fn search(field: &str, query: Option<&str>) -> Result<Option<Sql>, Refusal> {
    Ok(text::optional(field, query, text::TITLE)?.map(|query| holds_words("t.search_text", &query)))
}

/// The same for any expression that gives folded text.
pub(crate) fn holds_words(expression: &str, query: &str) -> Sql {
    let mut condition = sql!("TRUE");
    for word in text::fold(query).split_whitespace() {
        let escaped = word.replace('!', "!!").replace('%', "!%").replace('_', "!_");
        condition += sql!("AND {expression} LIKE ? ESCAPE '!'", format!("%{escaped}%"));
    }
    condition
}
