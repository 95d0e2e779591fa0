//! The situations that stories start from.

use std::{
    collections::HashMap,
    ops::Index,
    sync::atomic::{AtomicU32, Ordering},
};

use super::{Client, Value, file, items, json, text};

/// A number that no other call has returned.
pub fn unique() -> u32 {
    static COUNT: AtomicU32 = AtomicU32::new(1);
    COUNT.fetch_add(1, Ordering::Relaxed)
}

pub const CATALOG: &str = include_str!("../fixtures/catalog.json");

/// A standard, and the ids of its clauses by code.
pub struct Standard {
    pub id: Value,
    clauses: HashMap<String, Value>,
}

impl Index<&str> for Standard {
    type Output = Value;

    fn index(&self, code: &str) -> &Value {
        &self.clauses[code]
    }
}

impl Client {
    pub fn user_id(&self) -> Value {
        self.query("viewer { user { id } }")["user"]["id"].take()
    }

    /// A new member with one role.
    pub fn member(&self, role: &str) -> Client {
        self.named_member(&format!("Member {}", unique()), &format!("member{}@example.com", unique()), role)
    }

    pub fn named_member(&self, name: &str, email: &str, role: &str) -> Client {
        let added =
            self.ok("memberAdd", json!({"email": email, "name": name, "roles": [role]}), "member { user { id } }");
        let made = self.ok(
            "tokenCreate",
            json!({"name": format!("Laptop of {name}"), "userId": added["member"]["user"]["id"]}),
            "secret",
        );
        Client::new(&self.url, &text(&made["secret"]))
    }

    /// The admin of a new tenant, who is another user.
    pub fn other_tenant(&self) -> Client {
        let input = json!({"name": "Other", "adminEmail": format!("admin{}@example.com", unique()), "adminName": "Other admin"});
        Client::new(&self.url, &text(&self.ok("tenantCreate", input, "adminToken")["adminToken"]))
    }

    /// The fixture catalog, under a version of its own.
    pub fn standard(&self) -> Standard {
        self.import(json!({"file": file("catalog.json", CATALOG), "version": unique().to_string()}))
    }

    #[track_caller]
    pub fn import(&self, input: Value) -> Standard {
        self.standard_by_id(self.make("standardImport", input))
    }

    pub fn standard_by_id(&self, id: Value) -> Standard {
        let found = self.read(&id, "clauses(first: 2000) { nodes { id code } }");
        Standard {
            id,
            clauses: items(&found["clauses"])
                .iter()
                .map(|clause| (text(&clause["code"]), clause["id"].clone()))
                .collect(),
        }
    }

    /// A planned audit over these clauses, or with none given over the whole standard.
    pub fn planned_audit(&self, standard: &Standard, codes: &[&str]) -> Value {
        let id = self.make("auditCreate", json!({"name": "Yearly audit"}));
        let clauses: Vec<&Value> = codes.iter().map(|code| &standard[*code]).collect();
        let scope_type = if codes.is_empty() { "FULL" } else { "PARTIAL" };
        self.run(
            "auditScopeSet",
            json!({"id": id, "standardId": standard.id, "scopeType": scope_type, "clauseIds": clauses}),
        );
        id
    }

    pub fn started_audit(&self, standard: &Standard, codes: &[&str]) -> Value {
        let id = self.planned_audit(standard, codes);
        self.run("auditStart", json!({"id": id}));
        id
    }

    pub fn test_clause(&self, audit: &Value, clause: &Value, result: &str) {
        self.run(
            "clauseTestRecord",
            json!({"auditId": audit, "clauseId": clause, "status": "TESTED", "result": result}),
        );
    }

    /// An audit over `GT-1` that has come as far as this status.
    pub fn audit_in(&self, standard: &Standard, status: &str) -> Value {
        let id = self.planned_audit(standard, &["GT-1"]);
        if status != "PLANNED" {
            self.run("auditStart", json!({"id": id}));
        }
        if matches!(status, "COMPLETED" | "CLOSED") {
            self.test_clause(&id, &standard["GT-1"], "CONFORMING");
            self.run("auditComplete", json!({"id": id}));
        }
        match status {
            "CLOSED" => self.run("auditClose", json!({"id": id})),
            "CANCELLED" => self.run("auditCancel", json!({"id": id, "reason": "No budget"})),
            _ => {}
        }
        id
    }

    /// Completes an audit in which this client has recorded the tests, and has a new auditor approve it.
    pub fn complete_and_approve(&self, audit: &Value) {
        self.step("auditComplete", audit);
        self.member("AUDITOR").step("auditApprove", audit);
    }

    pub fn comment(&self, finding: &Value) -> Value {
        self.make("commentCreate", json!({"findingId": finding, "body": "Seen"}))
    }

    /// Places a legal hold on a record.
    pub fn hold(&self, record: &Value) -> Value {
        self.make("legalHoldPlace", json!({"recordId": record, "reason": "A lawsuit"}))
    }

    /// Records an outside event, and returns its index.
    #[track_caller]
    pub fn event(&self, mut input: Value) -> Value {
        for (field, value) in
            [("schemaType", json!("user_update")), ("action", json!("seen")), ("entitySpecific", json!({}))]
        {
            input.as_object_mut().unwrap().entry(field).or_insert(value);
        }
        self.ok("eventRecord", input, "indexes")["indexes"][0].take()
    }

