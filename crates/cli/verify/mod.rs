//! `tickmark verify`

mod words;

use std::{
    io::{BufRead, BufReader, Read, Seek},
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, anyhow};
use clap::Args;
use serde_json::{Value, json};
use tickmark_ledger::{
    bundle,
    checkpoint::{Checkpoint, TrustedKeys},
    cosignature::{Quorum, Vouched},
    package, proof,
    verify::{Problem, Report},
};

use crate::{
    output::{Done, Output, WrongCall},
    store::Store,
};

#[derive(Args)]
pub struct Verify {
    /// An audit's package, an exported log or a .tlog-proof file, or - for standard input. Without it, the database is checked
    file: Option<PathBuf>,
    /// A verifier key that you trust, or a file that holds one; may be repeated
    #[arg(long, env = "TICKMARK_KEY", value_name = "VERIFIER_KEY", value_delimiter = ',')]
    key: Vec<String>,
    /// An earlier checkpoint that the log must extend: a file that holds the note, or the note itself
    #[arg(long, env = "TICKMARK_SINCE", value_name = "CHECKPOINT")]
    since: Option<String>,
    /// The key of a witness that must have cosigned the file's checkpoint, or a file that holds one; may be repeated
    #[arg(long, env = "TICKMARK_WITNESS_KEY", value_name = "WITNESS_KEY", value_delimiter = ',', requires = "file")]
    witness: Vec<String>,
    /// How many of those witnesses are enough [default: all]
    #[arg(long, env = "TICKMARK_QUORUM", value_name = "COUNT", requires = "witness")]
    quorum: Option<usize>,
    #[command(flatten)]
    store: Store,
}

/// The keys that a flag gives, each by itself or in a file.
fn keys_in(given: &[String]) -> Vec<String> {
    let texts = given.iter().map(|key| std::fs::read_to_string(key).unwrap_or_else(|_| key.clone()));
    texts.collect::<Vec<_>>().iter().flat_map(|text| text.split_whitespace().map(str::to_owned)).collect()
}

/// What a file that checks out proves: for programs, and in words. `note` is its checkpoint.
struct Proof {
    value: Value,
    text: String,
    note: String,
}

fn failed(message: String) -> Report {
    Report { problem_count: 1, problems: vec![Problem { message, ..Problem::default() }], ..Report::default() }
}

impl Verify {
    pub fn run(self, out: Output) -> Done {
        match &self.file {
            Some(file) => self.check_file(file, out),
            None => self.check_database(out),
        }
    }

    /// The keys given, and further ones.
    fn keys(&self, more: Vec<String>) -> Result<TrustedKeys, WrongCall> {
        let keys = [keys_in(&self.key), more].concat();
        if keys.is_empty() {
            return Err(WrongCall(
                "Give the log's verifier key with --key. A key that came with the file would prove nothing.".to_owned(),
            ));
        }
        TrustedKeys::new(&keys).map_err(|fault| WrongCall(format!("--key is malformed: {fault}.")))
    }

    fn quorum(&self) -> Result<Option<Quorum>, WrongCall> {
        if self.witness.is_empty() {
            return Ok(None);
        }
        let keys: Result<Vec<_>, _> = keys_in(&self.witness).iter().map(|key| key.parse()).collect();
        let keys = keys.map_err(|fault| WrongCall(format!("--witness is malformed: {fault}.")))?;
        if keys.is_empty() {
            return Err(WrongCall("--witness gives no key.".to_owned()));
        }
        Quorum::new(keys, self.quorum).map(Some).map_err(|fault| WrongCall(format!("--quorum is wrong: {fault}.")))
    }

    fn since(&self, keys: &TrustedKeys) -> anyhow::Result<Option<Checkpoint>> {
        let Some(given) = &self.since else { return Ok(None) };
        let note = match given.contains('\n') {
            true => given.clone(),
            false => {
                std::fs::read_to_string(given).map_err(|error| WrongCall(format!("Cannot read {given}: {error}.")))?
            }
        };
        Ok(Some(Checkpoint::open(&note, keys).map_err(|fault| anyhow!("--since does not check out: {fault}."))?))
    }

    fn check_database(&self, out: Output) -> Done {
        let progress = out.spinner("Verifying");
        let report = self.store.with_gateway(async |gateway| {
            let since = self.since(&self.keys(gateway.verifier_keys())?)?;
            gateway.verify(since.as_slice()).await.map_err(crate::store::failure)
        })?;
        progress.finish_and_clear();
        let records = format!(
            "{} records match their history, and {} more what erasure or expiry has left of theirs.",
            report.records, report.records_with_partial_history
        );
        print(&report, &records, out)
    }

