//! Findings.

mod daily_work;
mod dashboard;
mod lifecycle;
mod tracker;
