//! The memory that a file at its limit takes: to read, and to import. Each figure is from a new process.

mod files;

use std::{path::Path, process::Command};

use anyhow::{Context, Result, anyhow};
use serde_json::{Value, json};
use tickmark_domain::codes::Codes;
use tickmark_formats::{crosswalk, read_standard, sarif, tracker};

use self::files::{CASES, Case, Importer, MAPPED_CLAUSES};
use crate::{
    data, heading,
    reference::output,
    store::{Client, Store},
    usage,
};

/// Reads the file of one case as the server does, and prints by how many megabytes the process has grown at most.
pub fn read_alone(case: usize, path: &Path) -> Result<()> {
    let codes: Vec<String> = (0..MAPPED_CLAUSES).map(|n| format!("C-{n}")).collect();
    let side = crosswalk::Side { name: String::new(), codes: &Codes::new(codes.iter().map(String::as_str).zip(0..)) };
    let before = usage::resident_megabytes(std::process::id()).context("no /proc")?;
    let file = std::fs::read(path)?;
    let read = match CASES[case].importer {
        Importer::Standard => read_standard(&file, &Default::default(), &Default::default()).map(drop),
        Importer::Crosswalk => crosswalk::read::<usize>(&file, &side, &side, &Default::default()).map(drop),
        Importer::Tracker => tracker::read(&file, &Default::default()).map(drop),
        Importer::Scan => sarif::read(&file).map(drop),
    };
    read.map_err(|problems| anyhow!("{}", problems.messages().join(" ")))?;
    println!("{}", usage::peak_megabytes(std::process::id()).context("no /proc")? - before);
    Ok(())
}

/// By how many megabytes a server grows at most while it imports the file into a new tenant.
fn import(store: &Store, case: &Case, file: &[u8]) -> Result<f64> {
    let server = store.serve()?;
    let tenant = data::add_tenant(store, &server, case.name)?;
    let client = Client(&server, &tenant.token);
    let standard = |code: &str| -> Result<Value> {
        let table = files::csv(files::controls(1, 0).take(1 + MAPPED_CLAUSES));
        let mut made = client.mutate("standardImport", json!({"code": code}), Some(&table), "standard { id }")?;
        Ok(made["standard"]["id"].take())
    };
    let (mutation, input) = match case.importer {
        Importer::Standard => ("standardImport", json!({"code": "large"})),
        Importer::Crosswalk => {
            ("crosswalkImport", json!({"sourceStandardId": standard("a")?, "targetStandardId": standard("b")?}))
        }
        Importer::Tracker => ("findingImport", json!({})),
        Importer::Scan => ("scanImport", json!({"source": "ci"})),
    };
    let before = usage::resident_megabytes(server.id()).context("no server")?;
    client.mutate(mutation, input, Some(file), "")?;
    Ok(server.peak_megabytes().context("no server")? - before)
}

/// The imports go into stores of their own, of the kinds of these.
pub fn run(kinds: &[Store]) -> Result<()> {
    let stores = kinds.iter().map(|store| store.sibling("memory")).collect::<Result<Vec<_>>>()?;
    let imports: Vec<String> = stores.iter().map(|store| format!("Importing, on {}", store.name)).collect();
    let columns = ["MB", "Unpacked", "Reading"].into_iter().chain(imports.iter().map(String::as_str));
    heading("Peak memory for a file at its limit", &columns.collect::<Vec<_>>());
    for (number, case) in CASES.iter().enumerate() {
        let (file, saved) = ((case.make)(), tempfile::NamedTempFile::new()?);
        std::fs::write(&saved, &file)?;
        let mut reader = Command::new(std::env::current_exe()?);
        reader.arg("--read").arg(number.to_string()).arg(saved.path());
        let mut peaks = vec![output(&mut reader, "")?.trim().parse::<f64>()?];
        for store in &stores {
            peaks.push(import(store, case, &file).context(case.name)?);
        }
        let unpacked = files::unpacked_bytes(&file) as f64 / 1e6;
        let peaks: Vec<String> = peaks.iter().map(|peak| format!("{peak:.0} ({:.1}×)", peak / unpacked)).collect();
        println!("| {} | {unpacked:.0} | {} |", case.name, peaks.join(" | "));
    }
    Ok(())
}
