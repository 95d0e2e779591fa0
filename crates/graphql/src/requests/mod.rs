//! Requests for evidence, and the comments on requests and tests.

mod comment;
mod comment_mutations;
mod import_mutations;
mod mutations;
mod queries;
mod request;

pub(crate) use self::{comment::*, request::*};
