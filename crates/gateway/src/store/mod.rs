//! The transaction that commands run in.
//!
//! Only this module can send a statement that writes. A command reaches it through [`Tx`], where saving a row is what
//! makes its entry.

mod anchors;
mod callers;
mod change;
mod command;
mod cursors;
mod erase;
mod head;
mod save;
mod submit;
mod tx;
mod unlogged;

pub use command::{Command, Intent, Warned, WithWarnings};
pub use cursors::Progress;
pub use tickmark_store::{Database, IdempotencyKey};
pub(crate) use {
    anchors::RecordCopy,
    callers::Callers,
    change::{Change, Edit},
    submit::{Queues, enqueue, found_workspace},
    tickmark_store::{log::*, *},
    tx::Tx,
};
