//! Sealing a large audit, and the memory that its package takes to write and to verify.

use std::time::Instant;

use anyhow::{Result, ensure};
use rand::{RngCore, SeedableRng, rngs::StdRng};
use serde_json::json;

use crate::{
    data::{self, text},
    heading,
    screens::{
        scene::Scene,
        year::{finish_audit, token_of_new_member},
    },
    store::{Client, Store, tickmark},
    usage::watch,
};

const FILES: usize = 80;
const FILE_BYTES: usize = 25 << 20;

/// Returns a row of the table.
fn measure(store: &Store) -> Result<String> {
    let scene = Scene::make(store, data::real_catalog()?.as_deref())?;
    let server = store.serve()?;
    let admin = Client(&server, &scene.tenant.token);
    finish_audit(&admin, &scene)?;
    let (mut content, mut random) = (vec![0; FILE_BYTES], StdRng::seed_from_u64(1));
    for finding in scene.findings.iter().cycle().take(FILES) {
        random.fill_bytes(&mut content);
        admin.mutate("evidenceFileAttach", json!({"findingId": finding}), Some(&content), "")?;
    }
    admin.mutate("auditComplete", json!({"id": scene.audit}), None, "")?;
    let (approver, started) = (token_of_new_member(&admin, "AUDITOR")?, Instant::now());
    Client(&server, &approver).mutate("auditApprove", json!({"id": scene.audit}), None, "")?;
    let (approval, key) = (started.elapsed().as_secs_f64(), admin.query("{ checkpoint { verifierKey } }")?);
    drop(server);

    // A new server, so that its peak is the export's and not the uploads'.
    let (server, file) = (store.serve()?, store.path("audit.zip"));
    let from = ["--url", &format!("http://{}", server.address), "--token", &scene.tenant.token];
    let export =
        watch(tickmark().args(["export", "package", "--audit", &text(&scene.audit)]).args(from).arg("-o").arg(&file))?;
    let verify = watch(tickmark().args(["verify", "--key", &text(&key["checkpoint"]["verifierKey"])]).arg(&file))?;
    let size = file.metadata()?.len();
    ensure!(size > (FILES * FILE_BYTES) as u64, "the package lacks evidence");
    Ok(format!(
        "| {} | {approval:.2} | {:.0} | {:.1} | {:.0} | {:.0} | {:.1} | {:.0} |",
        store.name,
        size as f64 / 1e6,
        export.seconds,
        server.peak_megabytes().unwrap_or(0.0),
        export.peak_megabytes,
        verify.seconds,
        verify.peak_megabytes
    ))
}

pub fn run(kinds: &[Store]) -> Result<()> {
    let rows: Vec<String> = kinds.iter().map(|kind| measure(&kind.sibling("packages")?)).collect::<Result<_>>()?;
    heading(
        "Packages",
        &[
            "",
            "Approval, s",
            "Package, MB",
            "Export, s",
            "The server's peak, MB",
            "The client's",
            "Verifying, s",
            "Its peak, MB",
        ],
    );
    println!("{}", rows.join("\n"));
    Ok(())
}
