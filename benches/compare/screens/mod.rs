//! The screens of an audit app at 16 connections. The contenders take turns, round by round.

pub mod frontend;
mod replies;
pub mod scene;
pub mod year;

use std::{path::Path, time::Duration};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use serde_json::{Value, json};

use self::{replies::Source, scene::Scene};
use crate::{
    Options, data, heading,
    load::{CONNECTIONS, Figures, Script, request},
    median,
    reference::{Cluster, postgraphile},
    store::{Process, Store},
    usage,
};

const OURS: &str = include_str!("operations.graphql");
const THEIRS: &str = include_str!("../../references/screens.graphql");

/// Each has the name of its operation.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Screen {
    FlatPage,
    FindingTable,
    AuditWorkspace,
    FindingDetail,
    ClauseTree,
    ActivityFeed,
    TeamList,
}

impl Screen {
    fn operation(self, document: &str) -> Result<&str> {
        let start = format!("query {self:?}");
        document.split("\n\n").find(|text| text.starts_with(&start)).with_context(|| format!("no {start}"))
    }

    /// The variables of each of its requests. `id` spells an id as the server wants it.
    fn variables(self, scene: &Scene, id: impl Fn(&Value) -> String) -> Vec<Value> {
        match self {
            Self::AuditWorkspace => vec![json!({"audit": id(&scene.audit)})],
            Self::FindingDetail => scene.findings.iter().step_by(7).map(|one| json!({"finding": id(one)})).collect(),
            Self::ClauseTree => vec![json!({"standard": id(&scene.standard)})],
            _ => vec![json!({})],
        }
    }

    /// Refuses a reply whose main list is shorter than the data makes it.
    fn check(self, data: &Value) -> Result<()> {
        let (list, least) = match self {
            Self::FlatPage => ("/findings/nodes", 50),
            Self::FindingTable => ("/findings/edges", 50),
            Self::AuditWorkspace => ("/audit/clauses/nodes", 200),
            Self::FindingDetail => ("/finding/clauses", 1),
            Self::ClauseTree => ("/standard/clauses/nodes", 20),
            Self::ActivityFeed => ("/auditLog/nodes", 100),
            Self::TeamList => ("/teams/nodes", 12),
        };
        let found = data.pointer(list).and_then(Value::as_array).map_or(0, Vec::len);
        ensure!(found >= least, "{list} has {found} items");
        Ok(())
    }
}

/// A server, and the data that it serves.
struct Contender<'a> {
    name: String,
    server: Process,
    scene: &'a Scene,
    /// `None` for PostGraphile.
    store: Option<&'a Store>,
}

struct Round {
    figures: Figures,
    server_ms: f64,
    postgres_ms: f64,
}

impl Contender<'_> {
    fn script(&self, screen: Screen) -> Result<Script> {
        let (address, tenant) = (&self.server.address, &self.scene.tenant);
        if self.store.is_some() {
            let (operation, variables) = (screen.operation(OURS)?, screen.variables(self.scene, data::text));
            let requests = variables.into_iter().map(|variables| request(&tenant.token, operation, variables));
            return Script::record(address, requests.collect(), |_, data| screen.check(data));
        }
        let operation = screen.operation(THEIRS)?;
        let requests = screen.variables(self.scene, data::uuid).into_iter().map(|mut variables| {
            variables["tenant"] = json!(tenant.uuid);
            request(&tenant.uuid, operation, variables)
        });
        Script::record(address, requests.collect(), |_, _| Ok(()))
    }

    fn round(&self, script: &Script, cluster: &Cluster, length: Duration) -> Result<Round> {
        let used = || anyhow::Ok((usage::processor_ms(self.server.id()), usage::processor_ms(cluster.process_id()?)));
        let before = used()?;
        let figures = script.play(&self.server.address, CONNECTIONS, |elapsed| elapsed < length)?;
        let (after, requests) = (used()?, figures.requests as f64);
        Ok(Round { figures, server_ms: (after.0 - before.0) / requests, postgres_ms: (after.1 - before.1) / requests })
    }
}

