//! From one audit to the next.

mod comparison;
mod mutations;
mod queries;
