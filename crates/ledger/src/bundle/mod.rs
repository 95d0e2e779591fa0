//! The export of a log: JSON lines, a header with a signed checkpoint and then one line for each entry.

mod chunks;
mod line;
mod plain;

use std::io::{self, BufRead, Read};

use serde::{Deserialize, Serialize};

pub(crate) use self::line::Part;
pub use self::line::write_entry;
use crate::{
    Fault,
    checkpoint::{Checkpoint, TrustedKeys},
    to_json,
    verify::{Problem, Report, Verifier},
};

const FORMAT: &str = "tickmark-log";
const VERSION: u32 = 1;
/// The most bytes of the first line.
pub const LONGEST_HEADER: u64 = 1 << 20;

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u32,
    checkpoint: String,
}

pub fn write_header(out: &mut Vec<u8>, note: &str) {
    out.extend(
        to_json(&Header { format: FORMAT.to_owned(), version: VERSION, checkpoint: note.to_owned() }).into_bytes(),
    );
    out.push(b'\n');
}

fn parse_header(line: &[u8]) -> Option<Header> {
    let header = serde_json::from_slice::<Header>(line.strip_prefix(b"\xef\xbb\xbf").unwrap_or(line)).ok();
    header.filter(|header| header.format == FORMAT)
}

/// The signed note in an export's first line. It is not checked.
pub fn note_in(header: &[u8]) -> Option<String> {
    parse_header(header).map(|header| header.checkpoint)
}

fn read_header(line: &[u8], keys: &TrustedKeys, since: Option<&Checkpoint>) -> Result<Checkpoint, Fault> {
    let header = parse_header(line).ok_or_else(|| Fault::new("this is no export of a Tickmark log"))?;
    if header.version != VERSION {
        return Err(Fault(format!(
            "the export has format version {}, which this release does not know",
            header.version
        )));
    }
    let checkpoint = Checkpoint::open(&header.checkpoint, keys)?;
    match since.filter(|since| since.log != checkpoint.log) {
        Some(since) => {
            Err(Fault(format!("the export is of {}, and the earlier checkpoint of {}", checkpoint.log, since.log)))
        }
        None => Ok(checkpoint),
    }
}

/// Checks an export, in memory that does not grow with its length. Also returns its checkpoint, if that is genuine.
pub fn verify(
    mut input: impl BufRead,
    keys: &TrustedKeys,
    since: Option<Checkpoint>,
) -> io::Result<(Report, Option<Checkpoint>)> {
    let (mut report, mut header) = (Report::default(), Vec::new());
    (&mut input).take(LONGEST_HEADER).read_until(b'\n', &mut header)?;
    let checkpoint = match read_header(&header, keys, since.as_ref()) {
        Ok(checkpoint) => checkpoint,
        Err(fault) => {
            report.add(Problem { message: fault.0, ..Problem::default() });
            return Ok((report, None));
        }
    };
    let mut verifier = Verifier::new(&checkpoint.log, since, &mut report);
    let examine = |chunk: &[u8]| {
        let (mut examined, mut count, mut scratch) = (Vec::new(), 0, Vec::new());
        for line in chunks::lines(chunk) {
            count += 1;
            if !line.trim_ascii().is_empty() {
                examined.push((count, line::examine(line, &checkpoint.log, &mut scratch)));
            }
        }
        (examined, count)
    };
    let mut lines_before = 1u64;
    chunks::in_order(input, examine, |(examined, count)| {
        for (number, line) in examined {
            match line {
                Ok(entry) => drop(verifier.push(entry)),
                Err(cause) => {
                    verifier.problem(None, format!("line {} is malformed: {cause:.200}", lines_before + number));
                }
            }
        }
        lines_before += count;
    })?;
    verifier.finish(checkpoint.size, checkpoint.root);
    Ok((report, Some(checkpoint)))
}
