//! Standards from CSV, TSV and XLSX.

use rust_xlsxwriter::{Format, Workbook};

use crate::{
    library::oscal::{clause, count, tree},
    support::*,
};

const CLEAN: &str = include_str!("../fixtures/controls.csv");

/// What a dry run would make, as `path title` with a `*` for what is auditable.
#[track_caller]
pub fn outline(world: &World, content: impl AsRef<[u8]>, mut options: Value) -> Vec<String> {
    (options["file"], options["dryRun"]) = (file("table", content), json!(true));
    let line = |clause: &Value| {
        format!(
            "{} {}{}",
            text(&clause["path"]),
            text(&clause["title"]),
            if clause["isAuditable"] == true { "*" } else { "" }
        )
    };
    items(&world.ok("standardImport", options, "preview { path title isAuditable }")["preview"])
        .iter()
        .map(line)
        .collect()
}

#[test]
fn any_usual_spelling_of_a_table_is_the_same_table() {
    let world = World::new();
    let clean = tree(&world, json!({"file": file("harbour.csv", CLEAN)}));
    assert_eq!(column(&clean, "path"), ["/4", "/4/4.1", "/4/4.9", "/4/4.10", "/4/4.10/4.10.1"]);
    assert_eq!(clause(&clean, "4.9")["description"], "Keep the \"quiet zone\" clear.\nSweep it daily.");
    let horn = "Test the fog horn; log the result.";
    let separated = |by: &str| {
        CLEAN.replace(horn, &format!("\"{horn}\"")).replace("ropes,", "ropes¶").replace(',', by).replace('¶', ",")
    };
    let variants: [Vec<u8>; 10] = [
        separated(";").into(),
        separated("\t").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("sep=|\n{}", separated("|")).into(),
        separated(", ").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.chars().map(|c| c as u8).collect(),
        format!("\u{feff}Harbour rules, second edition\n\n{}\n,,,\n", CLEAN.replace("\n4.1,", "\n\n4.1,")).into(),
        CLEAN.replace("Code,Title,Description,Auditable", "CONTROL_ID, Control Name ,controlText,is auditable?").into(),
        CLEAN.replace("\n4.10,", "\nCode,Title,Description,Auditable\n=\"4.10\",").replace('é', "e\u{301}").into(),
        gzip(CLEAN.as_bytes()),
    ];
    for (number, variant) in variants.iter().enumerate() {
        assert_eq!(
            world.outcome("standardImport", json!({"file": file("harbour.txt", variant)})),
            "NO_CHANGE",
            "variant {number}"
        );
    }
}

#[test]
fn the_hierarchy_comes_from_parents_levels_or_codes() {
    let world = World::new();
    let expected = ["/G Gates", "/G/G-1 Locks*", "/G/G-2 Keys*", "/L Lamps", "/L/L-1 Spare*"];
    for table in [
        "ID,Name,Parent ID,Auditable\nG-1,Locks,G,y\nG,Gates,,n\nG-2,Keys,g,y\nL,Lamps,,n\nL-1,Spare,L,y",
        "Domain ID,Domain Name,Control ID,Control Name\nG,Gates,G-1,Locks\nG,Gates,G-2,Keys\nL,Lamps,L-1,Spare",
        "chapter_id,chapter_name,req_id,req_name\nG,Gates,G-1,Locks\n,,G-2,Keys\nL,Lamps,L-1,Spare",
        "Function,Subcategory\nGates (G): Keep them shut,\n,G-1: Locks\n,G-2: Keys\nGates (G),\nLamps (L),L-1: Spare",
        "Control Domain,Control Title,Control ID\nGates,Locks,G-1\nGates,Keys,G-2\nLamps,Spare,L-1",
        "Level 1,Level 2\nG - Gates,G-1 Locks\nG - Gates,G-2 Keys\nL - Lamps,L-1 Spare",
        "#,Ref,Control,Auditable\n1,G,Gates,no\n2,G-1,Locks,\n3,G-2,Keys,\n4,L,Lamps,no\n5,L-1,Spare,",
    ] {
        assert_eq!(outline(&world, table, json!({})), expected, "{table}");
    }
    let odd = "G,Gates,Locks,G-1\nG,Gates,Keys,G-2\nL,Lamps,Spare,L-1";
    assert_has(world.complaints("standardImport", json!({"file": file("odd.csv", odd)})), "column mapping");
    let columns = json!({"code": "D", "title": "C", "levels": [{"code": "A", "title": "B"}]});
    assert_eq!(outline(&world, odd, json!({"headerRow": 0, "columns": columns})), expected);
    assert_eq!(
        outline(&world, "Wer,Was\nG-1,Locks", json!({"columns": {"code": "wer", "title": "Was"}})),
        ["/G-1 Locks*"]
    );
}

