//! The GraphQL schema. A resolver only translates: the gateway authorises, checks and commits.
//!
//! This crate does not depend on the database's libraries and never sees a connection.
#![recursion_limit = "256"]

mod audits;
mod common;
mod controls;
mod evidence;
mod execution;
mod failure;
mod findings;
mod library;
pub mod limits;
mod log;
mod node;
mod people;
mod prelude;
mod programme;
mod reports;
mod requests;
mod retention;
mod roots;
mod scans;
mod search;
mod webhooks;

use std::sync::LazyLock;

use apollo_compiler::ast::OperationType;
pub use async_graphql::{Request, Response, ServerError, Variables};
use futures_util::{
    StreamExt,
    future::BoxFuture,
    stream::{self, BoxStream},
};
use tickmark_gateway::{Session, commands::File};

pub use self::{common::upload_placeholder, execution::Reply, failure::Failure};
use self::{
    execution::{Call, Plans, Prepared, Schema},
    roots::Product,
};

/// A request that has been parsed and is within the limits. If it is not valid, its reply says why.
pub struct Operation {
    kind: OperationType,
    prepared: Result<Prepared, Vec<Failure>>,
}

impl Operation {
    pub fn is_mutation(&self) -> bool {
        self.kind.is_mutation()
    }

    pub fn is_subscription(&self) -> bool {
        self.kind.is_subscription()
    }
}

/// What comes with an operation, besides its text and variables.
pub struct Attachments {
    pub session: Session,
    pub files: Vec<File>,
    pub idempotency_key: Option<String>,
}

static SCHEMA: LazyLock<Schema> = LazyLock::new(Schema::of::<Product>);

#[derive(Default)]
pub struct Api {
    plans: Plans,
}

// The futures are boxed so that the resolvers are compiled here alone, and not again in each crate that awaits them.
impl Api {
    pub fn parse(&self, request: Request) -> Result<Operation, Failure> {
        self.plans.prepare(&SCHEMA, request).map(|(kind, prepared)| Operation { kind, prepared })
    }

    /// The schema in the GraphQL schema language.
    pub fn sdl(&self) -> String {
        Schema::sdl::<Product>()
    }

    /// The reply to a query or a mutation.
    pub fn answer(&self, operation: Operation, attachments: Attachments) -> BoxFuture<'_, Reply> {
        Box::pin(async move {
            match operation.prepared {
                Ok(_) if operation.is_subscription() => {
                    Failure::new(Failure::BAD_REQUEST, "A subscription has more than one reply.").into()
                }
                Ok(prepared) => execution::answer(&Call::new(prepared, attachments)).await,
                Err(faults) => Reply::refusal(faults),
            }
        })
    }

    /// The replies to an operation of any kind. Nothing is read until the next reply is asked for.
    pub fn answers(&self, operation: Operation, session: Session) -> BoxStream<'static, Reply> {
        let attachments = Attachments { session, files: Vec::new(), idempotency_key: None };
        match operation.prepared {
            Ok(prepared) => execution::replies(Call::new(prepared, attachments)),
            Err(faults) => stream::iter([Reply::refusal(faults)]).boxed(),
        }
    }

    /// As [`Self::answer`], with the data read back into values.
    pub fn execute(&self, operation: Operation, attachments: Attachments) -> BoxFuture<'_, Response> {
        Box::pin(async move { self.answer(operation, attachments).await.into() })
    }

    /// As [`Self::answers`], with the data read back into values.
    pub fn replies(&self, operation: Operation, session: Session) -> BoxStream<'static, Response> {
        self.answers(operation, session).map(Response::from).boxed()
    }
}

/// Whether a reply is the refusal of a request that never began to run.
pub fn is_request_error(response: &Response) -> bool {
    response.data == async_graphql::Value::Null && response.errors.iter().all(|error| error.path.is_empty())
}
