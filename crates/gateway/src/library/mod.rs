//! Standards, their clauses and baselines, and the mappings between them.

mod baseline;
mod choice;
mod clause;
mod comparison;
mod crosswalk;
mod crosswalk_import;
mod import;
mod reads;
mod standard;
mod tracked;

pub use self::{
    baseline::*, clause::*, comparison::*, crosswalk::*, crosswalk_import::*, import::*, reads::*, standard::*,
};
