//! Seeded damage to good inputs. A parser may refuse what it gets, and may never panic; the verifier may never be fooled.
//!
//! `TICKMARK_TEST_ROUNDS` makes each test that many times as long.

use base64::prelude::*;
use rand::prelude::*;
use tickmark_domain::{codes::Codes, id::AnyId};
use tickmark_formats::{crosswalk, read_standard, requests, scan, tracker};
use tickmark_ledger::{bundle, checkpoint::TrustedKeys, package, proof};

use crate::{
    packages::scene::{Package, Scene, verifier_key},
    support::*,
};

#[rustfmt::skip]
const TOKENS: &[&str] = &[
    "\"", "'", ",", ";", "\t", "\n", "\r", " ", "\0", "\\", "{", "}", "[", "]", "<", ">", "&", "*", "(", ")", ".", "-", "/", ":", "%", "=",
    "null", "[]", "{}", "\"\"", "0", "-1", "1e999", "99999999999999999999", "2147483648", "{0}", "{{ insert: param, ", "&a ", "*a",
    "é", "İ", "ß", "🙂", "\u{a0}", "\u{feff}", "\u{2014}", "٣", "\\u0000", "\\ud800",
];

fn damage(input: &mut Vec<u8>, random: &mut StdRng) {
    let at = random.gen_range(0..=input.len());
    let end = (at + random.gen_range(0..24)).min(input.len());
    let in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || b".-".contains(byte);
    let word =
        at - input[..at].iter().rev().take_while(in_word).count()..at + input[at..].iter().take_while(in_word).count();
    let token = TOKENS.choose(random).unwrap().as_bytes().to_vec();
    let (range, new) = match random.gen_range(0..8) {
        0 => (at..end, Vec::new()),
        1 => (at..end.min(at + 1), vec![random.r#gen()]),
        2 => (at..at, input[at..end].repeat(random.gen_range(1..40))),
        3 => (word, input[random.gen_range(0..=at)..].iter().take_while(in_word).copied().collect()),
        4 | 5 => (word, token),
        _ => (at..at, token),
    };
    input.splice(range, new);
}

/// Gives `take` this many damaged copies of each input, and shows the one that it panics on.
fn fuzz(inputs: &[&[u8]], cases: u64, take: impl Fn(&[u8])) {
    let rounds = rounds_or(1);
    for (good, seed) in inputs.iter().flat_map(|good| (0..cases * rounds).map(move |seed| (good, seed))) {
        let (mut input, random) = (good.to_vec(), &mut StdRng::seed_from_u64(seed));
        (0..1 + seed % 4).for_each(|_| damage(&mut input, random));
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| take(&input)));
        assert!(outcome.is_ok(), "seed {seed}: {}", input.escape_ascii());
    }
}

/// A refusal must say why.
fn explains<T>(outcome: Result<T, tickmark_formats::Problems>) {
    assert!(outcome.err().is_none_or(|problems| !problems.messages().is_empty()));
}

#[test]
fn the_readers_of_standards() {
    let names = ["catalog.json", "catalog.xml", "catalog.yaml", "controls.csv", "profile.json", "library.yaml"];
    let files = names.map(|name| std::fs::read(repository(&format!("tests/fixtures/{name}"))).unwrap());
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let rows = [["Domain", "ID", "Title"], ["Gates (GT)", "GT-1", "Lock them"], ["", "GT-1.1", "Every night"]];
    workbook.add_worksheet().write_row_matrix(0, 0, rows).unwrap();
    let (workbook, levels) = (workbook.save_to_buffer().unwrap(), rows.map(|row| row.join(";")).join("\n"));
    let inputs: Vec<&[u8]> = files.iter().chain([&workbook]).map(Vec::as_slice).chain([levels.as_bytes()]).collect();
    fuzz(&inputs, 300, |input| explains(read_standard(input, &Default::default(), &Default::default())));
}

