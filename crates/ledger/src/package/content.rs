//! Holding a package's audit against its seal.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::{Value, json};

use super::{AUDIT, archive::fault};
use crate::{
    seal::{self, Salted, Seal, Shown, Texts, Why},
    verify::Report,
};

pub(super) struct Comparison<'a> {
    pub seal: &'a Seal,
    pub salts: &'a BTreeMap<String, String>,
    pub report: &'a mut Report,
    /// What has been found in the place of each mark.
    pub texts: Texts,
}

impl Comparison<'_> {
    /// `at` is the JSON pointer of both values.
    pub fn compare(&mut self, sealed: &Value, given: &Value, at: &str) {
        let digest = sealed.as_str().and_then(seal::digest_in).filter(|digest| self.seal.texts.contains_key(*digest));
        match (digest, sealed, given) {
            (Some(digest), ..) => self.compare_text(digest, given, at),
            (_, Value::Array(sealed), Value::Array(given)) if sealed.len() == given.len() => {
                for (place, (sealed, given)) in sealed.iter().zip(given).enumerate() {
                    self.compare(sealed, given, &format!("{at}/{place}"));
                }
            }
            (_, Value::Array(sealed), Value::Array(given)) => {
                self.differs(at, &format!("has {} items, and was approved with {}", given.len(), sealed.len()));
            }
            (_, Value::Object(sealed), Value::Object(given)) => {
                for key in sealed.keys().chain(given.keys().filter(|key| !sealed.contains_key(*key))) {
                    match (sealed.get(key), given.get(key), format!("{at}/{key}")) {
                        (Some(sealed), Some(given), at) => self.compare(sealed, given, &at),
                        (Some(_), None, at) => self.differs(&at, "was approved, and is missing"),
                        (None, _, at) => self.differs(&at, "was not approved"),
                    }
                }
            }
            _ if sealed == given => {}
            _ => self.differs(at, "is not what was approved"),
        }
    }

    fn compare_text(&mut self, digest: &str, given: &Value, at: &str) {
        let salted = Salted { salt: self.salts.get(digest).cloned().unwrap_or_default(), digest: digest.to_owned() };
        let shown = Shown::deserialize(given).ok().filter(|shown| match shown {
            Shown::Text(text) => salted.is_of(text),
            // Serde reads more spellings than the format has.
            Shown::Withheld { withheld, now } => (now.is_none() || *withheld == Why::Erased) && json!(shown) == *given,
        });
        match shown {
            Some(shown) if *self.texts.entry(salted.digest).or_insert_with(|| shown.clone()) == shown => {}
            _ => self.differs(at, "is not what was approved"),
        }
    }

    fn differs(&mut self, at: &str, how: &str) {
        self.report.add(*fault(AUDIT, format!("{at} {how}").trim_start()));
    }
}
