//! A Tickmark server in a process of its own, and its data.

use std::{
    io::{BufRead, BufReader},
    path::PathBuf,
    process::{Child, Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use reqwest::blocking::multipart::{Form, Part};
use serde_json::{Value, json};

use crate::{
    load::{Connection, request},
    reference::psql,
    usage,
};

/// A server that prints its URL, as JSON, when it is ready. It is killed when this is dropped.
pub struct Process {
    child: Child,
    pub address: String,
}

impl Process {
    pub fn start(command: &mut Command) -> Result<Self> {
        let child = command.stdout(Stdio::piped()).spawn().with_context(|| format!("cannot run {command:?}"))?;
        let (mut process, mut line) = (Self { child, address: String::new() }, String::new());
        BufReader::new(process.child.stdout.as_mut().context("no output")?).read_line(&mut line)?;
        let banner: Value = serde_json::from_str(&line).with_context(|| format!("{command:?} did not start"))?;
        process.address = banner["url"].as_str().and_then(|url| url.split('/').nth(2)).context(line)?.to_owned();
        Ok(process)
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn peak_megabytes(&self) -> Option<f64> {
        usage::peak_megabytes(self.id())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub struct Tenant {
    /// The UUID that the database has for it.
    pub uuid: String,
    pub token: String,
}

pub struct Store {
    pub name: &'static str,
    postgres: Option<String>,
    folder: tempfile::TempDir,
    pub tenants: Vec<Tenant>,
}

impl Store {
    pub fn new(name: &'static str, postgres: Option<&str>) -> Result<Self> {
        Ok(Self { name, postgres: postgres.map(str::to_owned), folder: tempfile::tempdir()?, tenants: Vec::new() })
    }

    /// An empty store of the same kind.
    pub fn sibling(&self, database: &str) -> Result<Self> {
        let Some(url) = &self.postgres else { return Self::new(self.name, None) };
        psql(url, &format!("CREATE DATABASE {database}"))?;
        Self::new(self.name, url.rsplit_once('/').map(|(server, _)| format!("{server}/{database}")).as_deref())
    }

    pub fn postgres(&self) -> Option<&str> {
        self.postgres.as_deref()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// A new server with its default settings, so with a line in its own log for each request.
    pub fn serve(&self) -> Result<Process> {
        let mut command = tickmark();
        command.args(["serve", "--json", "--listen", "127.0.0.1:0", "--data-dir"]).arg(self.folder.path());
        command.args(self.postgres.iter().flat_map(|url| ["--database-url", url]));
        Process::start(command.stderr(std::fs::File::create(self.path("server.log"))?))
    }

    /// Does now what autovacuum would do in the middle of some round.
    pub fn settle(&self) -> Result<()> {
        self.postgres.iter().try_for_each(|url| psql(url, "VACUUM ANALYZE; CHECKPOINT;").map(drop))
    }

    /// The bytes that the log's tables and indexes take for each entry.
    pub fn bytes_per_entry(&self) -> Result<f64> {
        if let Some(url) = &self.postgres {
            let size = "SELECT sum(pg_total_relation_size(oid)) FROM pg_class \
                        WHERE relkind = 'r' AND relname LIKE 'log%' AND relnamespace = 'public'::regnamespace";
            return Ok(psql(url, &format!("SELECT ({size}) / count(*) FROM log_nodes"))?.trim().parse()?);
        }
        let query = "SELECT (SELECT 1.0 * sum(pgsize) FROM dbstat WHERE name LIKE '%log%') / count(*) FROM log_nodes";
        tokio::runtime::Runtime::new()?.block_on(async {
            let url = format!("sqlite://{}", self.path("tickmark.db").display());
            let mut db = <sqlx::SqliteConnection as sqlx::Connection>::connect(&url).await?;
            Ok(sqlx::query_scalar(query).fetch_one(&mut db).await?)
        })
    }
}

pub fn tickmark() -> Command {
    let binary = std::env::var_os("TICKMARK_BENCH_BINARY").unwrap_or_else(|| env!("CARGO_BIN_EXE_tickmark").into());
    let mut command = Command::new(binary);
    command.env_clear();
    command
}

fn http() -> Result<reqwest::blocking::Client> {
    Ok(reqwest::blocking::Client::builder().no_proxy().tls_built_in_root_certs(false).timeout(None).build()?)
}

/// One user at one server, for what is not measured request by request.
pub struct Client<'a>(pub &'a Process, pub &'a str);

impl Client<'_> {
    pub fn query(&self, query: &str) -> Result<Value> {
        Connection::open(&self.0.address)?.data(&request(self.1, query, json!({})))
    }

    /// The body of a download.
    pub fn get(&self, path: &str) -> Result<Vec<u8>> {
        let request = http()?.get(format!("http://{}{path}", self.0.address)).bearer_auth(self.1);
        Ok(request.send()?.error_for_status()?.bytes()?.into())
    }

    /// The payload of a mutation that must succeed. `file` is its input's file, if it has one.
    pub fn mutate(&self, name: &str, input: Value, file: Option<&[u8]>, fields: &str) -> Result<Value> {
        let kind = format!("{}{}Input", name[..1].to_uppercase(), &name[1..]);
        let query =
            format!("mutation($input: {kind}!) {{ {name}(input: $input) {{ {fields} userErrors {{ message }} }} }}");
        let mut form =
            Form::new().text("operations", json!({"query": query, "variables": {"input": input}}).to_string());
        form = match file {
            Some(file) => form.text("map", r#"{"0": ["variables.input.file"]}"#).part("0", Part::bytes(file.to_vec())),
            None => form.text("map", "{}"),
        };
        let request = http()?.post(format!("http://{}/graphql", self.0.address)).bearer_auth(self.1).multipart(form);
        let mut reply: Value = request.send()?.json()?;
        ensure!(reply["data"][name]["userErrors"] == json!([]), "{name}: {reply}");
        Ok(reply["data"][name].take())
    }
}
