//! Files and links of evidence, on findings, tests, requests and controls.

mod download;
mod files;
mod holder;
mod reads;
mod tracked;
mod uses;

pub(crate) use self::{download::stored_content, reads::servings};
pub use self::{files::*, holder::*, reads::*, uses::*};