#[test]
fn the_readers_of_scans_and_trackers() {
    let rule = json!({"id": "a", "messageStrings": {"m": {"text": "{0} calls {1} [here](1)"}}, "properties": {"security-severity": "9.1", "tags": ["x"]}});
    let place = json!({"artifactLocation": {"uri": "file:///a%20b.c", "index": 0}, "region": {"startLine": 3, "snippet": {"text": "gets(s)"}}});
    let result = json!({"ruleIndex": 0, "message": {"id": "m", "arguments": ["main", "gets"]}, "locations": [{"physicalLocation": place}], "fingerprints": {"v1": "ab"}});
    let run = json!({"tool": {"driver": {"name": "Lint", "rules": [rule]}}, "results": [result], "invocations": [{"endTimeUtc": "2025-03-14T10:00:00Z"}]});
    fuzz(&[json!({"version": "2.1.0", "runs": [run]}).to_string().as_bytes()], 2_000, |input| {
        explains(scan::read(input))
    });
    let table = "Key,Title,Status,Severity,Assignee,Created,Due date,Closed on\n\
                 A-1,One,fixed,major,Ann <a@example.com>,14-Mar-25,2025-04-01T10:00:00+02:00,\"March 20, 2025 2:05 PM\"\n\
                 A-2,Two,open,P1,,14.03.2025,45730,";
    fuzz(&[table.as_bytes()], 2_000, |input| explains(tracker::read(input, &Default::default())));
}

#[test]
fn the_reader_of_requests() {
    let table = "#,Request,Description,Clause,Owner,Due date\n\
                 1,Policy,The signed one,\"ISO 27001 5.2, Annex A 5.1\",Ann <a@example.com>,14.03.2025\n\
                 2,,List of leavers,AC-2 (1); (A.5.18),Bo,45730";
    assert_eq!(requests::read(table.as_bytes(), &Default::default()).unwrap().requests.len(), 2);
    fuzz(&[table.as_bytes()], 2_000, |input| explains(requests::read(input, &Default::default())));
}

/// The small files whose names begin so.
fn cases(folder: &str, starts: &[&str]) -> Vec<Vec<u8>> {
    let mut paths: Vec<_> = std::fs::read_dir(repository(folder)).unwrap().map(|file| file.unwrap().path()).collect();
    paths.retain(|path| starts.iter().any(|start| path.file_name().unwrap().to_str().unwrap().starts_with(start)));
    paths.sort();
    assert!(paths.len() >= starts.len());
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}

fn fuzz_all(files: &[Vec<u8>], cases: u64, take: impl Fn(&[u8])) {
    fuzz(&files.iter().map(Vec::as_slice).collect::<Vec<_>>(), cases, take);
}

#[test]
fn the_readers_of_files_that_are_hard_to_read() {
    let tables = |starts| cases("tests/cases/tables", starts);
    fuzz_all(&tables(&["std-", "profile-", "catalog-"]), 60, |input| {
        explains(read_standard(input, &Default::default(), &Default::default()))
    });
    fuzz_all(&tables(&["tr-"]), 100, |input| explains(tracker::read(input, &Default::default())));
    fuzz_all(&cases("tests/cases/scans", &[""]), 50, |input| explains(scan::read(input)));
}

#[test]
fn the_readers_of_configuration_checks() {
    let mut files = cases("tests/fixtures", &["results.xml", "checklist."]);
    files.push(json!([crate::scans::checks::ocsf("public", "1", "a", "FAIL")]).to_string().into());
    fuzz_all(&files, 600, |input| explains(scan::read(input)));
}

#[test]
fn the_readers_of_crosswalks() {
    let ours = Codes::new(["K-1", "K-2", "K-3", "K-4", "DO-1"].into_iter().zip(0..));
    let theirs = Codes::new("5.1 7.2 8.2 10 A.5.1 A.5.9 A.5.15 A.7.1 A.7.2 A.7.4 A.8.2 Z.1".split(' ').zip(10..));
    let [ours, theirs] =
        [("acme", &ours), ("iso27001", &theirs)].map(|(name, codes)| crosswalk::Side { name: name.to_owned(), codes });
    let files = [cases("tests/cases/tables", &["cw-", "mapping-"]), cases("tests/fixtures", &["library."])].concat();
    files.iter().for_each(|file| assert!(crosswalk::read(file, &ours, &theirs, &Default::default()).is_ok()));
    fuzz_all(&files, 200, |input| {
        explains(crosswalk::read(input, &ours, &theirs, &Default::default()));
        explains(crosswalk::read(input, &theirs, &ours, &Default::default()));
    });
}

