//! Reading a GraphQL request from a query string, a JSON body or a multipart upload, within the limits.

use std::{collections::HashMap, convert::Infallible, time::Duration};

use axum::{
    body::{BodyDataStream, Bytes},
    extract::Query,
    http::{HeaderMap, StatusCode, Uri, header},
};
use futures_util::StreamExt;
use serde::Deserialize;
use serde_json::{Map, Value};
use tickmark_domain::text;
use tickmark_gateway::commands::File;
use tickmark_graphql::{Failure, Request, Variables};

use crate::{persisted, reply::Rejection};

/// The largest JSON body.
pub const BODY_BYTES: usize = 4 * 1024 * 1024;
/// The largest multipart body, with all its files.
pub const UPLOAD_BYTES: usize = 128 * 1024 * 1024;
const MOST_FILES: usize = 16;
/// How long a client may pause within a body, and the slowest that it may send one, in bytes a second.
const PAUSE: Duration = Duration::from_secs(30);
const SLOWEST: usize = 8 * 1024;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Parameters {
    query: Option<String>,
    operation_name: Option<String>,
    variables: Option<Map<String, Value>>,
    extensions: Option<Map<String, Value>>,
}

fn not_a_request(cause: impl ToString) -> Rejection {
    Rejection::malformed(format!("This is no GraphQL request: {}.", text::shorten(&cause.to_string(), 300)))
}

fn parse_json(bytes: &[u8]) -> Result<Value, Rejection> {
    serde_json::from_slice(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)).map_err(not_a_request)
}

pub(crate) fn from_parameters(parameters: Value) -> Result<Request, Rejection> {
    if !parameters.is_object() {
        return Err(not_a_request("it must be one JSON object with a `query`"));
    }
    let Parameters { query, operation_name, variables, extensions } =
        serde_json::from_value(parameters).map_err(not_a_request)?;
    let persisted = extensions.and_then(|mut all| all.remove(persisted::EXTENSION)).filter(|digest| !digest.is_null());
    let query =
        query.or(persisted.as_ref().map(|_| String::new())).ok_or_else(|| not_a_request("missing field `query`"))?;
    let mut request = Request::new(query).variables(Variables::from_json(variables.unwrap_or_default().into()));
    if let Some(digest) = persisted {
        request.extensions.insert(persisted::EXTENSION.to_owned(), digest.try_into().map_err(not_a_request)?);
    }
    request.operation_name = operation_name.filter(|name| !name.is_empty());
    Ok(request)
}

pub(crate) fn from_query_string(uri: &Uri) -> Result<Request, Rejection> {
    let Query(given) = Query::<HashMap<String, String>>::try_from_uri(uri).map_err(not_a_request)?;
    let mut parameters = Map::new();
    for (name, text) in given.into_iter().filter(|(_, text)| !text.is_empty()) {
        let value =
            if name == "variables" || name == "extensions" { parse_json(text.as_bytes())? } else { text.into() };
        parameters.insert(name, value);
    }
    from_parameters(parameters.into())
}

pub(crate) enum BodyKind {
    Json,
    Multipart { boundary: String },
}

impl BodyKind {
    pub fn of(headers: &HeaderMap) -> Result<Self, Rejection> {
        let content_type = headers.get(header::CONTENT_TYPE).and_then(|value| value.to_str().ok()).unwrap_or_default();
        match content_type.split(';').next().unwrap_or_default().trim().to_ascii_lowercase().as_str() {
            "application/json" => Ok(Self::Json),
            "multipart/form-data" => {
                Ok(Self::Multipart { boundary: multer::parse_boundary(content_type).map_err(not_a_request)? })
            }
            _ => Err(Rejection::new(
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                Failure::BAD_REQUEST,
                "Send the request with `Content-Type: application/json`, or as multipart/form-data with a file.",
            )),
        }
    }

    pub async fn read(self, headers: &HeaderMap, body: &mut BodyDataStream) -> Result<(Request, Vec<File>), Rejection> {
        match self {
            Self::Json => Ok((from_parameters(parse_json(&receive(headers, body, BODY_BYTES).await?)?)?, Vec::new())),
            Self::Multipart { boundary } => from_multipart(receive(headers, body, UPLOAD_BYTES).await?, boundary).await,
        }
    }
}

