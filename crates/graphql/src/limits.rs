//! The limits on an operation and on its reply. `docs/limits.md` lists them.

use crate::failure::Failure;

/// The longest operation text, in bytes.
pub const QUERY_BYTES: usize = 1024 * 1024;
/// The most names, values, punctuation marks, comments and runs of white space in that text.
pub const TOKENS: usize = 500_000;
/// The deepest field. Standard introspection needs 15.
pub const DEPTH: usize = 20;
/// The deepest nesting of brackets or of fragments.
pub const NESTING: usize = 60;
pub const ALIASES: usize = 250;
pub const VARIABLES: usize = 5_000;
/// The most fields, with every fragment expanded.
pub const FIELDS: usize = 5_000;
/// The most bytes of arguments, with every fragment expanded; and the most that repeating a variable may add to them.
pub const ARGUMENT_BYTES: usize = 1024 * 1024;
/// The most values that a reply could hold if every page were full.
pub const COMPLEXITY: usize = 2_000_000;
/// The most records that one request does load.
pub const RECORDS: usize = 100_000;
/// The most bytes that those records hold.
pub const LOADED_BYTES: usize = 64 * 1024 * 1024;
/// The longest reply, in bytes.
pub const REPLY_BYTES: usize = 32 * 1024 * 1024;

pub(crate) fn exceeded(message: impl Into<String>) -> Failure {
    Failure::new(Failure::LIMIT, message)
}

pub(crate) fn reply_too_large() -> Failure {
    exceeded(format!(
        "The reply would be larger than {} MiB. Ask for smaller pages or fewer fields.",
        REPLY_BYTES >> 20
    ))
}
