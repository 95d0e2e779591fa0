//! One tenant in the middle of an audit, made through the API.

use anyhow::{Context, Result};
use serde_json::{Value, json};

use crate::{
    data::{self, MEMBERS, SEVERITIES, text},
    store::{Client, Process, Store, Tenant},
};

const FINDINGS: usize = 400;
const TEAMS: usize = 12;
const TEAM_SIZE: usize = 8;
const RESULTS: [&str; 5] = ["CONFORMING", "CONFORMING", "PARTLY_CONFORMING", "CONFORMING", "NONCONFORMING"];

pub struct Scene {
    pub tenant: Tenant,
    pub standard: Value,
    pub audit: Value,
    pub findings: Vec<Value>,
}

struct Member {
    id: Value,
    token: String,
}

/// A catalog with the shape of NIST SP 800-53: 20 families, 324 controls and 872 enhancements.
fn made_up_catalog() -> Vec<u8> {
    let control = |id: String, controls: Vec<Value>| {
        let prose = "Define, document and review the accounts that are allowed for use within the system. ";
        let parts =
            [("statement", 4), ("guidance", 8)].map(|(name, n)| json!({"name": name, "prose": prose.repeat(n)}));
        json!({"title": format!("Management of Accounts {id}"), "id": id, "parts": parts, "controls": controls})
    };
    let family = |family: usize| {
        let base = |n: usize| {
            let id = format!("f{family}-{}", n / 20 + 1);
            let enhancements = (1..=2 + usize::from(n < 224)).map(|at| control(format!("{id}.{at}"), Vec::new()));
            control(id.clone(), enhancements.collect())
        };
        let controls: Value = (family..324).step_by(20).map(base).collect();
        json!({"id": format!("f{family}"), "title": format!("Family {family}"), "controls": controls})
    };
    let metadata = json!({"title": "Security and Privacy Controls", "version": "5"});
    json!({"catalog": {"metadata": metadata, "groups": (0..20).map(family).collect::<Value>()}}).to_string().into()
}

/// The id of what a mutation makes.
pub fn make(client: &Client, mutation: &str, noun: &str, input: Value) -> Result<Value> {
    Ok(client.mutate(mutation, input, None, &format!("{noun} {{ id }}"))?[noun]["id"].take())
}

fn add_member(admin: &Client, n: usize) -> Result<Member> {
    let member = json!({"email": format!("m{n}@example.com"), "name": format!("Member {n}"), "roles": ["AUDITOR"]});
    let id = admin.mutate("memberAdd", member, None, "member { user { id } }")?["member"]["user"]["id"].take();
    let token = admin.mutate("tokenCreate", json!({"name": format!("Laptop {n}"), "userId": id}), None, "secret")?;
    Ok(Member { id, token: text(&token["secret"]) })
}

fn add_team(admin: &Client, n: usize, members: &[Member]) -> Result<Value> {
    let team = json!({"name": format!("Team {n}"), "description": "Runs the platform and answers for its controls."});
    let id = make(admin, "teamCreate", "team", team)?;
    for (at, member) in members.iter().cycle().skip(n * 3).take(TEAM_SIZE).enumerate() {
        let role = if at == 0 { "OWNER" } else { "MEMBER" };
        admin.mutate("teamSetMember", json!({"id": id, "userId": member.id, "role": role}), None, "")?;
    }
    Ok(id)
}

/// Starts an audit of the whole standard. Returns it, and its clauses in document order.
pub fn start_audit(admin: &Client, standard: &Value) -> Result<(Value, Vec<Value>)> {
    let id = make(admin, "auditCreate", "audit", json!({"name": "Yearly audit of the platform"}))?;
    admin.mutate("auditScopeSet", json!({"id": id, "standardId": standard, "scopeType": "FULL"}), None, "")?;
    admin.mutate("auditStart", json!({"id": id}), None, "")?;
    let data =
        admin.query(&format!("{{ audit(id: {id}) {{ clauses(first: 2000) {{ nodes {{ clause {{ id }} }} }} }} }}"))?;
    let scope = data["audit"]["clauses"]["nodes"].as_array().context("no scope")?;
    Ok((id, scope.iter().map(|node| node["clause"]["id"].clone()).collect()))
}

impl Scene {
    /// Of the first 400 clauses, nine in ten are tested. A finding has one to three clauses and up to four comments.
    pub fn make(store: &Store, catalog: Option<&[u8]>) -> Result<Self> {
        eprintln!("{}: making an audit with {FINDINGS} findings", store.name);
        let server: &Process = &store.serve()?;
        let tenant = data::add_tenant(store, server, "Screens")?;
        let admin = &Client(server, &tenant.token);
        let members = (0..MEMBERS).map(|n| add_member(admin, n)).collect::<Result<Vec<_>>>()?;
        let member = |n: usize| Client(server, &members[n % MEMBERS].token);
        let teams = (0..TEAMS).map(|n| add_team(admin, n, &members)).collect::<Result<Vec<_>>>()?;

        let catalog = catalog.map_or_else(made_up_catalog, <[u8]>::to_vec);
        let standard =
            admin.mutate("standardImport", json!({}), Some(&catalog), "standard { id }")?["standard"]["id"].take();
        let (audit, clauses) = start_audit(admin, &standard)?;
        for (n, clause) in clauses.iter().enumerate().take(400).filter(|(n, _)| n % 10 != 9) {
            let notes = format!("Sampled {} records and spoke to their owner. The evidence is on file.", 10 + n % 30);
            let test = json!({"auditId": audit, "clauseId": clause, "status": "TESTED", "result": RESULTS[n % 5], "notes": notes});
            member(n % 6).mutate("clauseTestRecord", test, None, "")?;
        }

        let raise = |n: usize| {
            let linked: Vec<_> = clauses.iter().skip(n * 2).step_by(7).take(1 + n % 3).collect();
            let finding = json!({
                "title": data::title(0, n), "description": data::DESCRIPTION, "severity": SEVERITIES[n % 5], "auditId": audit,
                "clauseIds": linked, "assigneeId": members[n % MEMBERS].id, "teamId": teams[n % TEAMS],
            });
            let id = make(&member(n % 6), "findingCreate", "finding", finding)?;
            for at in 0..n % 5 {
                let body = format!("I have asked the owner for the list of accounts. This is reminder {}.", at + 1);
                member(n + at).mutate("commentCreate", json!({"findingId": id, "body": body}), None, "")?;
            }
            Ok(id)
        };
        let findings = (0..FINDINGS).map(raise).collect::<Result<_>>()?;
        store.settle()?;
        Ok(Self { tenant, standard, audit, findings })
    }
}
