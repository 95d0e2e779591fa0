//! Random commands from several roles, against the server and against a model that shares no code with it.

use rand::prelude::*;

use crate::support::*;

const ROLES: [&str; 6] = ["VIEWER", "CONTRIBUTOR", "AUDITOR", "AUTOMATION", "AUDIT_ADMIN", "ADMIN"];
const WORKERS: &[&str] = &["CONTRIBUTOR", "AUDITOR", "ADMIN"];
const AUDITORS: &[&str] = &["AUDITOR", "ADMIN"];
const OPEN: &[&str] = &["NEW", "TRIAGED", "IN_PROGRESS", "REOPENED"];
/// Each step: its mutation, who may take it, from where, and to where.
type Step = (&'static str, &'static [&'static str], &'static [&'static str], &'static str);
const FINDING_STEPS: [Step; 6] = [
    ("findingTriage", WORKERS, &["NEW", "REOPENED"], "TRIAGED"),
    ("findingStart", WORKERS, &["TRIAGED"], "IN_PROGRESS"),
    ("findingResolve", WORKERS, OPEN, "RESOLVED"),
    ("findingClose", AUDITORS, OPEN, "CLOSED"),
    ("findingAcceptRisk", AUDITORS, OPEN, "RISK_ACCEPTED"),
    ("findingReopen", AUDITORS, &["RESOLVED", "CLOSED", "RISK_ACCEPTED"], "REOPENED"),
];
/// Each step of an audit: its mutation, from where, and to where. All are the auditors' to take.
const AUDIT_STEPS: [(&str, &[&str], &str); 4] = [
    ("auditStart", &["PLANNED"], "IN_PROGRESS"),
    ("auditRevert", &["IN_PROGRESS"], "PLANNED"),
    ("auditComplete", &["IN_PROGRESS"], "COMPLETED"),
    ("auditClose", &["COMPLETED"], "CLOSED"),
];

#[derive(Clone, Default)]
struct Record {
    id: Value,
    status: &'static str,
    changes: usize,
    is_deleted: bool,
    assignee: Value,
    /// For an audit: whether its scope holds the one clause, and whether that is tested.
    is_scoped: bool,
    is_tested: bool,
}

struct Model {
    random: StdRng,
    /// Each member's client, user id and role.
    members: Vec<(Client, Value, &'static str)>,
    findings: Vec<Record>,
    audits: Vec<Record>,
    carried_out: usize,
}

impl Model {
    /// Sends a command as a random member, checks its outcome, and says whether it was carried out.
    fn send(&mut self, mutation: &str, input: Value, allowed: &[&str], is_possible: bool) -> bool {
        let (client, _, role) = self.members.choose(&mut self.random).unwrap();
        let outcome = client.outcome(mutation, input.clone());
        let expected = (!allowed.contains(role), allowed.contains(role) && is_possible);
        assert_eq!((outcome == "FORBIDDEN", outcome == "OK"), expected, "{role} got {outcome} for {mutation} {input}");
        self.carried_out += usize::from(expected.1);
        expected.1
    }

    fn work_on_a_finding(&mut self) {
        let at = self.random.gen_range(0..self.findings.len());
        let before = self.findings[at].clone();
        let (mut after, is_stale) = (before.clone(), self.random.gen_bool(0.1));
        let mut input = json!({"id": before.id, "reason": "Because", "expectedRevision": before.changes + 1 + usize::from(is_stale)});
        let (mutation, allowed, is_possible) = match self.random.gen_range(0..12) {
            0 | 1 => {
                after.assignee = self.members.choose(&mut self.random).unwrap().1.clone();
                input["assigneeId"] = after.assignee.clone();
                ("findingAssign", WORKERS, !before.is_deleted && after.assignee != before.assignee)
            }
            choice @ 2..=5 => {
                after.is_deleted = choice == 2;
                (
                    if after.is_deleted { "findingDelete" } else { "findingRestore" },
                    AUDITORS,
                    after.is_deleted != before.is_deleted,
                )
            }
            choice => {
                let (mutation, allowed, from, to) = FINDING_STEPS[choice - 6];
                after.status = to;
                (mutation, allowed, !before.is_deleted && from.contains(&before.status))
            }
        };
        if self.send(mutation, input, allowed, is_possible && !is_stale) {
            self.findings[at] = Record { changes: before.changes + 1, ..after };
        }
    }

    fn work_on_an_audit(&mut self, standard: &Standard) {
        let at = self.random.gen_range(0..self.audits.len());
        let before = self.audits[at].clone();
        let (mut after, id, clause) = (before.clone(), &before.id, &standard["GT-1"]);
        let (mutation, input, is_possible) = match self.random.gen_range(0..6) {
            4 => {
                after.is_scoped = true;
                let scope = json!({"id": id, "standardId": standard.id, "scopeType": "PARTIAL", "clauseIds": [clause]});
                ("auditScopeSet", scope, before.status == "PLANNED" && !before.is_scoped)
            }
            5 => {
                after.is_tested = true;
                let test = json!({"auditId": id, "clauseId": clause, "status": "TESTED", "result": "CONFORMING", "notes": unique().to_string()});
                ("clauseTestRecord", test, before.status == "IN_PROGRESS")
            }
            choice => {
                let (mutation, from, to) = AUDIT_STEPS[choice];
                after.status = to;
                let is_ready = before.is_scoped && (to != "COMPLETED" || before.is_tested);
                (mutation, json!({"id": id, "reason": "Because"}), is_ready && from.contains(&before.status))
            }
        };
        if self.send(mutation, input, AUDITORS, is_possible) {
            self.audits[at] = Record { changes: before.changes + 1, ..after };
        }
    }

    /// The last member stays an admin, so that there is always one to give roles back.
    fn change_a_role(&mut self) {
        let (at, role) = (self.random.gen_range(0..self.members.len() - 1), *ROLES.choose(&mut self.random).unwrap());
        let (_, user, present) = self.members[at].clone();
        if self.send("memberSetRoles", json!({"userId": user, "roles": [role]}), &["ADMIN"], role != present) {
            self.members[at].2 = role;
        }
    }
}

#[test]
fn the_server_and_the_model_end_in_the_same_state() {
    let (world, seeds) = (World::new(), rounds_or(2));
    for seed in 0..seeds {
        let admin = world.other_tenant();
        let member = |role| (admin.member(role), role);
        let members = ["AUDITOR", "AUDITOR"].into_iter().chain(ROLES).map(member);
        let (standard, record) = (admin.standard(), |id, status| Record { id, status, ..Record::default() });
        let mut model = Model {
            random: StdRng::seed_from_u64(seed),
            members: members.map(|(client, role)| (client.clone(), client.user_id(), role)).collect(),
            findings: (0..6).map(|_| record(admin.finding(), "NEW")).collect(),
            audits: (0..3).map(|_| record(admin.make("auditCreate", json!({"name": "Audit"})), "PLANNED")).collect(),
            carried_out: 0,
        };
        for _ in 0..500 {
            match model.random.gen_range(0..20) {
                0 => model.change_a_role(),
                1..8 => model.work_on_an_audit(&standard),
                _ => model.work_on_a_finding(),
            }
        }
        assert!(model.carried_out > 30, "seed {seed} tests little");

        let fields = "nodes { id status assignee { id } history { totalCount } }";
        let listed = [false, true]
            .map(|deleted| admin.query(&format!("findings(filter: {{isDeleted: {deleted}}}) {{ {fields} }}")));
        for Record { id, status, changes, is_deleted, assignee, .. } in model.findings {
            let found = items(&listed[usize::from(is_deleted)]).iter().find(|found| found["id"] == id).unwrap();
            let state = json!([found["status"], found["assignee"]["id"], found["history"]["totalCount"]]);
            assert_eq!(state, json!([status, assignee, changes + 1]), "seed {seed}");
        }
        for Record { id, status, changes, is_scoped, is_tested, .. } in model.audits {
            let progress = json!({"total": u8::from(is_scoped), "done": u8::from(is_tested)});
            let expected = json!({"status": status, "progress": progress, "history": {"totalCount": changes + 1}});
            assert_eq!(
                admin.read(&id, "status progress { total done } history { totalCount }"),
                expected,
                "seed {seed}"
            );
        }
    }
}
