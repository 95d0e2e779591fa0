//! The time of single reads beside that in a store with ten times the data; the check before a removal; storage.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use crate::{
    data::{self, FINDINGS, TENANTS},
    heading,
    load::{Script, request},
    median,
    store::{Client, Store},
};

const NODES: &str = "nodes { id number title status severity dueAt assignee { id name } }";

/// Each read: its name, its query, and a list in its reply that must have at least this many items.
fn reads(client: &Client, findings: usize) -> Result<Vec<(&'static str, String, &'static str, usize)>> {
    let middle = findings / 2;
    let known = client.query(&format!(
        "{{ findings(filter: {{numbers: [{middle}]}}) {{ edges {{ cursor node {{ id assignee {{ id }} }} }} }} }}"
    ))?;
    let Value::Object(edge) = &known["findings"]["edges"][0] else { anyhow::bail!("no finding {middle}") };
    let (cursor, id, assignee) = (&edge["cursor"], &edge["node"]["id"], &edge["node"]["assignee"]["id"]);
    let me = client.query("{ viewer { user { id } } }")?["viewer"]["user"]["id"].take();
    let page = |name, arguments: &str, least| {
        (name, format!("{{ findings(first: 50 {arguments}) {{ {NODES} }} }}"), "/findings/nodes", least)
    };
    let entries = "nodes { index action recordedAt actor { name } details }";
    let dashboard = "byStatus { status count } bySeverity { severity open } byAge { open } byClause { count } overdue dueSoon \
                     timeToResolve { meanDays } trend { opened ended }";
    Ok(vec![
        page("First page", "", 50),
        page("Page in the middle", &format!("after: {cursor}"), 50),
        page("Page by status", "filter: {statuses: [NEW, TRIAGED]}", 50),
        page("Page by assignee", &format!("filter: {{assigneeId: {assignee}}}"), 50),
        page("Page by severity", "orderBy: {field: SEVERITY, direction: DESC}", 50),
        page("Page of overdue ones", "filter: {isOverdue: true} orderBy: {field: DUE_AT}", 50),
        page("Page by title", "orderBy: {field: TITLE}", 50),
        page("Page of open ones, by status", "filter: {isOpen: true} orderBy: {field: STATUS}", 50),
        page("Page by grade", "orderBy: {field: GRADE, direction: DESC}", 50),
        page("Page by first sight", "orderBy: {field: FIRST_SEEN_AT, direction: DESC}", 50),
        page("Several assignees", &format!("filter: {{assigneeIds: [{assignee}, {me}]}}"), 50),
        page("Mine, of which there are none", "filter: {isMine: true}", 0),
        page("A grade that none has", "filter: {grades: [MAJOR]}", 0),
        page("Verified, of which there are none", "filter: {verifications: [EFFECTIVE]}", 0),
        page(
            "Ended in a range, none",
            r#"filter: {ended: {from: "2001-01-01T00:00:00Z", until: "2002-01-01T00:00:00Z"}}"#,
            0,
        ),
        page(
            "First seen in a range, none",
            r#"filter: {firstSeen: {from: "1991-01-01T00:00:00Z", until: "1992-01-01T00:00:00Z"}}"#,
            0,
        ),
        ("Search box, one hit", format!("{{ search(text: \"-{middle}x\") {{ __typename }} }}"), "/search", 1),
        (
            "Timeline",
            format!("{{ finding(id: {id}) {{ timeline {{ nodes {{ reason }} }} }} }}"),
            "/finding/timeline/nodes",
            1,
        ),
        page("Text search, one hit", &format!("filter: {{text: \"-{middle}x\"}}"), 1),
        (
            "Page of the log",
            format!("{{ auditLog(first: 50, filter: {{action: \"IMPORT\"}}) {{ {entries} }} }}"),
            "/auditLog/nodes",
            50,
        ),
        ("History", format!("{{ finding(id: {id}) {{ history {{ {entries} }} }} }}"), "/finding/history/nodes", 1),
        (
            "Inclusion proof",
            format!("{{ inclusionProof(index: {middle}) {{ hashes file }} }}"),
            "/inclusionProof/hashes",
            10,
        ),
        (
            "Consistency proof",
            format!("{{ consistencyProof(fromSize: {}) {{ hashes }} }}", middle + 1),
            "/consistencyProof/hashes",
            10,
        ),
        ("Dashboard, all of it", format!("{{ dashboard {{ {dashboard} }} }}"), "/dashboard/trend", 12),
    ])
}

