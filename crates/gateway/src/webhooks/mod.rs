//! Webhooks and their deliveries.

mod deliveries;
mod tracked;
mod webhook;

pub use self::{deliveries::*, webhook::*};
