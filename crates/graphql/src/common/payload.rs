//! What all mutations share: submitting a command, `userErrors`, and the shapes of inputs and payloads.

use tickmark_domain::Code;
use tickmark_gateway::{ChangedRecords, Command, Error, Session, Warned, WithChanges, WithWarnings};

use crate::prelude::*;

/// Why a mutation was refused.
#[derive(Clone, SimpleObject)]
pub(crate) struct UserError {
    /// The kind of refusal, for programs.
    code: Enum<Code>,
    /// The cause, for people.
    message: String,
    /// The path of the input at fault, such as `["input", "title"]`.
    field: Option<Vec<String>>,
}

impl From<Refusal> for UserError {
    fn from(Refusal { code, message, field }: Refusal) -> Self {
        let field = (!field.is_empty()).then(|| std::iter::once("input".to_owned()).chain(field).collect());
        Self { code: Enum(code), message, field }
    }
}

/// A command's output, or why there is none; and what it has changed, if that is known.
pub(crate) struct Outcome<T>(pub Option<T>, pub Vec<UserError>, pub Option<ChangedRecords>);

/// Submits the command that `make` builds from the input.
pub(crate) async fn submit<C: Command, P: From<Outcome<C::Output>>>(
    ctx: &Context<'_>,
    make: impl FnOnce() -> Result<C, Refusal> + Send,
) -> Result<P> {
    submit_prepared(ctx, async { Ok(make()?) }).await
}

/// As [`submit`], for a payload that has `warnings`.
pub(crate) async fn submit_warned<C: Command, P: From<Outcome<Warned<C::Output>>>>(
    ctx: &Context<'_>,
    make: impl FnOnce() -> Result<C, Refusal> + Send,
) -> Result<P> {
    submit(ctx, || make().map(WithWarnings)).await
}

/// As [`submit`], for a command that takes time to build.
pub(crate) async fn submit_prepared<C: Command, P: From<Outcome<C::Output>>>(
    ctx: &Context<'_>,
    command: impl Future<Output = Result<C, Error>> + Send,
) -> Result<P> {
    let (key, is_wanted) = (ctx.next_idempotency_key(), ctx.selects(&["changedRecords", "purgedIds"]));
    let done = async { ctx.session().submit_once(WithChanges { command: command.await?, is_wanted }, key).await };
    respond(Box::pin(done).await.map(|changed| (changed.output, changed.records)))
}

/// A refusal goes into the payload, and any other failure is a top-level error.
pub(crate) fn respond<T, P: From<Outcome<T>>>(outcome: Result<(T, Option<ChangedRecords>), Error>) -> Result<P> {
    match outcome {
        Ok((output, records)) => Ok(Outcome(Some(output), Vec::new(), records).into()),
        Err(Error::Refused(refusals)) => {
            Ok(Outcome(None, refusals.into_iter().map(Into::into).collect(), Some(Default::default())).into())
        }
        Err(failure) => Err(failure.into()),
    }
}

#[derive(PartialEq)]
struct Dependents(Vec<AnyId>);

impl Load for Dependents {
    type Key = ();
    type Value = Vec<AnyId>;

    async fn load(&self, session: &Session, _: &[()]) -> Loaded<Self> {
        Ok([((), session.dependents(&self.0).await?)].into())
    }
}

pub(crate) fn changed_records(ctx: &Context<'_>, saved: &[AnyId]) -> Later<Vec<Node>> {
    Node::all(ctx, &[saved, &ctx.load(Dependents(saved.to_vec()), ())?.unwrap_or_default()].concat())
}

/// Declares a payload: the fields, each made from the command's output and null after a refusal; `userErrors`;
/// and `changedRecords`. A field may be made from those records too, if they are given a name after the output's.
macro_rules! payload {
    ($(#[doc = $about:literal])+ $name:ident { $field:ident: $type:ident, warnings }) => {
        payload! {
            $(#[doc = $about])+
            $name(done: tickmark_gateway::Warned<entity::$type>) {
                /// The record as it is now; null after a refusal.
                $field: Option<$type> = Some(shown(done.output)),
                /// What the change did that may not have been meant. It was carried out all the same.
                warnings: Vec<String> = done.warnings,
            }
        }
    };
    ($(#[doc = $about:literal])+ $name:ident { $field:ident: $type:ident }) => {
        payload! {
            $(#[doc = $about])+
            $name(row: entity::$type) {
                /// The record as it is now; null after a refusal.
                $field: Option<$type> = Some(shown(row)),
            }
        }
    };
    (
        $(#[doc = $about:literal])+
        $name:ident($output:ident: $output_type:ty $(, $records:ident)?) { $($(#[doc = $field_about:literal])+ $field:ident: $type:ty = $value:expr,)* }
    ) => {
        pub(crate) struct $name {
            $($field: $type,)*
            user_errors: Vec<UserError>,
            records: Option<tickmark_gateway::ChangedRecords>,
        }

        $(#[doc = $about])+
        #[object]
        impl $name {
            $(
                $(#[doc = $field_about])+
                fn $field(&self) -> $type {
                    Clone::clone(&self.$field)
                }
            )*
            /// Why it was refused; empty if it was carried out.
            fn user_errors(&self) -> Vec<UserError> {
                self.user_errors.clone()
            }
            /// The records that it has changed, deleted ones too, and those whose fields follow from them, for a cache.
            /// Null if they are too many to tell: read again what is on the screen.
            fn changed_records(&self, ctx: &Context<'_>) -> Later<Option<Vec<Node>>> {
                self.records.as_ref().map(|records| changed_records(ctx, &records.saved)).transpose()
            }
        }

        impl From<Outcome<$output_type>> for $name {
            fn from(Outcome(output, user_errors, records): Outcome<$output_type>) -> Self {
                $(let $records = &records;)?
                match output {
                    Some($output) => Self { $($field: $value,)* user_errors, records },
                    None => Self { $($field: Default::default(),)* user_errors, records },
                }
            }
        }
    };
}

/// Declares the inputs of mutations that change one record: its id, the fields given, a reason and a revision.
macro_rules! inputs {
    ($($(#[doc = $about:literal])+ $name:ident($id:ident, reason: $reason:ty) { $($fields:tt)* })+) => {$(
        $(#[doc = $about])+
        #[derive(InputObject)]
        pub(crate) struct $name {
            /// What to change.
            $id: ID,
            $($fields)*
            /// Why. It goes into the log.
            reason: $reason,
            /// Refuse with `STALE_REVISION` unless the record is at this revision.
            expected_revision: Option<i32>,
        }

        impl $name {
            fn target<I: entity::TypedId>(&self) -> Result<commands::Target<I>, Refusal> {
                let field = match stringify!($id) {
                    "user_id" => "userId",
                    "clause_id" => "clauseId",
                    _ => "id",
                };
                Ok(commands::Target { id: id(&self.$id, field)?, expected_revision: self.expected_revision, reason: self.reason.clone().into() })
            }
        }
    )+};
}

pub(crate) use {inputs, payload};
