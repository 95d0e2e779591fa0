//! What is kept and what is removed.

pub mod erasure;
mod forgeries;
mod holds;
mod redaction;
mod subjects;
mod year;
