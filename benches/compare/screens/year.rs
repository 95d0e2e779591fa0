//! The screens for those from whom something is hidden, and the report of a large audit.

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use super::{
    OURS, Screen,
    scene::{Scene, make, start_audit},
};
use crate::{
    Options,
    data::{self, text},
    heading,
    load::{CONNECTIONS, Script, request},
    median,
    store::{Client, Store},
};

const SCREENS: [Screen; 5] =
    [Screen::FlatPage, Screen::FindingTable, Screen::AuditWorkspace, Screen::FindingDetail, Screen::ClauseTree];
const REPORTED_FINDINGS: usize = 500;

fn nodes(client: &Client, query: &str, pointer: &str) -> Result<Vec<Value>> {
    Ok(client.query(query)?.pointer(pointer).and_then(Value::as_array).context("no list")?.clone())
}

pub fn token_of_new_member(admin: &Client, role: &str) -> Result<String> {
    let member = json!({"email": format!("{role}@example.com"), "name": role, "roles": [role]});
    let user = admin.mutate("memberAdd", member, None, "member { user { id } }")?["member"]["user"]["id"].take();
    Ok(text(&admin.mutate("tokenCreate", json!({"name": role, "userId": user}), None, "secret")?["secret"]))
}

/// Lets every member and a guest take part, and adds a restricted audit with 100 findings and a scan with 2,000. Returns
/// the tokens of a viewer and of the guest.
pub(super) fn hide_things(admin: &Client, scene: &Scene) -> Result<[String; 2]> {
    let tokens = [token_of_new_member(admin, "VIEWER")?, token_of_new_member(admin, "GUEST")?];
    for member in nodes(admin, "{ members { nodes { user { id } } } }", "/members/nodes")? {
        let part = json!({"id": scene.audit, "userId": member["user"]["id"], "role": "AUDITOR"});
        admin.mutate("auditSetParticipant", part, None, "")?;
    }
    let (hidden, _) = start_audit(admin, &scene.standard)?;
    admin.mutate("auditUpdate", json!({"id": hidden, "isRestricted": true}), None, "")?;
    for n in 0..100 {
        make(
            admin,
            "findingCreate",
            "finding",
            json!({"title": data::title(1, n), "severity": "LOW", "auditId": hidden}),
        )?;
    }
    admin.mutate("scanImport", json!({"source": "ci"}), Some(&data::scan(2_000)), "")?;
    Ok(tokens)
}

/// Tests every clause on a sample, and gives each of 500 findings two actions and a file.
pub fn finish_audit(admin: &Client, scene: &Scene) -> Result<usize> {
    let query =
        format!("{{ audit(id: {}) {{ clauses(first: 2000) {{ nodes {{ clause {{ id }} }} }} }} }}", scene.audit);
    let scope = nodes(admin, &query, "/audit/clauses/nodes")?;
    let sample = json!({"description": "This year's changes", "population": 300, "size": 25, "exceptions": 1});
    let test = |node: &Value| json!({"clauseId": node["clause"]["id"], "status": "TESTED", "result": "PARTLY_CONFORMING", "method": "EXAMINE", "sample": sample});
    admin.mutate(
        "clauseTestRecordBatch",
        json!({"auditId": scene.audit, "tests": scope.iter().map(test).collect::<Value>()}),
        None,
        "",
    )?;
    for (n, tested) in scope.iter().enumerate().take(REPORTED_FINDINGS) {
        let more = json!({"title": data::title(0, n), "description": data::DESCRIPTION, "severity": "LOW", "auditId": scene.audit, "clauseIds": [tested["clause"]["id"]]});
        let finding =
            scene.findings.get(n).cloned().map_or_else(|| make(admin, "findingCreate", "finding", more), Ok)?;
        for kind in ["CORRECTION", "CORRECTIVE_ACTION"] {
            let action = json!({"findingId": finding, "kind": kind, "description": data::DESCRIPTION});
            admin.mutate("findingActionCreate", action, None, "")?;
        }
        admin.mutate("evidenceFileAttach", json!({"findingId": finding}), Some(n.to_string().as_bytes()), "")?;
    }
    Ok(scope.len())
}

pub fn run(options: &Options, kinds: &[Store]) -> Result<()> {
    let catalog = data::real_catalog()?;
    for kind in kinds {
        let store = kind.sibling("year")?;
        let (scene, server) = (Scene::make(&store, catalog.as_deref())?, store.serve()?);
        let admin = Client(&server, &scene.tenant.token);
        let [viewer, guest] = hide_things(&admin, &scene)?;
        store.settle()?;
        heading(&format!("Requests a second on {}", store.name), &["Screen", "An admin", "A viewer", "A guest"]);
        for screen in SCREENS {
            let (operation, mut scripts) = (screen.operation(OURS)?, Vec::new());
            for token in [&scene.tenant.token, &viewer, &guest] {
                let requests = screen.variables(&scene, text).into_iter().map(|given| request(token, operation, given));
                scripts.push((
                    Script::record(&server.address, requests.collect(), |_, data| screen.check(data))?,
                    Vec::new(),
                ));
            }
            for _ in 0..=options.rounds {
                for (script, rates) in &mut scripts {
                    rates.push(
                        script.play(&server.address, CONNECTIONS, |elapsed| elapsed < options.round())?.per_second,
                    );
                }
            }
            let rates: Vec<String> =
                scripts.iter().map(|(_, rates)| format!("{:.0}", median(rates[1..].to_vec()))).collect();
            println!("| {screen:?} | {} |", rates.join(" | "));
        }

        let clauses = finish_audit(&admin, &scene)?;
        store.settle()?;
        let title =
            format!("Seconds for a report of {clauses} clauses and {REPORTED_FINDINGS} findings on {}", store.name);
        heading(&title, &["Kind", "An admin", "A guest"]);
        for kind in ["html", "xlsx", "oscal-results"] {
            let time = |client: &Client| {
                let started = Instant::now();
                ensure!(
                    client.get(&format!("/exports/{kind}?audit={}", text(&scene.audit)))?.len() > 50_000,
                    "a short {kind}"
                );
                Ok(started.elapsed().as_secs_f64())
            };
            let middle = |client: &Client| (0..options.rounds).map(|_| time(client)).collect::<Result<_>>().map(median);
            println!("| {kind} | {:.2} | {:.2} |", middle(&admin)?, middle(&Client(&server, &guest))?);
        }
    }
    Ok(())
}
