//! The log, its proofs, and the subscriptions that follow it.

mod counts;
mod entry;
mod event;
mod event_mutations;
mod proof;
mod proof_queries;
mod queries;
mod subscriptions;

pub(crate) use self::{counts::*, entry::*, event::*, proof::*, subscriptions::*};
