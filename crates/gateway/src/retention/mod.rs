//! What is kept and what is removed: holds, purges, expiry, erasure, and the export for a data subject.

mod erasure;
mod hold;
mod job;
mod purge;
mod reads;
mod redaction;
mod subject_access;
mod tracked;

pub use self::{erasure::*, hold::*, job::*, purge::*, reads::*, redaction::*};
