//! What the commands and reads of several subjects share.

mod archive;
mod clauses;
mod download;
mod file;
mod lists;
mod naming;
mod obstacle;
mod patch;
mod reading;
mod review;
mod search;
mod span;
mod target;

pub use self::{archive::*, download::*, file::*, lists::*, patch::*, reading::*, review::*, span::*, target::*};
pub(crate) use self::{
    clauses::{LINKS, node, within},
    naming::listed,
    obstacle::{Obstacle, Stopped},
    search::{holds_words, search, searchable},
};
