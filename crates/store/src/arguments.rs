//! A statement's values, as each database's driver takes them.

use sea_orm::{Value, sea_query::ValueType};
use sqlx::Arguments;

use crate::{Error, Param, Result};

/// Calls `$add!(Type)` with the Rust type that a value holds.
macro_rules! by_type {
    ($value:expr, $add:ident) => {
        match $value {
            Value::Bool(_) => $add!(bool),
            Value::Int(_) => $add!(i32),
            Value::BigInt(_) => $add!(i64),
            Value::String(_) => $add!(String),
            Value::Bytes(_) => $add!(Vec<u8>),
            Value::Uuid(_) => $add!(uuid::Uuid),
            Value::Json(_) => $add!(serde_json::Value),
            Value::ChronoDate(_) => $add!(chrono::NaiveDate),
            Value::ChronoDateTimeUtc(_) => $add!(tickmark_domain::Time),
            other => Err(format!("no column holds {other:?}").into()),
        }
    };
}

fn plain<T>(value: Value) -> Option<T>
where
    Option<T>: ValueType,
{
    <Option<T> as ValueType>::try_from(value).expect("the values of one parameter have one type")
}

macro_rules! add_one {
    ($arguments:ident, $value:ident) => {{
        macro_rules! add {
            ($type:ty) => {
                $arguments.add(plain::<$type>($value))
            };
        }
        by_type!(&$value, add)
    }};
}

pub(crate) fn for_postgres(params: Vec<Param>) -> Result<sqlx::postgres::PgArguments> {
    let mut arguments = sqlx::postgres::PgArguments::default();
    for param in params {
        let added = match param {
            Param::One(value) => add_one!(arguments, value),
            Param::Any(values) | Param::Array(values) => {
                macro_rules! add {
                    ($type:ty) => {
                        arguments.add(values.into_iter().map(plain::<$type>).collect::<Vec<_>>())
                    };
                }
                by_type!(&values[0], add)
            }
        };
        added.map_err(Error::internal)?;
    }
    Ok(arguments)
}

pub(crate) fn for_sqlite(params: Vec<Param>) -> Result<sqlx::sqlite::SqliteArguments> {
    let mut arguments = sqlx::sqlite::SqliteArguments::default();
    for param in params {
        let Param::One(value) = param else { return Err(Error::internal("SQLite has no arrays")) };
        add_one!(arguments, value).map_err(Error::internal)?;
    }
    Ok(arguments)
}
