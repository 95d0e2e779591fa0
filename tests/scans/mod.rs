//! Scanners' reports.

pub mod reconciliation;
mod sarif;
