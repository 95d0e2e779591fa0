//! Tables whose columns' names alone would mislead.

use crate::{library::tables::outline, support::*};

/// What a dry run says besides its tree.
fn said(world: &World, content: impl AsRef<[u8]>) -> Value {
    world.ok("standardImport", json!({"file": file("table", content), "dryRun": true}), "summary { reading } warnings")
}

#[test]
fn each_small_file_gives_the_tree_that_a_person_sees_in_it() {
    let world = World::new();
    let marked = "/DO Doors|/DO/DO-1 Lock doors*|/DO/DO-2 A remark|/LA Lamps|/LA/LA-1 Light lamps*";
    let two = "/K-1 Lock doors*|/K-2 Count keys*";
    for (name, expected) in [
        (
            "basic-derived.csv",
            "/3.1 Doors|/3.1/3.1.1 Lock every outer door at night.*|/3.1/3.1.2 Count the keys each month.*|/3.2 Lamps|/3.2/3.2.1 Light the lamps at dusk.*",
        ),
        ("detail.csv", "/1.1 Doors are locked at night.*|/1.2 Keys are counted monthly.*"),
        ("item-no.csv", "/AC-2 AC-2*|/AC-3 AC-3*|/AU-2 AU-2*"),
        (
            "level-column.csv",
            "/DO Doors|/DO/DO-01 Lock doors*|/DO/DO-02 Count keys*|/DO/DO-03 Oil hinges*|/LA Lamps|/LA/LA-01 Light lamps*|/LA/LA-02 Trim wicks*|/LA/LA-03 Fill lamps*",
        ),
        ("depth.csv", marked),
        ("no-ref.csv", &marked.replace("/DO/DO-2 A remark|", "")),
        (
            "colon-domain.csv",
            "/HOUSE:DO Doors|/HOUSE:DO/HR-1.1 Lock doors*|/HOUSE:DO/HR-1.2 Count keys*|/HOUSE:LA Lamps|/HOUSE:LA/HR-2.1 Light lamps*",
        ),
        (
            "v-headings.csv",
            "/V1 Doors|/V1/1.1 Doors are locked at night.*|/V1/1.2 Keys are counted monthly.*|/V2 Lamps|/V2/2.1 Lamps are lit at dusk.*",
        ),
        ("template-hints.csv", two),
        ("unnamed-column.csv", two),
        ("sheet-per-chapter.xlsx", "/DO-1 Lock doors*|/DO-2 Count keys*|/LA-1 Light lamps*"),
        ("biggest-sheet.xlsx", two),
        ("library.yaml", "/DO Doors|/DO/DO-1 Doors are locked.*"),
    ] {
        assert_eq!(outline(&world, case_bytes(&format!("tables/std-{name}")), json!({})).join("|"), expected, "{name}");
    }
    let counted = case_bytes("tables/std-lost-zero.csv");
    assert_eq!(outline(&world, &counted, json!({}))[9], "/3.10 Rule 10*");
    assert_has(said(&world, counted), "row 11, cell A11: The cell holds the number 3.1, and was read as the code 3.10");
}