    fn check_file(&self, path: &Path, out: Output) -> Done {
        let (keys, quorum) = (self.keys(Vec::new())?, self.quorum()?);
        let since = self.since(&keys)?;
        let extends =
            since.as_ref().map(|since| format!("It extends the earlier checkpoint of {} entries.", since.size));
        let Proof { mut value, mut text, note } = match read_and_check(path, &keys, since, out)? {
            Ok(proof) => proof,
            Err(report) => return print(&report, "", out),
        };
        let vouched: Option<Vouched> = match quorum.map(|quorum| quorum.check(&note)).transpose() {
            Ok(vouched) => vouched,
            Err(fault) => return print(&failed(fault.0), "", out),
        };
        for line in extends.into_iter().chain(vouched.as_ref().map(words::witnesses)) {
            text = format!("{text}\n{line}");
        }
        if let Some(vouched) = vouched {
            value["witnessed"] = json!(vouched);
        }
        out.result(&value, &text)
    }
}

/// Tells the kind of a file by its first line.
fn read_and_check(
    path: &Path,
    keys: &TrustedKeys,
    since: Option<Checkpoint>,
    out: Output,
) -> anyhow::Result<Result<Proof, Report>> {
    let file = (path != Path::new("-")).then(|| crate::output::open(path)).transpose()?;
    let size = file.as_ref().map(std::fs::File::metadata).transpose()?.filter(|it| it.is_file()).map(|it| it.len());
    let progress = out.progress("Verifying", size);
    let input: Box<dyn Read> = match &file {
        Some(file) => Box::new(file),
        None => Box::new(std::io::stdin()),
    };
    let cannot_read = || format!("Cannot read {}", path.display());
    let (mut rest, mut first) = (BufReader::new(progress.wrap_read(input)), Vec::new());
    (&mut rest).take(bundle::LONGEST_HEADER).read_until(b'\n', &mut first).with_context(cannot_read)?;
    let mut input = first.as_slice().chain(rest);
    if first.starts_with(package::MAGIC) {
        // An archive is read from its end, so what comes through a pipe goes to a file first.
        if let Some(file) = file.as_ref().filter(|_| size.is_some()) {
            return Ok(check_package(progress.wrap_read(file), keys, since));
        }
        let mut copy = tempfile::tempfile()?;
        std::io::copy(&mut input, &mut copy).context("Cannot copy the package to a temporary file")?;
        return Ok(check_package(copy, keys, since));
    }
    if first.starts_with(proof::FILE_HEADER.as_bytes()) {
        if since.is_some() {
            return Err(WrongCall("--since needs a whole export, not the proof of one entry.".to_owned()).into());
        }
        return Ok(check_entry(&std::io::read_to_string(input.take(1 << 20)).with_context(cannot_read)?, keys));
    }
    let (report, checkpoint) = bundle::verify(input, keys, since).with_context(cannot_read)?;
    let Some(checkpoint) = checkpoint.filter(|_| report.is_ok()) else { return Ok(Err(report)) };
    let text = format!("{}\nIt is the log of {}.", tally(&report), checkpoint.log);
    Ok(Ok(Proof { value: as_json(&report), text, note: bundle::note_in(&first).unwrap_or_default() }))
}

fn check_package(input: impl Read + Seek, keys: &TrustedKeys, since: Option<Checkpoint>) -> Result<Proof, Report> {
    let (report, summary) = package::verify(BufReader::new(input), keys, since.as_ref());
    let Some(summary) = summary else { return Err(report) };
    let mut value = as_json(&report);
    value["package"] = json!(summary);
    Ok(Proof { value, text: words::package(&summary, report.entries), note: summary.checkpoint })
}

fn check_entry(file: &str, keys: &TrustedKeys) -> Result<Proof, Report> {
    let (leaf, Checkpoint { log, size, .. }) = proof::check_file(file, keys).map_err(|fault| failed(fault.0))?;
    Ok(Proof {
        text: format!("OK: this entry is among the first {size} of {log}.\n{leaf}"),
        value: json!({"ok": true, "leaf": leaf, "log": log, "size": size}),
        note: file.replace("\r\n", "\n").split_once("\n\n").unwrap_or_default().1.to_owned(),
    })
}

fn as_json(report: &Report) -> Value {
    let mut value = json!(report);
    value["ok"] = report.is_ok().into();
    value
}

fn tally(Report { entries, expired_entries, erased_sections, .. }: &Report) -> String {
    format!("OK: {entries} entries check out ({expired_entries} expired, {erased_sections} sections erased).")
}

/// Prints a report. `more` is what else to say if all is well.
pub fn print(report: &Report, more: &str, out: Output) -> Done {
    if report.is_ok() {
        return out.result(&as_json(report), &format!("{}\n{more}", tally(report)));
    }
    let lines: String =
        report.problems.iter().map(|problem| format!("\n  {}", words::harmless(&problem.to_string()))).collect();
    let unlisted = report.problem_count - report.problems.len() as u64;
    let rest = if unlisted > 0 { format!("\n  and {unlisted} more") } else { String::new() };
    out.result(&as_json(report), &format!("FAILED:{lines}{rest}"))?;
    Ok(ExitCode::FAILURE)
}
