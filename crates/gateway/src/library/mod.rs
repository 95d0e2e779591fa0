//! Standards, their clauses and baselines, and the mappings between them.

mod baseline;
mod clause;
mod comparison;
mod crosswalk;
mod import;
mod reads;
mod standard;
mod tracked;

pub use self::{baseline::*, clause::*, comparison::*, crosswalk::*, import::*, reads::*, standard::*};
