//! Scanners' reports, and what they do to findings.

mod import;
mod last_result;
mod linking;
mod pairing;
mod reads;
mod reconciliation;
mod seen_counts;
mod source;
mod tracked;

pub(crate) use self::seen_counts::SeenCounts;
pub use self::{import::*, reads::*, source::*};
