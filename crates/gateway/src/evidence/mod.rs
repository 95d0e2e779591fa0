//! Files of evidence, on findings and on the tests of clauses.

mod download;
mod files;
mod reads;
mod tracked;

pub(crate) use self::download::stored_content;
pub use self::{files::*, reads::*};
