//! What holds for every command and every list.

mod backstop;
mod columns;
mod commands;
mod paging;
pub mod races;
