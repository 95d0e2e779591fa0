//! The time of each screen of the TypeScript example, on one connection.

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use super::{scene::Scene, year::hide_things};
use crate::{
    Options, data, heading,
    load::{Connection, Figures, request_of},
    store::{Client, Store},
};

const OPERATIONS: &str = concat!(
    include_str!("../../../examples/typescript/src/screens/queries.graphql"),
    include_str!("../../../examples/typescript/src/screens/fragments.graphql"),
    "query ProgressQuery($audit: ID!) { audit(id: $audit) { scope { standard { clauses(first: 2000) { nodes { \
     id code title level parent { id } progress(auditId: $audit) { ...Counts } } } } } } }"
);

const TREE: &str = "/audit/scope/0/standard/clauses/nodes";

/// Each screen: its name, its operation, its own variables, and a list in its reply with the least that it must hold.
#[rustfmt::skip]
fn screens() -> [(&'static str, &'static str, Value, &'static str, usize); 9] {
    let open = json!({"filter": {"isOpen": true}, "order": {"field": "TITLE"}});
    [
        ("Clause tree with progress", "ProgressQuery", json!({}), TREE, 1_196),
        ("The same with counts of findings", "ClauseTreeQuery", json!({}), TREE, 1_196),
        ("Panel of a family", "ClausePanelQuery", json!({}), "/audit/clauses/nodes", 50),
        ("Finding with its timeline", "FindingPageQuery", json!({}), "/finding/timeline/nodes", 5),
        ("Audit with its timeline", "AuditPageQuery", json!({}), "/audit/timeline/nodes", 50),
        ("Finding table with buttons and facets", "FindingTableQuery", open, "/findings/nodes", 50),
        ("Audit table", "AuditTableQuery", json!({}), "/audits/nodes", 1),
        ("Search for a common word", "SearchQuery", json!({"text": "account"}), "/search", 20),
        ("Search for `F-12`", "SearchQuery", json!({"text": "F-12"}), "/search", 1),
    ]
}

pub fn run(options: &Options, kinds: &[Store]) -> Result<()> {
    let catalog = data::real_catalog()?;
    for kind in kinds {
        let store = kind.sibling("frontend")?;
        let (scene, server) = (Scene::make(&store, catalog.as_deref())?, store.serve()?);
        let admin = Client(&server, &scene.tenant.token);
        let [viewer, guest] = hide_things(&admin, &scene)?;
        let family = admin.query("{ clauses(first: 1) { nodes { id } } }")?["clauses"]["nodes"][0]["id"].take();
        store.settle()?;
        heading(&format!("Median milliseconds on {}", store.name), &["Screen", "An admin", "A viewer", "A guest"]);
        for (name, operation, mut variables, list, least) in screens() {
            (variables["audit"], variables["finding"]) = (scene.audit.clone(), scene.findings[4].clone());
            variables["clause"] = family.clone();
            let body = json!({"query": OPERATIONS, "operationName": operation, "variables": variables});
            let time = |token: &String| {
                let (request, mut connection) = (request_of(token, &body), Connection::open(&server.address)?);
                let data = connection.data(&request)?;
                ensure!(
                    data.pointer(list).and_then(Value::as_array).context("no list")?.len() >= least,
                    "a short {name}"
                );
                // A reply has links, which change by the minute, so only its first is checked.
                let (started, mut times) = (Instant::now(), Vec::new());
                while started.elapsed() < options.round() {
                    let sent = Instant::now();
                    ensure!(connection.send(&request)?.starts_with(br#"{"data":{"#), "{name} failed");
                    times.push(sent.elapsed());
                }
                Ok(format!("{:.1}", Figures::of(times, started.elapsed()).median_ms))
            };
            let times: Vec<String> =
                [&scene.tenant.token, &viewer, &guest].into_iter().map(time).collect::<Result<_>>()?;
            println!("| {name} | {} |", times.join(" | "));
        }
    }
    Ok(())
}
