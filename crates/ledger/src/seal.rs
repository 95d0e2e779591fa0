//! The seal of an audit: a document without words, whose digest an entry of the log commits to.
//!
//! In the place of each text it has a mark, `{{DIGEST}}`. So has its form, which is the report. Whoever is given a text
//! and its salt can check it against the mark, and whoever is not learns nothing from it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::entry::{self, SALT_BYTES};

pub const FORMAT: &str = "tickmark-seal";
pub const VERSION: u32 = 1;
const MARK_BYTES: usize = 68;

/// In lower-case hex.
pub fn sha256(bytes: impl AsRef<[u8]>) -> String {
    hex::encode(Sha256::digest(bytes))
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Seal {
    pub format: String,
    pub version: u32,
    /// The log's id.
    pub log: String,
    /// What is judged, with marks.
    pub content: Value,
    /// What each mark stands for, by its digest: a record's id, and then a JSON pointer into that record.
    pub texts: BTreeMap<String, String>,
    /// The SHA-256 of the form.
    pub form: String,
    /// The index and the leaf's hash of each entry that made the audit, in order.
    pub entries: Vec<(u64, String)>,
}

/// What it takes, besides the text, to check a mark.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Salted {
    /// In hex, as is the digest.
    pub salt: String,
    pub digest: String,
}

impl Salted {
    pub fn new(text: &str, random: &mut impl rand::RngCore) -> Self {
        let mut salt = [0; SALT_BYTES];
        random.fill_bytes(&mut salt);
        Self { salt: hex::encode(salt), digest: hex::encode(entry::digest(&salt, text)) }
    }

    pub fn mark(&self) -> String {
        format!("{{{{{}}}}}", self.digest)
    }

    pub fn is_of(&self, text: &str) -> bool {
        crate::unhex::<SALT_BYTES>(&self.salt)
            .is_some_and(|salt| hex::encode(entry::digest(&salt, text)) == self.digest)
    }
}

/// The digest in what has the form of a mark.
pub fn digest_in(mark: &str) -> Option<&str> {
    mark.strip_prefix("{{")?.strip_suffix("}}").filter(|_| mark.len() == MARK_BYTES)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Why {
    /// The exporter has chosen to leave it out.
    Chosen,
    /// The exporter may not see it, or it is an address.
    Hidden,
    /// It has been erased or redacted.
    Erased,
}

/// What a package has in the place of a mark.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, deny_unknown_fields)]
pub enum Shown {
    Text(String),
    Withheld {
        withheld: Why,
        /// What a redaction has left of it. The seal does not vouch for this.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        now: Option<String>,
    },
}

impl Shown {
    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// What a reader is shown.
    pub fn words(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Withheld { now: Some(now), .. } => format!("{now} [not sealed]"),
            Self::Withheld { withheld: Why::Erased, .. } => "[erased]".to_owned(),
            Self::Withheld { .. } => "[withheld]".to_owned(),
        }
    }
}

/// What stands for each mark, by its digest.
pub type Texts = BTreeMap<String, Shown>;

/// A seal's content, or a part of it, with the texts in the place of their marks.
pub struct Filled<'a>(pub &'a Value, pub &'a Texts);

impl Serialize for Filled<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(marked, texts) = *self;
        match (marked, shown(marked, texts)) {
            (Value::Array(items), _) => serializer.collect_seq(items.iter().map(|item| Self(item, texts))),
            (Value::Object(fields), _) => {
                serializer.collect_map(fields.iter().map(|(key, field)| (key, Self(field, texts))))
            }
            (_, Some(shown)) => shown.serialize(serializer),
            (_, None) => marked.serialize(serializer),
        }
    }
}

/// What stands for a value, if it is a mark.
pub fn shown<'a>(marked: &Value, texts: &'a Texts) -> Option<&'a Shown> {
    texts.get(digest_in(marked.as_str()?)?)
}

/// The report: a form with the texts, escaped for HTML, in the place of their marks.
pub fn fill_form(mut form: &str, texts: &Texts) -> String {
    let mut page = String::with_capacity(form.len());
    while let Some(start) = form.find("{{") {
        let Some(shown) = form.get(start..start + MARK_BYTES).and_then(|mark| texts.get(digest_in(mark)?)) else {
            page += &form[..=start];
            form = &form[start + 1..];
            continue;
        };
        page += &form[..start];
        for letter in shown.words().chars() {
            match letter {
                '&' => page += "&amp;",
                '<' => page += "&lt;",
                '>' => page += "&gt;",
                '"' => page += "&quot;",
                '\'' => page += "&#x27;",
                _ => page.push(letter),
            }
        }
        form = &form[start + MARK_BYTES..];
    }
    page + form
}

#[cfg(test)]
mod tests {
    use rand::{SeedableRng, rngs::StdRng};

    use super::*;

    #[test]
    fn a_text_stays_text_in_the_form_and_is_never_taken_for_a_mark() {
        let mut random = StdRng::seed_from_u64(1);
        let [first, second, unknown] = ["Yes"; 3].map(|text| Salted::new(text, &mut random));
        assert!(first.digest != second.digest && first.is_of("Yes") && !first.is_of("No"));
        let texts = Texts::from([
            (first.digest.clone(), Shown::Text(format!("<b a='\"'>&{}", second.mark()))),
            (second.digest.clone(), Shown::Withheld { withheld: Why::Chosen, now: None }),
        ]);
        assert_eq!(
            fill_form(&format!("é{{{} {{{{é{}{}{{{{", first.mark(), second.mark(), unknown.mark()), &texts),
            format!("é{{&lt;b a=&#x27;&quot;&#x27;&gt;&amp;{} {{{{é[withheld]{}{{{{", second.mark(), unknown.mark())
        );
    }
}
