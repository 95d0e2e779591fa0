//! The log, its proofs, and the subscriptions that follow it.

mod counts;
mod entry;
mod event;
mod event_mutations;
mod field_change;
mod live;
mod proof;
mod proof_queries;
mod queries;
mod subscriptions;
mod timeline;

pub(crate) use self::{counts::*, entry::*, event::*, field_change::*, proof::*, subscriptions::*, timeline::*};
