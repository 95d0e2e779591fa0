//! Checks on what people type, so that both databases accept and refuse the same values.

use std::cmp::Ordering;

use chrono::{Datelike, SubsecRound};
use serde_json::Value;
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use crate::{Code, Refusal, Time};

/// The longest code or version, in characters.
pub const CODE: usize = 50;
/// The longest short name.
pub const SHORT_NAME: usize = 100;
/// The longest name or email address.
pub const NAME: usize = 255;
/// The longest title.
pub const TITLE: usize = 500;
/// The longest reason or note.
pub const NOTE: usize = 10_000;
/// The longest description.
pub const PROSE: usize = 200_000;
/// The largest JSON value, in bytes.
pub const JSON_BYTES: usize = 256 * 1024;
/// The deepest JSON value.
pub const JSON_DEPTH: usize = 32;
/// What stands in the place of words that an admin has removed.
pub const REDACTED: &str = "[redacted]";

/// Whether the text shows nothing: white space, control characters and characters of no width only.
pub fn is_blank(text: &str) -> bool {
    text.chars().all(|c| {
        c.is_whitespace() || c.is_control() || matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
    })
}

/// Refuses text that holds a NUL or is longer than `most` characters.
pub fn storable(field: &str, text: &str, most: usize) -> Result<(), Refusal> {
    if let Some(at) = text.chars().position(|c| c == '\0') {
        return Err(Code::Invalid.at(field, format!("`{field}` holds a NUL character at position {}.", at + 1)));
    }
    let length = text.chars().count();
    if length > most {
        return Err(Code::Invalid.at(field, format!("`{field}` is {length} characters long; the limit is {most}.")));
    }
    Ok(())
}

/// Text that must say something, without the white space around it.
pub fn required(field: &str, text: &str, most: usize) -> Result<String, Refusal> {
    storable(field, text, most)?;
    if is_blank(text) {
        return Err(Code::Invalid.at(field, format!("`{field}` must not be blank.")));
    }
    Ok(text.trim().to_owned())
}

/// Text that may be left out. Blank text counts as left out; other text is kept as typed.
pub fn optional(field: &str, text: Option<&str>, most: usize) -> Result<Option<String>, Refusal> {
    let Some(text) = text else { return Ok(None) };
    storable(field, text, most)?;
    Ok((!is_blank(text)).then(|| text.to_owned()))
}

/// The reason for a change, where one is not demanded.
pub fn reason(text: Option<&str>) -> Result<Option<String>, Refusal> {
    optional("reason", text, NOTE)
}

/// The reason for a change that demands one.
pub fn required_reason(text: Option<&str>) -> Result<String, Refusal> {
    reason(text)?.ok_or_else(|| Code::ReasonRequired.at("reason", "This step needs a reason that is not blank."))
}

/// An email address, in lower case.
pub fn email(field: &str, text: &str) -> Result<String, Refusal> {
    let email = required(field, text, NAME)?.to_lowercase();
    let plain = |part: &str| !part.is_empty() && !part.chars().any(|c| c == '@' || c.is_whitespace() || c.is_control());
    match email.split_once('@') {
        Some((name, host)) if plain(name) && plain(host) => Ok(email),
        _ => Err(Code::Invalid.at(field, format!("{} is not an email address.", quote(text)))),
    }
}

/// A JSON object that both databases can store.
pub fn json_object(field: &str, value: &Value) -> Result<(), Refusal> {
    fn walk(value: &Value, depth: usize) -> Result<(), String> {
        let text = |text: &str| if text.contains('\0') { Err("holds a NUL character".to_owned()) } else { Ok(()) };
        match value {
            _ if depth > JSON_DEPTH => Err(format!("is nested more than {JSON_DEPTH} levels deep")),
            Value::String(string) => text(string),
            // PostgreSQL rewrites such a number in plain digits, and it would read back as another value.
            Value::Number(n)
                if n.is_f64() && n.as_f64().is_some_and(|f| f.abs() >= 1e15 || (f == 0.0 && f.is_sign_negative())) =>
            {
                Err(format!("holds {n}, which cannot be stored exactly; send it as a string"))
            }
            Value::Array(items) => items.iter().try_for_each(|item| walk(item, depth + 1)),
            Value::Object(map) => map.iter().try_for_each(|(key, item)| text(key).and_then(|()| walk(item, depth + 1))),
            _ => Ok(()),
        }
    }
    let checked = match value.to_string().len() {
        _ if !value.is_object() => Err("must be a JSON object".to_owned()),
        size if size > JSON_BYTES => Err(format!("is {size} bytes long; the limit is {JSON_BYTES}")),
        _ => walk(value, 0),
    };
    checked.map_err(|fault| Code::Invalid.at(field, format!("`{field}` {fault}.")))
}

