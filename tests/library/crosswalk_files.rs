//! Crosswalks that could be read in more than one way, and those that are no tables.

use crate::support::*;

struct Pair {
    world: World,
    ids: [Value; 2],
}

impl Pair {
    fn new() -> Self {
        let world = World::new();
        let acme = world.import(json!({"file": case("tables/base-acme.csv"), "code": "acme"})).id;
        let iso = world.make("standardInstall", json!({"code": "iso27001"}));
        Self { world, ids: [acme, iso] }
    }

    fn input(&self, content: impl AsRef<[u8]>, mut options: Value) -> Value {
        (options["file"], [options["sourceStandardId"], options["targetStandardId"]]) =
            (file("map", content), self.ids.clone());
        options
    }

    /// The mappings that a file makes, as `K-1<A.7.2` for a subset. They are deleted again.
    #[track_caller]
    fn mapped(&self, content: impl AsRef<[u8]>, options: Value) -> String {
        self.world.run("crosswalkImport", self.input(content, options));
        let all = self
            .world
            .query("clauseMappings(first: 100) { nodes { id relationship source { code } target { code } } }");
        let spelled = items(&all).iter().map(|mapping| {
            self.world.run("clauseMappingDelete", json!({"id": mapping["id"]}));
            let marks = json!({"EQUAL": "=", "SUBSET": "<", "SUPERSET": ">", "INTERSECTS": "~"});
            [&mapping["source"]["code"], &marks[text(&mapping["relationship"])], &mapping["target"]["code"]]
                .map(text)
                .concat()
        });
        let mut spelled: Vec<String> = spelled.collect();
        spelled.sort();
        spelled.join(" ")
    }

    fn complaints(&self, content: impl AsRef<[u8]>) -> String {
        self.world.complaints("crosswalkImport", self.input(content, json!({})))
    }
}

#[test]
fn each_small_file_gives_the_mappings_that_a_person_sees_in_it() {
    let pair = Pair::new();
    for (name, expected) in [
        ("cw-reversed-named.csv", "K-1>A.7.2 K-2<A.5.9"),
        ("cw-annex-without-a.csv", "K-1~A.7.2 K-2~A.5.9 K-3~A.5.1 K-4~A.8.2 K-5~A.7.4"),
        ("cw-weight-column.csv", "K-1~A.7.2 K-3~A.7.4 K-5~A.7.1"),
        (
            "cw-range.csv",
            "K-1~A.7.1 K-1~A.7.2 K-1~A.7.3 K-1~A.7.4 K-2~A.5.15 K-2~A.5.16 K-2~A.5.17 K-2~A.5.18 K-3~A.8.1 K-3~A.8.2 K-3~A.8.3 K-4~A.7.13",
        ),
        ("cw-wide.csv", "K-1~A.7.1 K-1~A.7.2 K-1~A.7.3 K-2~A.5.18 K-2~A.5.9 K-3~A.7.4"),
        ("cw-covers.csv", "K-1=A.7.2 K-2<A.5.9 K-3>A.7.4"),
        ("mapping-collection.json", "K-1=A.7.2 K-2<A.5.9"),
    ] {
        assert_eq!(pair.mapped(case_bytes(&format!("tables/{name}")), json!({})), expected, "{name}");
    }
}

