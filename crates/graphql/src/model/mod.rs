//! The types that the API returns, one file for each noun.

mod audit;
mod clause;
mod crosswalk;
mod dashboard;
mod evidence;
mod finding;
mod finding_plain;
mod governance;
mod library;
mod log_entry;
mod member;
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

use async_graphql::{ID, Interface};

pub(crate) use self::{
    audit::*, clause::*, crosswalk::*, dashboard::*, evidence::*, finding::*, governance::*, library::*, log_entry::*,
    member::*, proof::*, record::*, scan::*, scope::*, standard::*, team::*, tenant::*, token::*, webhook::*,
    wording::*, workflow::*,
};

/// What the files of the model, the queries and the mutations all need.
pub(crate) mod prelude {
    pub(crate) use std::sync::Arc;

    pub(crate) use async_graphql::{Context, ID, InputObject, MaybeUndefined, Object, SimpleObject};
    pub(crate) use serde_json::Value as Json;
    pub(crate) use tickmark_domain::{Refusal, Time};
    pub(crate) use tickmark_gateway::{
        entity::{self, Record},
        reads::{self, Window},
    };

    pub(crate) use super::*;
    pub(crate) use crate::{
        call::{call, session},
        connection::{Connection, Listed, Order, order},
        failure::Result,
        loader::{Load, Loaded},
        scalars::*,
    };
}

/// Something that `node` finds by its id.
#[derive(Interface)]
#[graphql(field(name = "id", ty = "ID", desc = "The id. It is opaque, and unique across all types."))]
pub(crate) enum Node {
    Audit(Audit),
    Clause(Clause),
    Baseline(Baseline),
    ClauseMapping(ClauseMapping),
    Finding(Finding),
    Comment(Comment),
    EvidenceFile(EvidenceFile),
    Scan(Scan),
    ScanSource(ScanSource),
    Team(Team),
    Webhook(Webhook),
    LegalHold(LegalHold),
    Member(Member),
    ScopedClause(ScopedClause),
    ScopedStandard(ScopedStandard),
    Standard(Standard),
    Tenant(Tenant),
    Token(Token),
    User(User),
}

/// Declares the type that shows a row, and the list that it appears in. One that can be `past` also holds the moment
/// that it is from.
macro_rules! shows {
    (past $name:ident $(in $list:ident)?) => {
        #[derive(Clone)]
        pub(crate) struct $name(pub Arc<entity::$name>, pub Option<Arc<reads::Past>>);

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

            impl crate::plain::Plain for $name {}
        )?
    };
    ($name:ident $(in $list:ident)?) => {
        #[derive(Clone)]
        pub(crate) struct $name(pub Arc<entity::$name>);

        impl From<Arc<entity::$name>> for $name {
            fn from(row: Arc<entity::$name>) -> Self {
                Self(row)
            }
        }

        $(
            impl Listed for $name {
                type List = reads::$list;
            }

            impl crate::plain::Plain for $name {}
        )?
    };
}

pub(crate) use shows;
