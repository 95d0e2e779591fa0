//! A document's values in one list, at eight bytes each, and forgiving ways to look into them.
//!
//! A tree of `serde_json::Value` takes 20 to 100 times the room of small values, and typed structs could neither share
//! what a YAML alias names nor be filled from OSCAL's XML.

use crate::limits::DOCUMENT_VALUES;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Null,
    Text,
    /// A number or a boolean, as its text.
    Literal,
    List,
    Object,
}

/// A value: its kind, and the range of its text or of its items. An object's items are its keys and values in turn,
/// in the order of the keys.
#[derive(Clone, Copy)]
pub struct Slot {
    start: u32,
    length_and_kind: u32,
}

const KINDS: [Kind; 5] = [Kind::Null, Kind::Text, Kind::Literal, Kind::List, Kind::Object];
const KIND_BITS: u32 = 3;

impl Slot {
    pub const NULL: Self = Self { start: 0, length_and_kind: 0 };

    fn new(kind: Kind, start: usize, length: usize) -> Self {
        let narrow = |number: usize| u32::try_from(number).expect("the limits keep a document small");
        Self { start: narrow(start), length_and_kind: narrow(length << KIND_BITS | kind as usize) }
    }

    fn kind(self) -> Kind {
        KINDS[(self.length_and_kind % (1 << KIND_BITS)) as usize]
    }

    fn range(self) -> std::ops::Range<usize> {
        self.start as usize..(self.start + (self.length_and_kind >> KIND_BITS)) as usize
    }

    pub fn is_null(self) -> bool {
        self.kind() == Kind::Null
    }
}

pub struct Document<'a> {
    source: &'a str,
    /// The texts that the source does not hold as they are. Their ranges count on from its end.
    texts: String,
    items: Vec<Slot>,
    pub(super) root: Slot,
}

impl<'a> Document<'a> {
    pub(super) fn new(source: &'a str) -> Self {
        // Room that is never written to costs nothing, whereas growing would copy.
        let items = Vec::with_capacity((source.len() / 4).min(2 * DOCUMENT_VALUES));
        Self { source, texts: String::with_capacity(source.len()), items, root: Slot::NULL }
    }

    pub fn root(&self) -> Node<'_> {
        self.node(&self.root)
    }

    pub(super) fn node<'d>(&'d self, slot: &'d Slot) -> Node<'d> {
        Node { document: self, slot }
    }

    fn add_scalar(&mut self, kind: Kind, text: &str) -> Slot {
        if self.source.as_bytes().as_ptr_range().contains(&text.as_ptr()) {
            return Slot::new(kind, text.as_ptr().addr() - self.source.as_ptr().addr(), text.len());
        }
        let start = self.source.len() + self.texts.len();
        self.texts += text;
        Slot::new(kind, start, text.len())
    }

    pub(super) fn add_text(&mut self, text: &str) -> Slot {
        self.add_scalar(Kind::Text, text)
    }

    pub(super) fn add_literal(&mut self, value: impl Into<serde_json::Value>) -> Slot {
        self.add_scalar(Kind::Literal, &value.into().to_string())
    }

    pub(super) fn add_list(&mut self, items: &[Slot]) -> Slot {
        self.items.extend_from_slice(items);
        Slot::new(Kind::List, self.items.len() - items.len(), items.len())
    }

    /// `members` are keys and values in turn. Of those with one key the last counts, and a key that is no text is empty.
    pub(super) fn add_object(&mut self, members: &mut [Slot]) -> Slot {
        let (members, start) = (members.as_chunks_mut::<2>().0, self.items.len());
        members.sort_by(|[a, _], [b, _]| self.key(*a).cmp(self.key(*b)));
        for (at, member) in members.iter().enumerate() {
            if members.get(at + 1).is_none_or(|[next, _]| self.key(*next) != self.key(member[0])) {
                self.items.extend(member);
            }
        }
        Slot::new(Kind::Object, start, self.items.len() - start)
    }

    fn scalar(&self, slot: Slot) -> &str {
        match slot.range().start.checked_sub(self.source.len()) {
            Some(start) => &self.texts[start..][..slot.range().len()],
            None => &self.source[slot.range()],
        }
    }

    fn key(&self, slot: Slot) -> &str {
        if slot.kind() == Kind::Text { self.scalar(slot) } else { "" }
    }

    /// A list's items, or else the value as a list of one. Null is an empty list.
    pub(super) fn items<'d>(&'d self, slot: &'d Slot) -> &'d [Slot] {
        match slot.kind() {
            Kind::Null => &[],
            Kind::List => &self.items[slot.range()],
            _ => std::slice::from_ref(slot),
        }
    }

    /// An object's keys with their values. Any other value has none.
    pub(super) fn members(&self, slot: Slot) -> &[[Slot; 2]] {
        if slot.kind() == Kind::Object { self.items[slot.range()].as_chunks().0 } else { &[] }
    }
}

/// A value of a document that may bend its schema.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    document: &'a Document<'a>,
    slot: &'a Slot,
}

impl<'a> Node<'a> {
    pub fn is_null(self) -> bool {
        self.slot.is_null()
    }

    pub fn is_object(self) -> bool {
        self.slot.kind() == Kind::Object
    }

    pub fn is_list(self) -> bool {
        self.slot.kind() == Kind::List
    }

    pub fn keys(self) -> impl Iterator<Item = &'a str> {
        self.document.members(*self.slot).iter().map(|[key, _]| self.document.key(*key))
    }

    pub fn get(self, key: &str) -> Option<Self> {
        let members = self.document.members(*self.slot);
        let at = members.binary_search_by(|[other, _]| self.document.key(*other).cmp(key)).ok()?;
        Some(self.document.node(&members[at][1]))
    }

    /// The value under `key`. A missing one is null.
    pub fn at(self, key: &str) -> Self {
        self.get(key).unwrap_or(self.document.node(&Slot::NULL))
    }

    /// The list under `key`. A missing one is empty, and a lone value is a list of one.
    pub fn list(self, key: &str) -> impl ExactSizeIterator<Item = Self> + use<'a> {
        self.document.items(self.at(key).slot).iter().map(|slot| self.document.node(slot))
    }

    /// This value as it is, if it is text.
    pub fn as_str(self) -> Option<&'a str> {
        (self.slot.kind() == Kind::Text).then(|| self.document.scalar(*self.slot))
    }

    /// Whether exactly this text stands under `key`.
    pub fn has(self, key: &str, text: &str) -> bool {
        self.at(key).as_str() == Some(text)
    }

    /// This value as trimmed text, if it is a scalar and not blank.
    pub fn scalar(self) -> Option<&'a str> {
        let is_scalar = matches!(self.slot.kind(), Kind::Text | Kind::Literal);
        is_scalar.then(|| self.document.scalar(*self.slot).trim()).filter(|text| !text.is_empty())
    }

    /// The scalar under `key`.
    pub fn text(self, key: &str) -> Option<&'a str> {
        self.at(key).scalar()
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        let items = |Self { document, slot }: Self| document.items[slot.range()].iter().map(|slot| document.node(slot));
        match self.slot.kind() {
            kind if kind != other.slot.kind() => false,
            Kind::Null => true,
            Kind::Text | Kind::Literal => self.document.scalar(*self.slot) == other.document.scalar(*other.slot),
            Kind::List | Kind::Object => items(*self).eq(items(*other)),
        }
    }
}