fn too_large(most: usize) -> Rejection {
    Rejection::new(
        StatusCode::PAYLOAD_TOO_LARGE,
        Failure::LIMIT,
        format!("The request is larger than the limit of {} MiB.", most >> 20),
    )
}

async fn receive(headers: &HeaderMap, body: &mut BodyDataStream, most: usize) -> Result<Bytes, Rejection> {
    let declared = headers.get(header::CONTENT_LENGTH).and_then(|length| length.to_str().ok()?.parse::<usize>().ok());
    if declared.is_some_and(|length| length > most) {
        return Err(too_large(most));
    }
    let (started, mut received) =
        (tokio::time::Instant::now(), Vec::with_capacity(declared.unwrap_or(0).min(64 * 1024)));
    loop {
        let earned = started + PAUSE + Duration::from_secs((received.len() / SLOWEST) as u64);
        let next = tokio::time::timeout_at(earned.min(tokio::time::Instant::now() + PAUSE), body.next()).await;
        match next.map_err(|_| {
            Rejection::new(StatusCode::REQUEST_TIMEOUT, "TIMEOUT", "The request's body arrived too slowly.")
        })? {
            None => return Ok(received.into()),
            Some(Ok(chunk)) if received.len() + chunk.len() > most => return Err(too_large(most)),
            Some(Ok(chunk)) => received.extend_from_slice(&chunk),
            Some(Err(_)) => return Err(not_a_request("its body broke off")),
        }
    }
}

/// Reads on for a moment and keeps nothing. Most clients do not look at a refusal until they have sent everything.
pub(crate) async fn discard(headers: &HeaderMap, body: &mut BodyDataStream) {
    if !headers.contains_key(header::EXPECT) {
        let _ =
            tokio::time::timeout(Duration::from_secs(2), async { while let Some(Ok(_)) = body.next().await {} }).await;
    }
}

async fn from_multipart(body: Bytes, boundary: String) -> Result<(Request, Vec<File>), Rejection> {
    let mut parts = multer::Multipart::new(futures_util::stream::once(async { Ok::<_, Infallible>(body) }), boundary);
    let mut given = HashMap::new();
    while let Some(part) = parts.next_field().await.map_err(not_a_request)? {
        if given.len() >= MOST_FILES + 2 {
            return Err(Rejection::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                Failure::LIMIT,
                format!("A request carries at most {MOST_FILES} files."),
            ));
        }
        let (key, name) = (part.name().unwrap_or_default().to_owned(), part.file_name().unwrap_or_default().to_owned());
        given.insert(key, File { name, content: part.bytes().await.map_err(not_a_request)? });
    }
    let mut json_part = |name: &str| match given.remove(name) {
        Some(part) if part.content.len() > BODY_BYTES => Err(too_large(BODY_BYTES)),
        Some(part) => parse_json(&part.content),
        None => Err(not_a_request(format!("the part `{name}` is missing"))),
    };
    let mut operations = json_part("operations")?;
    let map: HashMap<String, Vec<String>> = serde_json::from_value(json_part("map")?).map_err(not_a_request)?;
    let mut files = Vec::new();
    for (key, paths) in map {
        let file = given
            .remove(&key)
            .ok_or_else(|| not_a_request(format!("`map` names the part {}, which is missing", text::quote(&key))))?;
        for path in paths {
            let (owner, last) = path.rsplit_once('.').unwrap_or_default();
            let slot = match operations.pointer_mut(&format!("/{}", owner.replace('.', "/"))) {
                Some(Value::Object(owner)) => Some(owner.entry(last).or_insert(Value::Null)),
                Some(Value::Array(owner)) => last.parse::<usize>().ok().and_then(|index| owner.get_mut(index)),
                _ => None,
            };
            let slot = slot.ok_or_else(|| {
                not_a_request(format!("`map` names {}, which `operations` does not have", text::quote(&path)))
            })?;
            *slot = tickmark_graphql::upload_placeholder(files.len()).into();
        }
        files.push(file);
    }
    Ok((from_parameters(operations)?, files))
}
