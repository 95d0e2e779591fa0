//! The throwaway PostgreSQL, and what Tickmark is compared with on it: PostGraphile and pgbench.

use std::{
    io::Write,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::Duration,
};

use anyhow::{Context, Result, ensure};

use crate::{
    load::{CONNECTIONS, Figures},
    store::Process,
};

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// What a command prints, given this input.
pub fn output(command: &mut Command, input: &str) -> Result<String> {
    let spawned = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = spawned.with_context(|| format!("cannot run {command:?}"))?;
    child.stdin.take().context("no input")?.write_all(input.as_bytes())?;
    let output = child.wait_with_output()?;
    ensure!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

pub fn psql(url: &str, script: &str) -> Result<String> {
    output(Command::new("psql").args(["-XqAt", "-v", "ON_ERROR_STOP=1", url]), script)
}

/// Copies the tables of Tickmark's database for the references, runs `more_sql`, and starts PostGraphile on the copy.
pub fn postgraphile(url: &str, more_sql: &str) -> Result<Process> {
    let folder = repository("benches/references");
    if !folder.join("node_modules").exists() {
        output(Command::new("npm").arg("ci").current_dir(&folder), "")?;
    }
    psql(url, include_str!("../references/schema.sql"))?;
    psql(url, more_sql)?;
    let mut node = Command::new(folder.join("node_modules/.bin/node"));
    node.arg("postgraphile.mjs").current_dir(&folder).env("DATABASE_URL", url);
    Process::start(node.envs([("NODE_ENV", "production"), ("GRAPHILE_ENV", "production")]))
}

pub struct Cluster {
    pub url: String,
    folder: tempfile::TempDir,
}

impl Cluster {
    pub fn start() -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let url = output(Command::new(repository(".ci/postgres")).arg("start").arg(folder.path()), "")?;
        Ok(Self { url: url.trim().to_owned(), folder })
    }

    /// The process whose children all the others are.
    pub fn process_id(&self) -> Result<u32> {
        let file = std::fs::read_to_string(self.folder.path().join("data/postmaster.pid"))?;
        Ok(file.lines().next().unwrap_or_default().parse()?)
    }

    /// Runs a script of `benches/references` over this many tenants.
    pub fn pgbench(&self, script: &str, tenants: usize, length: Duration) -> Result<Figures> {
        let logs = tempfile::tempdir()?;
        let mut pgbench = Command::new("pgbench");
        pgbench.args(["-n", "-M", "prepared", "-j", "2", "--log", "--sampling-rate", "0.1"]).current_dir(logs.path());
        pgbench.args(["-c", &CONNECTIONS.to_string(), "-T", &length.as_secs().to_string()]);
        pgbench.args(["-D", &format!("tenants={tenants}"), "-f"]).arg(repository("benches/references").join(script));
        let report = output(pgbench.arg(&self.url), "")?;
        let per_second = report.split("tps = ").nth(1).and_then(|rest| rest.split(' ').next()?.parse().ok());
        let mut times = Vec::new();
        for file in std::fs::read_dir(logs.path())? {
            let log = std::fs::read_to_string(file?.path())?;
            times
                .extend(log.lines().filter_map(|line| line.split(' ').nth(2)?.parse().ok()).map(Duration::from_micros));
        }
        Ok(Figures { per_second: per_second.context(report)?, ..Figures::of(times, length) })
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        let _ = output(Command::new(repository(".ci/postgres")).arg("stop").arg(self.folder.path()), "");
    }
}
