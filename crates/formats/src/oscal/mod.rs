//! OSCAL 1.x, the format in which NIST and others publish controls.

pub mod catalog;
mod code;
mod extras;
pub mod link;
pub mod mapping;
pub mod profile;
mod prose;

use crate::document::Node;

/// The props of this name.
fn props<'a>(owner: Node<'a>, name: &'a str) -> impl Iterator<Item = Node<'a>> {
    owner.list("props").filter(move |prop| prop.has("name", name))
}

/// The value of the first prop of this name.
fn prop<'a>(owner: Node<'a>, name: &'a str) -> Option<&'a str> {
    props(owner, name).find_map(|prop| prop.text("value"))
}

/// The label that people use. Beside it NIST gives zero-padded ones, which have a class.
fn label(owner: Node<'_>) -> Option<&str> {
    let plain = props(owner, "label").filter(|prop| prop.at("class").is_null()).find_map(|prop| prop.text("value"));
    plain.or_else(|| props(owner, "label").filter_map(|prop| prop.text("value")).min_by_key(|value| value.len()))
}
