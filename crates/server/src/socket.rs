//! GraphQL over a WebSocket, by the protocol `graphql-transport-ws`.
//!
//! Each operation is a task that waits for room in one short queue before it reads on, so a slow reader costs no more
//! memory than a fast one, and never holds a database connection.

use std::{borrow::Cow, collections::HashMap, sync::Arc, time::Duration};

use axum::{
    extract::{
        FromRequestParts, WebSocketUpgrade,
        ws::{CloseFrame, Message, WebSocket},
    },
    http::{HeaderMap, header, request::Parts},
    response::Response,
};
use futures_util::StreamExt;
use serde::Deserialize;
use serde_json::{Map, Value, json};
use tickmark_gateway::{Error, Origin, Session};
use tickmark_graphql::{Failure, ServerError};
use tokio::{
    sync::mpsc,
    task::{AbortHandle, JoinSet},
    time::timeout,
};

use crate::{App, client, reply::Rejection, request};

const PROTOCOL: &str = "graphql-transport-ws";
const MOST_OPERATIONS: usize = 32;
const LARGEST_MESSAGE: usize = 256 * 1024;
/// How long a client may take to introduce itself.
const INTRODUCTION: Duration = Duration::from_secs(10);
/// How long a client may leave a message unread. It is also how often a silent one is pinged.
const PATIENCE: Duration = Duration::from_secs(30);

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Incoming {
    ConnectionInit { payload: Option<Map<String, Value>> },
    Ping,
    Pong,
    Subscribe { id: String, payload: Value },
    Complete { id: String },
}

