//! A value in an operation's text, as a plan keeps it.

use std::ops::Range;

use apollo_compiler::{Name, Node, ast};
use async_graphql::{Number, Value};

use super::variables::Values;

pub(super) enum Literal {
    Variable(Name),
    /// Where the text has a string, without its quotes.
    Text(Range<usize>),
    /// Where the text has a number.
    Number(Range<usize>),
    /// A string that differs from its spelling. A plan that has one is not kept.
    Decoded(Box<str>),
    Null,
    Boolean(bool),
    Enum(Name),
    List(Box<[Literal]>),
    Object(Box<[(Name, Literal)]>),
}

/// Nothing for a number that is too large for a float.
pub(super) fn number(digits: &str) -> Option<Number> {
    digits.parse::<i64>().map(Number::from).or_else(|_| digits.parse()).ok()
}

impl Literal {
    pub fn of(value: &Node<ast::Value>) -> Self {
        let place = value.location().map_or(0..0, |place| place.offset()..place.end_offset());
        match &**value {
            ast::Value::Variable(name) => Self::Variable(name.clone()),
            // An escape takes more bytes than what it stands for, and a block string has more quotes.
            ast::Value::String(text) if text.len() + 2 == place.len() => Self::Text(place.start + 1..place.end - 1),
            ast::Value::String(text) => Self::Decoded(text.as_str().into()),
            ast::Value::Int(_) | ast::Value::Float(_) => Self::Number(place),
            ast::Value::Null => Self::Null,
            ast::Value::Boolean(holds) => Self::Boolean(*holds),
            ast::Value::Enum(name) => Self::Enum(name.clone()),
            ast::Value::List(items) => Self::List(items.iter().map(Self::of).collect()),
            ast::Value::Object(fields) => {
                Self::Object(fields.iter().map(|(name, value)| (name.clone(), Self::of(value))).collect())
            }
        }
    }

    /// Nothing for a variable that was omitted. In an object its field is then omitted too, and in a list it is null.
    pub fn value(&self, text: &str, values: &Values) -> Option<Value> {
        Some(match self {
            Self::Variable(name) => values.get(name)?.clone(),
            Self::Text(place) => text[place.clone()].into(),
            Self::Number(place) => Value::Number(number(&text[place.clone()]).expect("the number is valid")),
            Self::Decoded(text) => (**text).into(),
            Self::Null => Value::Null,
            Self::Boolean(holds) => Value::Boolean(*holds),
            Self::Enum(name) => Value::Enum(async_graphql::Name::new(name)),
            Self::List(items) => items.iter().map(|item| item.value(text, values).unwrap_or_default()).collect(),
            Self::Object(fields) => {
                let field =
                    |(name, given): &(Name, Self)| Some((async_graphql::Name::new(name), given.value(text, values)?));
                Value::Object(fields.iter().filter_map(field).collect())
            }
        })
    }

    /// Adds up a measure of it and of all that is in it.
    pub fn sum(&self, measure: &impl Fn(&Self) -> usize) -> usize {
        measure(self)
            + match self {
                Self::List(items) => items.iter().map(|item| item.sum(measure)).sum(),
                Self::Object(fields) => fields.iter().map(|(_, field)| field.sum(measure)).sum(),
                _ => 0,
            }
    }
}
