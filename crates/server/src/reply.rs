//! Replies, by the rules of GraphQL over HTTP.

use axum::{
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use tickmark_graphql::{Failure, Reply};

const JSON: &str = "application/json; charset=utf-8";
const GRAPHQL_RESPONSE: &str = "application/graphql-response+json; charset=utf-8";

/// A request that is turned away before it gets as far as GraphQL.
pub(crate) struct Rejection {
    status: StatusCode,
    pub failure: Failure,
}

impl Rejection {
    pub fn new(status: StatusCode, code: &'static str, message: impl Into<String>) -> Self {
        Self { status, failure: Failure::new(code, message) }
    }

    pub fn malformed(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, Failure::BAD_REQUEST, message)
    }
}

impl From<Failure> for Rejection {
    fn from(failure: Failure) -> Self {
        let status = match failure.code {
            Failure::UNAUTHENTICATED => StatusCode::UNAUTHORIZED,
            Failure::RATE_LIMITED => StatusCode::TOO_MANY_REQUESTS,
            Failure::UNAVAILABLE | "TIMEOUT" => StatusCode::SERVICE_UNAVAILABLE,
            "STORAGE_FULL" => StatusCode::INSUFFICIENT_STORAGE,
            Failure::INTERNAL | "LOG_INTEGRITY" => StatusCode::INTERNAL_SERVER_ERROR,
            "FORBIDDEN" => StatusCode::FORBIDDEN,
            "NOT_FOUND" => StatusCode::NOT_FOUND,
            _ => StatusCode::BAD_REQUEST,
        };
        Self { status, failure }
    }
}

impl From<tickmark_gateway::Error> for Rejection {
    fn from(error: tickmark_gateway::Error) -> Self {
        Failure::from(error).into()
    }
}

impl IntoResponse for Rejection {
    fn into_response(self) -> Response {
        Media::Json.reject(self)
    }
}

/// The media type that the client has asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Media {
    Json,
    GraphqlResponse,
}

impl Media {
    pub fn accepted(headers: &HeaderMap) -> Self {
        let lines = headers.get_all(header::ACCEPT).iter().filter_map(|line| line.to_str().ok());
        let known = lines.flat_map(|line| line.split(',')).filter_map(|item| {
            let mut parts = item.split(';').map(str::trim);
            let media = match parts.next()? {
                "application/graphql-response+json" => Self::GraphqlResponse,
                "application/json" => Self::Json,
                _ => return None,
            };
            Some((media, parts.find_map(|part| part.strip_prefix("q=")?.parse::<f32>().ok()).unwrap_or(1.0)))
        });
        known.fold((Self::Json, 0.0), |best, next| if next.1 > best.1 { next } else { best }).0
    }

    fn json(self, status: StatusCode, body: Vec<u8>) -> Response {
        let content_type = if self == Self::Json { JSON } else { GRAPHQL_RESPONSE };
        let headers = [(header::CONTENT_TYPE, content_type), (header::CACHE_CONTROL, "no-store")];
        (status, headers.map(|(name, value)| (name, HeaderValue::from_static(value))), body).into_response()
    }

    /// A well-formed request whose operation could not start has no `data`, and in the newer media type no status 200.
    pub fn answer(self, reply: Reply) -> Response {
        let is_bad = reply.is_request_error() && self == Self::GraphqlResponse;
        self.json(if is_bad { StatusCode::BAD_REQUEST } else { StatusCode::OK }, reply.into_json())
    }

    pub fn reject(self, Rejection { status, failure }: Rejection) -> Response {
        let mut response = self.json(status, Reply::from(failure).into_json());
        let hint = match status {
            StatusCode::UNAUTHORIZED => Some((header::WWW_AUTHENTICATE, "Bearer")),
            StatusCode::METHOD_NOT_ALLOWED => Some((header::ALLOW, "POST")),
            StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE => Some((header::RETRY_AFTER, "1")),
            _ => None,
        };
        response.headers_mut().extend(hint.map(|(name, value)| (name, HeaderValue::from_static(value))));
        response
    }
}