/// Why a connection ends: a code of the protocol's or of WebSocket's, and a reason.
struct Close(u16, Cow<'static, str>);

const GONE: Close = Close(1000, Cow::Borrowed(""));

/// A message of one operation, and whether it is that operation's last.
struct Outgoing {
    id: String,
    /// A client may use an id again, so this says which operation it is.
    task: tokio::task::Id,
    text: String,
    is_last: bool,
}

pub(crate) async fn open(app: Arc<App>, origin: Origin, parts: &mut Parts) -> Result<Response, Rejection> {
    let wrong = || Rejection::malformed(format!("A WebSocket here must ask for the protocol {PROTOCOL}."));
    let lines = parts.headers.get_all(header::SEC_WEBSOCKET_PROTOCOL).iter().filter_map(|line| line.to_str().ok());
    // A client of the older protocol is let in, to be told by a closing code that it understands.
    let is_known = |asked: &str| [PROTOCOL, "graphql-ws"].iter().any(|known| known.eq_ignore_ascii_case(asked.trim()));
    lines.flat_map(|line| line.split(',')).find(|asked| is_known(asked)).ok_or_else(wrong)?;
    let upgrade = WebSocketUpgrade::from_request_parts(parts, &()).await.map_err(|_| wrong())?;
    let (place, headers) = (app.admission.socket()?, parts.headers.clone());
    let upgrade = upgrade
        .protocols([PROTOCOL])
        .read_buffer_size(4_096)
        .max_frame_size(LARGEST_MESSAGE)
        .max_message_size(LARGEST_MESSAGE);
    Ok(upgrade.on_upgrade(move |mut socket| async move {
        let mut stopping = app.stopping.clone();
        let Close(code, reason) = tokio::select! {
            Err(close) = converse(&app, origin, &headers, &mut socket) => close,
            _ = stopping.changed() => Close(1001, "The server is stopping.".into()),
        };
        // A frame has room for 123 bytes of reason.
        let reason = reason[..reason.floor_char_boundary(123)].into();
        let _ = timeout(Duration::from_secs(1), socket.send(Message::Close(Some(CloseFrame { code, reason })))).await;
        drop(place);
    }))
}

async fn send(socket: &mut WebSocket, message: Message) -> Result<(), Close> {
    let sent = timeout(PATIENCE, socket.send(message)).await;
    sent.map_err(|_| Close(1008, "The client does not read.".into()))?.map_err(|_| GONE)
}

async fn receive(socket: &mut WebSocket) -> Result<Incoming, Close> {
    loop {
        match socket.recv().await {
            Some(Ok(Message::Ping(_) | Message::Pong(_))) => {}
            None | Some(Ok(Message::Close(_))) => return Err(GONE),
            Some(Err(_)) => return Err(Close(4400, "The message is malformed, or larger than 256 KiB.".into())),
            Some(Ok(message)) => {
                let invalid = |fault| Close(4400, format!("Invalid message: {fault}").into());
                return serde_json::from_slice(&message.into_data()).map_err(invalid);
            }
        }
    }
}

/// Waits for `connection_init`. Its payload stands in for the headers that a browser cannot set.
async fn introduction(
    app: &App,
    origin: Origin,
    headers: &HeaderMap,
    socket: &mut WebSocket,
) -> Result<Session, Close> {
    let payload = loop {
        match receive(socket).await? {
            Incoming::ConnectionInit { payload } => break payload.unwrap_or_default(),
            Incoming::Ping => send(socket, r#"{"type":"pong"}"#.into()).await?,
            Incoming::Pong => {}
            _ => return Err(Close(4401, "Unauthorized".into())),
        }
    };
    let given = payload.get("headers").and_then(Value::as_object).unwrap_or(&payload);
    let named =
        |name: &str| given.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).and_then(|(_, value)| value.as_str());
    let sent = client::Claims::of(headers);
    let claims = client::Claims {
        authorization: named("authorization").or(sent.authorization),
        tenant: named(client::TENANT_HEADER).or(sent.tenant),
        ..sent
    };
    client::session(app, claims, origin).await.map_err(|failure| {
        let is_theirs = matches!(failure.code, Failure::UNAUTHENTICATED | Failure::BAD_REQUEST | "INVALID");
        Close(if is_theirs { 4403 } else { 1013 }, failure.message.into())
    })
}

async fn converse(app: &Arc<App>, origin: Origin, headers: &HeaderMap, socket: &mut WebSocket) -> Result<(), Close> {
    if socket.protocol().is_none() {
        return Err(Close(4406, "Subprotocol not acceptable".into()));
    }
    let session = timeout(INTRODUCTION, introduction(app, origin, headers, socket)).await;
    let session = session.map_err(|_| Close(4408, "Connection initialisation timeout".into()))??;
    send(socket, r#"{"type":"connection_ack"}"#.into()).await?;

    // Dropping the set ends the tasks. The watch for a lapse is one too, so that a blocked send does not pause it.
    let (mut tasks, mut running) = (JoinSet::new(), HashMap::<String, AbortHandle>::new());
    let watched = session.clone();
    tasks.spawn(async move { Some(watched.lapse().await) });
    let (queue, mut queued) = mpsc::channel::<Outgoing>(4);
    let mut pings = tokio::time::interval_at(tokio::time::Instant::now() + PATIENCE, PATIENCE);
    loop {
        tokio::select! {
            Some(ended) = tasks.join_next() => if let Ok(Some(why)) = ended {
                return Err(Close(4403, why.into()));
            },
            Some(Outgoing { id, task, text, is_last }) = queued.recv() => if running.get(&id).is_some_and(|known| known.id() == task) {
                if is_last {
                    running.remove(&id);
                }
                send(socket, text.into()).await?;
            },
            _ = pings.tick() => send(socket, Message::Ping(Default::default())).await?,
            incoming = receive(socket) => match incoming? {
                Incoming::ConnectionInit { .. } => return Err(Close(4429, "Too many initialisation requests".into())),
                Incoming::Ping => send(socket, r#"{"type":"pong"}"#.into()).await?,
                Incoming::Pong => {}
                Incoming::Complete { id } => running.remove(&id).into_iter().for_each(|task| task.abort()),
                Incoming::Subscribe { id, .. } if running.contains_key(&id) => {
                    return Err(Close(4409, format!("Subscriber for {id} already exists").into()));
                }
                Incoming::Subscribe { id, .. } if running.len() >= MOST_OPERATIONS => {
                    let failure = Failure::new(Failure::LIMIT, format!("A socket runs at most {MOST_OPERATIONS} operations at once."));
                    send(socket, json!({"type": "error", "id": id, "payload": [ServerError::from(failure)]}).to_string().into()).await?;
                }
                Incoming::Subscribe { id, payload } => {
                    let task = tasks.spawn(operate(app.clone(), session.clone(), id.clone(), payload, queue.clone()));
                    running.insert(id, task);
                }
            },
        }
    }
}

/// Runs one operation. If the credential has lapsed, it says why, and that ends the connection.
async fn operate(
    app: Arc<App>,
    session: Session,
    id: String,
    payload: Value,
    queue: mpsc::Sender<Outgoing>,
) -> Option<&'static str> {
    let say =
        |text: String, is_last: bool| queue.send(Outgoing { id: id.clone(), task: tokio::task::id(), text, is_last });
    let run = async {
        let failed = |failure: Failure| vec![ServerError::from(failure)];
        app.admission.count(&session).map_err(failed)?;
        let request = request::from_parameters(payload).map_err(|rejection| failed(rejection.failure))?;
        let session = session.renewed().await.map_err(|error| failed(error.into()))?;
        let operation = app.api.parse(app.persisted.complete(&session, request).map_err(failed)?).map_err(failed)?;
        let (is_subscription, is_mutation) = (operation.is_subscription(), operation.is_mutation());
        let mut place = None;
        if !is_subscription && !is_mutation {
            place = Some(app.admission.place(session.tenant_id()).await.map_err(failed)?);
        }
        let mut replies = app.api.answers(operation, session);
        while let Some(reply) = replies.next().await {
            drop(place.take());
            // An event that is lost ends its subscription, so that a gap never passes unnoticed.
            if reply.is_request_error() || (is_subscription && !reply.has_data()) {
                return Err(reply.into_errors());
            }
            let payload = reply.into_json();
            let text =
                format!(r#"{{"type":"next","id":{},"payload":{}}}"#, json!(id), String::from_utf8_lossy(&payload));
            drop(payload);
            let _ = say(text, false).await;
        }
        Ok(())
    };
    let outcome = run.await;
    if outcome.is_err()
        && let Err(Error::Unauthenticated(why)) = session.renewed().await
    {
        return Some(why);
    }
    let last = match outcome {
        Ok(()) => json!({"type": "complete", "id": id}),
        Err(errors) => json!({"type": "error", "id": id, "payload": errors}),
    };
    let _ = say(last.to_string(), true).await;
    None
}
