//! The rules of Tickmark, as plain functions over plain values.
//!
//! This crate knows no database, no network, no clock and no GraphQL.

pub mod approval;
pub mod audit;
pub mod codes;
pub mod control;
pub mod designation;
pub mod evidence;
pub mod finding;
pub mod id;
pub mod log;
pub mod participation;
pub mod parts;
pub mod plan;
pub mod refusal;
pub mod remedy;
pub mod role;
pub mod scan;
pub mod sla;
pub mod standard;
pub mod text;
pub mod tree;
pub mod webhook;
pub mod word;

pub use refusal::{Code, Refusal};
pub use word::Word;

/// A moment in UTC. Stored times are cut to microseconds.
pub type Time = chrono::DateTime<chrono::Utc>;

/// The settings of every property test: a fixed seed and few enough cases to stay quick.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases: 200,
        rng_seed: proptest::test_runner::RngSeed::Fixed(27001),
        failure_persistence: None,
        ..Default::default()
    }
}
