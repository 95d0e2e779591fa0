//! Scanners' reports.

pub mod checks;
mod identity;
pub mod reconciliation;
mod runs;
mod sarif;
