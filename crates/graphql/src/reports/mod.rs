//! Counts and lists across findings and standards.

mod dashboard;
mod queries;

pub(crate) use self::dashboard::*;
