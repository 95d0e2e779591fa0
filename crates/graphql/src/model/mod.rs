//! The types that the API returns, one file for each noun.

mod audit;
mod clause;
mod crosswalk;
mod dashboard;
mod evidence;
mod finding;
mod governance;
mod library;
mod log_entry;
mod member;
mod node;
mod proof;
mod record;
mod scan;
mod scope;
mod standard;
mod team;
mod tenant;
mod token;
mod webhook;
mod wording;
mod workflow;

pub(crate) use self::{
    audit::*, clause::*, crosswalk::*, dashboard::*, evidence::*, finding::*, governance::*, library::*, log_entry::*,
    member::*, node::*, proof::*, record::*, scan::*, scope::*, standard::*, team::*, tenant::*, token::*, webhook::*,
    wording::*, workflow::*,
};

/// What the files of the model, the queries and the mutations all need.
pub(crate) mod prelude {
    pub(crate) use std::sync::Arc;

    pub(crate) use async_graphql::{ID, InputObject, MaybeUndefined};
    pub(crate) use serde_json::Value as Json;
    pub(crate) use tickmark_derive::{SimpleObject, fields, object};
    pub(crate) use tickmark_domain::{Refusal, Time, id::AnyId};
    pub(crate) use tickmark_gateway::{
        entity::{self, TypedId},
        reads::{self, Window},
    };

    pub(crate) use super::*;
    pub(crate) use crate::{
        connection::{Connection, Listed, Order, order},
        execution::{Context, Later, Load, Loaded},
        failure::Result,
        lookups::{Shows, each},
        mutations::Mutation,
        query::Query,
        scalars::*,
    };
}

/// Declares the type that shows a row, and the list that it appears in. One that can be `past` also holds the moment
/// that it is from.
macro_rules! shows {
    (past $name:ident $(in $list:ident)?) => {
        #[derive(Clone)]
        pub(crate) struct $name(pub Arc<entity::$name>, pub Option<Arc<reads::Past>>);

        impl Shows for $name {
            type Record = entity::$name;
        }

        impl From<Arc<entity::$name>> for $name {
            fn from(row: Arc<entity::$name>) -> Self {
                Self(row, None)
            }
        }

        impl $name {
            /// Those that existed at a past moment.
            #[allow(dead_code, reason = "scoped clauses come in pages")]
            pub fn all_in(past: &Arc<reads::Past>) -> Result<Vec<Self>> {
                Ok(past.all()?.into_iter().map(|row| Self(Arc::new(row), Some(past.clone()))).collect())
            }
        }

        $(
            impl Listed for $name {
                type List = reads::$list;
            }
        )?
    };
    ($name:ident $(in $list:ident)?) => {
        #[derive(Clone)]
        pub(crate) struct $name(pub Arc<entity::$name>);

        impl Shows for $name {
            type Record = entity::$name;
        }

        impl From<Arc<entity::$name>> for $name {
            fn from(row: Arc<entity::$name>) -> Self {
                Self(row)
            }
        }

        $(
            impl Listed for $name {
                type List = reads::$list;
            }
        )?
    };
}

pub(crate) use shows;
