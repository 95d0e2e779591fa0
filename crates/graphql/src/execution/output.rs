//! The Rust types that a field can return, and how each appears in the schema and in a reply.

use async_graphql::{ID, InputType};
use futures_util::{Stream, StreamExt, stream::BoxStream};
use serde::Serialize;
use tickmark_domain::{Time, Word, id::AnyId};

use super::{Object, Types, object::Row};
use crate::failure::Result;

/// What a field has returned for one row.
pub(crate) enum Answer {
    /// A scalar or a list of them, which is in the buffer as JSON.
    Written,
    /// The same, in a buffer of its own.
    Json(Vec<u8>),
    Null,
    Object(Box<Row>),
    List(Vec<Answer>),
    Events(BoxStream<'static, Result<Answer>>),
}

impl Answer {
    pub fn kept(value: impl Output) -> Self {
        let mut json = Vec::new();
        value.answer(&mut json).holding(json)
    }

    /// An answer that no longer depends on the buffer that it was written to.
    pub(super) fn holding(self, json: Vec<u8>) -> Self {
        if matches!(self, Self::Written) { Self::Json(json) } else { self }
    }
}

pub(crate) trait Output {
    /// Whether it is made of scalars alone.
    const IS_LEAF: bool = true;

    /// Adds the type to the schema, and spells it.
    fn describe(types: &mut Types) -> String;

    fn answer(self, out: &mut Vec<u8>) -> Answer;
}

impl<T: Object> Output for T {
    const IS_LEAF: bool = false;

    fn describe(types: &mut Types) -> String {
        types.object::<T>() + "!"
    }

    fn answer(self, _: &mut Vec<u8>) -> Answer {
        Answer::Object(Box::new(self))
    }
}

impl<T: Output> Output for Option<T> {
    const IS_LEAF: bool = T::IS_LEAF;

    fn describe(types: &mut Types) -> String {
        T::describe(types).trim_end_matches('!').to_owned()
    }

    fn answer(self, out: &mut Vec<u8>) -> Answer {
        match self {
            Some(value) => value.answer(out),
            None if T::IS_LEAF => Answer::json(&(), out),
            None => Answer::Null,
        }
    }
}

impl<T: Output> Output for Vec<T> {
    const IS_LEAF: bool = T::IS_LEAF;

    fn describe(types: &mut Types) -> String {
        format!("[{}]!", T::describe(types))
    }

    fn answer(self, out: &mut Vec<u8>) -> Answer {
        if !T::IS_LEAF {
            return Answer::List(self.into_iter().map(|item| item.answer(out)).collect());
        }
        out.push(b'[');
        for (at, item) in self.into_iter().enumerate() {
            out.extend((at > 0).then_some(b','));
            item.answer(out);
        }
        out.push(b']');
        Answer::Written
    }
}

/// What a field of `Subscription` returns.
pub(crate) struct Events<T>(BoxStream<'static, Result<T>>);

impl<T> Events<T> {
    pub fn of(events: impl Stream<Item = Result<T>> + Send + 'static) -> Self {
        Self(events.boxed())
    }
}

impl<T: Object> Output for Events<T> {
    const IS_LEAF: bool = false;

    fn describe(types: &mut Types) -> String {
        T::describe(types)
    }

    fn answer(self, _: &mut Vec<u8>) -> Answer {
        Answer::Events(self.0.map(|event| event.map(Answer::kept)).boxed())
    }
}

impl Answer {
    pub fn json(value: &(impl Serialize + ?Sized), out: &mut Vec<u8>) -> Self {
        serde_json::to_writer(out, value).expect("a scalar can be written");
        Self::Written
    }

    /// For text in which nothing has to be escaped.
    pub fn quoted(pieces: &[&str], out: &mut Vec<u8>) -> Self {
        out.push(b'"');
        pieces.iter().for_each(|piece| out.extend_from_slice(piece.as_bytes()));
        out.push(b'"');
        Self::Written
    }
}

/// Each line has a Rust type, the input type that has its name in the schema, and the way to write it.
macro_rules! scalars {
    ($($type:ty as $input:ty: |$value:ident, $out:ident| $write:expr;)+) => {$(
        impl Output for $type {
            fn describe(types: &mut Types) -> String {
                <$input>::create_type_info(types.registry)
            }

            fn answer(self, $out: &mut Vec<u8>) -> Answer {
                let $value = self;
                $write
            }
        }
    )+};
}

scalars! {
    bool as bool: |value, out| Answer::json(&value, out);
    i32 as i32: |number, out| Answer::json(&number, out);
    i64 as i32: |number, out| Answer::json(&number, out);
    u64 as i32: |number, out| Answer::json(&number, out);
    usize as i32: |number, out| Answer::json(&number, out);
    f64 as f64: |number, out| Answer::json(&number, out);
    &str as String: |text, out| Answer::json(text, out);
    String as String: |text, out| Answer::json(text.as_str(), out);
    std::sync::Arc<str> as String: |text, out| Answer::json(&*text, out);
    ID as ID: |id, out| Answer::json(id.as_str(), out);
    AnyId as ID: |id, out| Answer::quoted(&[id.kind.as_str(), "_", id.uuid.simple().encode_lower(&mut [0; 32])], out);
    Time as Time: |time, out| Answer::quoted(&[&time.to_rfc3339()], out);
    &serde_json::Value as serde_json::Value: |json, out| Answer::json(json, out);
    serde_json::Value as serde_json::Value: |json, out| Answer::json(&json, out);
}
