//! Findings: their lifecycle, their links and comments, and the counts over them.

mod bulk;
mod comment;
mod dashboard;
mod finding;
mod former_evidence;
mod links;
mod mentions;
mod reads;
mod risk;
mod tracked;
mod tracker;
mod transitions;

pub(crate) use self::former_evidence::keep_former_evidence;
pub use self::{
    bulk::*, comment::*, dashboard::*, finding::*, links::*, reads::*, risk::*, tracker::*, transitions::*,
};
