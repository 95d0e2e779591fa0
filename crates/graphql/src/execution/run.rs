//! The order in which the fields of a query, a mutation and a subscription run.

use std::{ops::Range, sync::Arc};

use futures_util::{
    StreamExt,
    stream::{self, BoxStream},
};

use super::{
    Answer, Call, Reply,
    gather::{self, Gathered},
    write::Writer,
};
use crate::failure::Result;

/// Resolves and writes some fields of the root. `event` is the answer to the first, where that is known already.
async fn part<'a>(
    call: &'a Call,
    writer: Writer<'a>,
    steps: Range<usize>,
    event: Option<Result<Answer>>,
) -> Result<Writer<'a>, Reply> {
    let mut gathered = Gathered::new(call);
    let mut outcome = Ok(());
    match event {
        Some(event) => outcome = gathered.settle(steps.start, std::iter::once(event)),
        None => gathered.open(steps.clone()),
    }
    if outcome.is_ok() {
        outcome = gathered.finish(call).await;
    }
    call.loader.forget();
    match outcome {
        Ok(()) => writer.root_fields(steps, &gathered),
        Err(failure) => Err(writer.abandon(steps.start, failure)),
    }
}

/// The reply to a query, whose fields run together, or to a mutation, whose fields run one after the other.
pub(crate) async fn answer(call: &Call) -> Reply {
    let plan = &call.operation.plan;
    let (steps, mut writer) = (plan.selections[0].steps.clone(), Writer::new(call));
    let together = if plan.kind.is_mutation() { 1 } else { steps.len().max(1) };
    for first in steps.step_by(together) {
        writer = match part(call, writer, first..first + together, None).await {
            Ok(writer) => writer,
            Err(reply) => return reply,
        };
    }
    writer.finish()
}

/// The replies to an operation of any kind. Nothing is read until the next reply is asked for.
pub(crate) fn replies(call: Call) -> BoxStream<'static, Reply> {
    if !call.operation.plan.kind.is_subscription() {
        return stream::once(async move { answer(&call).await }).boxed();
    }
    let call = Arc::new(call);
    let subscribe = async move {
        // Validation has made sure that there is exactly one field.
        let events = match gather::run(&call, 0, &[(call.operation.plan.root)()]).await.remove(0) {
            Ok(Answer::Events(events)) => events,
            other => stream::iter([other]).boxed(),
        };
        events.then(move |event| {
            let call = call.clone();
            async move {
                call.renew_allowance();
                part(&call, Writer::new(&call), 0..1, Some(event)).await.map_or_else(|reply| reply, Writer::finish)
            }
        })
    };
    stream::once(subscribe).flatten().boxed()
}
