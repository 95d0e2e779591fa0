//! Scalars, enums and ids, and their way to and from the gateway's types.

use std::{borrow::Cow, sync::Arc};

use async_graphql::{
    ID, InputType, InputValueError, InputValueResult, MaybeUndefined, Name, Scalar, ScalarType, Value,
    registry::{MetaEnumValue, MetaType, MetaTypeId, Registry},
};
use chrono::NaiveDate;
use tickmark_domain::{Refusal, Time, Word, id::AnyId};
use tickmark_gateway::{Patch, entity::TypedId};

use crate::execution::{Answer, Output, Types};

/// A vocabulary of the domain as a GraphQL enum, with the domain's own descriptions.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Enum<W>(pub W);

impl<W: Word> Enum<W> {
    fn meta_type() -> MetaType {
        let value = |word: &W| MetaEnumValue {
            name: word.as_str().to_owned(),
            description: Some(word.about().to_owned()),
            deprecation: Default::default(),
            visible: None,
            inaccessible: false,
            tags: Vec::new(),
            directive_invocations: Vec::new(),
        };
        MetaType::Enum {
            name: W::NAME.to_owned(),
            description: Some(W::ABOUT.to_owned()),
            enum_values: W::ALL.iter().map(|word| (word.as_str().to_owned(), value(word))).collect(),
            visible: None,
            inaccessible: false,
            tags: Vec::new(),
            rust_typename: Some(std::any::type_name::<Self>()),
            directive_invocations: Vec::new(),
            requires_scopes: Vec::new(),
        }
    }
}

impl<W: Word> InputType for Enum<W> {
    type RawValueType = Self;

    fn type_name() -> Cow<'static, str> {
        W::NAME.into()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        registry.create_input_type::<Self, _>(MetaTypeId::Enum, |_| Self::meta_type())
    }

    fn parse(value: Option<Value>) -> InputValueResult<Self> {
        let value = value.unwrap_or_default();
        let word = match &value {
            Value::Enum(name) => W::from_word(name),
            Value::String(text) => W::from_word(text),
            _ => None,
        };
        word.map(Self).ok_or_else(|| InputValueError::expected_type(value))
    }

    fn to_value(&self) -> Value {
        Value::Enum(Name::new(self.0.as_str()))
    }

    fn as_raw_value(&self) -> Option<&Self> {
        Some(self)
    }
}

impl<W: Word> Output for Enum<W> {
    fn describe(types: &mut Types) -> String {
        Self::create_type_info(types.registry)
    }

    fn answer(self, out: &mut Vec<u8>) -> Answer {
        Answer::quoted(&[self.0.as_str()], out)
    }
}

pub(crate) fn word<W>(value: Option<Enum<W>>) -> Option<W> {
    value.map(|value| value.0)
}

pub(crate) fn words<W>(values: Option<Vec<Enum<W>>>) -> Option<Vec<W>> {
    values.map(|values| values.into_iter().map(|value| value.0).collect())
}

#[derive(Clone, Copy)]
pub(crate) struct Date(pub NaiveDate);

/// A day, as `YYYY-MM-DD`.
#[Scalar]
impl ScalarType for Date {
    fn parse(value: Value) -> InputValueResult<Self> {
        match &value {
            Value::String(text) => Ok(Self(text.parse()?)),
            _ => Err(InputValueError::expected_type(value)),
        }
    }

    fn to_value(&self) -> Value {
        Value::String(self.0.to_string())
    }
}

impl Output for Date {
    fn describe(types: &mut Types) -> String {
        <Self as InputType>::create_type_info(types.registry)
    }

    fn answer(self, out: &mut Vec<u8>) -> Answer {
        Answer::json(&self.0, out)
    }
}

/// The library's own type panics on a placeholder that a client has made up.
pub(crate) struct Upload(String);

const UPLOAD: &str = "#upload:";

/// What stands in the variables for the request's file with this index.
pub fn upload_placeholder(index: usize) -> String {
    format!("{UPLOAD}{index}")
}

impl Upload {
    pub fn index(&self) -> Option<usize> {
        self.0.strip_prefix(UPLOAD)?.parse().ok()
    }
}

/// A file, sent by the GraphQL multipart request convention.
#[Scalar]
impl ScalarType for Upload {
    fn parse(value: Value) -> InputValueResult<Self> {
        match value {
            Value::String(placeholder) => Ok(Self(placeholder)),
            other => Err(InputValueError::expected_type(other)),
        }
    }

    fn to_value(&self) -> Value {
        Value::Null
    }
}

/// Whether a value is one of a custom scalar. The error says what is expected.
pub(crate) fn check_scalar(scalar: &str, value: &Value) -> Result<(), &'static str> {
    let text = if let Value::String(text) = value { Some(text.as_str()) } else { None };
    match scalar {
        "Date" if text.is_none_or(|text| text.parse::<NaiveDate>().is_err()) => Err("a day such as 2026-01-31"),
        "DateTime" if text.is_none_or(|text| text.parse::<Time>().is_err()) => {
            Err("a time such as 2026-01-31T12:00:00Z")
        }
        "Upload" if text.is_none() => Err("a file of a GraphQL multipart request"),
        _ => Ok(()),
    }
}

pub(crate) fn any_id(id: &ID, field: &str) -> Result<AnyId, Refusal> {
    id.parse().map_err(|refusal: Refusal| refusal.at(field))
}

/// Reads an id of one type. `field` is the input that holds it.
pub(crate) fn id<I: TypedId>(id: &ID, field: &str) -> Result<I, Refusal> {
    any_id(id, field)?.expect(I::KIND).map(I::from).map_err(|refusal| refusal.at(field))
}

pub(crate) fn optional_id<I: TypedId>(given: &Option<ID>, field: &str) -> Result<Option<I>, Refusal> {
    given.as_ref().map(|given| id(given, field)).transpose()
}

pub(crate) fn ids<I: TypedId>(given: &[ID], field: &str) -> Result<Vec<I>, Refusal> {
    given.iter().map(|given| id(given, field)).collect()
}

pub(crate) fn optional_ids<I: TypedId>(given: &Option<Vec<ID>>, field: &str) -> Result<Option<Vec<I>>, Refusal> {
    given.as_deref().map(|given| ids(given, field)).transpose()
}

pub(crate) fn patch<T>(value: MaybeUndefined<T>) -> Patch<T> {
    match value {
        MaybeUndefined::Undefined => Patch::Keep,
        MaybeUndefined::Null => Patch::Clear,
        MaybeUndefined::Value(value) => Patch::Set(value),
    }
}

pub(crate) fn word_patch<W>(value: MaybeUndefined<Enum<W>>) -> Patch<W> {
    patch(value.map_value(|value| value.0))
}

pub(crate) fn date_patch(value: MaybeUndefined<Date>) -> Patch<NaiveDate> {
    patch(value.map_value(|date| date.0))
}

pub(crate) fn id_patch<I: TypedId>(value: MaybeUndefined<ID>, field: &str) -> Result<Patch<I>, Refusal> {
    patch(value).try_map(|given| id(&given, field))
}

/// A list of ids that replaces another. Null stands for an empty one.
pub(crate) fn ids_patch<I: TypedId>(value: MaybeUndefined<Vec<ID>>, field: &str) -> Result<Option<Vec<I>>, Refusal> {
    value.as_opt_deref().map(|given| ids(given.unwrap_or_default(), field)).transpose()
}

/// A row as the type that shows it.
pub(crate) fn shown<R, T: From<Arc<R>>>(row: R) -> T {
    Arc::new(row).into()
}
