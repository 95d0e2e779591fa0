//! Verifying an exported log, at two sizes.

use anyhow::Result;
use serde_json::{Value, json};

use crate::{
    data::{self, text},
    heading, median,
    store::{Client, Store, tickmark},
    usage::watch,
};

const SCAN_RESULTS: usize = 50_000;

pub fn run() -> Result<()> {
    let store = Store::new("SQLite", None)?;
    let (server, file) = (store.serve()?, store.path("log.jsonl"));
    let tenant = data::add_tenant(&store, &server, "Long")?;
    let (client, url) = (Client(&server, &tenant.token), format!("http://{}", server.address));
    let key = text(&client.query("{ checkpoint { verifierKey } }")?["checkpoint"]["verifierKey"]);
    heading("Offline verification", &["Entries", "A second", "Peak memory, MB", "Bytes of export for each"]);
    for sources in [0..2, 2..8] {
        for source in sources {
            client.mutate("scanImport", json!({"source": source.to_string()}), Some(&data::scan(SCAN_RESULTS)), "")?;
        }
        watch(tickmark().args(["export", "log", "--url", &url, "--token", &tenant.token, "--output"]).arg(&file))?;
        // Writing it back to the disk would take a core meanwhile.
        std::fs::File::open(&file)?.sync_all()?;
        let verify = |_| watch(tickmark().args(["verify", "--json", "--key", &key]).arg(&file));
        let runs = (0..5).map(verify).collect::<Result<Vec<_>>>()?;
        let entries: f64 = text(&serde_json::from_str::<Value>(&runs[0].output)?["entries"]).parse()?;
        let rate = median(runs.iter().map(|run| entries / run.seconds).collect());
        let peak = runs.iter().map(|run| run.peak_megabytes).fold(0.0, f64::max);
        println!("| {entries} | {rate:.0} | {peak:.0} | {:.0} |", file.metadata()?.len() as f64 / entries);
    }
    Ok(())
}
