//! Scanners' reports and their sources.

mod mutations;
mod queries;
mod scan;

pub(crate) use self::scan::*;
