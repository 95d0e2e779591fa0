//! Top-level errors. Each has an `extensions.code`, and none shows SQL or Rust internals.

use async_graphql::{ErrorExtensionValues, ServerError};
use tickmark_domain::{Code, Refusal, Word};
use tickmark_gateway::Error;

pub(crate) type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Clone, Debug)]
pub struct Failure {
    pub code: &'static str,
    pub message: String,
    pub(crate) locations: Vec<async_graphql::Pos>,
}

impl Failure {
    pub const LIMIT: &str = "LIMIT_EXCEEDED";
    pub const BAD_REQUEST: &str = "BAD_REQUEST";
    pub const UNAUTHENTICATED: &str = "UNAUTHENTICATED";
    pub const RATE_LIMITED: &str = "RATE_LIMITED";
    pub const UNAVAILABLE: &str = "UNAVAILABLE";
    pub const INTERNAL: &str = "INTERNAL";

    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), locations: Vec::new() }
    }

    /// The refusal of an operation, or of its variables, by the specification's rules.
    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new("GRAPHQL_VALIDATION_FAILED", message)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = match &error {
            Error::Refused(refusals) => refusals.first().map_or(Code::Invalid, |refusal| refusal.code).as_str(),
            Error::Unauthenticated(_) => Self::UNAUTHENTICATED,
            Error::Limit(_) => Self::LIMIT,
            Error::Busy(_) => Self::RATE_LIMITED,
            Error::Timeout(_) => "TIMEOUT",
            Error::Unavailable(_) => Self::UNAVAILABLE,
            Error::StorageFull(_) => "STORAGE_FULL",
            Error::Integrity(_) => "LOG_INTEGRITY",
            Error::Setup(_) | Error::Internal(_) | Error::Duplicate(_) => Self::INTERNAL,
        };
        if let Some(cause) = error.cause() {
            tracing::error!(code, cause, "a request failed");
        }
        Self::new(code, error.to_string())
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Error::from(refusal).into()
    }
}

fn coded(code: &str) -> Option<ErrorExtensionValues> {
    let mut extensions = ErrorExtensionValues::default();
    extensions.set("code", code);
    Some(extensions)
}

impl From<Failure> for async_graphql::Error {
    fn from(failure: Failure) -> Self {
        Self { message: failure.message, source: None, extensions: coded(failure.code) }
    }
}

impl From<Failure> for ServerError {
    fn from(failure: Failure) -> Self {
        Self { extensions: coded(failure.code), locations: failure.locations, ..Self::new(failure.message, None) }
    }
}
