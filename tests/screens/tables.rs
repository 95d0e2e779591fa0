//! The filters, orders and counts of tables.

use crate::support::*;

/// One field of each item of a list at the top.
fn listed(c: &Client, list: &str, arguments: &str, field: &str) -> String {
    let selection = field.replace('.', " { ") + &"}".repeat(field.matches('.').count());
    column(&c.query(&format!("{list}({arguments}) {{ nodes {{ {selection} }} }}")), field).join(" ")
}

/// Five findings, a day apart: open, pending, verified, failed and closed. Returns their fixer too.
fn findings() -> (World, Client) {
    let world = World::new();
    let (fixer, me) = (world.member("CONTRIBUTOR"), world.user_id());
    for (input, steps) in [
        (json!({"title": "b", "grade": "MINOR", "assigneeId": me, "severity": "INFO"}), &[][..]),
        (json!({"title": "E", "grade": "MAJOR", "assigneeId": fixer.user_id()}), &["resolve"]),
        (json!({"title": "a", "kind": "OBSERVATION", "ownerId": me}), &["resolve", "true"]),
        (json!({"title": "D", "assigneeId": fixer.user_id()}), &["resolve", "false"]),
        (json!({"title": "c", "grade": "MAJOR"}), &["close"]),
    ] {
        let id = world.finding_with(input);
        for step in steps {
            match *step {
                "resolve" => fixer.step("findingResolve", &id),
                "close" => world.step("findingClose", &id),
                check => {
                    world.run("findingVerify", json!({"id": id, "isEffective": check == "true", "notes": "Tried"}))
                }
            }
        }
        world.pass_days(1);
    }
    (world, fixer)
}

#[test]
fn each_filter_of_findings_agrees_with_the_dashboard() {
    let (world, fixer) = findings();
    let (day, them) = (|days| format!("{:?}", world.in_days(days)), fixer.user_id());
    for (filter, expected) in [
        ("isOpen: true".to_owned(), "1 4"),
        ("isOpen: false".to_owned(), "2 3 5"),
        ("grades: [MAJOR]".to_owned(), "2 5"),
        ("grades: [MAJOR, MINOR], isOpen: true".to_owned(), "1"),
        ("verifications: [PENDING]".to_owned(), "2"),
        ("verifications: [EFFECTIVE, INEFFECTIVE]".to_owned(), "3 4"),
        ("verifications: []".to_owned(), ""),
        (format!("assigneeIds: [{them}, {}]", world.user_id()), "1 2 4"),
        ("isMine: true".to_owned(), "1 3"),
        ("isMine: false".to_owned(), "2 4 5"),
        (format!("firstSeen: {{from: {}, until: {}}}", day(-4), day(-2)), "3 4"),
        (format!("updated: {{until: {}}}", day(-4)), "1 2"),
        (format!("ended: {{from: {}}}", day(-4)), "3 5"),
        (format!("due: {{from: {}}}", day(0)), "2 3 4 5"),
    ] {
        assert_eq!(listed(&world, "findings", &format!("filter: {{{filter}}}"), "number"), expected, "{filter}");
        let counts = world.query(&format!(
            "dashboard(filter: {{{filter}}}) {{ totalCount byKind {{ count }} bySeverity {{ count }} }}"
        ));
        let sum = |facet: &str| items(&counts[facet]).iter().map(|it| it["count"].as_u64().unwrap()).sum::<u64>();
        let count = expected.split_whitespace().count() as u64;
        assert_eq!([counts["totalCount"].as_u64().unwrap(), sum("byKind"), sum("bySeverity")], [count; 3], "{filter}");
    }
    let facets =
        world.query("dashboard { byGrade { count } byVerification { count } byAssignee { user { id } count } }");
    assert_eq!(
        [column(&facets["byGrade"], "count"), column(&facets["byVerification"], "count")],
        [vec!["2", "1"], vec!["1"; 3]]
    );
    assert_eq!(column(&facets["byAssignee"], "user.id"), ["null".to_owned(), text(&them), text(&world.user_id())]);
    assert_eq!(world.of_findings("verificationStatus"), ["null", "PENDING", "EFFECTIVE", "INEFFECTIVE", "null"]);
    let reversed = format!("{{ findings(filter: {{due: {{from: {}, until: {}}}}}) {{ totalCount }} }}", day(1), day(0));
    assert_eq!(world.error(&reversed), "INVALID");
}

/// One field of a list's items, read one page of one at a time.
fn paged(read: impl Fn(&str) -> Value, order: &str, field: &str) -> String {
    let (mut found, mut after) = (Vec::new(), Value::Null);
    loop {
        let mut page = read(&format!(
            "(first: 1, after: {after}, orderBy: {{{order}}}) {{ nodes {{ {field} }} pageInfo {{ endCursor }} }}"
        ));
        found.extend(column(&page, field));
        after = page["pageInfo"]["endCursor"].take();
        if after.is_null() {
            return found.join(" ");
        }
    }
}

#[test]
fn findings_are_ordered_by_each_column() {
    let (world, _) = findings();
    for (order, expected) in [
        ("field: TITLE", "3 1 5 4 2"),
        ("field: STATUS", "1 4 2 3 5"),
        ("field: GRADE, direction: DESC", "5 2 1 4 3"),
        ("field: FIRST_SEEN_AT, direction: DESC", "5 4 3 2 1"),
    ] {
        assert_eq!(paged(|rest| world.query(&format!("findings{rest}")), order, "number"), expected, "{order}");
    }
}

