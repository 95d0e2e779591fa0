//! One entry as a line of an export.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::plain;
use crate::{
    Hash,
    entry::{SALT_BYTES, Sections},
    verify::{Examined, Found},
};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(test, derive(Debug, PartialEq))]
pub(super) struct Line<'a> {
    pub index: u64,
    #[serde(borrow)]
    pub hash: Cow<'a, str>,
    pub leaf: Option<Cow<'a, str>>,
    #[serde(borrow)]
    pub actor: Option<Part<'a>>,
    #[serde(borrow)]
    pub request: Option<Part<'a>>,
    #[serde(borrow)]
    pub body: Option<Part<'a>>,
}

/// A section as it travels.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(test, derive(Debug, PartialEq))]
pub(crate) struct Part<'a> {
    #[serde(borrow)]
    pub salt: Cow<'a, str>,
    pub content: Cow<'a, str>,
}

impl<'a> Part<'a> {
    pub fn new((salt, content): (&[u8], &'a str)) -> Self {
        Self { salt: hex::encode(salt).into(), content: content.into() }
    }

    pub fn salt(&self) -> Result<[u8; SALT_BYTES], &'static str> {
        crate::unhex(&self.salt).ok_or("a salt is not 32 hex digits")
    }
}

pub fn write_entry(out: &mut Vec<u8>, entry: &Found) {
    let [actor, body, request] = entry.sections.each().map(|part| part.map(Part::new));
    let line = Line {
        index: entry.index,
        hash: hex::encode(entry.hash.0).into(),
        leaf: entry.leaf.map(Cow::from),
        actor,
        request,
        body,
    };
    serde_json::to_writer(&mut *out, &line).expect("writing to memory does not fail");
    out.push(b'\n');
}

/// `scratch` is room to work in, which is kept from line to line.
pub(super) fn examine(text: &[u8], log: &str, scratch: &mut Vec<u8>) -> Result<Examined, String> {
    let line = match plain::read(text, scratch) {
        Some(line) => line,
        None => serde_json::from_slice(text).map_err(|error| error.to_string())?,
    };
    let hash = Hash(crate::unhex(&line.hash).ok_or("the hash is not 64 hex digits")?);
    let (parts, mut salts) = ([&line.actor, &line.body, &line.request], [[0; SALT_BYTES]; 3]);
    for (part, salt) in parts.iter().zip(&mut salts) {
        *salt = part.as_ref().map_or(Ok(*salt), Part::salt)?;
    }
    let [actor, body, request] = [0, 1, 2].map(|at| parts[at].as_ref().map(|part| (&salts[at][..], &*part.content)));
    Ok(Found { index: line.index, hash, leaf: line.leaf.as_deref(), sections: Sections { actor, body, request } }
        .examine(log))
}
