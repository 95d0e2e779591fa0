//! Tenants, members, roles and tokens.

use crate::support::*;

const VIEWER: &str = "{ viewer { roles } }";

#[test]
fn a_token_works_until_it_expires_is_revoked_or_its_member_is_removed() {
    let world = World::new();
    let client = |made: &Value| Client::new(&world.url, &text(&made["secret"]));
    let short = world.ok("tokenCreate", json!({"name": "Short", "expiresAt": world.in_days(1)}), "secret");
    let revoked = world.ok("tokenCreate", json!({"name": "Lost"}), "secret token { id }");
    let leaver = world.member("VIEWER");
    for client in [&client(&short), &client(&revoked), &leaver] {
        client.ask(VIEWER, json!({}));
    }
    world.pass_days(2);
    world.run("tokenRevoke", json!({"id": revoked["token"]["id"]}));
    world.run("memberRemove", json!({"userId": leaver.user_id()}));
    let logged = world.logged_by(|| {
        for client in [&client(&short), &client(&revoked), &leaver, &Client::new(&world.url, "tm_nonsense")] {
            assert_eq!(client.error(VIEWER), "UNAUTHENTICATED");
        }
    });
    assert_eq!(column(&json!(logged), "action"), ["AUTHENTICATE"; 3]);
    assert_eq!(world.outcome("tokenCreate", json!({"name": "Past", "expiresAt": world.in_days(-1)})), "INVALID");
}

#[test]
fn neither_a_secret_nor_its_hash_reaches_the_log_or_a_stored_reply() {
    let world = World::new();
    let retrying = world.with_header("Idempotency-Key", "k");
    let secret = text(&retrying.ok("tokenCreate", json!({"name": "CI"}), "secret")["secret"]);
    assert_eq!(retrying.ok("tokenCreate", json!({"name": "CI"}), "secret")["secret"], Value::Null);
    let stored = world.db.sql("SELECT body FROM log_entries UNION ALL SELECT reply FROM idempotency_keys").concat();
    assert!(!stored.contains(&secret[30..]));
    let bodies = world.db.sql("SELECT body FROM log_entries").concat();
    assert!(world.db.sql("SELECT secret_hash FROM tokens").iter().all(|hash| !bodies.contains(hash)));
}

#[test]
fn a_tenant_never_loses_its_last_admin() {
    let world = World::new();
    let me = world.user_id();
    world.member("AUDIT_ADMIN");
    assert_eq!(world.outcome("memberRemove", json!({"userId": me})), "CONFLICT");
    assert_eq!(world.outcome("memberSetRoles", json!({"userId": me, "roles": ["AUDITOR"]})), "CONFLICT");
    let second = world.member("ADMIN");
    world.run("memberSetRoles", json!({"userId": me, "roles": ["AUDITOR", "AUTOMATION"]}));
    assert_eq!(
        world.query("viewer { roles isWorkspaceAdmin }"),
        json!({"roles": ["AUDITOR", "AUTOMATION"], "isWorkspaceAdmin": false})
    );
    let change = &second.last_entry()["details"]["entitySpecific"]["permissionChanges"];
    assert_eq!(change, &json!({"before": ["ADMIN"], "after": ["AUDITOR", "AUTOMATION"]}));
}

#[test]
fn a_user_is_one_across_tenants_and_each_tenant_keeps_its_own_name_for_them() {
    let world = World::new();
    let here = world.named_member("Name here", "shared@example.com", "VIEWER");
    let there = world.other_tenant().named_member("Name there", "Shared@Example.com", "AUDITOR");
    assert_eq!(here.user_id(), there.user_id());
    assert_eq!(here.query("viewer { user { name } }")["user"]["name"], "Name here");
    assert_eq!(
        world.outcome("memberAdd", json!({"email": "SHARED@example.com", "name": "Again", "roles": ["VIEWER"]})),
        "CONFLICT"
    );

    let id = here.user_id();
    world.run("memberRemove", json!({"userId": id}));
    assert_eq!(world.named_member("Back", "shared@example.com", "VIEWER").user_id(), id);
    assert_eq!(here.error(VIEWER), "UNAUTHENTICATED");
}

#[test]
fn a_tenant_admin_cannot_become_a_workspace_admin() {
    let world = World::new();
    let other = world.other_tenant();
    let impostor = other.named_member("Borrowed", "admin@localhost", "ADMIN");
    assert_eq!(impostor.user_id(), world.user_id());
    for client in [&other, &impostor, &world.member("ADMIN")] {
        assert_eq!(client.outcome("tenantCreate", json!({"name": "Mine"})), "FORBIDDEN");
        assert_eq!(client.outcome("tokenCreate", json!({"name": "Up", "isWorkspaceAdmin": true})), "FORBIDDEN");
        assert_eq!(client.error("{ workspaceLog { totalCount } }"), "FORBIDDEN");
        assert_eq!(client.error("{ tenants { totalCount } }"), "FORBIDDEN");
    }
    assert_eq!(
        column(&world.query("workspaceLog(filter: {action: \"CREATE\"}) { nodes { label } }"), "label"),
        ["Other", "Default"]
    );
}

#[test]
fn another_tenants_record_answers_as_a_missing_one() {
    let world = World::new();
    let standard = world.standard();
    let (audit, finding) = (world.planned_audit(&standard, &[]), world.finding());
    let tenant = world.query("viewer { tenant { id } }")["tenant"]["id"].take();
    let other = world.other_tenant();
    for id in [&standard.id, &standard["GT"], &audit, &finding, &tenant, &world.user_id()] {
        assert_eq!(world.query(&format!("node(id: {id}) {{ id }}"))["id"], *id);
        assert_eq!(other.query(&format!("node(id: {id}) {{ id }}")), Value::Null);
        assert_eq!(other.entries(json!({"entityId": id})), [] as [Value; 0]);
    }
    for list in ["findings", "audits", "standards", "clauses"] {
        assert_eq!(other.query(&format!("{list} {{ totalCount }}"))["totalCount"], 0);
    }
    let missing = json!(format!("Finding_{}", "0".repeat(32)));
    let complaint = |id: &Value| other.complaints("findingTriage", json!({"id": id})).replace(&text(id), "ID");
    assert_eq!(complaint(&finding), complaint(&missing));
}

#[test]
fn each_role_reads_what_the_table_says() {
    let world = World::new();
    let finding = world.finding();
    let history = format!("{{ auditLog(filter: {{entityId: {finding}}}) {{ totalCount }} }}");
    let reads = ["{ findings { totalCount } }", &history, "{ auditLog { totalCount } }", "{ tokens { totalCount } }"];
    for (role, expected) in [
        ("VIEWER", "y..."),
        ("CONTRIBUTOR", "y..."),
        ("AUDITOR", "yy.."),
        ("AUTOMATION", "...."),
        ("AUDIT_ADMIN", ".yy."),
        ("ADMIN", "yyyy"),
    ] {
        let member = world.member(role);
        let allowed = reads.map(|read| if member.send(read, json!({})).get("errors").is_none() { "y" } else { "." });
        assert_eq!(allowed.concat(), expected, "{role}");
    }
    let seen = |client: &Client| {
        client.read(&finding, "history { nodes { details } }")["history"]["nodes"][0]["details"].take()
    };
    assert_eq!(seen(&world)["request"]["userAgent"], "tickmark-tests");
    let by_auditor = seen(&world.member("AUDITOR"));
    assert_eq!((&by_auditor["request"], &by_auditor["actor"]["email"]), (&Value::Null, &json!("admin@localhost")));
}