#[test]
fn audits_and_requests_have_their_filters_and_orders() {
    let world = World::new();
    let (standard, other) = (world.standard(), world.member("AUDITOR"));
    let audits = [
        ("Zürich", "COMPLETED", json!("2030-03-01")),
        ("Oslo", "PLANNED", Value::Null),
        ("Bern", "IN_PROGRESS", json!("2030-01-01")),
    ];
    let [_, oslo, bern] = audits.map(|(name, status, start)| {
        let id = world.audit_in(&standard, status);
        world.run("auditUpdate", json!({"id": id, "name": name, "plannedStart": start}));
        id
    });
    world.take_on(&bern, &other, "OBSERVER");
    let by = |order| paged(|rest| world.query(&format!("audits{rest}")), order, "name");
    assert_eq!([by("field: STATUS"), by("field: PLANNED_START")], ["Oslo Bern Zürich", "Bern Zürich Oslo"]);
    let such = |filter: &str| listed(&other, "audits", &format!("filter: {{{filter}}}"), "name");
    assert_eq!(
        [such("isMine: true"), such("isMine: false"), such(r#"plannedStart: {from: "2030-02-01"}"#)],
        ["Bern", "Zürich Oslo", "Zürich"]
    );

    for (title, days, user) in
        [("Keys", Some(9), world.user_id()), ("Épées", None, other.user_id()), ("badges", Some(3), Value::Null)]
    {
        let due = days.map(|days| world.in_days(days));
        world.run("evidenceRequestCreate", json!({"auditId": oslo, "title": title, "dueAt": due, "assigneeId": user}));
    }
    for when in [String::new(), format!("asOf: {:?}", world.in_days(0))] {
        let read = |rest: &str| {
            world.query(&format!("audit(id: {oslo} {when}) {{ evidenceRequests{rest} }}"))["evidenceRequests"].take()
        };
        assert_eq!(paged(read, "field: DUE_AT, direction: DESC", "title"), "Épées Keys badges");
        assert_eq!(paged(read, "field: TITLE", "title"), "badges Keys Épées");
        for (filter, expected) in [
            ("isMine: true".to_owned(), "Keys"),
            ("isMine: false".to_owned(), "Épées badges"),
            (format!("assigneeIds: [{}]", other.user_id()), "Épées"),
            (format!("due: {{from: {:?}}}", world.in_days(5)), "Keys"),
            (r#"text: "EPEE""#.to_owned(), "Épées"),
        ] {
            assert_eq!(
                column(&read(&format!("(filter: {{{filter}}}) {{ nodes {{ title }} }}")), "title").join(" "),
                expected,
                "{filter}"
            );
        }
    }
}

#[test]
fn audits_standards_members_and_controls_are_found_whatever_the_accents() {
    let world = World::new();
    let member = world.named_member("Zoë Ångström", "zoe@example.com", "VIEWER").user_id();
    let audit = world.make("auditCreate", json!({"name": "Zoë Ångström", "description": "100% of 鷲鷹鳶"}));
    world.make("standardCreate", json!({"code": "own", "name": "Zoë Ångström", "version": "1"}));
    world.make("controlCreate", json!({"name": "Zoë Ångström"}));
    world.other_tenant().make("auditCreate", json!({"name": "Zoe Angstrom"}));
    let found = |list: &str, words: &str| {
        listed(
            &world,
            list,
            &format!("filter: {{text: {words:?}}}"),
            if list == "members" { "user.name" } else { "name" },
        )
    };
    for list in ["audits", "standards", "members", "controls"] {
        assert_eq!(["ANGSTROM zoe", "ngströ", "oë"].map(|words| found(list, words)), ["Zoë Ångström"; 3], "{list}");
        assert_eq!(["zoe nobody", "z_e", "zoë%ngs"].map(|words| found(list, words)), [""; 3], "{list}");
    }
    assert_eq!([found("audits", "100%"), found("members", "zoe@example")], ["Zoë Ångström"; 2]);

    world.run("memberUpdate", json!({"userId": member, "name": "鷗鷺鶴"}));
    assert_eq!([found("members", "angstrom"), found("members", "鷗鷺鶴")], ["", "鷗鷺鶴"]);
    world.step("userErase", &member);
    world.step("auditDelete", &audit);
    world.step("recordPurge", &audit);
    assert!(!crate::retention::erasure::stored(&world).contains(['鷗', '鷺', '鶴', '鷲', '鷹', '鳶']));
}

#[test]
fn an_upgrade_indexes_the_audits_standards_and_members_that_there_are() {
    let world = crate::upgrade::first_release();
    for (list, field) in [("audits", "name"), ("standards", "name"), ("members", "user.name")] {
        let selection = if list == "members" { "user { name }" } else { "name" };
        let names = column(&world.query(&format!("{list} {{ nodes {{ {selection} }} }}")), field);
        assert!(!names.is_empty());
        names.iter().for_each(|name| {
            assert_has(listed(&world, list, &format!("filter: {{text: {}}}", json!(name)), field), name)
        });
    }
}
