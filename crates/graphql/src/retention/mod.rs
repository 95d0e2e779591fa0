//! Legal holds, erasure and purge.

mod hold;
mod mutations;
mod queries;

pub(crate) use self::hold::*;
