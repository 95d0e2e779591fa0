//! The index for text search gives what reading every finding would.

use rand::{Rng, SeedableRng, rngs::StdRng, seq::SliceRandom};
use tickmark_domain::text::fold;

use crate::{retention::erasure::stored, support::*};

/// The titles that a search finds. Its count must agree.
fn search(c: &Client, words: &str) -> Vec<String> {
    let query = "query($text: String) { findings(filter: {text: $text}, first: 2000) { nodes { title } } }";
    let titles = column(&c.ask(query, json!({"text": words}))["nodes"], "title");
    let count =
        c.ask("query($text: String) { findings(filter: {text: $text}) { totalCount } }", json!({"text": words}));
    assert_eq!(count["totalCount"], titles.len(), "{words:?}");
    titles
}

#[test]
fn any_words_find_exactly_the_findings_that_hold_them() {
    const PIECES: &[&str] = &[
        "a", "b", "ab", "É", "e", "ß", "s", "監", "査", "😀", "\"", "'", "%", "_", "!", "*", "-", "(", "\\", "OR", " ",
    ];
    let (world, mut random) = (World::new(), StdRng::seed_from_u64(7));
    let other = world.other_tenant();
    let mut titles = Vec::new();
    for _ in 0..40 {
        let title = format!("x{}x", (0..14).map(|_| *PIECES.choose(&mut random).unwrap()).collect::<String>());
        other.finding_with(json!({"title": title}));
        titles.push(text(&world.read(&world.finding_with(json!({"title": title})), "title")["title"]));
    }
    let mut hits = 0;
    for _ in 0..150 {
        let mut piece = || {
            let letters: Vec<char> = titles.choose(&mut random).unwrap().chars().collect();
            letters.iter().skip(random.gen_range(0..12)).take(random.gen_range(1..7)).collect::<String>()
        };
        let words = [piece(), piece()][..random.gen_range(1..3)].join(" ");
        let holds = |title: &&String| fold(&words).split_whitespace().all(|word| fold(title).contains(word));
        let expected: Vec<String> = titles.iter().filter(holds).cloned().collect();
        hits += usize::from(!expected.is_empty());
        assert_eq!(search(&world, &words), expected, "{words:?}");
    }
    assert!(hits > 50, "{hits}");
}

#[test]
fn it_follows_an_edit_a_deletion_a_redaction_and_a_purge() {
    let world = World::new();
    let id = world.finding_with(json!({"title": "Gate", "description": "left ajar"}));
    world.run("findingUpdate", json!({"id": id, "description": "forced by 鷲鷹鳶"}));
    assert_eq!([search(&world, "ajar").len(), search(&world, "gate forced").len()], [0, 1]);
    world.step("findingDelete", &id);
    assert_eq!(search(&world, "forced").len(), 0);
    world.step("findingRestore", &id);
    assert_eq!(search(&world, "鷲鷹鳶"), ["Gate"]);

    // Three characters are one entry of the index. It may share its first bytes with the entry before it.
    world.run("recordRedact", json!({"id": id, "field": "description", "text": "鷲鷹鳶", "reason": "Asked"}));
    assert_eq!([search(&world, "鷲鷹鳶").len(), search(&world, "forced").len()], [0, 1]);
    assert!(!stored(&world).contains(['鷲', '鷹', '鳶']));

    world.run("findingUpdate", json!({"id": id, "rootCause": "鷗鷺鶴"}));
    world.step("findingDelete", &id);
    world.step("recordPurge", &id);
    assert!(!stored(&world).contains(['鷗', '鷺', '鶴']));
    if world.db.is_postgres() {
        assert_eq!(world.db.count("search_index"), 0);
    }
}

#[test]
fn a_word_that_most_findings_hold_finds_them_all() {
    let world = World::new();
    let rows: String = (0..2_100).map(|n| format!("Common {n}x É監😀\n")).collect();
    world.run("findingImport", json!({"file": file("old.csv", format!("title\n{rows}"))}));
    assert_eq!(world.query(r#"findings(filter: {text: "common"}) { totalCount }"#)["totalCount"], 2_100);
    for words in ["common 2077x", "é監😀 2077x"] {
        assert_eq!(search(&world, words), ["Common 2077x É監😀"]);
    }
    world.finding_with(json!({"title": "Afterwards"}));
    assert_eq!(search(&world, "afterwards"), ["Afterwards"]);
}

#[test]
fn an_upgrade_indexes_the_findings_that_there_are() {
    let world = crate::upgrade::first_release();
    let titles = world.of_findings("title");
    assert!(titles.len() > 5);
    titles.iter().for_each(|title| assert!(search(&world, title).contains(title), "{title}"));
}
