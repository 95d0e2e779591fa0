//! Holds a request's variables to the types that its operation declares.

use std::collections::BTreeMap;

use apollo_compiler::{
    Name,
    ast::{Type, VariableDefinition},
    schema::ExtendedType,
};
use async_graphql::{Value, Variables};
use tickmark_domain::text;

use super::{Schema, document::position, literal::Literal};
use crate::failure::{Failure, Result};

pub(super) struct Definition {
    name: Name,
    ty: Type,
    pub default: Option<Literal>,
    place: usize,
}

impl Definition {
    pub fn of(variable: &apollo_compiler::Node<VariableDefinition>) -> Self {
        Self {
            name: variable.name.clone(),
            ty: (*variable.ty).clone(),
            default: variable.default_value.as_ref().map(Literal::of),
            place: variable.location().map_or(0, |place| place.offset()),
        }
    }
}

/// The variables that have a value, each with its weight: about the length of its JSON.
#[derive(Default)]
pub(super) struct Values(BTreeMap<Name, (Value, usize)>);

fn weight(value: &Value) -> usize {
    2 + match value {
        Value::String(text) => text.len(),
        Value::List(items) => items.iter().map(weight).sum(),
        Value::Object(fields) => fields.iter().map(|(name, field)| name.len() + 3 + weight(field)).sum(),
        _ => 0,
    }
}

impl Values {
    pub fn coerce(schema: &Schema, definitions: &[Definition], text: &str, mut given: Variables) -> Result<Self> {
        let mut values = Self::default();
        for Definition { name, ty, default, place } in definitions {
            let refuse = |message| Failure { locations: vec![position(text, *place)], ..Failure::invalid(message) };
            match given.remove(name.as_str()).or_else(|| default.as_ref()?.value(text, &values)) {
                None | Some(Value::Null) if ty.is_non_null() => {
                    return Err(refuse(format!("The variable ${name} needs a value.")));
                }
                None => {}
                Some(mut value) => {
                    let unfit = |Unfit(path, fault)| refuse(format!("The variable ${name}{path} {fault}."));
                    coerce(schema, ty, &mut value).map_err(unfit)?;
                    let weight = weight(&value);
                    values.0.insert(name.clone(), (value, weight));
                }
            }
        }
        Ok(values)
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.get(name).map(|(value, _)| value)
    }

    pub fn weight_of(&self, name: &str) -> usize {
        self.0.get(name).map_or(0, |(_, weight)| *weight)
    }

    pub fn weight(&self) -> usize {
        self.0.values().map(|(_, weight)| weight).sum()
    }
}

/// A path within a value, and what is wrong there.
struct Unfit(String, String);

impl Unfit {
    fn expected(what: &str, value: &Value) -> Self {
        let found = match value {
            Value::List(_) => "a list".to_owned(),
            Value::Object(_) => "an object".to_owned(),
            Value::String(given) => text::quote(given),
            other => text::shorten(&other.to_string(), 100),
        };
        Self(String::new(), format!("must be {what}, not {found}"))
    }

    fn within(self, segment: String) -> Self {
        Self(segment + &self.0, self.1)
    }
}

/// A number without a fraction, however JSON has spelled it.
fn whole(value: &Value) -> Option<i64> {
    let Value::Number(number) = value else { return None };
    let exact = |float: &f64| float.fract() == 0.0 && float.abs() < 9e15;
    number.as_i64().or_else(|| number.as_f64().filter(exact).map(|float| float as i64))
}

fn coerce(schema: &Schema, ty: &Type, value: &mut Value) -> Result<(), Unfit> {
    if *value == Value::Null {
        return if ty.is_non_null() { Err(Unfit::expected(&format!("of the type {ty}"), value)) } else { Ok(()) };
    }
    if ty.is_list() {
        let Value::List(items) = value else {
            coerce(schema, ty.item_type(), value)?;
            *value = Value::List(vec![std::mem::take(value)]);
            return Ok(());
        };
        return items.iter_mut().enumerate().try_for_each(|(at, item)| {
            coerce(schema, ty.item_type(), item).map_err(|unfit| unfit.within(format!("[{at}]")))
        });
    }
    let name = ty.inner_named_type();
    match (&schema.definitions.types[name], &mut *value) {
        (ExtendedType::Scalar(_), _) => scalar(schema, name, value).map_err(|what| Unfit::expected(what, value)),
        (ExtendedType::Enum(words), Value::String(word)) if words.values.contains_key(word.as_str()) => Ok(()),
        (ExtendedType::Enum(words), Value::Enum(word)) if words.values.contains_key(word.as_str()) => Ok(()),
        (ExtendedType::Enum(words), _) => {
            let words: Vec<_> = words.values.keys().map(Name::as_str).collect();
            Err(Unfit::expected(&format!("a {name} ({})", words.join(", ")), value))
        }
        (ExtendedType::InputObject(input), Value::Object(given)) => {
            for (key, value) in given.iter_mut() {
                let unknown = || Unfit(String::new(), format!("has {}, which is no field of {name}", text::quote(key)));
                let field = input.fields.get(key.as_str()).ok_or_else(unknown)?;
                coerce(schema, &field.ty, value).map_err(|unfit| unfit.within(format!(".{key}")))?;
            }
            match input.fields.values().find(|field| field.is_required() && !given.contains_key(field.name.as_str())) {
                Some(missing) => Err(Unfit(format!(".{}", missing.name), "needs a value".to_owned())),
                None => Ok(()),
            }
        }
        _ => Err(Unfit::expected(&format!("an object of the type {name}"), value)),
    }
}

/// The error says what is expected.
fn scalar(schema: &Schema, name: &str, value: &mut Value) -> Result<(), &'static str> {
    match (name, &*value) {
        ("Boolean", Value::Boolean(_)) | ("Float", Value::Number(_)) | ("String" | "ID", Value::String(_)) => {}
        ("Int", _) => {
            *value = whole(value).and_then(|int| i32::try_from(int).ok()).ok_or("a whole number of 32 bits")?.into();
        }
        ("ID", _) => *value = whole(value).ok_or("an ID")?.to_string().into(),
        ("Boolean", _) => return Err("true or false"),
        ("Float", _) => return Err("a number"),
        ("String", _) => return Err("a string"),
        _ => (schema.check_scalar)(name, value)?,
    }
    Ok(())
}