#[test]
fn the_other_columns_are_taken_for_what_they_are() {
    let pair = Pair::new();
    for (table, expected) in [
        ("Acme,Related control,ISO\nK-1,K-3,A.7.2\nK-1,K-4,A.7.4", "K-1~A.7.2 K-1~A.7.4"),
        ("Acme,ISO 27001 with Annex A\nK-1,A.7.2\nK-2,8.2", "K-1~A.7.2 K-2~8.2"),
        ("Acme 1,Acme 2,ISO\nK-1,K-2,A.7.2\nK-3,,A.7.4", "K-1~A.7.2 K-2~A.7.2 K-3~A.7.4"),
        ("Acme,ISO 1,Relationship 1,ISO 2,Relationship 2\nK-1,A.7.2,equal,A.7.4,superset", "K-1=A.7.2 K-1>A.7.4"),
        ("Acme,ISO,Coverage\nK-1,A.7.2,Full\nK-2,A.7.4,None", "K-1~A.7.2"),
        ("Acme,ISO,Mapped?\nK-1,A.7.2,Yes\nK-2,A.7.4,No", "K-1~A.7.2"),
        ("Acme,ISO,Relationship of ISO to Acme\nK-1,A.7.2,subset", "K-1>A.7.2"),
        ("Acme,Framework,Reference\nK-1,ISO 27001,A.7.2\nK-1,PCI DSS,9.2\nK-2,ISO 27001:2013,A.8.1", "K-1~A.7.2"),
        ("Acme,ISO\nK-1,A.7.1/A.7.2", "K-1~A.7.1 K-1~A.7.2"),
        ("Acme,PCI DSS,Annex A\nK-1,9.2,7.2\nK-2,9.3,", "K-1~A.7.2"),
        ("Acme,Score,Maps to\nK-1,4.1,A.7.2\nK-2,4.2,", "K-1~A.7.2"),
    ] {
        assert_eq!(pair.mapped(table, json!({})), expected, "{table}");
    }
    assert_has(pair.complaints("Acme;ISO\nK-1;A.5.9\nK-2;7,2"), "cell B3: \"7,2\" can be one code or two");
    assert_has(pair.complaints("Acme,Clause/Control\nK-1,7.2"), "--bare-codes");
    let mixed = pair.input("Acme,ISO\nK-1,\"A.5.9, 8.2\"", json!({"dryRun": true}));
    assert_has(pair.world.ok("crosswalkImport", mixed, "warnings"), "read as clauses");
}

#[test]
fn a_range_may_have_words_after_it() {
    let pair = Pair::new();
    for cell in
        ["A.7.1 to A.7.3 (partly)", "A.7.1-A.7.3 Physical entry", "A.7.1 – A.7.3\tentry", "A.7.1 to 3: the way in"]
    {
        let table = format!("Acme,ISO\nK-1,{cell}\nK-2,A.5.9");
        assert_eq!(pair.mapped(table, json!({})), "K-1~A.7.1 K-1~A.7.2 K-1~A.7.3 K-2~A.5.9", "{cell}");
    }
    assert_eq!(pair.mapped("Acme,ISO\nK-1 to K-3 (all doors),A.7.1", json!({})), "K-1~A.7.1 K-2~A.7.1 K-3~A.7.1");
    assert_eq!(pair.mapped("Acme,ISO\nK-1,A.5.1 - 3 lines of defence", json!({})), "K-1~A.5.1");
    let further = pair.input("Acme,ISO\nK-2,A.5.9\nK-1,A.7.1-A.7.2 or else\tA.7.9\there", json!({"dryRun": true}));
    assert_has(pair.world.ok("crosswalkImport", further, "unmatched"), "A.7.9");
}

#[test]
fn a_table_that_can_be_read_two_ways_is_refused_until_a_flag_settles_it() {
    let pair = Pair::new();
    let bare = "Acme,ISO 27001\nK-1,7.2\nK-2,5.9";
    assert_has(
        pair.complaints(bare),
        "column B: The code \"7.2\" can be the clause or the control A.7.2 of Annex A. Give `--bare-codes",
    );
    assert_eq!(pair.mapped(bare, json!({"bareCodes": "ANNEX"})), "K-1~A.7.2 K-2~A.5.9");
    assert_eq!(pair.mapped(bare, json!({"bareCodes": "CLAUSES"})), "K-1~7.2");
    assert_eq!(pair.mapped("Acme,ISO 27001\nK-1,\"7.2, A.5.9\"", json!({})), "K-1~7.2 K-1~A.5.9");
    let both = "Acme,ISO 27001 clause,ISO 27001 Annex A,ISO 27001:2013\nK-1,7.2,7.2,A.8.1";
    assert_eq!(pair.mapped(both, json!({})), "K-1~7.2 K-1~A.7.2");

    assert_has(
        pair.complaints("Acme,References\nK-1,\"Other v8: 4.1\nOther v8: 14.9\nOther v8: 17.2\""),
        "no label names the target",
    );

    let reversed = "ISO,Acme,Relationship\nA.7.2,K-1,subset";
    assert_has(pair.complaints(reversed), "cell C2: The table does not tell of which standard's clause");
    assert_eq!(pair.mapped(reversed, json!({"relationshipOf": "TARGET"})), "K-1>A.7.2");
    assert_eq!(pair.mapped("ISO,Relationship,Acme\nA.7.2,subset of,K-1", json!({})), "K-1>A.7.2");
    assert_eq!(pair.mapped("Target,Source,Relationship\nA.7.2,K-1,subset", json!({})), "K-1<A.7.2");
}

