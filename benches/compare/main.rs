//! The benchmark: `cargo bench --bench compare`. `docs/performance.md` has the method and the current figures.

mod data;
mod imports;
mod load;
mod memory;
mod packages;
mod reference;
mod scale;
mod screens;
mod store;
mod throughput;
mod usage;
mod verifying;

use std::{path::PathBuf, time::Duration};

use anyhow::Result;
use clap::{Parser, ValueEnum};

use crate::{reference::Cluster, screens::Screen, store::Store};

/// The server's, so that a file that is read here takes the memory that it would take there.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Screens,
    Year,
    Frontend,
    Pages,
    Writes,
    Imports,
    Memory,
    Neighbours,
    Scale,
    Packages,
    Verifying,
}

/// TICKMARK_BENCH_BINARY names another server binary to measure, and TICKMARK_TEST_DATA the public data files.
#[derive(Parser)]
struct Options {
    /// The parts to run [default: all]
    parts: Vec<Part>,
    /// The length of one round
    #[arg(long, default_value_t = 5)]
    seconds: u64,
    #[arg(long, default_value_t = 3)]
    rounds: usize,
    /// Leave out SQLite, PostGraphile and pgbench, as for profiling
    #[arg(long)]
    alone: bool,
    /// Only these screens [default: all]
    #[arg(long, value_delimiter = ',')]
    screen: Vec<Screen>,
    /// After the screens, write to this file how to reach their servers, and keep them running until it is removed
    #[arg(long, value_name = "FILE")]
    keep: Option<PathBuf>,
    /// Read this file of the memory part, and print the megabytes that it took
    #[arg(long, hide = true, num_args = 2, value_names = ["NUMBER", "FILE"])]
    read: Vec<String>,
    /// Passed by Cargo
    #[arg(long, hide = true)]
    bench: bool,
}

impl Options {
    fn wants(&self, part: Part) -> bool {
        self.parts.is_empty() || self.parts.contains(&part)
    }

    fn round(&self) -> Duration {
        Duration::from_secs(self.seconds)
    }
}

fn main() -> Result<()> {
    let options = Options::parse();
    if let [number, file] = &options.read[..] {
        return memory::read_alone(number.parse()?, file.as_ref());
    }
    let cluster = Cluster::start()?;
    let mut stores = vec![Store::new("PostgreSQL", Some(&cluster.url))?];
    if !options.alone {
        stores.push(Store::new("SQLite", None)?);
    }
    if options.wants(Part::Screens) {
        screens::run(&options, &cluster, &stores)?;
    }
    if options.wants(Part::Year) {
        screens::year::run(&options, &stores)?;
    }
    if options.wants(Part::Frontend) {
        screens::frontend::run(&options, &stores)?;
    }
    if options.wants(Part::Memory) {
        memory::run(&stores)?;
    }
    if options.wants(Part::Packages) {
        packages::run(&stores)?;
    }
    if options.wants(Part::Verifying) {
        verifying::run()?;
    }
    if [Part::Pages, Part::Writes, Part::Scale, Part::Imports, Part::Neighbours].iter().any(|part| options.wants(*part))
    {
        stores.iter_mut().try_for_each(|store| data::fill(store, data::FINDINGS))?;
    }
    if options.wants(Part::Pages) || options.wants(Part::Writes) {
        throughput::run(&options, &cluster, &stores)?;
    }
    if options.wants(Part::Scale) {
        scale::run(&stores)?;
    }
    if options.wants(Part::Imports) {
        imports::run(&options, &stores)?;
    }
    if options.wants(Part::Neighbours) {
        imports::beside_a_neighbour(&options, &stores)?;
    }
    Ok(())
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Starts a Markdown table.
fn heading(title: &str, columns: &[&str]) {
    println!("\n## {title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
