//! Files at the limits: of bytes, with the texts of a real file; or of values and cells, each as small as can be.

use std::io::Write;

use tickmark_domain::tree::MOST_CLAUSES;
use tickmark_formats::limits::{CELLS, DOCUMENT_VALUES, MAPPINGS, RESULTS, TRACKER_ROWS};

#[derive(Clone, Copy, PartialEq)]
pub enum Importer {
    Standard,
    Crosswalk,
    Tracker,
    Scan,
}

pub struct Case {
    pub name: &'static str,
    pub importer: Importer,
    pub make: fn() -> Vec<u8>,
}

const fn case(name: &'static str, importer: Importer, make: fn() -> Vec<u8>) -> Case {
    Case { name, importer, make }
}

pub const CASES: &[Case] = &[
    case("OSCAL JSON", Importer::Standard, || json_catalog(MOST_CLAUSES, 1_030, 2)),
    case("OSCAL XML", Importer::Standard, || xml_catalog(MOST_CLAUSES, 1_030, 2)),
    case("OSCAL YAML", Importer::Standard, || yaml_catalog(MOST_CLAUSES, 1_030, 2)),
    case("Controls, CSV", Importer::Standard, || csv(controls(1_280, 0))),
    case("Controls with 1 more column, CSV", Importer::Standard, || csv(controls(1_280, 1))),
    case("Controls, XLSX", Importer::Standard, || xlsx(controls(1_050, 0))),
    case("Crosswalk, CSV", Importer::Crosswalk, || csv(crosswalk(1_300))),
    case("Tracker, CSV", Importer::Tracker, || csv(tracker(1_250, 0))),
    case("Tracker with 4 more columns, CSV", Importer::Tracker, || csv(tracker(1_250, 4))),
    case("Tracker, XLSX", Importer::Tracker, || xlsx(tracker(950, 0))),
    case("SARIF, gzipped", Importer::Scan, || gzip(&sarif(1_080))),
    case("Dense OSCAL JSON", Importer::Standard, || json_catalog(DOCUMENT_VALUES / 1_000, 1, 328)),
    case("Dense OSCAL XML", Importer::Standard, || xml_catalog(DOCUMENT_VALUES / 1_000, 1, 650)),
    case("Dense OSCAL YAML", Importer::Standard, || yaml_catalog(DOCUMENT_VALUES / 1_000, 1, 390)),
    case("Dense controls, CSV", Importer::Standard, || csv(controls(1, CELLS / MOST_CLAUSES - 4))),
    case("Dense tracker, CSV", Importer::Tracker, || csv(tracker(1, CELLS / TRACKER_ROWS - 6))),
    case("Dense SARIF", Importer::Scan, || sarif(1)),
];

/// The clauses of the crosswalk's two standards.
pub const MAPPED_CLAUSES: usize = 250;

/// This many bytes, which differ from one `n` to the next.
fn prose(n: usize, bytes: usize) -> String {
    let sentence = format!("Review the accounts of system {n} and record who has approved them. ");
    sentence.repeat(bytes / sentence.len() + 1)[..bytes].trim_end().to_owned()
}

