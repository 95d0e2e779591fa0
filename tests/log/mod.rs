//! The log: its entries, its proofs, and what verification finds.

mod details;
pub mod entries;
mod events;
mod past;
pub mod proofs;
mod subscriptions;
pub mod tampering;
