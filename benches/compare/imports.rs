//! Imports, and what one tenant's heavy work does to another's pages.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use serde_json::json;

use crate::{
    Options, data, heading,
    load::{self, Script, request},
    median,
    store::{Client, Store},
};

fn import_scan(client: &Client, report: &[u8], created: usize) -> Result<()> {
    let payload = client.mutate("scanImport", json!({"source": "ci"}), Some(report), "scan { created }")?;
    ensure!(payload["scan"]["created"] == created, "{payload}");
    Ok(())
}

/// One round, each part of it in a new tenant: the names of what was done, and the seconds that each took.
fn round(store: &Store, number: usize, catalog: Option<&[u8]>) -> Result<Vec<(String, f64)>> {
    let (server, mut times) = (store.serve()?, Vec::new());
    let mut time = |name: &str, work: &dyn Fn() -> Result<()>| {
        let started = Instant::now();
        work().map(|()| times.push((name.to_owned(), started.elapsed().as_secs_f64())))
    };
    if let Some(catalog) = catalog {
        let tenant = data::add_tenant(store, &server, &format!("Catalog {number}"))?;
        let client = Client(&server, &tenant.token);
        time("NIST SP 800-53", &|| client.mutate("standardImport", json!({}), Some(catalog), "").map(drop))?;
        time("Reading its whole tree", &|| {
            let data = client.query("{ clauses(first: 2000) { nodes { id code title level parent { id } } } }")?;
            ensure!(data["clauses"]["nodes"].as_array().is_some_and(|nodes| nodes.len() == 1_216), "a wrong tree");
            Ok(())
        })?;
    }
    for results in [10_000, 100_000] {
        let (tenant, report) =
            (data::add_tenant(store, &server, &format!("Scan {results} {number}"))?, data::scan(results));
        let client = Client(&server, &tenant.token);
        time(&format!("Scan of {results} results"), &|| import_scan(&client, &report, results))?;
        time(&format!("The same {results} again"), &|| import_scan(&client, &report, 0))?;
    }
    Ok(times)
}

pub fn run(options: &Options, stores: &[Store]) -> Result<()> {
    let catalog = data::real_catalog()?;
    let rounds_on = |store| (0..options.rounds).map(|number| round(store, number, catalog.as_deref())).collect();
    let measured: Vec<Vec<_>> = stores.iter().map(rounds_on).collect::<Result<_>>()?;
    heading("Imports", &[&["Seconds"], &stores.iter().map(|store| store.name).collect::<Vec<_>>()[..]].concat());
    for (at, (name, _)) in measured[0][0].iter().enumerate() {
        let medians =
            measured.iter().map(|rounds| format!("{:.2}", median(rounds.iter().map(|round| round[at].1).collect())));
        println!("| {name} | {} |", medians.collect::<Vec<_>>().join(" | "));
    }
    Ok(())
}

pub fn beside_a_neighbour(options: &Options, stores: &[Store]) -> Result<()> {
    heading(
        "One tenant's page while another is busy",
        &["", "The other tenant", "Median, ms", "p99, ms", "Slowest, ms"],
    );
    for store in stores {
        let (server, report) = (store.serve()?, data::scan(100_000));
        let (address, noisy) = (&server.address, data::add_tenant(store, &server, "Noisy")?);
        let page = |token: &str| Script::record(address, vec![request(token, data::PAGE, json!({}))], |_, _| Ok(()));
        let in_round = |elapsed: Duration| elapsed < options.round();
        let raise = "mutation { findingCreate(input: {title: \"Noise\", severity: LOW}) { finding { id } } }";
        let raise = request(&noisy.token, raise, json!({}));
        let noises: [(&str, &(dyn Fn() -> Result<()> + Sync)); 4] = [
            ("is idle", &|| {
                std::thread::sleep(options.round());
                Ok(())
            }),
            ("imports 100,000 results", &|| import_scan(&Client(&server, &noisy.token), &report, 100_000)),
            ("reads on 200 connections", &|| page(&noisy.token)?.play(address, 200, in_round).map(drop)),
            ("writes on 200 connections", &|| {
                load::run(address, &mut [(); 200], in_round, |(), connection| connection.data(&raise).map(drop))
                    .map(drop)
            }),
        ];
        let quiet = page(&store.tenants[1].token)?;
        for (name, noise) in noises {
            let is_over = AtomicBool::new(false);
            let figures = std::thread::scope(|scope| {
                let reader = scope.spawn(|| quiet.play(address, 1, |_| !is_over.load(Ordering::Relaxed)));
                let made = noise();
                is_over.store(true, Ordering::Relaxed);
                made.and(reader.join().expect("the reader does not panic"))
            })?;
            println!(
                "| {} | {name} | {:.1} | {:.1} | {:.0} |",
                store.name, figures.median_ms, figures.p99_ms, figures.slowest_ms
            );
        }
    }
    Ok(())
}
