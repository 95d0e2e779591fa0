//! The data, all of which goes in through the API.

use std::{fmt::Write, path::Path};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use crate::store::{Client, Process, Store, Tenant};

pub const TENANTS: usize = 10;
/// For each tenant.
pub const FINDINGS: usize = 10_000;
pub const MEMBERS: usize = 20;
const STATUSES: [&str; 7] = ["NEW", "TRIAGED", "NEW", "IN_PROGRESS", "RESOLVED", "RESOLVED", "CLOSED"];
pub const SEVERITIES: [&str; 5] = ["LOW", "MEDIUM", "HIGH", "MEDIUM", "CRITICAL"];
pub const DESCRIPTION: &str =
    "The owner could show no review of the accounts in the last year. Some belong to people who have left.";
const CATALOG: &str = "oscal/NIST_SP-800-53_rev5_catalog.json.gz";

/// NIST SP 800-53, if the public data files are at hand.
pub fn real_catalog() -> Result<Option<Vec<u8>>> {
    let Some(folder) = std::env::var_os("TICKMARK_TEST_DATA") else {
        eprintln!("Set TICKMARK_TEST_DATA to a folder with {CATALOG} to measure with that catalog.");
        return Ok(None);
    };
    let path = Path::new(&folder).join(CATALOG);
    std::fs::read(&path).map(Some).with_context(|| format!("cannot read {}", path.display()))
}

pub fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// The UUID in an id of the API.
pub fn uuid(id: &Value) -> String {
    let digits = text(id).rsplit('_').next().unwrap_or_default().to_owned();
    [0..8, 8..12, 12..16, 16..20, 20..32].map(|part| &digits[part]).join("-")
}

pub fn add_tenant(store: &Store, server: &Process, name: &str) -> Result<Tenant> {
    let admin = std::fs::read_to_string(store.path("admin.token"))?;
    let made =
        Client(server, admin.trim()).mutate("tenantCreate", json!({"name": name}), None, "adminToken tenant { id }")?;
    Ok(Tenant { uuid: uuid(&made["tenant"]["id"]), token: text(&made["adminToken"]) })
}

fn add_tenants(store: &mut Store) -> Result<()> {
    let server = store.serve()?;
    for at in 0..TENANTS {
        let tenant = add_tenant(store, &server, &format!("Tenant {at}"))?;
        for n in 0..MEMBERS {
            let member = json!({"email": format!("m{n}@t{at}.example.com"), "name": format!("Member {n}"), "roles": ["CONTRIBUTOR"]});
            Client(&server, &tenant.token).mutate("memberAdd", member, None, "")?;
        }
        store.tenants.push(tenant);
    }
    Ok(())
}

pub fn title(tenant: usize, n: usize) -> String {
    format!("Access to system {tenant}-{n}x is not reviewed")
}

/// Makes the tenants, and imports this many findings into each.
pub fn fill(store: &mut Store, findings: usize) -> Result<()> {
    eprintln!("{}: importing {} findings", store.name, findings * TENANTS);
    add_tenants(store)?;
    let (server, today) = (store.serve()?, tickmark_gateway::system_clock()().date_naive());
    for start in (0..findings).step_by(FINDINGS) {
        for (at, tenant) in store.tenants.iter().enumerate() {
            let mut table = "id,title,description,status,severity,assignee,raised\n".to_owned();
            for n in start..start + FINDINGS {
                let (title, status, severity) = (title(at, n), STATUSES[n % 7], SEVERITIES[n % 5]);
                let raised = today - chrono::Days::new(1 + n as u64 % 365);
                writeln!(
                    table,
                    "{n},{title},{DESCRIPTION},{status},{severity},m{}@t{at}.example.com,{raised}",
                    n % MEMBERS
                )?;
            }
            Client(&server, &tenant.token).mutate("findingImport", json!({}), Some(table.as_bytes()), "")?;
        }
    }
    store.settle()
}

pub const PAGE: &str =
    "{ findings(first: 50) { nodes { id number title status severity dueAt assignee { id name } } } }";

/// Checks a tenant's first page against what was imported.
pub fn check_page(tenant: usize, data: &Value) -> Result<()> {
    let nodes = data["findings"]["nodes"].as_array().context("no page")?;
    ensure!(nodes.len() == 50, "a page of {}", nodes.len());
    for (n, node) in nodes.iter().enumerate() {
        let found = json!([node["number"], node["title"], node["status"], node["severity"], node["assignee"]["name"]]);
        let expected =
            json!([n + 1, title(tenant, n), STATUSES[n % 7], SEVERITIES[n % 5], format!("Member {}", n % MEMBERS)]);
        ensure!(found == expected && node["dueAt"].is_string(), "{found} is not {expected}");
    }
    Ok(())
}

/// A SARIF report with this many results.
pub fn scan(results: usize) -> Vec<u8> {
    let result = |n: usize| {
        let place = json!({"artifactLocation": {"uri": format!("src/file{}.rs", n / 20)}, "region": {"startLine": 1 + n % 20 * 9}});
        json!({"ruleId": format!("rule-{}", n % 50), "level": "warning", "message": {"text": format!("The value v{n} reaches a query unchecked.")},
               "locations": [{"physicalLocation": place}], "partialFingerprints": {"primaryLocationLineHash": format!("{n:016x}")}})
    };
    let run = json!({"tool": {"driver": {"name": "Scanner"}}, "results": (0..results).map(result).collect::<Value>()});
    json!({"version": "2.1.0", "runs": [run]}).to_string().into_bytes()
}
