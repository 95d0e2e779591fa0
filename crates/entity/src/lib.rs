//! The SeaORM entities: one module for each table, and the column types that they share.

mod columns;
mod record;
mod tables {
    pub mod access;
    pub mod audits;
    pub mod controls;
    pub mod evidence;
    pub mod findings;
    pub mod governance;
    pub mod log;
    pub mod scans;
    pub mod standards;
    pub mod webhooks;
}

pub use columns::*;
pub use record::{Fill, Record, Row, Stamp};
pub use tables::{
    access::*, audits::*, controls::*, evidence::*, findings::*, governance::*, log::*, scans::*, standards::*,
    webhooks::*,
};

/// The table whose `search_text` is filed by `number`. That of the others is filed by id.
pub const SEARCHED_TABLE: &str = <Finding as Record>::TABLE;
