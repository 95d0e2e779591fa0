//! Records of every type in every state, and viewers in every role and part, for the walk over `viewerCan`.

use crate::{library::editions::baseline, support::*};

pub struct Record {
    pub id: Value,
    /// A query that finds it, with `@` for its fields.
    pub query: String,
    /// The ids that its mutations take besides its own.
    pub around: Value,
}

pub struct States {
    pub world: World,
    pub viewers: Vec<(String, Client)>,
    /// Each viewer's user, and their part in every audit.
    parts: Vec<(Value, &'static str)>,
    /// A contributor, who has made what can be one's own.
    author: Client,
    pub records: Vec<Record>,
    pub standard: Standard,
    /// What mutations can refer to, and no record has to do with.
    pub spare: Value,
}

const AUDIT_STATES: [&str; 8] =
    ["PLANNED", "IN_PROGRESS", "COMPLETED", "APPROVED", "PUBLISHED", "CLOSED", "CANCELLED", "ARCHIVED"];

impl States {
    pub fn new() -> Self {
        let world = crate::webhooks::open_to_loopback();
        let strict = json!({"assigneesCannotAcceptRisk": true, "testersCannotApprove": true});
        world.run("settingsUpdate", strict);
        let roles = column(&world.query(r#"__type(name: "Role") { enumValues { name } }"#)["enumValues"], "name");
        let mut viewers: Vec<_> = roles.into_iter().map(|role| (role.clone(), world.member(&role))).collect();
        let mut parts = Vec::new();
        for (role, part) in [
            ("GUEST", "OBSERVER"),
            ("GUEST", "AUDITEE"),
            ("GUEST", "AUDITOR"),
            ("VIEWER", "AUDITOR"),
            ("AUDITOR", "AUDITEE"),
            ("ADMIN", "AUDITEE"),
        ] {
            let member = world.member(role);
            parts.push((member.user_id(), part));
            viewers.push((format!("{role} as {part}"), member));
        }
        let author = world.member("CONTRIBUTOR");
        viewers.extend([("the author".to_owned(), author.clone()), ("the lead".to_owned(), (*world).clone())]);
        let (standard, other) = (world.standard(), world.standard());
        let spare = json!({
            "file": world.evidence(json!({"controlId": world.control(&[])})),
            "user": world.member("AUDITOR").user_id(), "clause": standard["GT-1"], "otherClause": other["GT-1"],
            "standard": standard.id, "otherStandard": other.id, "fellow": parts[2].0,
        });
        Self { world, viewers, parts, author, records: Vec::new(), standard, spare }
    }

    fn viewer(&self, name: &str) -> Client {
        self.viewers.iter().find(|(known, _)| known == name).unwrap().1.clone()
    }

    fn add(&mut self, id: &Value, around: Value) {
        let kind = text(id).split('_').next().unwrap().to_owned();
        self.add_in(id, format!("node(id: {id}) {{ ... on {kind} {{ @ }} }}"), around);
    }

    fn add_in(&mut self, id: &Value, query: String, around: Value) {
        self.records.push(Record { id: id.clone(), query, around });
    }

    /// Deletes a record, which a list of deleted ones then has.
    fn add_deleted(&mut self, id: &Value, mutation: &str, list: &str, around: Value) {
        self.world.step(mutation, id);
        self.add_in(id, format!("{list}(filter: {{isDeleted: true}}) {{ nodes {{ @ }} }}"), around);
    }

    /// Has its author delete a part of a finding or an audit, whose timeline then has it.
    fn add_undone(&mut self, id: &Value, mutation: &str, by: &Client, whole: &Value) {
        by.step(mutation, id);
        let [whole_kind, kind] = [whole, id].map(|id| text(id).split('_').next().unwrap().to_owned());
        let events = format!("timeline(first: 200) {{ nodes {{ record {{ ... on {kind} {{ @ }} }} }} }}");
        self.add_in(id, format!("node(id: {whole}) {{ ... on {whole_kind} {{ {events} }} }}"), json!({}));
    }

    /// An audit over `GT-1` in which `fill` has done its work before it came to this state.
    fn audit(&mut self, state: &str, fill: impl FnOnce(&mut Self, &Value)) -> Value {
        let audit = self.world.planned_audit(&self.standard, &["GT-1"]);
        for (user, part) in &self.parts {
            self.world.run("auditSetParticipant", json!({"id": audit, "userId": user, "role": part}));
        }
        fill(self, &audit);
        let steps: &[&str] = match state {
            "PLANNED" => &[],
            "CANCELLED" => &["auditCancel"],
            "IN_PROGRESS" => &["auditStart"],
            "TESTED" => &["auditStart", "test"],
            "COMPLETED" => &["auditStart", "test", "auditComplete"],
            "CLOSED" => &["auditStart", "test", "auditComplete", "auditClose"],
            "ARCHIVED" => &["auditStart", "test", "auditComplete", "auditArchive"],
            "APPROVED" => &["auditStart", "test", "auditComplete", "auditApprove"],
            _ => &["auditStart", "test", "auditComplete", "auditApprove", "auditPublish"],
        };
        for step in steps {
            match *step {
                "test" => self.viewer("AUDITOR").test_clause(&audit, &self.standard["GT-1"], "CONFORMING"),
                "auditApprove" => self.viewer("ADMIN").step(step, &audit),
                step => self.world.step(step, &audit),
            }
        }
        audit
    }

    /// A file that every viewer of the audit sees, for linking to something else in it.
    fn spare_file(&self, audit: &Value) -> Value {
        self.world.evidence(json!({"evidenceRequestId": self.world.evidence_request(audit)}))
    }

    fn finding_in(&mut self, audit: &Value, steps: &[&str]) -> Value {
        let input = json!({"auditId": audit, "clauseIds": [self.standard["GT-1"]], "grade": "MINOR", "assigneeId": self.author.user_id()});
        let finding = self.world.finding_with(input);
        for step in steps {
            match *step {
                "findingVerify" => self.world.run(step, json!({"id": finding, "isEffective": true, "notes": "Tried"})),
                step => self.viewer("AUDITOR").step(step, &finding),
            }
        }
        finding
    }

    pub fn audits(&mut self) {
        let around = |audit: &Value| json!({"audit": audit});
        for state in AUDIT_STATES.into_iter().chain(["TESTED"]) {
            let mut file = Value::Null;
            let audit = self.audit(state, |states, audit| file = states.spare_file(audit));
            let found = self.world.read(&audit, "scope { id } participants { id }");
            let around = json!({"audit": audit, "file": file});
            for id in
                [&audit, &self.world.scoped_clause(&audit), &found["scope"][0]["id"], &found["participants"][0]["id"]]
            {
                self.add(id, around.clone());
            }
        }
        for state in ["PLANNED", "COMPLETED"] {
            let audit = self.audit(state, |states, audit| drop(states.finding_in(audit, &[])));
            let scope = self.world.read(&audit, "scope { id }")["scope"][0]["id"].take();
            self.add(&scope, around(&audit));
            if state == "COMPLETED" {
                self.world.run("auditUpdate", json!({"id": audit, "isRestricted": true}));
                self.add(&audit, around(&audit));
            }
        }
        let replaced = self.audit("IN_PROGRESS", |_, _| {});
        self.world.run("auditUpdate", json!({"id": replaced, "leadId": self.viewer("ADMIN").user_id()}));
        self.viewer("AUDITOR").test_clause(&replaced, &self.standard["GT-1"], "CONFORMING");
        self.world.step("auditComplete", &replaced);
        self.add(&replaced, around(&replaced));

        let empty = self.audit("PLANNED", |_, _| {});
        self.world.run("auditScopeRemove", json!({"id": empty, "standardId": self.standard.id}));
        self.add(&empty, json!({"audit": empty, "isEmpty": true}));
        let (deleted, other) = (self.audit("PLANNED", |_, _| {}), self.world.standard());
        let orphan = self.world.planned_audit(&other, &[]);
        for audit in [deleted, orphan] {
            self.add_deleted(&audit, "auditDelete", "audits", around(&audit));
        }
        self.world.step("standardDelete", &other.id);
        self.world.run("settingsUpdate", json!({"requireVerificationToClose": true}));
    }

    pub fn findings(&mut self) {
        let mut file = Value::Null;
        let audit = self.audit("IN_PROGRESS", |states, audit| file = states.spare_file(audit));
        self.spare["otherAudit"] =
            self.audit("PLANNED", |states, audit| states.spare["earlier"] = states.finding_in(audit, &[]));
        let around = json!({"file": file});
        for steps in [
            &[][..],
            &["findingTriage"],
            &["findingTriage", "findingStart"],
            &["findingResolve"],
            &["findingResolve", "findingVerify"],
            &["findingClose"],
            &["findingAcceptRisk"],
            &["findingClose", "findingReopen"],
        ] {
            let finding = self.finding_in(&audit, steps);
            self.add(&finding, json!({"file": file, "isVerified": steps.contains(&"findingVerify")}));
        }
        let (own, user) = (self.finding_in(&audit, &[]), self.viewer("AUDITOR").user_id());
        self.world.run("findingAssign", json!({"id": own, "assigneeId": user}));
        self.world.run("findingImport", json!({"file": file_of_tracker()}));
        let (imported, repeated) = (self.world.finding_ids().pop().unwrap(), self.world.finding());
        self.add(&own, around.clone());
        [&imported, &repeated].iter().for_each(|finding| self.add(finding, json!({"file": file, "hasNoAudit": true})));

        for state in ["APPROVED", "CLOSED", "ARCHIVED"] {
            self.audit(state, |states, audit| {
                let (finding, gone) = (states.finding_in(audit, &[]), states.finding_in(audit, &[]));
                states.world.run("findingUpdate", json!({"id": finding, "repeatOfId": repeated}));
                states.add(&finding, around.clone());
                states.add_deleted(&gone, "findingDelete", "findings", around.clone());
            });
        }
        let (gone, stale) =
            (self.finding_in(&audit, &[]), self.world.finding_with(json!({"clauseIds": [self.standard["GT-2"]]})));
        [gone, stale].iter().for_each(|it| self.add_deleted(it, "findingDelete", "findings", around.clone()));
        self.world.step("clauseDelete", &self.standard["GT-2"]);
        let orphans = self.audit("PLANNED", |states, audit| {
            let orphan = states.finding_in(audit, &[]);
            states.add_deleted(&orphan, "findingDelete", "findings", around.clone());
        });
        self.world.step("auditDelete", &orphans);
    }

    /// Comments, actions and files on a finding, one of each deleted, and a file that also serves a test.
    fn parts_of_finding(&mut self, audit: &Value, is_verified: bool) {
        let (finding, author) = (self.finding_in(audit, &[]), self.author.clone());
        let make =
            || [author.comment(&finding), author.action(&finding), author.evidence(json!({"findingId": finding}))];
        make().iter().for_each(|part| self.add(part, json!({})));
        for (part, mutation) in make().iter().zip(["commentDelete", "findingActionDelete", "evidenceFileDelete"]) {
            self.add_undone(part, mutation, &author, &finding);
        }
        let (done, shared) = (author.action(&finding), author.evidence(json!({"findingId": self.world.finding()})));
        author.run("findingActionUpdate", json!({"id": done, "status": "DONE"}));
        author.run("evidenceFileLink", json!({"id": shared, "findingId": finding}));
        [&done, &shared].iter().for_each(|part| self.add(part, json!({})));
        let uses = format!("node(id: {shared}) {{ ... on EvidenceFile {{ uses {{ @ }} }} }}");
        self.add_in(&Value::Null, uses, json!({"file": shared, "finding": finding}));
        if is_verified {
            self.viewer("AUDITOR").step("findingResolve", &finding);
            self.world.run("findingVerify", json!({"id": finding, "isEffective": true, "notes": "Tried"}));
        }
    }

    fn request_in(&mut self, audit: &Value, steps: &[&str]) -> Value {
        let request = self.world.evidence_request(audit);
        let file = self.author.evidence(json!({"evidenceRequestId": request}));
        steps.iter().for_each(|step| self.world.step(step, &request));
        self.add(&request, json!({"file": self.spare_file(audit)}));
        file
    }

    pub fn parts(&mut self) {
        for state in ["IN_PROGRESS", "APPROVED", "CANCELLED", "ARCHIVED"] {
            self.audit(state, |states, audit| {
                let (author, test) = (states.author.clone(), states.world.scoped_clause(audit));
                if matches!(state, "IN_PROGRESS" | "APPROVED") {
                    states.parts_of_finding(audit, false);
                }
                let [kept, gone] = [(); 2]
                    .map(|()| author.make("auditCommentCreate", json!({"scopedClauseId": test, "body": "Seen"})));
                let answer = states.request_in(audit, &["evidenceRequestAnswer"]);
                [kept, answer, author.evidence(json!({"scopedClauseId": test}))]
                    .iter()
                    .for_each(|it| states.add(it, json!({})));
                states.add_undone(&gone, "auditCommentDelete", &author, audit);
                let (withdrawn, admin) = (states.world.evidence_request(audit), (*states.world).clone());
                states.add_undone(&withdrawn, "evidenceRequestDelete", &admin, audit);
            });
        }
        self.audit("PLANNED", |states, audit| {
            states.parts_of_finding(audit, true);
            states.request_in(audit, &[]);
            states.request_in(audit, &["evidenceRequestAnswer", "evidenceRequestSendBack"]);
            let accepted = states.request_in(audit, &["evidenceRequestAnswer", "evidenceRequestAccept"]);
            states.add(&accepted, json!({}));
            let only_answer = states.request_in(audit, &["evidenceRequestAnswer"]);
            states.world.step("evidenceFileDelete", &only_answer);
        });
    }

    pub fn library(&mut self) {
        let c = (*self.world).clone();
        for state in ["FREE", "INACTIVE", "ARCHIVED", "SCOPED", "LOCKED", "LINKED"] {
            let standard = c.standard();
            let around = json!({"standard": standard.id, "clause": standard["GT-1"]});
            let pair = |code: &str| json!({"sourceId": standard[code], "targetId": self.spare["otherClause"], "relationship": "EQUAL"});
            let (mapping, base) = (c.make("clauseMappingCreate", pair("GT-10")), baseline(&c, &standard));
            let decision = c.decide(&standard["GT-1"], true, "Gates");
            match state {
                "FREE" => {
                    let [gone, twin] = ["GT-2", "LM-1"].map(|code| c.make("clauseMappingCreate", pair(code)));
                    let again = pair("LM-1");
                    [gone, twin]
                        .iter()
                        .for_each(|it| self.add_deleted(it, "clauseMappingDelete", "clauseMappings", json!({})));
                    c.make("clauseMappingCreate", again);
                }
                "INACTIVE" => {
                    for code in ["GT-2", "GT-10", "LM-1", "LM"] {
                        let around = json!({"standard": standard.id, "clause": standard[code]});
                        self.add_deleted(&standard[code], "clauseDelete", "clauses", around);
                    }
                    c.run("clauseCreate", json!({"standardId": standard.id, "code": "GT-2", "title": "Again"}));
                    c.step("standardDeactivate", &standard.id);
                }
                "ARCHIVED" => c.step("standardArchive", &standard.id),
                "SCOPED" => drop(c.planned_audit(&standard, &[])),
                "LOCKED" => drop(c.started_audit(&standard, &["GT-1(1)"])),
                _ => drop(c.finding_with(json!({"clauseIds": [standard["GT-1(1)"]]}))),
            }
            [&standard.id, &standard["GT-1"], &mapping, &base, &decision]
                .iter()
                .for_each(|id| self.add(id, around.clone()));
            self.add(&standard["GT"], json!({"standard": standard.id, "clause": standard["GT"]}));
        }
        let own = |version: &str| c.make("standardCreate", json!({"code": "own", "name": "Own", "version": version}));
        [own("1"), own("2")]
            .iter()
            .for_each(|it| self.add_deleted(it, "standardDelete", "standards", json!({"standard": it})));
        own("2");

        let (owned, file) = (c.control(&[]), c.evidence(json!({"findingId": c.finding()})));
        c.run("controlUpdate", json!({"id": owned, "ownerId": self.author.user_id()}));
        let evidence = self.author.evidence(json!({"controlId": owned}));
        [owned, evidence].iter().for_each(|id| self.add(id, json!({"file": file})));
        for (mutation, list) in [("control", "controls"), ("team", "teams")] {
            let named = |name: &str| c.make(&format!("{mutation}Create"), json!({"name": name}));
            [named("One"), named("Two")]
                .iter()
                .for_each(|it| self.add_deleted(it, &format!("{mutation}Delete"), list, json!({"file": file})));
            named("Two");
        }
    }

    pub fn tenant(&mut self) {
        let c = (*self.world).clone();
        let (idle, busy) = (c.team(), c.team());
        c.finding_with(json!({"teamId": busy}));
        for team in [&idle, &busy] {
            c.run("teamSetMember", json!({"id": team, "userId": self.spare["fellow"], "role": "MEMBER"}));
        }
        let [token, revoked] = [(); 2].map(|()| c.make("tokenCreate", json!({"name": "Spare"})));
        let [hold, lifted] = [(); 2].map(|()| c.hold(&c.finding()));
        c.step("tokenRevoke", &revoked);
        c.step("legalHoldLift", &lifted);
        let webhook = c.make("webhookCreate", json!({"url": format!("{}/healthz", c.url), "entityTypes": ["SCAN"]}));
        let source = c.ok("scanSourceSet", json!({"name": "app"}), "scanSource { id }")["scanSource"]["id"].take();
        let tenant = c.query("viewer { tenant { id } }")["tenant"]["id"].take();
        [idle, busy, token, revoked, hold, lifted, webhook, source, tenant]
            .iter()
            .for_each(|id| self.add(id, json!({})));

        let leaver = c.member("VIEWER").user_id();
        let removed = c.ok("memberRemove", json!({"userId": leaver}), "member { id }")["member"]["id"].take();
        self.add_in(
            &removed,
            "members(filter: {isRemoved: true}) { nodes { @ } }".to_owned(),
            json!({"member": leaver}),
        );
        let first = c.query("members(first: 1) { nodes { id user { id } } }")["nodes"][0].take();
        self.add(&first["id"], json!({"member": first["user"]["id"]}));
    }
}

pub fn file_of_tracker() -> Value {
    file("old.csv", format!("Title,Status\nGate {},acknowledged", unique()))
}
