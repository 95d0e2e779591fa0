//! The handler of `/graphql`.

use std::sync::Arc;

use axum::{
    Extension,
    body::BodyDataStream,
    extract::{Request, State},
    http::{HeaderMap, Method, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use tickmark_gateway::Origin;
use tickmark_graphql::{Attachments, Failure};

use crate::{
    App, client, persisted,
    reply::{Media, Rejection},
    request::{self, BodyKind},
    socket,
};

const LONGEST_KEY: usize = 255;

pub(crate) async fn handle(
    State(app): State<Arc<App>>,
    Extension(origin): Extension<Origin>,
    request: Request,
) -> Response {
    let (mut parts, body) = request.into_parts();
    if parts.headers.get(header::UPGRADE).is_some_and(|protocol| protocol.as_bytes().eq_ignore_ascii_case(b"websocket"))
    {
        return socket::open(app, origin, &mut parts).await.into_response();
    }
    let (media, mut body) = (Media::accepted(&parts.headers), body.into_data_stream());
    match answer(&app, origin, &parts, &mut body, media).await {
        Ok(response) => response,
        Err(rejection) => {
            request::discard(&parts.headers, &mut body).await;
            media.reject(rejection)
        }
    }
}

async fn answer(
    app: &App,
    origin: Origin,
    parts: &Parts,
    body: &mut BodyDataStream,
    media: Media,
) -> Result<Response, Rejection> {
    let session = client::session(app, client::Claims::of(&parts.headers), origin).await?;
    let idempotency_key = idempotency_key(&parts.headers)?;
    let mut _upload_place = None;
    let (request, files) = if parts.method == Method::POST {
        let kind = BodyKind::of(&parts.headers)?;
        if matches!(kind, BodyKind::Multipart { .. }) {
            _upload_place = app.uploads.acquire().await.ok();
        }
        kind.read(&parts.headers, body).await?
    } else {
        (request::from_query_string(&parts.uri)?, Vec::new())
    };
    let request = match app.persisted.complete(&session, request) {
        Err(failure) if persisted::asks_for_text(&failure) => return Ok(Media::Json.answer(failure.into())),
        request => request?,
    };
    let operation = match app.api.parse(request) {
        Ok(operation) => operation,
        Err(failure) => return Ok(media.answer(failure.into())),
    };
    if operation.is_mutation() && parts.method != Method::POST {
        return Err(Rejection::new(
            StatusCode::METHOD_NOT_ALLOWED,
            Failure::BAD_REQUEST,
            "A mutation must be sent by POST.",
        ));
    }
    if operation.is_subscription() {
        let message = "A subscription needs a WebSocket to this URL, with the protocol graphql-transport-ws.";
        return Ok(media.answer(Failure::new(Failure::BAD_REQUEST, message).into()));
    }
    let _place = if operation.is_mutation() { None } else { Some(app.admission.place(session.tenant_id()).await?) };
    Ok(media.answer(app.api.answer(operation, Attachments { session, files, idempotency_key }).await))
}

fn idempotency_key(headers: &HeaderMap) -> Result<Option<String>, Rejection> {
    let Some(value) = headers.get("idempotency-key") else { return Ok(None) };
    let key = value.to_str().ok().filter(|key| (1..=LONGEST_KEY).contains(&key.len()));
    let key = key.ok_or_else(|| {
        Rejection::malformed(format!("`Idempotency-Key` must be 1 to {LONGEST_KEY} printable ASCII characters."))
    })?;
    Ok(Some(key.to_owned()))
}
