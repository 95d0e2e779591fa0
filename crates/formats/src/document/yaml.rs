//! YAML as a document. Every scalar stays text, so the version `1.10` never becomes `1.1`.

use std::collections::HashMap;

use saphyr_parser::{Event, Parser, ScalarStyle};

use super::{DEEPEST, Document, too_deep, too_many_values, tree::Slot};
use crate::{
    Problem,
    limits::{DOCUMENT_BYTES, DOCUMENT_VALUES},
};

/// How much a value weighs, and how deep it goes.
#[derive(Clone, Copy, Default)]
struct Size {
    values: usize,
    bytes: usize,
    depth: usize,
}

/// A list or a mapping that has begun and not ended.
struct Open {
    is_mapping: bool,
    /// Whether it is there only to be merged. It is then not stored, or nested merges would store their keys each time.
    is_merged: bool,
    /// In a mapping, keys and values in turn.
    items: Vec<Slot>,
    /// The keys and values of each mapping that `<<` merges into it.
    merged: Vec<Vec<Slot>>,
    anchor: usize,
    size: Size,
}

impl Open {
    fn is_merged_list(&self) -> bool {
        self.is_merged && !self.is_mapping
    }

    fn grow(&mut self, item: Size) {
        let Size { values, bytes, depth } = self.size;
        self.size = Size { values: values + item.values, bytes: bytes + item.bytes, depth: depth.max(item.depth + 1) };
    }

    /// In a mapping, this takes the place of the key `<<`. A merged list has no items.
    fn merge(&mut self, mappings: impl IntoIterator<Item = Vec<Slot>>) {
        self.items.pop();
        self.merged.extend(mappings.into_iter().filter(|members| !members.is_empty()));
    }
}

struct Builder<'a> {
    document: Document<'a>,
    open: Vec<Open>,
    anchors: HashMap<usize, (Slot, Size)>,
    /// All that has been built. An alias shares its value, but is read in full, so it counts in full.
    total: Size,
}

impl Builder<'_> {
    fn spend(&mut self, size: Size) -> Result<(), Problem> {
        (self.total.values, self.total.bytes) = (self.total.values + size.values, self.total.bytes + size.bytes);
        match self.total {
            Size { values, .. } if values > 2 * DOCUMENT_VALUES => Err(too_many_values()),
            Size { bytes, .. } if bytes > DOCUMENT_BYTES => Err(crate::input::too_large(DOCUMENT_BYTES)),
            _ if self.open.len() + size.depth > DEEPEST => Err(too_deep()),
            _ => Ok(()),
        }
    }

    fn begin(&mut self, is_mapping: bool, anchor: usize) -> Result<(), Problem> {
        let size = Size { values: 1, bytes: 0, depth: 1 };
        self.spend(size)?;
        let is_merged =
            anchor == 0 && (self.awaits_merge() || (is_mapping && self.open.last().is_some_and(Open::is_merged_list)));
        self.open.push(Open { is_mapping, is_merged, items: Vec::new(), merged: Vec::new(), anchor, size });
        Ok(())
    }

    /// Whether the next value is that of a `<<`.
    fn awaits_merge(&self) -> bool {
        let owner = self.open.last().filter(|owner| owner.is_mapping && owner.items.len() % 2 == 1);
        owner.and_then(|owner| owner.items.last()).is_some_and(|key| self.document.node(key).as_str() == Some("<<"))
    }

    fn end(&mut self, Open { is_mapping, is_merged, mut items, merged, anchor, size }: Open) -> Result<(), Problem> {
        // A mapping's own keys win over merged ones, and those merged first over the rest.
        items.splice(..0, merged.into_iter().rev().flatten());
        if let Some(owner) = self.open.last_mut().filter(|_| is_merged) {
            owner.grow(size);
            owner.merge([items]);
            return Ok(());
        }
        let value = if is_mapping { self.document.add_object(&mut items) } else { self.document.add_list(&items) };
        self.place(value, size, anchor)
    }

    fn place(&mut self, value: Slot, size: Size, anchor: usize) -> Result<(), Problem> {
        if anchor != 0 {
            self.spend(size)?;
            self.anchors.insert(anchor, (value, size));
        }
        let awaits_merge = self.awaits_merge();
        let Some(owner) = self.open.last_mut() else {
            let is_second = !value.is_null() && !std::mem::replace(&mut self.document.root, value).is_null();
            return if is_second { Err(Problem::new("The file holds more than one YAML document.")) } else { Ok(()) };
        };
        owner.grow(size);
        let (document, node) = (&self.document, self.document.node(&value));
        let members = |mapping: &Slot| document.members(*mapping).as_flattened().to_vec();
        if owner.is_merged_list() {
            owner.merge([members(&value)]);
        } else if awaits_merge && (node.is_object() || node.is_list()) {
            owner.merge(document.items(&value).iter().map(members));
        } else {
            owner.items.push(value);
        }
        Ok(())
    }

    fn take(&mut self, event: Event) -> Result<(), Problem> {
        match event {
            Event::SequenceStart(anchor, _) => self.begin(false, anchor),
            Event::MappingStart(anchor, _) => self.begin(true, anchor),
            Event::SequenceEnd | Event::MappingEnd => self.open.pop().map_or(Ok(()), |ended| self.end(ended)),
            Event::Scalar(text, style, anchor, _) => {
                let size = Size { values: 1, bytes: text.len(), depth: 0 };
                self.spend(size)?;
                let is_null = style == ScalarStyle::Plain && matches!(&*text, "" | "~" | "null" | "Null" | "NULL");
                let value = if is_null { Slot::NULL } else { self.document.add_text(&text) };
                self.place(value, size, anchor)
            }
            Event::Alias(anchor) => {
                let (value, size) =
                    *self.anchors.get(&anchor).ok_or_else(|| Problem::new("An alias stands inside what it names."))?;
                self.spend(size)?;
                self.place(value, size, 0)
            }
            _ => Ok(()),
        }
    }
}

pub fn read(text: &str) -> Result<Document<'_>, Problem> {
    let mut builder =
        Builder { document: Document::new(text), open: Vec::new(), anchors: HashMap::new(), total: Size::default() };
    for parsed in Parser::new_from_str(text) {
        let (event, span) = parsed.map_err(|error| {
            let at = error.marker();
            Problem::at(
                format!("line {}, column {}", at.line(), at.col() + 1),
                format!("This is not valid YAML: {}.", error.info()),
            )
        })?;
        builder.take(event).map_err(|problem| Problem::at(format!("line {}", span.start.line()), problem.message))?;
    }
    Ok(builder.document)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn own_keys_win_and_then_those_merged_first() {
        let merged = read("a: &a {p: 1}\nb: {o: 0, <<: [*a, {p: 2, q: 2, <<: {q: 3, r: 3}}, x, {r: 4, o: 4}]}");
        let plain = read("a: {p: 1}\nb: {o: 0, p: 1, q: 2, r: 3}");
        assert!(merged.unwrap().root() == plain.unwrap().root());
    }
}
