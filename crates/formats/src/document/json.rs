//! JSON as a document.

use serde::de::{DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::{Document, too_deep, too_many_values, tree::Slot};
use crate::{Problem, limits::DOCUMENT_VALUES};

pub fn read(text: &str) -> Result<Document<'_>, Problem> {
    if count_values(text) > DOCUMENT_VALUES {
        return Err(too_many_values());
    }
    let mut builder = Builder { document: Document::new(text), waiting: Vec::new() };
    let mut parser = serde_json::Deserializer::from_str(text);
    let root = builder.deserialize(&mut parser).and_then(|root| parser.end().map(|()| root));
    builder.document.root = root.map_err(|error| problem(&error))?;
    Ok(builder.document)
}

pub fn problem(error: &serde_json::Error) -> Problem {
    let text = error.to_string();
    let cause = text.rsplit_once(" at line ").map_or(text.as_str(), |(cause, _)| cause);
    if cause == "recursion limit exceeded" {
        return too_deep();
    }
    Problem::at(
        format!("line {}, column {}", error.line(), error.column()),
        format!("This is not valid JSON: {cause}."),
    )
}

/// Counts the values without building them.
fn count_values(text: &str) -> usize {
    let (mut count, mut quoted, mut escaped) = (1, false, false);
    for byte in text.bytes() {
        match byte {
            _ if escaped => escaped = false,
            b'\\' if quoted => escaped = true,
            b'"' => quoted = !quoted,
            b',' | b'[' | b'{' if !quoted => count += 1,
            _ => {}
        }
    }
    count
}

struct Builder<'a> {
    document: Document<'a>,
    /// The items of the lists and objects that have begun and not ended.
    waiting: Vec<Slot>,
}

impl<'de> DeserializeSeed<'de> for &mut Builder<'_> {
    type Value = Slot;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Slot, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Builder<'_> {
    type Value = Slot;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<Slot, E> {
        Ok(Slot::NULL)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Slot, E> {
        Ok(self.document.add_literal(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Slot, E> {
        Ok(self.document.add_literal(value))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Slot, E> {
        Ok(self.document.add_literal(value))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Slot, E> {
        Ok(self.document.add_literal(value))
    }

    fn visit_str<E>(self, text: &str) -> Result<Slot, E> {
        Ok(self.document.add_text(text))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Slot, A::Error> {
        let start = self.waiting.len();
        while let Some(item) = items.next_element_seed(&mut *self)? {
            self.waiting.push(item);
        }
        let list = self.document.add_list(&self.waiting[start..]);
        self.waiting.truncate(start);
        Ok(list)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Slot, A::Error> {
        let start = self.waiting.len();
        while let Some(key) = members.next_key_seed(&mut *self)? {
            let value = members.next_value_seed(&mut *self)?;
            self.waiting.extend([key, value]);
        }
        let object = self.document.add_object(&mut self.waiting[start..]);
        self.waiting.truncate(start);
        Ok(object)
    }
}