/// A time that both databases store and compare alike: whole microseconds, in a year of four digits.
pub fn time(field: &str, time: Time) -> Result<Time, Refusal> {
    year(field, time.year())?;
    // Going through the count of microseconds also folds a leap second into the next one.
    Ok(Time::from_timestamp_micros(time.timestamp_micros()).unwrap_or(time.trunc_subsecs(6)))
}

pub fn year(field: &str, year: i32) -> Result<(), Refusal> {
    if (1000..=9998).contains(&year) {
        return Ok(());
    }
    Err(Code::Invalid.at(field, format!("`{field}` must lie between the years 1000 and 9998.")))
}

/// The text as it is searched: no accents, no letter case, single spaces.
pub fn fold(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    let mut push = |c: char| match c {
        'ß' => folded.push_str("ss"),
        'æ' => folded.push_str("ae"),
        'œ' => folded.push_str("oe"),
        'ø' => folded.push('o'),
        'ł' => folded.push('l'),
        'đ' => folded.push('d'),
        'ı' => folded.push('i'),
        'ς' => folded.push('σ'),
        '’' => folded.push('\''),
        c if c.is_whitespace() && folded.ends_with(' ') => {}
        c if c.is_whitespace() => folded.push(' '),
        c => folded.push(c),
    };
    if text.is_ascii() {
        text.chars().for_each(|c| push(c.to_ascii_lowercase()));
    } else {
        text.nfkd().flat_map(char::to_lowercase).filter(|c| !is_combining_mark(*c)).for_each(push);
    }
    folded
}

/// The first `most` characters, with an ellipsis where something was cut.
pub fn shorten(text: &str, most: usize) -> String {
    if text.chars().nth(most).is_none() {
        return text.to_owned();
    }
    let kept: String = text.chars().take(most.saturating_sub(1)).collect();
    format!("{}…", kept.trim_end())
}

/// A user's value, made safe and short enough to stand in a message.
pub fn quote(text: &str) -> String {
    format!("{:?}", shorten(text, 80))
}

/// Orders codes as people do: `A.5.2` before `A.5.10`.
pub fn natural_order(a: &str, b: &str) -> Ordering {
    fn runs(text: &str) -> impl Iterator<Item = (bool, usize, Vec<u8>)> {
        text.as_bytes().chunk_by(|x, y| x.is_ascii_digit() == y.is_ascii_digit()).map(|run| {
            if run[0].is_ascii_digit() {
                let digits: Vec<u8> = run.iter().copied().skip_while(|digit| *digit == b'0').collect();
                (false, digits.len(), digits)
            } else {
                (true, 0, run.to_ascii_lowercase())
            }
        })
    }
    runs(a).cmp(runs(b)).then_with(|| a.cmp(b))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn folding_drops_accents_and_case() {
        assert_eq!(fold("SÉCURITÉ  Straße İZİN ΟΔΌΣ"), "securite strasse izin οδοσ");
    }

    #[test]
    fn invisible_text_is_no_reason() {
        assert_eq!(required_reason(Some(" \t\u{200b}\u{a0}\n")).unwrap_err().code, Code::ReasonRequired);
    }

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn numbers_in_codes_sort_by_value(a in 0u32..2000, b in 0u32..2000) {
            prop_assert_eq!(natural_order(&format!("A.5.{a}"), &format!("A.5.{b}")), a.cmp(&b));
        }

        #[test]
        fn shortening_keeps_to_the_limit(text in ".{0,40}", most in 1usize..30) {
            prop_assert!(shorten(&text, most).chars().count() <= most);
        }
    }
}