#[test]
fn all_sheets_with_one_header_are_read_and_the_reply_says_so() {
    let pair = Pair::new();
    let sheets =
        workbook(&[("Doors", "Ours|Theirs\nK-2|A.7.2"), ("Lamps", "Ours|Theirs\nK-3|A.7.4\nK-4|A.7.4 to A.8.1")]);
    let done = pair.world.ok("crosswalkImport", pair.input(sheets, json!({})), "created reading unmatched");
    assert_eq!(
        (&done["created"], text(&done["reading"][1])),
        (&json!(2), r#"The sheet "Lamps", header in row 1: source from A "Ours"; target from B "Theirs"."#.to_owned())
    );
    assert_has(&done["unmatched"], "A.7.4 to A.8.1");
}

#[test]
fn a_number_that_has_lost_its_zero_is_read_by_the_order_of_the_rows_or_refused() {
    let pair = Pair::new();
    let numbered = |parts: &[u8]| {
        let mut workbook = rust_xlsxwriter::Workbook::new();
        let sheet = workbook.add_worksheet().write_row(0, 0, ["Acme", "ISO 27001:2022 Annex A"]).unwrap();
        for (row, part) in (1..).zip(parts) {
            let number: f64 = format!("5.{part}").parse().unwrap();
            sheet.write(row, 0, if *part == 10 { "K-2" } else { "K-1" }).unwrap().write(row, 1, number).unwrap();
        }
        workbook.save_to_buffer().unwrap()
    };
    assert_has(pair.mapped(numbered(&[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]), json!({})), "K-1~A.5.9 K-2~A.5.10");
    assert_has(pair.complaints(numbered(&[9, 10, 2])), "cell B3: The number 5.1 can be the code 5.1 or 5.10");
}

#[test]
fn a_file_for_another_edition_is_warned_of() {
    let (pair, old) = (Pair::new(), (1..=12).map(|number| format!("K-1,A.12.{number}.1\n")).collect::<String>());
    for (table, warning) in [
        (format!("Acme,ISO\nK-2,A.5.1\n{old}"), "If the file is for another edition"),
        ("Acme,ISO 27001:2013\nK-2,A.5.1".to_owned(), "another standard or edition"),
    ] {
        assert_has(pair.world.ok("crosswalkImport", pair.input(table, json!({"dryRun": true})), "warnings"), warning);
    }
}

#[test]
fn a_group_in_an_oscal_mapping_says_less_of_each_member() {
    let pair = Pair::new();
    let collection = |maps: &str| {
        format!(
            r#"<mapping-collection><mapping><source-resource href="iso27001.xml"/><target-resource href="acme.xml"/>{maps}</mapping></mapping-collection>"#
        )
    };
    let map = |relationship: &str, sources: &str, targets: &str| {
        let ends =
            |name: &str, ids: &str| ids.split(' ').map(|id| format!(r#"<{name} id-ref="{id}"/>"#)).collect::<String>();
        format!(
            "<map><relationship>{relationship}</relationship>{}{}</map>",
            ends("source", sources),
            ends("target", targets)
        )
    };
    let maps = [
        map("equivalent-to", "a.5.1", "k-1 k-2"),
        map("subset-of", "a.5.2", "k-3 k-4"),
        map("equal-to", "a.5.3", "k-5_smt.a"),
    ];
    assert_eq!(pair.mapped(collection(&maps.concat()), json!({})), "K-1<A.5.1 K-2<A.5.1 K-3~A.5.2 K-4~A.5.2 K-5>A.5.3");
    let bare = collection(&map("equal-to", "5.1", "k-1"));
    assert_has(pair.complaints(&bare), "--bare-codes");
    assert_eq!(pair.mapped(bare.replace("iso27001", "ISO27001-AnnexA"), json!({})), "K-1=A.5.1");
    assert_has(
        pair.complaints(collection(&map("akin-to", "a.5.1", "k-1"))),
        "mapping-collection.mappings[0].maps[0]: \"akin-to\"",
    );
    assert_has(
        pair.complaints(collection(&maps[0]).replace("iso27001", "iso27001-2013")),
        "no mappings between these two",
    );
    assert_has(
        pair.world.complaints("standardImport", json!({"file": case("tables/mapping-collection.json")})),
        "as a crosswalk",
    );
}