#[test]
fn the_verifier_accepts_no_other_log_or_proof() {
    let world = World::new();
    world.finding();
    let (export, file) = (world.get("/exports/log").bytes().unwrap(), world.query("inclusionProof(index: 1) { file }"));
    let keys = TrustedKeys::new(&[text(&world.query("checkpoint { verifierKey }")["verifierKey"])]).unwrap();
    let contents = |export: &[u8]| -> Vec<String> {
        let lines = String::from_utf8_lossy(export).into_owned();
        let entries = lines.lines().skip(1).filter_map(|line| serde_json::from_str::<Value>(line).ok());
        entries
            .flat_map(|entry| {
                ["/leaf", "/actor/content", "/request/content", "/body/content"]
                    .map(|part| text(entry.pointer(part).unwrap()))
            })
            .collect()
    };
    assert!(bundle::verify(&export[..], &keys, None).unwrap().0.is_ok());
    fuzz(&[&export], 500, |input| {
        assert!(!bundle::verify(input, &keys, None).unwrap().0.is_ok() || contents(input) == contents(&export));
    });
    let (file, check) = (text(&file["file"]), |file: &str| proof::check_file(file, &keys).map(|(leaf, _)| leaf));
    let leaf = check(&file).unwrap();
    fuzz(&[file.as_bytes()], 500, |input| {
        assert!(check(&String::from_utf8_lossy(input)).ok().is_none_or(|found| found == leaf))
    });
}

#[test]
fn the_verifier_accepts_no_other_package() {
    let world = World::new();
    let good = Package::export(&world, &Scene::new(&world).audit, "");
    let keys = TrustedKeys::new(&[verifier_key(&world)]).unwrap();
    let is_accepted = |bytes: &[u8]| package::verify(std::io::Cursor::new(bytes), &keys, None).1.is_some();
    assert!(is_accepted(&good.bytes()));
    fuzz(&[&good.bytes()], 100, |input| assert!(!is_accepted(input) || Package::read(input).files == good.files));
    for name in ["audit.json", "report.html", "proof/seal.json", "proof/report.form", "proof/leaf-hashes.bin"] {
        let meaning = |bytes: &[u8]| serde_json::from_slice::<Value>(bytes).map_err(|_| bytes.to_vec());
        fuzz(&[&good.files[name]], 20, |input| {
            let forged = good.with(name, Some(input)).signed_anew(&world);
            assert!(!is_accepted(&forged.bytes()) || meaning(input) == meaning(&good.files[name]), "{name}");
        });
    }
}

#[test]
fn ids_cursors_and_operations_never_fail_the_server() {
    let world = World::new();
    let id = text(&world.finding());
    fuzz(&[id.as_bytes()], 2_000, |input| {
        let given = String::from_utf8_lossy(input);
        assert!(given.parse::<AnyId>().ok().is_none_or(|id| id.to_string().eq_ignore_ascii_case(&given)));
    });
    let survives = |query: &str, variables: Value| {
        let reply = world.send(query, variables);
        assert!(
            reply
                .get("errors")
                .is_none_or(|errors| column(errors, "extensions.code").iter().all(|code| code != "INTERNAL")),
            "{reply}"
        );
    };
    for list in ["findings(orderBy: {field: DUE_AT}", "members(orderBy: {field: NAME}", "auditLog("] {
        let cursor =
            text(&world.query(&format!("{list} first: 1) {{ pageInfo {{ endCursor }} }}"))["pageInfo"]["endCursor"]);
        let query = format!("query($after: String) {{ {list} after: $after) {{ edges {{ cursor }} }} }}");
        fuzz(&[&BASE64_URL_SAFE_NO_PAD.decode(cursor).unwrap()], 100, |input| {
            survives(&query, json!({"after": BASE64_URL_SAFE_NO_PAD.encode(input)}));
        });
    }
    let query = r#"query($n: Int = 2) { findings(first: $n, filter: {text: "gate", numbers: [1], dueBefore: "2090-01-01T00:00:00Z"})
        { nodes { ...F a: assignee { name } } } inclusionProof(index: 1, size: 2) { hashes } dashboard { dueSoon(days: 7) trend(periods: 2) { start } } }
        fragment F on Finding { id title @skip(if: false) }"#;
    fuzz(&[query.as_bytes()], 300, |input| survives(&String::from_utf8_lossy(input), json!({})));
}
