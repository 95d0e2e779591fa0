//! The database: connections, the transaction that commands run in, and the log's tables.
//!
//! Only this module can send a statement that writes. A command reaches it through [`Tx`], where saving a row is what
//! makes its entry.

mod anchors;
mod append;
mod arguments;
mod callers;
mod change;
mod command;
mod conn;
mod cursors;
mod erase;
mod head;
mod idempotency;
mod open;
mod pool;
mod queue;
mod rows;
mod save;
mod scrub;
mod statement;
mod tx;
mod unlogged;
mod writes;

pub use command::{Command, Intent, Warned, WithWarnings};
pub use cursors::Progress;
pub use idempotency::IdempotencyKey;
pub use open::Database;
pub(crate) use {
    anchors::RecordCopy,
    append::{CHANGED_FIELD, END_USER_IP, all_terms, field_terms, term, value_terms},
    change::{Change, Edit},
    conn::Conn,
    head::{check_head, read_head, with_leaf_parts},
    open::{copy_sqlite, migrate, not_set_up, open_existing, workspace_id},
    pool::{Lease, Pools},
    queue::{Queues, enqueue, found_workspace},
    rows::{Column, Projection, column_names, columns, not_found},
    statement::{Param, Sql, any, sql},
    tx::Tx,
};