#[test]
fn the_values_decide_where_the_names_do_not() {
    let world = World::new();
    let expected = "/G Gates|/G/G-1 Lock them*|/G/G-2 Count keys*|/L Lamps|/L/L-1 Keep spares*";
    for table in [
        "Domain,ID,Number,Title\nGates,9041,G-1,Lock them\nGates,77,G-2,Count keys\nLamps,512,L-1,Keep spares",
        "Domain,ID,Name,Measure\nGates,G-1,Ann Baker,Lock them\nGates,G-2,John Reed,Count keys\nLamps,L-1,Maria Soto,Keep spares",
        "Domain,#,Ours,What to do\nGates,1,G-1,Lock them\nGates,2,G-2,Count keys\nLamps,3,L-1,Keep spares",
        "Code,Title\n,Gates\nG-1,Lock them\nG-2,Count keys\n,Lamps\nL-1,Keep spares",
        "Domain,,Control,\nID,Name,ID,Name\nG,Gates,G-1,Lock them\nG,Gates,G-2,Count keys\nL,Lamps,L-1,Keep spares",
        "Control ID,Control Title,Question ID,Question\nG,Gates,G-1,Lock them\nG,Gates,G-2,Count keys\nL,Lamps,L-1,Keep spares",
        "Domain,ID,Ref,Title\nGates,recA1b2C3d4E5f6G7,G-1,Lock them\nGates,recB1b2C3d4E5f6G7,G-2,Count keys\nLamps,recC1b2C3d4E5f6G7,L-1,Keep spares",
        "Domain,ID,Risk Title,Requirement\nGates,G-1,Theft,Lock them\nGates,G-2,Loss,Count keys\nLamps,L-1,Night,Keep spares",
        "Domain,ID,Name,Requirement\nGates,G-1,Low,Lock them\nGates,G-2,Moderate,Count keys\nLamps,L-1,High,Keep spares",
        "Domain,ID,Title,CSF Category\nGates,G-1,Lock them,PR.AA\nGates,G-2,Count keys,PR.AA\nLamps,L-1,Keep spares,DE.CM",
        "Code,Title\nEnter the code,A short name\nGates,\nG-1,Lock them\nG-2,Count keys\nLamps,\nL-1,Keep spares\nTotal controls,3",
        "Domain,ID,Title,Example\nGates,G-1,Lock them,Bolts\nGates,G-1,Lock them,Chains\nGates,G-2,Count keys,\nLamps,L-1,Keep spares,",
        "Level,Code,Title\n1,,Gates\n2,G-1,Lock them\n2,G-2,Count keys\n1,,Lamps\n2,L-1,Keep spares",
        "```csv\nDomain,Code,Title,Auditable\nGates,G-1,Lock them,✔\nGates,G-2,Count keys,✔\nLamps,L-1,Keep spares,✔\n```\n",
    ] {
        assert_eq!(outline(&world, table, json!({})).join("|"), expected, "{table}");
    }
    for (table, expected) in [
        (
            "Domain,ID,Title\nIT: Gates,G-1,Lock\nIT: Lamps,L-1,Light",
            "/G IT: Gates|/G/G-1 Lock*|/L IT: Lamps|/L/L-1 Light*",
        ),
        ("ID,Title\nI. Gates,\nG-1,Lock\nII. Lamps,\nL-1,Light", "/I Gates|/I/G-1 Lock*|/II Lamps|/II/L-1 Light*"),
        ("Control ID,Title,NIST ID\n1,Mark Media,MP-3\n2,Max Sessions,AC-10", "/1 Mark Media*|/2 Max Sessions*"),
    ] {
        assert_eq!(outline(&world, table, json!({})).join("|"), expected, "{table}");
    }
}

#[test]
fn a_headings_description_is_its_own_whether_repeated_or_written_once() {
    let world = World::new();
    for again in ["All about gates.", ""] {
        let table = format!(
            "Domain,Description,ID,Title\nGates,All about gates.,G-1,Lock them\nGates,{again},G-2,Count keys\nLamps,All about lamps.,L-1,Spares"
        );
        let done =
            world.ok("standardImport", json!({"file": file("t", table), "dryRun": true}), "preview { description }");
        assert_eq!(
            column(&done["preview"], "description"),
            ["All about gates.", "null", "null", "All about lamps.", "null"]
        );
    }
}

