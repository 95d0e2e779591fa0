//! Pages and transitions at 16 connections. The contenders take turns, round by round.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use crate::{
    Options, Part,
    data::{self, TENANTS},
    heading,
    load::{self, CONNECTIONS, Figures, Script, request},
    median,
    reference::{Cluster, postgraphile, psql},
    store::{Client, Process, Store},
};

const THEIR_PAGE: &str = "query($tenant: UUID!) { findings: allFindings(first: 50, orderBy: NUMBER_ASC, condition: {tenantId: $tenant}) \
                          { nodes { id: rowId number title status severity dueAt assignee { id: userId name } } } }";
const THEIR_STEP: &str = "mutation($tenant: UUID!, $id: UUID!, $status: String!) { step: updateFindingByTenantIdAndRowId(input: \
                          {tenantId: $tenant, rowId: $id, findingPatch: {status: $status}}) { finding { status } } }";
/// The way round the matrix: each mutation, and the status that it leads to.
const CYCLE: [(&str, &str); 4] = [
    ("findingTriage", "TRIAGED"),
    ("findingStart", "IN_PROGRESS"),
    ("findingResolve", "RESOLVED"),
    ("findingReopen", "REOPENED"),
];

struct Contender<'a> {
    name: String,
    server: Option<&'a Process>,
    round: Box<dyn FnMut(Duration) -> Result<Figures> + 'a>,
}

fn compare(options: &Options, title: &str, mut contenders: Vec<Contender>) -> Result<()> {
    for contender in &mut contenders {
        (contender.round)(options.round())?; // To warm up.
    }
    let mut rounds = vec![Vec::new(); contenders.len()];
    for _ in 0..options.rounds {
        for (contender, figures) in contenders.iter_mut().zip(&mut rounds) {
            figures.push((contender.round)(options.round())?);
        }
    }
    heading(title, &["", "A second", "Range", "p99, ms", "Tickmark on PostgreSQL is", "Peak memory, MB"]);
    let rates = |figures: &[Figures]| figures.iter().map(|round| round.per_second).collect::<Vec<_>>();
    for (contender, figures) in contenders.iter().zip(&rounds) {
        let (rate, p99) = (median(rates(figures)), median(figures.iter().map(|round| round.p99_ms).collect()));
        let (low, high) =
            rates(figures).into_iter().fold((rate, rate), |(low, high), rate| (low.min(rate), high.max(rate)));
        let memory =
            contender.server.and_then(Process::peak_megabytes).map_or(String::new(), |peak| format!("{peak:.0}"));
        let ratio = median(rates(&rounds[0])) / rate;
        println!("| {} | {rate:.0} | {low:.0} to {high:.0} | {p99:.1} | {ratio:.2}× | {memory} |", contender.name);
    }
    Ok(())
}

fn pager<'a>(name: String, server: &'a Process, requests: Vec<Vec<u8>>) -> Result<Contender<'a>> {
    let script = Script::record(&server.address, requests, data::check_page)?;
    let round = Box::new(move |length| script.play(&server.address, CONNECTIONS, |elapsed| elapsed < length));
    Ok(Contender { name, server: Some(server), round })
}

/// New findings, by tenant, that no other part of the benchmark moves.
fn fresh_findings(store: &Store, server: &Process, tenants: usize) -> Result<Vec<Vec<Value>>> {
    let end = if tenants == 1 { "first" } else { "last" };
    let query = format!("{{ findings({end}: 1000, filter: {{statuses: [NEW]}}) {{ nodes {{ id }} }} }}");
    let fresh = store.tenants[..tenants].iter().map(|tenant| {
        let data = Client(server, &tenant.token).query(&query)?;
        Ok(data["findings"]["nodes"].as_array().context("no page")?.iter().map(|node| node["id"].clone()).collect())
    });
    fresh.collect()
}