    /// The outcome of a step that takes an id and a reason.
    #[track_caller]
    pub fn try_step(&self, mutation: &str, id: &Value) -> String {
        self.outcome(mutation, json!({"id": id, "reason": "Because"}))
    }

    /// The text of an audit's report. `kind` may have a query of its own.
    #[track_caller]
    pub fn report(&self, kind: &str, audit: &Value) -> String {
        let response =
            self.get(&format!("/exports/{kind}{}audit={}", if kind.contains('?') { '&' } else { '?' }, text(audit)));
        assert_eq!(response.status(), 200, "{kind}");
        response.text().unwrap()
    }

    pub fn finding(&self) -> Value {
        self.finding_with(json!({}))
    }

    pub fn finding_with(&self, mut input: Value) -> Value {
        for (field, value) in [("title", "The gate is unlocked"), ("severity", "HIGH")] {
            input.as_object_mut().unwrap().entry(field).or_insert(json!(value));
        }
        self.make("findingCreate", input)
    }

    /// A new guest with a part in an audit.
    pub fn guest(&self, audit: &Value, part: &str) -> Client {
        let guest = self.member("GUEST");
        self.take_on(audit, &guest, part);
        guest
    }

    pub fn take_on(&self, audit: &Value, member: &Client, part: &str) {
        self.run("auditSetParticipant", json!({"id": audit, "userId": member.user_id(), "role": part}));
    }

    pub fn evidence_request(&self, audit: &Value) -> Value {
        self.make("evidenceRequestCreate", json!({"auditId": audit, "title": "The list of keys"}))
    }

    pub fn action(&self, finding: &Value) -> Value {
        self.make("findingActionCreate", json!({"findingId": finding, "kind": "CORRECTION", "description": "Lock it"}))
    }

    pub fn control(&self, clauses: &[&Value]) -> Value {
        self.make("controlCreate", json!({"name": format!("Rounds {}", unique()), "clauseIds": clauses}))
    }

    pub fn decide(&self, clause: &Value, is_applicable: bool, why: &str) -> Value {
        self.make("applicabilitySet", json!({"clauseId": clause, "isApplicable": is_applicable, "justification": why}))
    }

    /// The warnings of a mutation that must succeed, one a line.
    #[track_caller]
    pub fn warnings(&self, name: &str, input: Value) -> String {
        items(&self.ok(name, input, "warnings")["warnings"]).iter().map(text).collect::<Vec<_>>().join("\n")
    }

    /// The rows of one table of an audit's report, each with its cells by their headers.
    pub fn table(&self, name: &str, audit: &Value) -> Vec<HashMap<String, String>> {
        let report = self.report(&format!("csv?table={name}"), audit);
        csv::Reader::from_reader(report.as_bytes()).deserialize().map(Result::unwrap).collect()
    }

    pub fn team(&self) -> Value {
        self.make("teamCreate", json!({"name": format!("Team {}", unique())}))
    }

    /// The first clause in an audit's scope.
    pub fn scoped_clause(&self, audit: &Value) -> Value {
        self.read(audit, "clauses { nodes { id } }")["clauses"]["nodes"][0]["id"].take()
    }

    /// Attaches a small file, unless the input has one.
    pub fn evidence(&self, mut input: Value) -> Value {
        input.as_object_mut().unwrap().entry("file").or_insert(file("photo.txt", "A photo of the gate"));
        self.ok("evidenceFileAttach", input, "evidenceFile { id }")["evidenceFile"]["id"].take()
    }

    /// The ids of all findings, by number.
    pub fn finding_ids(&self) -> Vec<Value> {
        items(&self.query("findings(first: 2000) { nodes { id } }"))
            .iter()
            .map(|finding| finding["id"].clone())
            .collect()
    }

    /// One field of all findings, by number.
    pub fn of_findings(&self, field: &str) -> Vec<String> {
        let selection =
            field.rsplit('.').map(str::to_owned).reduce(|inner, outer| format!("{outer} {{ {inner} }}")).unwrap();
        super::column(&self.query(&format!("findings(first: 2000) {{ nodes {{ {selection} }} }}")), field)
    }

    /// Takes a step of the lifecycle, with a reason.
    #[track_caller]
    pub fn step(&self, mutation: &str, id: &Value) {
        self.run(mutation, json!({"id": id, "reason": "Because"}));
    }

    /// The entries that meet a filter, newest first, leaving out those that only say that the log was read.
    pub fn entries(&self, filter: Value) -> Vec<Value> {
        let query = "query($filter: LogFilter) { auditLog(filter: $filter, first: 2000) { nodes { \
                     index recordedAt module action outcome entityType entityId actorKind details leaf } } }";
        let found = self.ask(query, json!({ "filter": filter }));
        items(&found)
            .iter()
            .filter(|entry| entry["action"] != "VIEW" || entry["outcome"] == "DENIED")
            .cloned()
            .collect()
    }

    /// The entries that are written while `work` runs, newest first.
    pub fn logged_by(&self, work: impl FnOnce()) -> Vec<Value> {
        let last = self.query("auditLog(first: 1) { nodes { index recordedAt } }")["nodes"][0].take();
        work();
        self.entries(json!({"since": last["recordedAt"]}))
            .into_iter()
            .filter(|entry| entry["index"].as_i64() > last["index"].as_i64())
            .collect()
    }

    pub fn last_entry(&self) -> Value {
        self.entries(json!({})).remove(0)
    }
}