#[test]
fn a_workbook_gives_its_table_whatever_surrounds_it() {
    let mut workbook = Workbook::new();
    workbook.add_worksheet().set_name("Read me").unwrap().write_row(0, 0, ["Title", "Harbour rules"]).unwrap();
    let (sheet, plain) = (workbook.add_worksheet(), Format::new());
    sheet
        .merge_range(0, 1, 0, 4, "Harbour rules", &plain)
        .unwrap()
        .write_row(2, 1, ["Section", "Clause", "Title", "Text"])
        .unwrap();
    sheet.merge_range(3, 1, 7, 1, "4 Harbour", &plain).unwrap().merge_range(3, 2, 4, 2, "4.1", &plain).unwrap();
    sheet.write_row(3, 3, ["Moorings", "Ropes."]).unwrap().write(4, 4, "Chains.").unwrap();
    sheet
        .write(5, 2, 4.9)
        .unwrap()
        .write(6, 2, 4.1)
        .unwrap()
        .write_with_format(7, 2, 4.2, &Format::new().set_num_format("0.00"))
        .unwrap();
    sheet
        .write_column(5, 3, ["Terrace", "Horn", "Buoys"])
        .unwrap()
        .write_blank(1_000_000, 16_000, &Format::new().set_bold())
        .unwrap();
    let world = World::new();
    let done = world.ok(
        "standardImport",
        json!({"file": file("h.xlsx", workbook.save_to_buffer().unwrap())}),
        "warnings standard { clauses { nodes { path description } } }",
    );
    assert_eq!(column(&done["standard"]["clauses"], "path"), ["/4", "/4/4.1", "/4/4.9", "/4/4.10", "/4/4.20"]);
    assert_eq!(done["standard"]["clauses"]["nodes"][1]["description"], "Ropes.\nChains.");
    assert_has(&done["warnings"], "cell C7: The cell holds the number 4.1, and was read as the code 4.10");
}

#[test]
fn every_problem_of_a_table_is_reported_with_its_row() {
    let world = World::new();
    let table = "Code,Title,Parent,Auditable\n1,\"One\nand more\",,\n\n1,Again,,\n,No code,,\n2,Lost,9,\n3,Loop,4,\n4,Loop,3,perhaps\n5,Has, a comma,,no";
    let complaints = world.complaints("standardImport", json!({"file": file("t.csv", table)}));
    for complaint in [
        "row 4: The code \"1\" is already used at row 2",
        "row 5: The row has no code",
        "row 6: No row has the parent's code \"9\"",
        "row 7: Clause 3 is its own ancestor",
        "row 8, cell D8: \"perhaps\" is neither yes nor no",
        "row 9, cell E9: The row has more cells than the header",
    ] {
        assert_has(&complaints, complaint);
    }
    let mut bomb = Workbook::new();
    bomb.add_worksheet().write_column(0, 0, vec!["x".repeat(32_000); 2_200]).unwrap();
    for (content, complaint) in [
        (b"Code,Title\n1,\"Open\n2,Two".to_vec(), "row 2: A quote opens"),
        (b"%PDF-1.7".to_vec(), "PDF"),
        (bomb.save_to_buffer().unwrap(), "larger than the limit"),
    ] {
        assert_has(world.complaints("standardImport", json!({"file": file("t", content)})), complaint);
    }
    assert_eq!(world.db.count("standards"), 0);
}

#[test]
#[ignore = "needs the public data files"]
fn the_public_control_lists_have_their_published_counts() {
    let world = World::new();
    let import = |name: &str| tree(&world, json!({"file": public_file(&format!("spreadsheets/{name}"))}));
    let (sheet, list) = (import("sp800-53r5-control-catalog.xlsx"), import("nist800-53-r5-controls.tsv"));
    assert_eq!(
        (
            count(&sheet, "level", 1),
            count(&sheet, "level", 2),
            count(&sheet, "isWithdrawn", true),
            count(&sheet, "isAuditable", true)
        ),
        (322, 867, 182, 1007)
    );
    // Each file has an order of its own.
    let paths = |tree: &Value| column(tree, "path").into_iter().collect::<std::collections::BTreeSet<_>>();
    assert_eq!((paths(&list), count(&list, "description", Value::Null)), (paths(&sheet), 179));
    assert_eq!(clause(&list, "AC-1")["title"], "Policy and Procedures");
    let csf = import("csf2.xlsx");
    let live = |level: u64| {
        items(&csf).iter().filter(|clause| clause["level"] == level && clause["isAuditable"] == true).count()
    };
    assert_eq!(([1, 2, 3].map(|level| count(&csf, "level", level)), [2, 3].map(live)), ([6, 34, 185], [22, 106]));
    assert_eq!(
        (&clause(&csf, "GV.OC")["title"], &clause(&csf, "GV.OC-01")["path"]),
        (&json!("Organizational Context"), &json!("/GV/GV.OC/GV.OC-01"))
    );
}

#[test]
fn an_option_that_does_not_fit_the_file_is_named() {
    let (world, table) = (World::new(), file("a.csv", "code,title\nA,First"));
    assert_has(world.complaints("standardImport", json!({"file": table, "headerRow": 9})), "`headerRow` is 9");
    assert_has(world.ok("standardImport", json!({"file": table, "sheet": "One"}), "warnings"), "`sheet` was not used");
}