/// Records each contender's replies, and holds them against the first one's.
fn scripts(screen: Screen, contenders: &[Contender]) -> Result<Vec<Script>> {
    let mut scripts: Vec<Script> = Vec::new();
    for contender in contenders {
        let about = || format!("{screen:?} of {}", contender.name);
        let script = contender.script(screen).with_context(about)?;
        let source =
            if std::ptr::eq(contender.scene, contenders[0].scene) { Source::SameRows } else { Source::SameSteps };
        for ((_, ours), (_, theirs)) in scripts.iter().take(1).flat_map(|first| &first.0).zip(&script.0) {
            replies::compare("", &serde_json::from_slice(ours)?, &serde_json::from_slice(theirs)?, source)
                .with_context(about)?;
        }
        scripts.push(script);
    }
    Ok(scripts)
}

fn measure(options: &Options, cluster: &Cluster, screen: Screen, contenders: &[Contender]) -> Result<()> {
    let scripts = scripts(screen, contenders)?;
    let mut rounds: Vec<Vec<Round>> = contenders.iter().map(|_| Vec::new()).collect();
    for _ in 0..=options.rounds {
        for ((contender, script), rounds) in contenders.iter().zip(&scripts).zip(&mut rounds) {
            rounds.push(contender.round(script, cluster, options.round())?);
        }
    }
    // The first round warms up.
    let middle = |at: usize, figure: fn(&Round) -> f64| median(rounds[at][1..].iter().map(figure).collect());
    for (at, Contender { name, server, .. }) in contenders.iter().enumerate() {
        let rate = |at| middle(at, |round| round.figures.per_second);
        println!(
            "| {screen:?} | {name} | {:.0} | {:.1} | {:.2}× | {:.2} | {:.2} | {:.0} | {:.0} |",
            rate(at),
            middle(at, |round| round.figures.p99_ms),
            rate(0) / rate(at),
            middle(at, |round| round.server_ms),
            middle(at, |round| round.postgres_ms),
            usage::resident_megabytes(server.id()).unwrap_or(f64::NAN),
            server.peak_megabytes().unwrap_or(f64::NAN),
        );
    }
    Ok(())
}

/// Says in a file how to reach the servers, and waits until it is removed.
fn keep(file: &Path, contenders: &[Contender]) -> Result<()> {
    let describe = |Contender { name, server, scene, store }: &Contender| {
        json!({
            "name": name, "url": format!("http://{}/graphql", server.address), "process": server.id(),
            "token": if store.is_some() { &scene.tenant.token } else { &scene.tenant.uuid },
            "dataDir": store.map(|store| store.path("")), "databaseUrl": store.and_then(Store::postgres),
            "variables": {"audit": scene.audit, "finding": scene.findings[4], "standard": scene.standard},
        })
    };
    std::fs::write(file, format!("{:#}\n", contenders.iter().map(describe).collect::<Value>()))?;
    eprintln!("The servers run until {} is removed.", file.display());
    while file.exists() {
        std::thread::sleep(Duration::from_millis(200));
    }
    Ok(())
}

/// The screens have stores of their own, of the kinds of these.
pub fn run(options: &Options, cluster: &Cluster, kinds: &[Store]) -> Result<()> {
    let catalog = data::real_catalog()?;
    let stores = kinds.iter().map(|store| store.sibling("screens")).collect::<Result<Vec<_>>>()?;
    let scenes = stores.iter().map(|store| Scene::make(store, catalog.as_deref())).collect::<Result<Vec<_>>>()?;
    let mut contenders = Vec::new();
    for (store, scene) in stores.iter().zip(&scenes) {
        let name = format!("Tickmark on {}", store.name);
        contenders.push(Contender { name, server: store.serve()?, scene, store: Some(store) });
    }
    if let Some(url) = stores[0].postgres().filter(|_| !options.alone) {
        let server = postgraphile(url, include_str!("../../references/screens.sql"))?;
        contenders.push(Contender { name: "PostGraphile".to_owned(), server, scene: &scenes[0], store: None });
    }
    for contender in &contenders {
        eprintln!("{} is process {}", contender.name, contender.server.id());
    }

    let figures = ["A second", "p99, ms", "Tickmark on PostgreSQL is", "Server's CPU, ms", "PostgreSQL's CPU, ms"];
    heading("Screens", &[&["Screen", ""], &figures[..], &["Memory after, MB", "Peak so far, MB"]].concat());
    for screen in if options.screen.is_empty() { Screen::value_variants() } else { &options.screen } {
        measure(options, cluster, *screen, &contenders)?;
    }
    options.keep.as_deref().map_or(Ok(()), |file| keep(file, &contenders))
}