fn join(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

fn json_catalog(controls: usize, bytes: usize, props: usize) -> Vec<u8> {
    let props = join(props, ",", |n| format!(r#"{{"name":"p{}","value":"{n}"}}"#, n % 4));
    let controls = join(controls, ",", |n| {
        let parts = [("statement", bytes / 3), ("guidance", bytes - bytes / 3)]
            .map(|(name, bytes)| format!(r#"{{"id":"c-{n}_{name}","name":"{name}","prose":"{}\n"}}"#, prose(n, bytes)));
        format!(r#"{{"id":"c-{n}","title":"Control {n}","props":[{props}],"parts":[{}]}}"#, parts.join(","))
    });
    format!(r#"{{"catalog":{{"metadata":{{"title":"Large"}},"controls":[{controls}]}}}}"#).into()
}

fn xml_catalog(controls: usize, bytes: usize, props: usize) -> Vec<u8> {
    let props = join(props, "", |n| format!(r#"<prop name="p{}" value="{n}"/>"#, n % 4));
    let controls = join(controls, "\n", |n| {
        let parts = [("statement", bytes / 3), ("guidance", bytes - bytes / 3)]
            .map(|(name, bytes)| format!(r#"<part id="c-{n}_{name}" name="{name}"><p>{}</p></part>"#, prose(n, bytes)));
        format!(r#"<control id="c-{n}"><title>Control {n}</title>{props}{}</control>"#, parts.concat())
    });
    format!("<catalog><metadata><title>Large</title></metadata>{controls}</catalog>").into()
}

fn yaml_catalog(controls: usize, bytes: usize, props: usize) -> Vec<u8> {
    let props = join(props, "", |n| format!("    - name: p{}\n      value: {n}\n", n % 4));
    let controls = join(controls, "", |n| {
        let parts = [("statement", bytes / 3), ("guidance", bytes - bytes / 3)].map(|(name, bytes)| {
            format!("    - id: c-{n}_{name}\n      name: {name}\n      prose: {}\n", prose(n, bytes))
        });
        format!("  - id: c-{n}\n    title: Control {n}\n    props:\n{props}    parts:\n{}", parts.concat())
    });
    format!("catalog:\n  metadata:\n    title: Large\n  controls:\n{controls}").into()
}

/// A header and `rows` rows, each with `more` further cells of one character.
fn table<const N: usize>(
    header: [&'static str; N],
    rows: usize,
    more: usize,
    row: impl Fn(usize) -> [String; N],
) -> impl Iterator<Item = Vec<String>> {
    let header = header.map(str::to_owned).into_iter().chain((0..more).map(|n| format!("x{n}"))).collect();
    let rows = (0..rows).map(move |n| row(n).into_iter().chain(vec!["x".to_owned(); more]).collect());
    std::iter::once(header).chain(rows)
}

pub fn controls(bytes: usize, more: usize) -> impl Iterator<Item = Vec<String>> {
    table(["Code", "Title", "Description"], MOST_CLAUSES, more, move |n| {
        [format!("C-{n}"), format!("Control {n}"), prose(n, bytes)]
    })
}

fn crosswalk(bytes: usize) -> impl Iterator<Item = Vec<String>> {
    table(["Source", "Target", "Why"], MAPPINGS, 0, move |n| {
        [format!("C-{}", n / MAPPED_CLAUSES), format!("C-{}", n % MAPPED_CLAUSES), prose(n, bytes)]
    })
}

fn tracker(bytes: usize, more: usize) -> impl Iterator<Item = Vec<String>> {
    table(["Key", "Title", "Description", "Status", "Raised"], TRACKER_ROWS, more, move |n| {
        [format!("F-{n}"), format!("Finding {n}"), prose(n, bytes), "Open".to_owned(), "2025-03-14".to_owned()]
    })
}

pub fn csv(rows: impl Iterator<Item = Vec<String>>) -> Vec<u8> {
    rows.flat_map(|row| (row.join(",") + "\r\n").into_bytes()).collect()
}

fn xlsx(rows: impl Iterator<Item = Vec<String>>) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().write_row_matrix(0, 0, rows).expect("the table fits a sheet");
    workbook.save_to_buffer().expect("the workbook is valid")
}

fn sarif(bytes: usize) -> Vec<u8> {
    let results = join(RESULTS, ",", |n| {
        let region = format!(r#"{{"startLine":{},"snippet":{{"text":"{}"}}}}"#, n % 200 + 1, prose(n, bytes / 3));
        let place = format!(r#"{{"artifactLocation":{{"uri":"src/f{}.rs"}},"region":{region}}}"#, n / 200);
        let message = prose(n, bytes - bytes / 3);
        format!(
            r#"{{"ruleId":"r{}","message":{{"text":"{message}"}},"locations":[{{"physicalLocation":{place}}}]}}"#,
            n % 50
        )
    });
    format!(r#"{{"version":"2.1.0","runs":[{{"tool":{{"driver":{{"name":"Scanner"}}}},"results":[{results}]}}]}}"#)
        .into()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).and_then(|()| packer.finish()).expect("memory takes any write")
}

/// The size that a gzip file or a zip archive declares for its content, or else the file's own.
pub fn unpacked_bytes(file: &[u8]) -> usize {
    let number = |at: usize| u32::from_le_bytes([0, 1, 2, 3].map(|byte| file[at + byte])) as usize;
    match file {
        [0x1f, 0x8b, ..] => number(file.len() - 4),
        [b'P', b'K', ..] => {
            let directory = number(file.len() - 6)..file.len();
            directory.filter(|at| file[*at..].starts_with(b"PK\x01\x02")).map(|entry| number(entry + 24)).sum()
        }
        _ => file.len(),
    }
}
