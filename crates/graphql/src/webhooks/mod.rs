//! Webhooks.

mod mutations;
mod queries;
mod webhook;

pub(crate) use self::webhook::*;
