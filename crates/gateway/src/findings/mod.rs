//! Findings: their lifecycle, their links, comments and actions, and the counts over them.

mod actions;
mod bulk;
mod comment;
mod dashboard;
mod finding;
mod former_evidence;
mod links;
mod mentions;
mod reads;
mod remedy;
mod risk;
mod tracked;
mod tracker;
mod transitions;

pub use self::{
    actions::*, bulk::*, comment::*, dashboard::*, finding::*, links::*, reads::*, remedy::*, risk::*, tracker::*,
    transitions::*,
};
pub(crate) use self::{former_evidence::keep_former_evidence, links::check as check_clauses, mentions::spelled};
