//! The limits on size, each passed by far, and the memory that the server takes to refuse.

use super::process_after;
use crate::support::*;

/// A small gzip file that unpacks to `start`, `item` over and over to this many MiB, and `end`.
fn packed(start: &str, item: &str, mebibytes: usize, end: &str) -> Value {
    let middle = gzip(item.repeat((1 << 20) / item.len()).as_bytes()).repeat(mebibytes);
    file("file.gz", [gzip(start.as_bytes()), middle, gzip(end.as_bytes())].concat())
}

#[test]
#[ignore = "a fault under load"]
fn each_limit_is_met_with_a_refusal_under_a_cap_on_memory() {
    let world = World::stopped();
    // The cap counts what is reserved and not what is used. The allocator would reserve half of it at once, and gives
    // no reservation back, so each file meets a new server.
    let start = || process_after(&world, "ulimit -d 2097152; export MIMALLOC_ARENA_RESERVE=32MiB");
    let server = start();
    let admin = &server.admin;
    crate::limits::pass_the_limits_on_operations(admin);
    crate::limits::pass_the_limits_on_bodies(admin);

    let laughs: String = (1..40).map(|n| format!("a{n}: &a{n} [*a{0}, *a{0}, *a{0}]\n", n - 1)).collect();
    let sarif = r#"{"version": "2.1.0", "runs": [{"tool": {"driver": {"name": "S"}}, "results": ["#;
    let (finding, none, source) = (admin.finding(), json!({}), json!({"source": "ci"}));
    let evidence = json!({"findingId": finding});
    for (mutation, input, content, complaint) in [
        ("standardImport", &none, packed(r#"{"catalog": ["#, "[],", 60, "[]]}"), "values"),
        ("standardImport", &none, packed(r#"{"catalog": "#, "[", 1, ""), "nest"),
        ("standardImport", &none, file("a.yaml", format!("catalog:\na0: &a0 [x]\n{laughs}")), "values"),
        ("standardImport", &none, packed("<catalog>", "<a/>", 60, "</catalog>"), "values"),
        (
            "standardImport",
            &none,
            packed("<catalog>", r#"<a b="" c="" d="" e="" f="" g="" h="" i=""/>"#, 60, "</catalog>"),
            "values",
        ),
        ("standardImport", &none, packed("<catalog>", "<a>", 1, ""), "nest"),
        (
            "standardImport",
            &none,
            file("a.xml", "<!DOCTYPE catalog [<!ENTITY a 'b'>]><catalog>&a;</catalog>"),
            "DOCTYPE",
        ),
        ("standardImport", &none, packed("code,title\n", "a,b\n", 60, ""), "cells"),
        ("standardImport", &none, packed("code,title", ",a", 60, "\n"), "columns"),
        ("findingImport", &none, packed("title\n", "Finding\n", 1, ""), "50000"),
        ("scanImport", &source, packed("{", " ", 1_000, "}"), "larger than the limit"),
        ("scanImport", &source, packed(sarif, "{},", 250, "{}]}]}"), "limit"),
        ("scanImport", &source, packed(sarif, r#"{"message": {"text": "a"}},"#, 8, "{}]}]}"), "200000"),
        ("evidenceFileAttach", &evidence, file("a.bin", vec![0; 26 << 20]), "26214400"),
    ] {
        let mut input = input.clone();
        input["file"] = content;
        assert_has(start().admin.complaints(mutation, input), complaint);
    }

    let bulk = json!({"ids": vec![&finding; 1_001], "to": "TRIAGED"});
    assert_has(admin.complaints("findingBulkTransition", bulk), "1000");
    let lists = json!({"id": finding, "evidence": {"a": vec![json!([]); 1 << 20]}});
    assert_has(admin.complaints("findingUpdate", lists), "limit");
    assert_eq!(admin.error(&format!("{{ {} }}", "__typename ".repeat(300_000))), "LIMIT_EXCEEDED");
    assert_eq!(admin.error(&format!("{{ {} }}", "a ".repeat(500_000))), "LIMIT_EXCEEDED");
    assert_eq!(admin.of_findings("status"), ["NEW"]);
}

/// The most that a process has had resident.
fn peak_megabytes(server: &Process) -> usize {
    let status = std::fs::read_to_string(format!("/proc/{}/status", server.child.id())).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    line.trim_end_matches("kB").trim().parse::<usize>().unwrap() / 1024
}

#[test]
#[ignore = "a fault under load"]
fn no_operation_takes_the_process_past_256_megabytes() {
    let world = World::new();
    (0..50).for_each(|_| drop(world.finding_with(json!({"description": "x".repeat(200_000)}))));
    let aliases: String = (0..240).map(|n| format!("a{n}: description ")).collect();
    let pages: String = (0..240).map(|n| format!("a{n}: findings(first: {}) {{ ...F }} ", 50 + n)).collect();
    let filled = |start: &str, item: &str, end: &str| format!("{start}{}{end}", item.repeat(1_048_000 / item.len()));
    for (query, code) in [
        (format!("{{ findings {{ nodes {{ {aliases} }} }} }}"), "LIMIT_EXCEEDED"),
        (format!("{{ {pages} }} fragment F on FindingConnection {{ nodes {{ description }} }}"), "LIMIT_EXCEEDED"),
        (filled("{", "a ", "}"), "LIMIT_EXCEEDED"),
        (filled("{", "a{b}", "}"), "LIMIT_EXCEEDED"),
        (filled("{", "__typename ", "}"), "LIMIT_EXCEEDED"),
        (filled("{findings(filter:{numbers:[", "{a:[1]}  ", "]}){totalCount}}"), "LIMIT_EXCEEDED"),
        (filled("{findings(filter:{numbers:[", "\"ab\" ", "]}){totalCount}}"), "GRAPHQL_VALIDATION_FAILED"),
        (filled("{__typename", " @abcde", "}"), "GRAPHQL_VALIDATION_FAILED"),
        (filled("{findings(", "abcdefg:1 ", "){totalCount}}"), "GRAPHQL_VALIDATION_FAILED"),
    ] {
        let server = world.process(&[]);
        assert_eq!(server.admin.error(&query), code, "{query:.60}");
        let peak = peak_megabytes(&server);
        assert!(peak < 256, "{peak} MB for {query:.60}");
    }
}
