//! Counts and lists across findings and standards.

mod dashboard;
mod facets;
mod links;
mod queries;
mod waiting;

pub(crate) use self::{dashboard::*, waiting::*};