/// Each read with its checked reply.
fn scripts(client: &Client, findings: usize) -> Result<Vec<(&'static str, Script)>> {
    // Reading the log is itself logged now and then, which would change the later replies.
    client.query("{ auditLog(first: 1) { nodes { index } } }")?;
    let record = |(name, query, list, least): (&'static str, String, &str, usize)| {
        let script = Script::record(&client.0.address, vec![request(client.1, &query, json!({}))], |_, data| {
            ensure!(
                data.pointer(list).and_then(Value::as_array).is_some_and(|list| list.len() >= least),
                "{name}: {data}"
            );
            Ok(())
        })?;
        Ok((name, script))
    };
    reads(client, findings)?.into_iter().map(record).collect()
}

/// The two stores take turns in short bursts, so that a change in the machine's speed meets both alike.
fn compare_reads([small, large]: [&Client; 2]) -> Result<()> {
    let time = |client: &Client, script: &Script| {
        script
            .play(&client.0.address, 1, |elapsed| elapsed < Duration::from_millis(100))
            .map(|figures| figures.median_ms)
    };
    for ((name, first), (_, second)) in scripts(small, FINDINGS)?.iter().zip(&scripts(large, 10 * FINDINGS)?) {
        let turns: Vec<_> = (0..9).map(|_| Ok((time(small, first)?, time(large, second)?))).collect::<Result<_>>()?;
        let (small, large) =
            (median(turns.iter().map(|turn| turn.0).collect()), median(turns.iter().map(|turn| turn.1).collect()));
        println!("| {name} | {small:.1} | {large:.1} | {:.2}× |", large / small);
    }
    Ok(())
}

/// Times a dry run of the retention, which is the survey that comes before any removal. Returns a row of the table.
fn survey(store: &Store, client: &Client) -> Result<String> {
    let (entries, mut seconds) = (client.query("{ checkpoint { size } }")?["checkpoint"]["size"].take(), Vec::new());
    for _ in 0..3 {
        let started = Instant::now();
        let done = client.query("mutation { retentionRun(input: {dryRun: true}) { purgedRecords } }")?;
        ensure!(done["retentionRun"]["purgedRecords"] == 0, "{done}");
        seconds.push(started.elapsed().as_secs_f64());
    }
    Ok(format!(
        "| {} | {entries} | {:.1} | {:.0} |",
        store.name,
        median(seconds),
        client.0.peak_megabytes().unwrap_or(0.0)
    ))
}

pub fn run(stores: &[Store]) -> Result<()> {
    let (mut surveyed, mut stored) = (Vec::new(), Vec::new());
    for small in stores {
        let mut large = small.sibling("large")?;
        data::fill(&mut large, 10 * FINDINGS)?;
        let servers = [small.serve()?, large.serve()?];
        let clients =
            [(0, small), (1, &large)].map(|(at, store)| Client(&servers[at], &store.tenants[TENANTS - 1].token));
        heading(
            &format!("Ten times the data on {}", small.name),
            &["Median, ms", "100,000 findings", "1,000,000", "Ratio"],
        );
        compare_reads(clients.each_ref())?;
        for client in &clients {
            surveyed.push(survey(small, client)?);
        }
        stored.push(format!("| {} | {:.0} |", large.name, large.bytes_per_entry()?));
    }
    heading("The check before a removal", &["", "Entries", "Seconds", "The server's peak memory, MB"]);
    println!("{}", surveyed.join("\n"));
    heading("Storage", &["", "Bytes for each entry, with indexes and tree"]);
    println!("{}", stored.join("\n"));
    Ok(())
}