#[test]
fn the_summary_says_what_was_taken_and_a_doubtful_result_names_its_flag() {
    let world = World::new();
    let path = repository("tests/cases/tables/std-biggest-sheet.xlsx");
    let printed = world.cli(&["import", "standard", path.to_str().unwrap()]).exits(0).stdout;
    assert_has(
        &printed,
        r#"read: The sheet "Controls", header in row 1: code from A "Code"; title from B "Title"; description from C"#,
    );
    assert_has(&printed, r#"The sheet "By tag" also looks like a list"#);
    for (table, warning) in [
        (
            "No,Title\n1,Lock them\n2,Count keys",
            "only count or identify the rows. If that is wrong, give `--column code=",
        ),
        (
            "ID,Title\nG-1,Basic\nG-2,Basic\nG-3,Derived",
            "Most titles repeat: 2 clauses are called \"Basic\". If that is wrong, give `--column title=",
        ),
        ("ID,Title,ID,Title\nG-1,Lock,L-1,Light\nG-2,Count,L-2,Trim", "Column C \"ID\" may begin a second table"),
        (
            "Kind,ID,Title,Owner\nHeader,,,Facilities\nRow,G-1,Lock them,",
            "row 2: The row holds no clause and was skipped",
        ),
        ("ID,Owner\nG-1,Ann\nG-2,Kim", "no title and no text"),
        ("1.1,Lock them all.\n1.2,Count the keys.", "No column is named for the codes, and they were taken from A."),
    ] {
        assert_has(column(&json!([said(&world, table)]), "warnings").concat().replace("\\\"", "\""), warning);
    }
    assert_eq!(said(&world, "ID,Title\nG-1,Lock them\nG-2,Count keys")["warnings"].as_array().unwrap().len(), 1);
}

#[test]
fn sheets_with_one_header_are_one_list_unless_their_codes_clash() {
    let world = World::new();
    let (low, high) = ("ID|Title\nG-1|Lock them", "ID|Title\nG-1|Lock them\nG-2|Count keys");
    let selections = workbook(&[("Low", low), ("High", high)]);
    assert_eq!(outline(&world, &selections, json!({})), ["/G-1 Lock them*", "/G-2 Count keys*"]);
    assert_has(said(&world, selections), "repeat a clause of an earlier sheet were skipped: 1");
    for other in
        [("Example", "ID|Title\nX-1|Your title"), ("By tag", "ID|Title\nG-1|Lock them\nG-2|Count keys\nG-1|Lock them")]
    {
        let sheets = workbook(&[other, ("All", high)]);
        assert_eq!(outline(&world, &sheets, json!({})), ["/G-1 Lock them*", "/G-2 Count keys*"]);
        assert_has(&said(&world, sheets)["warnings"], other.0);
    }
    let refused =
        |sheets: &[(&str, &str)]| world.complaints("standardImport", json!({"file": file("t", workbook(sheets))}));
    assert_has(refused(&[("Gates", low), ("Lamps", "ID|Title\nG-1|Keep spares")]), "is already used at sheet");
    assert_has(refused(&[("Gates", "ID|Title")]), "a header and no row");
    // A list with one slip does not give way to a lesser one.
    let sheets =
        [("All", "Code|Name|Text\nG-1|One|A.\nG-2|Two|B.\nG-3|Three|C.\nG-4|Four|D.\nG-4|Five|E."), ("Changes", low)];
    assert_has(refused(&sheets), "\"G-4\" is already used");
}

#[test]
#[ignore = "needs the public data files"]
fn the_privacy_framework_is_read_under_its_two_rows_of_names() {
    let world = World::new();
    let (name, sheet) = ("spreadsheets/csf-pf-to-sp800-53r5-mappings.xlsx", "PF to SP 800-53r5");
    let tree = outline(&world, std::fs::read(public_path(name)).unwrap(), json!({"sheet": sheet}));
    let at_level =
        |level: usize| tree.iter().filter(|line| line.split(' ').next().unwrap().matches('/').count() == level).count();
    assert_eq!([1, 2, 3].map(at_level), [5, 18, 100]);
    assert_eq!(tree[..2], ["/ID-P IDENTIFY-P", "/ID-P/ID.IM-P Inventory and Mapping*"]);
    let (privacy, nist) = (
        json!({"file": public_file(name), "sheet": sheet}),
        json!({"file": public_file("oscal/NIST_SP-800-53_rev5_catalog.json.gz")}),
    );
    let input = json!({"file": public_file(name), "sourceStandardId": world.import(privacy).id, "targetStandardId": world.import(nist).id});
    assert_has(&world.ok("crosswalkImport", input, "reading")["reading"], "header in rows 2 and 3");
}
