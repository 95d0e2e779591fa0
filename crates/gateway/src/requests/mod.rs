//! Requests for evidence, their answers, and the comments on requests and tests.

mod comment;
mod import;
mod reads;
mod request;
mod review;
mod tracked;

pub use self::{comment::*, import::*, reads::*, request::*, review::*};