/// Each connection takes findings of its own round the matrix. `logged` counts the entries, which must keep pace.
fn writer<'a>(
    name: String,
    server: &'a Process,
    findings: &[Vec<Value>],
    step: impl Fn(usize, &Value, (&str, &str)) -> Vec<u8>,
    logged: impl Fn() -> Result<usize> + 'a,
) -> Result<Contender<'a>> {
    let steps_of = |connection: usize| {
        let own = (0..60).map(|n| ((connection + n) % findings.len(), connection * 60 + n));
        let steps = CYCLE.iter().flat_map(|way| own.clone().map(move |(tenant, at)| (tenant, at, way)));
        steps.map(|(tenant, at, way)| (step(tenant, &findings[tenant][at], *way), way.1)).collect::<Vec<_>>()
    };
    let (mut clients, before): (Vec<_>, _) =
        ((0..CONNECTIONS).map(|connection| (steps_of(connection), 0)).collect(), logged()?);
    let round = Box::new(move |length| {
        let figures = load::run(
            &server.address,
            &mut clients,
            |elapsed| elapsed < length,
            |(steps, taken), connection| {
                let (request, status) = &steps[*taken % steps.len()];
                let data = connection.data(request)?;
                ensure!(data["step"]["finding"]["status"] == *status, "a wrong reply: {data}");
                *taken += 1;
                Ok(())
            },
        )?;
        let taken: usize = clients.iter().map(|(_, taken)| taken).sum();
        ensure!(logged()? - before == taken, "{taken} transitions, and {} entries", logged()? - before);
        Ok(figures)
    });
    Ok(Contender { name, server: Some(server), round })
}

/// A mutation that takes one step.
fn our_step(token: &str, id: &Value, mutation: &str) -> Vec<u8> {
    let query = format!(
        "mutation($id: ID!, $why: String!) {{ step: {mutation}(input: {{id: $id, reason: $why}}) {{ finding {{ status }} }} }}"
    );
    request(token, &query, json!({"id": id, "why": "Agreed with its owner"}))
}

fn log_sizes(store: &Store, server: &Process) -> Result<usize> {
    let size = |token| {
        Ok(data::text(&Client(server, token).query("{ checkpoint { size } }")?["checkpoint"]["size"])
            .parse::<usize>()?)
    };
    store.tenants.iter().map(|tenant| size(&tenant.token)).sum()
}

pub fn run(options: &Options, cluster: &Cluster, stores: &[Store]) -> Result<()> {
    let servers = stores.iter().map(Store::serve).collect::<Result<Vec<_>>>()?;
    let postgraphile = (!options.alone).then(|| postgraphile(&cluster.url, "")).transpose()?;
    let (ours, tenants) = (|| stores.iter().zip(&servers), &stores[0].tenants);
    let label = |store: &Store| format!("Tickmark on {}", store.name);
    let pgbench = |script: &'static str, tenants: usize| Contender {
        name: "pgbench".to_owned(),
        server: None,
        round: Box::new(move |length| cluster.pgbench(script, tenants, length)),
    };

    if options.wants(Part::Pages) {
        let mut contenders = Vec::new();
        for (store, server) in ours() {
            let requests = store.tenants.iter().map(|tenant| request(&tenant.token, data::PAGE, json!({})));
            contenders.push(pager(label(store), server, requests.collect())?);
        }
        if let Some(server) = &postgraphile {
            let requests =
                tenants.iter().map(|tenant| request(&tenant.uuid, THEIR_PAGE, json!({"tenant": tenant.uuid})));
            contenders
                .extend([pager("PostGraphile".to_owned(), server, requests.collect())?, pgbench("page.sql", TENANTS)]);
        }
        compare(options, "A page of 50 findings with their assignees", contenders)?;
    }

    for (count, title) in [(1, "Transitions in one tenant"), (TENANTS, "Transitions over 10 tenants")] {
        if !options.wants(Part::Writes) {
            break;
        }
        let (mut contenders, copied) = (Vec::new(), fresh_findings(&stores[0], &servers[0], count)?);
        for (store, server) in ours() {
            let step = |tenant: usize, id: &Value, way: (&str, &str)| our_step(&store.tenants[tenant].token, id, way.0);
            contenders.push(writer(label(store), server, &fresh_findings(store, server, count)?, step, || {
                log_sizes(store, server)
            })?);
        }
        if let Some(server) = &postgraphile {
            let step = |tenant: usize, id: &Value, way: (&str, &str)| {
                let tenant = &tenants[tenant].uuid;
                request(tenant, THEIR_STEP, json!({"tenant": tenant, "id": data::uuid(id), "status": way.1}))
            };
            let logged = || Ok(psql(&cluster.url, "SELECT count(*) FROM graphile_private.log")?.trim().parse()?);
            contenders.extend([
                writer("PostGraphile".to_owned(), server, &copied, step, logged)?,
                pgbench("transition.sql", count),
            ]);
        }
        compare(options, title, contenders)?;
    }
    Ok(())
}
