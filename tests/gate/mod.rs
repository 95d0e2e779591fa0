//! What holds for every command and every list.

mod backstop;
mod commands;
mod paging;
pub mod races;
