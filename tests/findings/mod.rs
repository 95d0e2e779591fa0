//! Findings.

mod daily_work;
mod dashboard;
mod lifecycle;
mod remedy;
mod search;
mod tracker;
mod tracker_exports;
